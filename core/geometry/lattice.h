/*
 * Where a square of pixels falls on a detector under a parallel beam: at evenly spaced positions.
 * They are kept in fixed point, a little finer than a double, so that counting them by arithmetic
 * gives exactly what visiting them gives.
 */
#ifndef CORE_GEOMETRY_LATTICE_H
#define CORE_GEOMETRY_LATTICE_H

#include <stdint.h>

/* first … end − 1. It is empty if end ≤ first. */
struct span {
    int64_t first;
    int64_t end;
};

/* Positions, and the limits that they are compared with, stay within ±2 to this power. */
enum {
    LATTICE_BITS = 60
};

struct lattice {
    int64_t size;
    int64_t origin; /* the position of row 0, column 0 */
    int64_t row_step;
    int64_t column_step; /* the two steps are not both zero */
};

static inline int64_t lattice_position(const struct lattice *lattice, int64_t row, int64_t column)
{
    return lattice->origin + row * lattice->row_step + column * lattice->column_step;
}

/*
 * The indices below `count` for which start + index·step lies from `low` to `high`, both
 * included.
 */
struct span progression_between(int64_t start, int64_t step, int64_t count, int64_t low,
                                int64_t high);

/* The columns of `row` whose positions lie from `low` to `high`, both included. */
struct span lattice_columns_between(const struct lattice *lattice, int64_t row, int64_t low,
                                    int64_t high);

/* From the least position to the greatest. */
struct span lattice_range(const struct lattice *lattice);

/* How many of all positions are at most `limit`, in time logarithmic in the size. */
int64_t lattice_count_up_to(const struct lattice *lattice, int64_t limit);

#endif

/*
 * One view as a shear of the image, which makes both products sums over consecutive floats. The
 * method is our own.
 *
 * The image is read as lines: its rows or its columns, whichever advance faster along the detector.
 * Every line projects like every other, moved by a whole `shift` and a fractional `phase`:
 *
 *     cell = pixel + shift[line]        p = origin + step·(cell + phase[line])
 *
 * What a pixel receives from the detector is a sum of tents in p. Within one cell it is therefore
 * linear in the phase, but for a few kinks where a tent has a corner:
 *
 *     constant[cell] + slope[cell]·phase + Σ bend[kink][cell]·max(phase, threshold[kink][cell])
 *
 * The adjoint tabulates those coefficients from the view, and evaluates this for every pixel. The
 * forward product is its transpose: in the same tables it sums each cell's pixels times 1, phase
 * and max(phase, threshold), and then folds the sums into the bins. The linear model has one kink
 * as long as pixels are no larger than bins.
 */
#ifndef CORE_OPERATORS_PARALLEL_SHEAR_H
#define CORE_OPERATORS_PARALLEL_SHEAR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/geometry/scan.h"

/* After its cells, every table has this many floats that a kernel may run into. */
#define SHEAR_PADDING 48

/* The order of a view's tables. A pair of bends and thresholds follows for each further kink. */
enum {
    SHEAR_CONSTANTS,
    SHEAR_SLOPES,
    SHEAR_BENDS,
    SHEAR_THRESHOLDS
};

enum shear_lines {
    SHEAR_ROWS,
    SHEAR_COLUMNS,
    SHEAR_LINE_KINDS
};

struct shear {
    /* What the kernels read. The pointers are set by shear_place. */
    float *tables;    /* the first cell of the first table */
    ptrdiff_t stride; /* from a table to the next */
    int32_t *shifts;  /* monotonic; neighbours differ by 1 at most */
    float *phases;    /* from 0 to 1 */
    int cell_count;   /* only cells that reach the detector are kept, so there may be none */
    int kink_count;

    size_t view;
    enum shear_lines lines;
    int size;
    double slant; /* cells from a line to the next, between -1 and 1 */
    int skipped_cells;

    /* Positions are in bins, in fixed point, on a detector that is mirrored to make `step` > 0. */
    int64_t origin;
    int64_t step;
    int64_t half_width;
    bool mirrored;
    float scale; /* weight = scale·(half_width − distance) */
    int bin_count;
    int first_bin; /* the bins in the image's shadow */
    int end_bin;
    int margin;
    float *detector; /* scratch, with `margin` floats before and after */
};

struct shear shear_of_view(const struct geometry *geometry, size_t view);

/* Bounds for any view of the geometry: the floats in its tables, and all that shear_place takes. */
size_t shear_table_floats(const struct geometry *geometry);
size_t shear_bytes(const struct geometry *geometry);

/* Lends the view its memory, and fills in the shifts, phases and thresholds. */
void shear_place(struct shear *shear, void *memory);

static inline float *shear_table(const struct shear *shear, int table, int kink)
{
    return shear->tables + (table + 2 * kink) * shear->stride;
}

/* Sets the coefficients, and their padding, to zero. */
void shear_clear(const struct shear *shear);

/* From the view's bins to the coefficients; and the transpose, from the sums to every bin. */
void shear_tabulate(const struct shear *shear, const float *bins);
void shear_fold(const struct shear *shear, float *bins);

#endif

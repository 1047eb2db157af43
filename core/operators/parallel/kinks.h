/* Where the corners of a view's tents fall among its cells. shear.h has the algebra. */
#ifndef CORE_OPERATORS_PARALLEL_KINKS_H
#define CORE_OPERATORS_PARALLEL_KINKS_H

#include <math.h>

#include "core/operators/parallel/shear.h"

/* Fixed point settles exactly on which side of a cell's edge a corner lies. */
#define FRACTION_BITS 40
#define ONE ((int64_t)1 << FRACTION_BITS)

/* A tent's corners: where they are, in half-widths from its bin, and how its slope changes. */
#define CORNER_COUNT 3
static const struct corner {
    int side;
    float bend;
} CORNERS[CORNER_COUNT] = {{-1, 1}, {0, -2}, {1, 1}};

static inline int64_t to_fixed(double position)
{
    return llround(position * (double)ONE);
}

static inline float to_float(int64_t position)
{
    return (float)position * (1.0F / (float)ONE);
}

static inline int64_t round_up(int64_t position)
{
    return (position + ONE - 1) >> FRACTION_BITS;
}

/*
 * In any cell, the first corner of one kind belongs to the bin round_up(position), the next to the
 * bin after it, and so on. A kink follows one of these from cell to cell.
 */
struct kink {
    int64_t position; /* of cell 0 */
    float bend;       /* per unit of phase */
    float *bends;
    float *thresholds;
};

static inline int corners_in_cell(const struct shear *shear)
{
    return CORNER_COUNT * (int)round_up(shear->step);
}

static inline struct kink kink_of_corner(const struct shear *shear, int index)
{
    const struct corner *corner = &CORNERS[index % CORNER_COUNT];
    int later = index / CORNER_COUNT;
    int kink = shear->half_width % ONE == 0 ? later : index;
    return (struct kink){
        .position = shear->origin - corner->side * shear->half_width + later * ONE,
        .bend = corner->bend * to_float(shear->step),
        .bends = shear_table(shear, SHEAR_BENDS, kink),
        .thresholds = shear_table(shear, SHEAR_THRESHOLDS, kink),
    };
}

#endif

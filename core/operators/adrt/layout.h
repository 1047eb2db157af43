/*
 * Where the digital lines lie.
 *
 * A quadrant sees the padded image as n strips of n cells. The line of slope s and offset h takes
 * from strip j the cell h − rise(s, j), where the rise grows from 0 in the first strip to s in the
 * last. Each half of a line is a line of slope ⌊s / 2⌋, and the second begins ⌈s / 2⌉ further on.
 */
#ifndef CORE_OPERATORS_ADRT_LAYOUT_H
#define CORE_OPERATORS_ADRT_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>

#include "core/geometry/lattice.h"

enum {
    QUADRANT_COUNT = 4
};

static inline bool span_holds(struct span span, ptrdiff_t index)
{
    return index >= span.first && index < span.end;
}

/* The direction in which a quadrant numbers its strips, or its cells. */
struct numbering {
    int x;             /* to the right */
    int y;             /* upwards */
    struct span image; /* the numbers that are not padding */
    ptrdiff_t step;    /* of the pixel's index */
};

struct quadrant {
    struct numbering strips;
    struct numbering cells;
    ptrdiff_t origin; /* the index that the pixel in strip 0, cell 0 would have */
};

struct layout {
    ptrdiff_t size;
    size_t pixel_count;
    ptrdiff_t side; /* n */
    int levels;     /* log₂ n */
    ptrdiff_t offset_count;
    struct quadrant quadrants[QUADRANT_COUNT];
};

/* The size must have a tomo_adrt_side. */
struct layout layout_of(size_t size);

/* In all four quadrants. */
size_t layout_line_count(const struct layout *layout);

/* rise(slope, strip) − rise(slope, strip − 1), which is 0 or 1, for a strip from 1 to n − 1. */
static inline ptrdiff_t layout_step(const struct layout *layout, ptrdiff_t slope, ptrdiff_t strip)
{
    return (slope >> (layout->levels - 1 - __builtin_ctz((unsigned)strip))) & 1;
}

/*
 * The rise per strip of the straight line that fits the digital one best, by least squares. It
 * passes through the mean rise, slope / 2, in the middle of the padded image.
 */
double layout_gradient(const struct layout *layout, ptrdiff_t slope);

#endif

/* Copies of the image as padded lines, turned or flipped, for the kernels to work on. */
#ifndef CORE_RUNTIME_LINES_H
#define CORE_RUNTIME_LINES_H

#include <stddef.h>

#include "core/runtime/memory.h"
#include "tomo/team.h"

/* Every line has this many floats of its own, before and after it, that a kernel may run into. */
#define LINES_PADDING_BEFORE 32
#define LINES_PADDING_AFTER 80

/* Combined, they give the square's eight symmetries. With none, the lines are the image's rows. */
enum {
    LINES_ARE_COLUMNS = 1,
    LINES_REVERSED = 2,        /* the last row or column comes first */
    LINES_PIXELS_REVERSED = 4, /* each is read from its end */
    LINES_ORDER_COUNT = 8
};

struct lines {
    float *pixels;    /* the first pixel of the first line */
    ptrdiff_t stride; /* from a line to the next */
    int size;
    int order;
};

/* Rounds up to an odd number of cache lines: arrays that far apart do not evict one another. */
static inline size_t lines_stride(size_t floats)
{
    size_t cache_line = CACHE_LINE_BYTES / sizeof(float);
    return ((floats + cache_line - 1) / cache_line | 1) * cache_line;
}

/* A multiple of CACHE_LINE_BYTES. */
size_t lines_bytes(size_t size);
struct lines lines_place(size_t size, int order, void *memory);

/* Sets those lines, and their padding, to zero. */
void lines_clear(struct lines lines, int first, int end);

/* Copies the image into each of them, with zeros for padding. */
void lines_split(const struct lines *copies, int count, const float *image, tomo_team *team);

/* The transpose: the image becomes the sum of them all. */
void lines_merge(const struct lines *copies, int count, float *image, tomo_team *team);

#endif

/*
 * Cuts a band of the image's lines into strips that follow the rays of a base view
 * (symmetry.h), whose source lies beyond the last line. The method is our own.
 *
 * A strip takes one vector of consecutive pixels from each line, around a guide that points at the
 * source. Each lane therefore stays within half a pixel, or little more, of one ray, and meets the
 * same few bins on every line. A kernel keeps those bins in registers for the whole strip, and
 * neither gathers nor permutes on the way. Guides converge, so on lines nearer the source a strip
 * gives up its last lane to the next one, but never more. Every pixel belongs to exactly one strip.
 */
#ifndef CORE_OPERATORS_FAN_STRIPS_H
#define CORE_OPERATORS_FAN_STRIPS_H

#include <stdint.h>

#include "core/geometry/lattice.h"
#include "core/operators/fan/symmetry.h"
#include "core/operators/fan/view.h"
#include "core/runtime/lines.h"

enum {
    FAN_MOST_LINES = 64,  /* in a band */
    FAN_MOST_STRIPS = 32, /* that a kernel is given at once */
    FAN_TAPS = 4,         /* the bins that a lane works on at once */
    FAN_FRACTION_BITS = 32,
};

/* On the strip's line n, its first lane is the pixel ⌊start + n·slope⌋. Both are in fixed point. */
struct fan_edge {
    int64_t start;
    int64_t slope;
};

/* A plane of view.h, at the guide on the strip's first line, and along and beside the guide. */
struct fan_local_plane {
    float origin;
    float per_line;
    float per_pixel;
};

/* With `lanes` lanes, the guide lies lanes / 2 − 1 pixels after the edge. */
struct fan_strip {
    int first_line;
    int line_count; /* only lines on which some lane is inside the image */
    struct fan_edge edge;
    struct fan_edge next_edge;
    int bin;                     /* near the guide; floats count from it, and so stay small */
    struct fan_local_plane miss; /* of that bin's ray */
    struct fan_local_plane spacing;
};

/* A group of symmetric views, and the memory that kernels read and write for it. */
struct fan_work {
    const struct geometry *geometry;
    const struct fan_group *group;
    struct fan_view view; /* the base view */
    bool is_interleaved;
    float *pixels;      /* as in images.h */
    ptrdiff_t stride;   /* pixels from a line to the next */
    float *steepnesses; /* for each bin, and FAN_TAPS more that may be read */
    float *scales;
    const float *turns; /* of a curved detector, as curved_tabulate_turns leaves them */
    float curvature;    /* 2 − 2·cos δ */
    /*
     * Interleaved, a float for each bin and order. A single view has, towards the image, a value
     * for each bin; and towards the detector FAN_TAPS sums for each bin: for itself and for those
     * after it. Lanes then add to places that never partly overlap.
     */
    float *bins;
};

typedef void fan_kernel(const struct fan_work *work, const struct fan_strip *strips, int count);

/* One of `count` shares, from left to right, of the strips on these lines. */
struct fan_block {
    struct span lines;
    int number;
    int count;
};

void fan_run_strips(const struct fan_work *work, struct fan_block block, fan_kernel *kernel,
                    int lanes);

/* What the counting kernel does for one pixel and some bins, by the exact definition. */
void fan_count_exactly(const struct fan_work *work, int line, int pixel, int first_bin,
                       int bin_count);

/* One set for each instruction set. All add to what is there, and none applies the rays' scales. */
struct fan_kernels {
    int lanes;
    fan_kernel *project;
    fan_kernel *backproject;
    fan_kernel *average; /* as fan_backproject */
    fan_kernel *count;   /* adds 1 for each entry, to its bin and to its pixel */
};

extern const struct fan_kernels fan_kernels_portable;
extern const struct fan_kernels fan_kernels_avx2;
extern const struct fan_kernels fan_kernels_avx512;

#endif

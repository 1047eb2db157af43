/* The ways of reading a sinogram that the preparing steps and the diagnoses share. */
#ifndef CORE_PREPARE_SINOGRAM_H
#define CORE_PREPARE_SINOGRAM_H

#include <stddef.h>

#include "core/geometry/scan.h"

static inline size_t ray_count(const struct tomo_scan *scan)
{
    return scan->view_count * scan->bin_count;
}

/* The ray of one of the sinogram's values. */
static inline struct ray ray_at(const struct tomo_scan *scan, size_t index)
{
    size_t view = index / scan->bin_count;
    return scan_ray(scan, view, (double)(index % scan->bin_count));
}

/* Of the detector. A depth counts bins inwards from an end, and is negative beyond it. */
enum end {
    FIRST_END,
    LAST_END,
    END_COUNT
};

/* A view, read from one end. */
struct inward_view {
    const float *outermost;
    ptrdiff_t stride;
    size_t length;
};

static inline struct inward_view inward_view(const struct tomo_scan *scan, const float *sinogram,
                                             size_t view, enum end end)
{
    size_t length = scan->bin_count;
    const float *values = sinogram + view * length;
    return end == FIRST_END ? (struct inward_view){values, 1, length}
                            : (struct inward_view){values + length - 1, -1, length};
}

static inline double value_at_depth(struct inward_view view, size_t depth)
{
    return view.outermost[(ptrdiff_t)depth * view.stride];
}

/* How many bins of air lie before the object, which exceeds the threshold; `most` at most. */
size_t air_depth(struct inward_view view, double threshold, size_t most);

/* The ray at a depth, with its normal turned towards that end. */
struct ray outward_ray(const struct tomo_scan *scan, size_t view, enum end end, double depth);

bool sinogram_is_finite(const struct tomo_scan *scan, const float *sinogram);

/* The index of one of `wanted` samples that are spread over `count` without following the views. */
size_t scattered_index(size_t sample, size_t wanted, size_t count);

/* The standard deviation of white noise on the values above `least`; 0 if there are none. */
double noise_above(const struct tomo_scan *scan, const float *sinogram, double least);

double largest_value(const struct tomo_scan *scan, const float *sinogram);

/*
 * Interpolates each run of NaN linearly; one at an end takes the nearest value. With no value at
 * all, the result is zeros. The values lie `stride` floats apart.
 */
void fill_gaps(float *values, size_t count, size_t stride);

#endif

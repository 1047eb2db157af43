/*
 * The steps that change a slice's data. Those that need no geometry are public as they are, in
 * tomo/preprocess.h, tomo/noise.h and tomo/limited.h. A scan must be valid and have rays.
 */
#ifndef CORE_PREPARE_PREPARE_H
#define CORE_PREPARE_PREPARE_H

#include "core/geometry/scan.h"
#include "tomo/limited.h"
#include "tomo/noise.h"
#include "tomo/padding.h"
#include "tomo/preprocess.h"

/* A value after tomo_correct_hardening. */
static inline double linearised(double hardening, double value)
{
    double part = hardening * value;
    return value * (1 + part + part * part);
}

/* Its derivative by the value. */
static inline double linearised_slope(double hardening, double value)
{
    double part = hardening * value;
    return 1 + 2 * part + 3 * part * part;
}

/*
 * As tomo_counts_to_attenuation. Unless it is NULL, `beams` gets the open beam's counts for each
 * sample, and 0 for one that was repaired.
 */
tomo_status counts_to_attenuation(tomo_sinogram sinogram, tomo_frames flats, tomo_frames darks,
                                  float *beams, size_t *repaired_count);

/* As tomo_spread_views. Only the scan's period and angles are read. */
tomo_status spread_views(const struct tomo_scan *scan, size_t count, size_t *views);

/*
 * The grid grows by 2·padding.pixels along x and y. Its middle moves towards the rotation axis by
 * up to padding.pixels whole pixels, so it holds the given grid on the same lattice.
 */
struct geometry pad_geometry(const struct geometry *geometry, tomo_padding padding);

/* Extrapolates each view beyond the detector's ends. `scan` is the one without the padding. */
void pad_sinogram(const struct tomo_scan *scan, tomo_padding padding, const float *sinogram,
                  float *padded);

/* An extrapolated bin gets the weight of the outermost one, from which it comes. */
void pad_weights(const struct tomo_scan *scan, tomo_padding padding, const float *weights,
                 float *padded);

/* Copies the pixels of `grid`, the one without the padding, out of the padded image. */
void crop_padding(const struct grid *grid, tomo_padding padding, const float *padded, float *image);

/* A parallel scan that turns about a grid's middle, with bins as wide as its pixels. */
struct rebinned {
    struct tomo_scan scan;
    double *angles; /* only those that received a ray */
    float *values;
    float *weights; /* how many measured rays each value stands for */
};

/* `weights` may be NULL. It is released after a failure too. */
tomo_status rebin_to_parallel(const struct tomo_scan *scan, const float *sinogram,
                              const float *weights, const struct grid *grid,
                              struct rebinned *rebinned);
void rebinned_release(struct rebinned *rebinned);

/* Its scan if every angle receives a ray, without the angles. */
struct tomo_scan rebinned_scan(const struct grid *grid);

#endif

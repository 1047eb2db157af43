/* Filtered back-projection of a circular cone, one slab of the volume at a time. */
#ifndef CORE_ANALYTIC_FDK_FDK_H
#define CORE_ANALYTIC_FDK_FDK_H

#include "core/geometry/scan.h"
#include "tomo/fbp.h"

/* These keep a position on the detector within the kernels' fixed point. */
#define FDK_MOST_SLICES 128
#define FDK_MOST_BAND_ROWS 1024

/* Where the data come from. Rows are asked for in ascending order, on the calling thread. */
struct fdk_source {
    tomo_status (*read_row)(void *context, size_t row, float *sinogram); /* views × bins */
    void *context;
};

struct fdk_options {
    tomo_fbp_options common;
    size_t band_rows;  /* the most filtered rows that are held at once, from 1 */
    double slice_size; /* the slices' thickness; a slab that skips some has a wider spacing */
};

/*
 * The geometry is a valid circular cone without a tilt, whose grid is the slab. Beyond rounding, a
 * voxel's value depends neither on the slab that holds it nor on the bands, and the team does not
 * change even the rounding. TOMO_DIVERGED if a value is not finite.
 */
tomo_status fdk(const struct geometry *geometry, struct fdk_source source,
                const struct fdk_options *options, float *slab);

/* The rows that it reads. Their end depends only on the slab's highest slice that is seen. */
struct row_range fdk_rows(const struct geometry *geometry, const struct fdk_options *options);

/* What it allocates at most, wherever along the axis the slab lies. */
double fdk_bytes(const struct geometry *geometry, const struct fdk_options *options);

/* The scan and the slice in the source's plane, where the method is that fan's fbp. */
struct geometry fan_of_cone(const struct geometry *cone);

#endif

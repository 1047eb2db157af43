/* A sinogram's views by their direction. */
#ifndef CORE_DIAGNOSE_VIEWS_H
#define CORE_DIAGNOSE_VIEWS_H

#include "core/geometry/angles.h"
#include "core/geometry/scan.h"

/* Views so close in angle that they are read as their mean. */
struct cluster {
    double angle;
    const struct ordered_view *members;
    size_t member_count;
};

/*
 * A sinogram as a parallel beam would see it from any direction. A fan's rays are rebinned by
 * direction, but stay in their bins. A wrong guess at the axis then turns every view by nearly the
 * same angle, which matters little to a search for the axis. Angles count from the end of the
 * scan's widest gap.
 */
struct views {
    struct tomo_scan scan; /* its center is the guess at the axis */
    const float *sinogram;
    struct ordered_view *order;
    struct cluster *clusters;
    size_t cluster_count;
    double arc;  /* the last cluster's angle; 2π in a full turn, where it is the first again */
    double step; /* the median gap between clusters */
    double widest_step;  /* nothing is interpolated across a wider gap */
    double extrapolated; /* how far both ends are extrapolated, to complete half a turn */
    double *fan_angles;  /* of each bin's ray, from the ray through the axis; ascending */
};

/* The bins from `begin` up to `end`. */
struct bin_range {
    size_t begin;
    size_t end;
};

/* They may be freed after a failure too. */
tomo_status views_init(struct views *views, const struct tomo_scan *scan, const float *sinogram);
void views_free(struct views *views);

void views_guess_center(struct views *views, double center);

/* Returns the longest run of bins that the scan has seen from there. The rest is unspecified. */
struct bin_range views_read(const struct views *views, double direction, double *row);

#endif

/*
 * A sinogram as a parallel beam would see it from any direction. A fan's rays are regrouped by
 * direction, but stay in their bins. A wrong guess at the axis then turns every view by nearly the
 * same angle, which matters little to a search for the axis.
 */
#ifndef CORE_DIAGNOSE_CENTER_VIEWS_H
#define CORE_DIAGNOSE_CENTER_VIEWS_H

#include <stddef.h>

#include "core/geometry/angles.h"
#include "tomo/geometry.h"
#include "tomo/status.h"

/* Views so close in angle that they are read as their mean. */
struct cluster {
    double angle;
    const struct ordered_view *members;
    size_t member_count;
};

/* Angles count from the end of the scan's widest gap. */
struct views {
    const tomo_geometry *geometry;
    const float *sinogram;
    struct ordered_view *order;
    struct cluster *clusters;
    size_t cluster_count;
    double arc;  /* the last cluster's angle; 2π in a full turn, where it is the first again */
    double step; /* the median gap between clusters */
    double widest_step; /* nothing is interpolated across a wider gap */
    double reach;       /* how far both ends are extrapolated, to complete half a turn */
    double center;      /* the guess at the axis */
    double *tilts;      /* of each bin's ray against the one through that axis, in radians */
};

/* The bins from `begin` up to `end`. */
struct span {
    size_t begin;
    size_t end;
};

/* The geometry must be valid. They may be freed after a failure too. */
tomo_status views_init(struct views *views, const tomo_geometry *geometry, const float *sinogram);
void views_free(struct views *views);

void views_guess_center(struct views *views, double center);

/* Returns the longest run of bins that the scan has seen from there. The rest is unspecified. */
struct span views_read(const struct views *views, double direction, double *row);

#endif

/* What the parts of the search for the rotation axis share. */
#ifndef CORE_DIAGNOSE_CENTER_SEARCH_H
#define CORE_DIAGNOSE_CENTER_SEARCH_H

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

struct profile {
    double *values; /* one for each bin */
    struct bin_range seen;
};

/* Opposite views. */
struct pairs {
    size_t count;
    size_t bin_count;
    double correlation_length; /* the number of bins over which noise is correlated */
    struct profile *profiles;  /* each is followed by its opposite */
    double *memory;
};

/* Sums over the bins that two opposite views share. */
struct match {
    double count;
    double sum;      /* of the values themselves */
    double mismatch; /* of squared differences */
    double drift;    /* the part of that which a change of the beam's strength explains */
    double contrast; /* what the mismatch would be if the views were unrelated */
};

/* At most `most`, and none if the arc is too short. They may be freed after a failure too. */
tomo_status pairs_read(const struct views *views, size_t most, struct pairs *pairs);

/* The means of `factor` bins. They may be freed after a failure too. */
tomo_status pairs_shrink(const struct pairs *pairs, size_t factor, struct pairs *shrunk);

void pairs_free(struct pairs *pairs);

/* Two passes of a moving average, each of which loses `radius` bins at each end. */
void pairs_smooth(struct pairs *pairs, size_t radius);

/* Compares the bin b with the opposite view's bin `mirror` − b, so the axis is at mirror / 2. */
struct match pairs_match(const struct pairs *pairs, size_t mirror);

/* The sum of squares about the mean of all profiles, and the part of it that varies by view. */
struct variation {
    double count;
    double total;
    double varying;
};

struct variation pairs_variation(const struct pairs *pairs);

struct estimate {
    double center; /* finite */
    double error;  /* its likely size in bins, bias included; infinite if the data say nothing */
    bool is_at_edge;
};

/* How much of the sinogram is read. */
struct effort {
    size_t direction_count; /* for the centre of mass */
    size_t pair_count;      /* of opposite views */
    size_t coarse_bin_count;
};

typedef tomo_status estimator(const struct views *views, struct effort effort,
                              struct estimate *estimate);

/* The centre of mass circles the axis. For any arc, if the object stays on the detector. */
estimator estimate_by_mass;

/* Opposite views are mirror images about the axis. For any object, from half a turn on. */
estimator estimate_by_mirror;

#endif

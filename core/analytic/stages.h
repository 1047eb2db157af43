/* The stages of filtered back-projection before the last. Each takes a valid geometry with rays. */
#ifndef CORE_ANALYTIC_STAGES_H
#define CORE_ANALYTIC_STAGES_H

#include "core/analytic/fbp.h"

/*
 * What each measurement counts for in the integral over the angles: its view's interval, times its
 * share of a line that is measured from both ends, times the cosine of its angle in a fan.
 *
 * The weights of the ray through the axis always add up to π. Where angles are missing, all views
 * thus make up for them alike, and a uniform disc keeps its value.
 */
struct weights;

/* The geometry must outlive the weights. */
tomo_status weights_new(const struct geometry *geometry, struct weights **weights);
void weights_free(struct weights *weights);

size_t weights_bytes(const struct geometry *geometry);

/* For the bins of one view. Any number of threads may call it at once. */
void weights_apply(const struct weights *weights, size_t view, const float *bins, float *weighted);

bool ramp_is_known(tomo_filter filter);

/*
 * The kernel whose spectrum is |f| times the filter's window, up to half a cycle for each bin. The
 * distance is a whole number of bins.
 */
double ramp_kernel(tomo_filter filter, double distance);

/*
 * The part of the detector's line on which the image's shadow falls. A filtered view does not end
 * where the detector does, and only its tails cancel the other views outside the field of view.
 * Views are filtered on its bins, and back-projected from its samples.
 */
struct extended_detector {
    double first_bin; /* a whole number, and maybe off the detector */
    size_t bin_count;
    size_t sample_count;
    double sample_spacing; /* in bins: over a half, and 1 at most */
    double center;         /* the sample on which the axis falls */
};

struct extended_detector extend_detector(const struct geometry *geometry);

/* That of the back-projection, whose bins are the samples. */
struct geometry sampled_geometry(const struct geometry *geometry);

/* From a scan's views to what is back-projected: weighted, filtered, and sampled. */
struct filtering;

/* The filter must be known, and the geometry must outlive the result. */
tomo_status filtering_new(const struct geometry *geometry, tomo_filter filter, tomo_team *team,
                          struct filtering **filtering);
void filtering_free(struct filtering *filtering);

/* An upper bound, whatever the team. */
size_t filtering_bytes(const struct geometry *geometry);

/* Writes a row of samples for each of the views first … first + count − 1. Lengths are in bins. */
void filtering_run(const struct filtering *filtering, const float *sinogram, size_t first,
                   size_t count, float *samples);

#endif

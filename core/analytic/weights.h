/*
 * What each measurement counts for in the integral over the angles: its view's interval, times its
 * share of a line that is measured from both ends, times the cosine of its angle in a fan.
 *
 * The weights of the ray through the axis always add up to π. Where angles are missing, all views
 * thus make up for them alike, and a uniform disc keeps its value.
 */
#ifndef CORE_ANALYTIC_WEIGHTS_H
#define CORE_ANALYTIC_WEIGHTS_H

#include <stddef.h>

#include "core/geometry/scan.h"
#include "tomo/status.h"

struct weights;

/* The geometry must be valid, and must outlive the weights. */
tomo_status weights_new(const struct geometry *geometry, struct weights **weights);
void weights_free(struct weights *weights);

size_t weights_bytes(const struct geometry *geometry);

/* For the bins of one view. Any number of threads may call it at once. */
void weights_apply(const struct weights *weights, size_t view, const float *bins, float *weighted);

#endif

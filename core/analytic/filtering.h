/* From a scan's views to what is back-projected: weighted, filtered, and sampled on the stretch. */
#ifndef CORE_ANALYTIC_FILTERING_H
#define CORE_ANALYTIC_FILTERING_H

#include <stddef.h>

#include "core/analytic/fbp.h"

struct filtering;

/* The geometry and the filter must be valid, and the geometry must outlive the result. */
tomo_status filtering_new(const struct geometry *geometry, tomo_filter filter, tomo_team *team,
                          struct filtering **filtering);
void filtering_free(struct filtering *filtering);

/* An upper bound, whatever the team. */
size_t filtering_bytes(const struct geometry *geometry);

/* Writes a row of samples for each of the views first … first + count − 1. Lengths are in bins. */
void filtering_run(const struct filtering *filtering, const float *sinogram, size_t first,
                   size_t count, float *samples);

#endif

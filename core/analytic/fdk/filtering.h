/* From a cone's rows to a band of what is back-projected: weighted, filtered, and turned on end. */
#ifndef CORE_ANALYTIC_FDK_FILTERING_H
#define CORE_ANALYTIC_FDK_FILTERING_H

#include "core/analytic/fdk/fdk.h"
#include "core/analytic/fdk/kernels.h"
#include "core/analytic/stages.h"
#include "core/geometry/angles.h"

/* They make up a cache line of the band. */
#define FDK_ROWS_AT_ONCE 16

struct fdk_filtering;

/*
 * A band has its views in that order, and the bins of the extended detector of the cone's fan. The
 * arguments must outlive the result.
 */
tomo_status fdk_filtering_new(const struct geometry *cone, const struct ordered_view *order,
                              const tomo_fbp_options *options, struct fdk_filtering **filtering);
void fdk_filtering_free(struct fdk_filtering *filtering);

double fdk_filtering_bytes(const struct geometry *cone, const tomo_team *team);

/*
 * Fills some of the band's rows, FDK_ROWS_AT_ONCE at most, and any guard beside them. `sinograms`
 * has one for each.
 */
void fdk_filtering_run(const struct fdk_filtering *filtering, const float *sinograms,
                       struct row_range rows, const struct fdk_band *band);

#endif

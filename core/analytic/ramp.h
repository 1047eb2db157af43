/*
 * The filters, as convolution kernels. Sampling the ramp |f| itself would lose the mean of each
 * view, and leave an offset and cupping in the image.
 */
#ifndef CORE_ANALYTIC_RAMP_H
#define CORE_ANALYTIC_RAMP_H

#include <stdbool.h>

#include "tomo/fbp.h"

bool ramp_is_known(tomo_filter filter);

/*
 * The kernel whose spectrum is |f| times the filter's window, up to half a cycle for each bin. The
 * distance is a whole number of bins.
 */
double ramp_kernel(tomo_filter filter, double distance);

#endif

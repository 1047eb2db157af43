/* Where a cone's rows and slices lie along the rotation axis. */
#ifndef CORE_RECON_VOLUME_H
#define CORE_RECON_VOLUME_H

#include "core/recon/recon.h"

/* The height of a row at the rotation axis. */
double row_spacing(const struct tomo_scan *scan);

/* The number in the volume of the recipe's slice at this index. */
double slice_number(const tomo_recipe *recipe, size_t index);

/* Whether the rays run about level and the rows lie one above another, unlike in laminography. */
bool looks_across_axis(const struct tomo_scan *scan);

/* Where a row's rays pass the axis, in a scan that looks across it. */
double height_of_row(const struct tomo_scan *scan, size_t view, double row);

/* The heights at which the axis falls on the detector in some view. */
struct interval heights_seen(const struct tomo_scan *scan);

#endif

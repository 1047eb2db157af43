/*
 * What a slice's data tell about the scan and the object. Each function does what the public one
 * with the prefix tomo_ does. A scan must be valid and have rays, and a grid has one slice.
 */
#ifndef CORE_DIAGNOSE_DIAGNOSE_H
#define CORE_DIAGNOSE_DIAGNOSE_H

#include "core/geometry/scan.h"
#include "tomo/center.h"
#include "tomo/limited.h"
#include "tomo/padding.h"
#include "tomo/preprocess.h"

/* The scan's own center is not read. */
tomo_status find_center(const struct tomo_scan *scan, const float *sinogram, tomo_team *team,
                        tomo_axis *axis);
tomo_status check_center(const struct geometry *geometry, const float *sinogram, tomo_team *team,
                         double *better);

/* Only the scan's counts are read. */
bool looks_like_counts(const struct tomo_scan *scan, const float *sinogram);

/* With pad_geometry's result, the grid holds the object wherever its origin lies. */
tomo_status find_padding(const struct geometry *geometry, const float *sinogram,
                         tomo_padding *padding);

tomo_status follow_wedge(const struct tomo_scan *scan, tomo_directional *directional);

/* These three give TOMO_INVALID for a value that is not finite. `support` may be NULL. */
tomo_status find_outline(const struct geometry *geometry, const float *sinogram,
                         tomo_outline *outline, bool *support);
tomo_status find_hardening(const struct tomo_scan *scan, const float *sinogram, double *hardening);
tomo_status find_material(const struct tomo_scan *scan, const float *sinogram, double *attenuation);

/* About the most that any of those three allocates. */
size_t limited_search_bytes(const struct tomo_scan *scan);

#endif

/*
 * Mending the faults of a real scan. Each function leaves a scan without its fault exactly as it
 * is. Unless one names a source, its test is our own. Of a scan, they read only counts and angles.
 */
#ifndef CORE_PREPARE_FAULTS_H
#define CORE_PREPARE_FAULTS_H

#include "core/geometry/scan.h"
#include "tomo/preprocess.h"

/* Exposures that may be changed. */
struct exposures {
    float *values;
    size_t count;
    size_t bin_count;
};

/* exposures.c: on raw counts. */

/* NaN for a bin without a finite sample, and so for all where there is no exposure. */
void average_frames(tomo_frames frames, size_t bin_count, float *means);

/* Replaces each sample that stands far above the bin's others, and adds to the count. */
tomo_status remove_exposure_zingers(struct exposures flats, struct exposures darks, size_t *count);

/*
 * Where the flats fall into a group from before the scan and a different one from after it, scales
 * each view so that the mean of all flats is right for it. The views must be in the order of time.
 */
tomo_status interpolate_flats(struct exposures views, struct exposures flats,
                              struct exposures darks, bool *has_two_groups);

/* Interpolates the views that were taken with the beam off. `first` is set only if there is one. */
tomo_status fill_blank_views(struct exposures views, struct exposures darks, const double *angles,
                             size_t *count, size_t *first);

/* The bins between those at the ends that the beam does not reach. */
tomo_status find_lit_bins(struct exposures views, struct exposures flats, struct exposures darks,
                          struct row_range *lit);

/* How many samples lie in runs at the greatest value that a converter of 8 to 16 bits can give. */
size_t count_saturated(struct exposures views);

/* How many lie in runs that the object has left without any light. */
tomo_status count_starved(struct exposures views, struct exposures darks, size_t *count);

/* corners.c: on raw counts. Gives the bins at an end that is always dark the air beside them. */
tomo_status fill_dark_ends(struct exposures views, size_t *count);

/* zingers.c: on line integrals, where a stray hit is a pit. */
tomo_status remove_zingers(const struct tomo_scan *scan, float *sinogram, size_t *count);

/* air.c: on line integrals. */

struct air {
    float *levels; /* what each view reads where it sees only air; for free() */
    size_t count;  /* of those that are clearly not 0; it is 0 if they do no harm on the whole */
    bool is_seen;  /* otherwise the levels are only the least that a brighter beam calls for */
};

tomo_status find_air_levels(const struct tomo_scan *scan, const float *sinogram, struct air *air);

#endif

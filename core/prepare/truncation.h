/*
 * Where the object ends in each view, or would end if the detector were wider.
 *
 * A view that is cut off is continued as the shadow of a uniform disc about the axis:
 *
 *     value(t)² = value(end)² − fall·(t² − end²)
 *
 * where t is a ray's distance from the axis. One `fall` is fitted to the slopes at all ends that
 * are cut off, so each continuation depends only on its end's value, and varies smoothly.
 */
#ifndef CORE_PREPARE_TRUNCATION_H
#define CORE_PREPARE_TRUNCATION_H

#include <stdbool.h>

#include "tomo/padding.h"

/* A narrower detector cannot be surveyed. */
#define SURVEY_FEWEST_BINS 12

enum end {
    FIRST,
    LAST,
    END_COUNT
};

struct survey {
    const tomo_geometry *geometry;
    const float *sinogram;
    bool may_pad[END_COUNT];
    double threshold;
    double fall;
};

/* Finds the threshold; and then the fall, for the ends that may be padded. */
struct survey survey_of(const tomo_geometry *geometry, const float *sinogram);
void survey_fit(struct survey *survey, tomo_padded_ends ends);

/* Depths count bins inwards from an end. They are negative beyond it. */
double survey_mean_around(const struct survey *survey, size_t view, enum end end, size_t depth);

/* On the detector, from the axis outwards to that end. */
double survey_offset_at(const tomo_geometry *geometry, enum end end, double depth);

/* The ray's distance from the axis; and the inverse, for a distance that a ray can have. */
double survey_distance_at(const tomo_geometry *geometry, enum end end, double depth);
double survey_depth_at(const tomo_geometry *geometry, enum end end, double distance);

/* How many bins of air lie before the object, if under `most`. Otherwise `most`. */
size_t survey_air_depth(const struct survey *survey, size_t view, enum end end, size_t most);

/* Whether the object runs off that end, and it may be padded. */
bool survey_is_cut_off(const struct survey *survey, size_t view, enum end end);

/* The distance at which a view's continuation reaches zero, within `most_bins` of the end. */
double survey_disc_radius(const struct survey *survey, size_t view, enum end end, double most_bins);

#endif

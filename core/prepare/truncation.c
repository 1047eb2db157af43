#include "core/prepare/truncation.h"

#include <math.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* The object shows where this many bins in a row exceed the threshold. One is a stripe. */
#define RUN 3

/* The threshold: a share of a view's usual peak, plus a multiple of the noise's deviation. */
#define PEAK_SHARE 0.07
#define NOISE_DEVIATIONS 2.5
#define MOST_VIEWS_READ 15

/* The slope is taken over this part of the detector. */
#define SLOPE_SHARE 0.125

static double value_at(const struct survey *survey, size_t view, enum end end, size_t depth)
{
    size_t count = survey->geometry->bin_count;
    return survey->sinogram[view * count + (end == FIRST ? depth : count - 1 - depth)];
}

double survey_mean_around(const struct survey *survey, size_t view, enum end end, size_t depth)
{
    return (value_at(survey, view, end, depth - 1) + value_at(survey, view, end, depth) +
            value_at(survey, view, end, depth + 1)) /
           3;
}

double survey_offset_at(const tomo_geometry *geometry, enum end end, double depth)
{
    double to_end =
        end == FIRST ? geometry->center : (double)(geometry->bin_count - 1) - geometry->center;
    return (to_end - depth) * geometry->bin_size;
}

double survey_distance_at(const tomo_geometry *geometry, enum end end, double depth)
{
    double offset = survey_offset_at(geometry, end, depth);
    double detector = geometry->source_detector;
    return geometry->beam == TOMO_BEAM_FAN
               ? geometry->source_origin * offset / sqrt(offset * offset + detector * detector)
               : offset;
}

double survey_depth_at(const tomo_geometry *geometry, enum end end, double distance)
{
    double offset =
        geometry->beam == TOMO_BEAM_FAN
            ? geometry->source_detector * tan(asin(fmin(distance / geometry->source_origin, 1)))
            : distance;
    return (survey_offset_at(geometry, end, 0) - offset) / geometry->bin_size;
}

static float view_threshold(const float *bins, size_t count)
{
    double peak = 0;
    double bends = 0;
    for (size_t bin = 0; bin + 2 < count; bin++) {
        double least = bins[bin] < bins[bin + 2] ? bins[bin] : bins[bin + 2];
        peak = least > peak ? least : peak;
        bends += fabs((double)bins[bin] - 2.0 * bins[bin + 1] + bins[bin + 2]);
    }
    /* The second difference of white noise has a mean size of √(12 / π) deviations. */
    double noise = bends / (double)(count - 2) / sqrt(12 / M_PI);
    return (float)(PEAK_SHARE * peak + NOISE_DEVIATIONS * noise);
}

struct survey survey_of(const tomo_geometry *geometry, const float *sinogram)
{
    float thresholds[MOST_VIEWS_READ] = {0};
    size_t count = smaller_size(geometry->view_count, MOST_VIEWS_READ);
    for (size_t index = 0; index < count; index++) {
        size_t view = index * geometry->view_count / count;
        thresholds[index] =
            view_threshold(sinogram + view * geometry->bin_count, geometry->bin_count);
    }
    return (struct survey){geometry, sinogram, .threshold = median_of_few(thresholds, count)};
}

size_t survey_air_depth(const struct survey *survey, size_t view, enum end end, size_t most)
{
    size_t stop = smaller_size(most + RUN - 1, survey->geometry->bin_count);
    size_t run = 0;
    for (size_t depth = 0; depth < stop; depth++) {
        run = value_at(survey, view, end, depth) > survey->threshold ? run + 1 : 0;
        if (run == RUN) {
            return depth + 1 - RUN;
        }
    }
    return most;
}

bool survey_is_cut_off(const struct survey *survey, size_t view, enum end end)
{
    return survey->may_pad[end] && survey_air_depth(survey, view, end, 1) == 0;
}

static void allow_ends(struct survey *survey, tomo_padded_ends ends)
{
    survey->may_pad[FIRST] =
        ends != TOMO_PAD_LAST_END && survey_offset_at(survey->geometry, FIRST, 1) > 0;
    survey->may_pad[LAST] =
        ends != TOMO_PAD_FIRST_END && survey_offset_at(survey->geometry, LAST, 1) > 0;
}

void survey_fit(struct survey *survey, tomo_padded_ends ends)
{
    allow_ends(survey, ends);
    const tomo_geometry *geometry = survey->geometry;
    size_t depth = 1 + (size_t)(SLOPE_SHARE * (double)geometry->bin_count);
    double drops = 0;
    double spans = 0;
    for (enum end end = FIRST; end < END_COUNT; end++) {
        double span = pow(survey_distance_at(geometry, end, 1), 2) -
                      pow(fmax(survey_distance_at(geometry, end, (double)depth), 0), 2);
        for (size_t view = 0; view < geometry->view_count; view++) {
            if (survey_is_cut_off(survey, view, end)) {
                drops += pow(survey_mean_around(survey, view, end, depth), 2) -
                         pow(survey_mean_around(survey, view, end, 1), 2);
                spans += span;
            }
        }
    }
    survey->fall = drops > 0 && spans > 0 ? drops / spans : 0;
}

double survey_disc_radius(const struct survey *survey, size_t view, enum end end, double most_bins)
{
    double most = survey_distance_at(survey->geometry, end, -most_bins);
    double start = survey_distance_at(survey->geometry, end, 1);
    double value = survey_mean_around(survey, view, end, 1);
    return survey->fall > 0 ? fmin(sqrt(start * start + value * value / survey->fall), most) : most;
}

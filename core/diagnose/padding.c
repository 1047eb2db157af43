/* How much padding a scan calls for. */
#include "tomo/padding.h"

#include <math.h>
#include <stdlib.h>

#include "core/diagnose/recognise.h"
#include "core/geometry/angles.h"
#include "core/prepare/truncation.h"
#include "core/released/released.h"
#include "core/runtime/order.h"

/* So that a few spoilt views decide nothing, the widest one in this many is passed over. */
#define VIEWS_PER_OUTLIER 50

/* A view grows by at most this part of the detector. */
#define LONGEST_SHARE 0.5

/* In a full turn, an end that reaches under this share of the other's distance is never padded. */
#define SHORT_SHARE 0.8

/* The projector spreads a pixel this far beyond the image, in pixels or bins. */
#define BLUR 1.5

/* How far the shadow of a square of half-width 1 reaches from the axis, along this bin's ray. */
static double square_shadow(const tomo_geometry *geometry, size_t view, enum end end, double depth)
{
    double angle = geometry->angles[view];
    if (geometry->beam == TOMO_BEAM_FAN) {
        double slant = atan(survey_offset_at(geometry, end, depth) / geometry->source_detector);
        angle += end == FIRST ? slant : -slant;
    }
    return fabs(cos(angle)) + fabs(sin(angle));
}

/* What one view calls for, as a tomo_padding but not yet rounded. */
struct need {
    double bins;
    double pixels;
};

static struct need need_at_end(const struct survey *survey, size_t view, enum end end)
{
    const tomo_geometry *geometry = survey->geometry;
    double count = (double)geometry->bin_count;
    double half_size = (double)geometry->size / 2;
    double half_width = half_size * geometry->pixel_size;
    double depth = 0;
    double blur = 0;
    if (survey_is_cut_off(survey, view, end)) {
        depth = survey_depth_at(geometry, end,
                                survey_disc_radius(survey, view, end, LONGEST_SHARE * count));
        depth = fmin(depth, -1);
    } else {
        /* Only bins outside the image's narrowest shadow need be read. */
        size_t most = (size_t)fmin(fmax(survey_depth_at(geometry, end, half_width), 0), count);
        size_t air = survey_air_depth(survey, view, end, most);
        if (air == most) {
            return (struct need){0};
        }
        depth = (double)air;
        blur = BLUR;
    }
    double reach =
        survey_distance_at(geometry, end, depth) / square_shadow(geometry, view, end, depth);
    double pixels = reach / geometry->pixel_size - half_size;
    /* The threshold hides the object's faint edge, so a margin is added. */
    return (struct need){fmax(-depth, 0), pixels > blur ? pixels + 2 * BLUR : 0};
}

/* The greatest need but for outliers, rounded up, and `most` at most. */
static size_t settle(double *needs, size_t count, double most)
{
    size_t needy_count = 0;
    for (size_t index = 0; index < count; index++) {
        if (needs[index] > 0) {
            needs[needy_count++] = needs[index];
        }
    }
    size_t outlier_count = count / VIEWS_PER_OUTLIER;
    if (needy_count <= outlier_count) {
        return 0;
    }
    sort_descending(needs, needy_count);
    return (size_t)fmax(fmin(ceil(needs[outlier_count]), floor(most)), 0);
}

static double most_bins(const tomo_geometry *geometry)
{
    double most = fmin(TOMO_MOST_BINS, TOMO_MOST_MEASUREMENTS / (double)geometry->view_count);
    return (most - (double)geometry->bin_count) / 2;
}

static double most_pixels(const tomo_geometry *geometry)
{
    double most = TOMO_LARGEST_SIZE;
    if (geometry->beam == TOMO_BEAM_FAN) {
        /* Half a pixel is left for rounding. */
        double room = geometry->source_origin / geometry->pixel_size - TOMO_SOURCE_MARGIN - 0.5;
        most = fmin(most, room / TOMO_SOURCE_CLEARANCE);
    }
    return (most - (double)geometry->size) / 2;
}

static bool is_ever_cut_off(const struct survey *survey, enum end end)
{
    size_t count = 0;
    for (size_t view = 0; view < survey->geometry->view_count; view++) {
        count += survey_air_depth(survey, view, end, 1) == 0;
    }
    return count > survey->geometry->view_count / VIEWS_PER_OUTLIER;
}

/* In a full turn, the views from the other side continue the end that is nearer to the axis. */
static tomo_status choose_ends(const struct survey *survey, tomo_padded_ends *ends)
{
    double first = survey_offset_at(survey->geometry, FIRST, 0);
    double last = survey_offset_at(survey->geometry, LAST, 0);
    enum end near = first < last ? FIRST : LAST;
    enum end far = first < last ? LAST : FIRST;
    bool is_lopsided = fmin(first, last) < SHORT_SHARE * fmax(first, last);
    if (!is_ever_cut_off(survey, near) || (!is_lopsided && is_ever_cut_off(survey, far))) {
        return TOMO_OK;
    }
    struct coverage *coverage = NULL;
    tomo_status status = coverage_new(
        (struct tomo_scan[]){geometry_from_released(survey->geometry).scan}, 2 * M_PI, &coverage);
    if (status == TOMO_OK && coverage->missing_count == 0) {
        *ends = far == FIRST ? TOMO_PAD_FIRST_END : TOMO_PAD_LAST_END;
    }
    free(coverage);
    return status;
}

tomo_status tomo_find_padding(const tomo_geometry *geometry, const float *sinogram,
                              tomo_padding *padding)
{
    *padding = (tomo_padding){0};
    /* Counts that were sent as attenuation are high at the ends, but not because of the object. */
    if (geometry->bin_count < SURVEY_FEWEST_BINS ||
        looks_like_counts((struct views){sinogram, geometry->view_count, geometry->bin_count})) {
        return TOMO_OK;
    }
    size_t count = geometry->view_count;
    struct survey survey = survey_of(geometry, sinogram);
    double *needs = calloc(2 * count, sizeof *needs);
    tomo_status status = needs ? choose_ends(&survey, &padding->ends) : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        survey_fit(&survey, padding->ends);
        for (size_t view = 0; view < count; view++) {
            struct need first = need_at_end(&survey, view, FIRST);
            struct need last = need_at_end(&survey, view, LAST);
            needs[view] = fmax(first.bins, last.bins);
            needs[count + view] = fmax(first.pixels, last.pixels);
        }
        padding->bins = settle(needs, count, most_bins(geometry));
        padding->pixels = settle(needs + count, count, most_pixels(geometry));
    }
    free(needs);
    return status;
}

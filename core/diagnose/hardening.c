/*
 * Beam hardening, and the attenuation of one material. Two things show how much too little the long
 * paths measure.
 *
 * The first test is our own. In one material with holes, the values of the rays that meet no hole
 * lie on one curve over their chords through the outline, and all others lie below it. Without
 * hardening that curve is a straight line, whose slope is the attenuation.
 *
 * The second is the zeroth Helgason–Ludwig condition: every parallel view has the same sum. That
 * says nothing about a round object, the very one whose outline is known.
 */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/diagnose/outline.h"
#include "core/geometry/angles.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/*
 * As parts of the diameter. Shorter chords depend too much on the outline's error. The chords near
 * the rim seldom meet a hole.
 */
#define SHORTEST_CHORD 0.2
#define LONGEST_RIM_CHORD 0.45

/* How far a ray may lie from the curve, beside noise: a part of the diameter, and of a bin. */
#define CURVE_ERROR 0.004
#define EDGE_ERROR 0.2

/* In tolerances. */
#define NEAR 2.5
#define FAR_ABOVE 4.0

#define LEAST_RIM_ON_CURVE 0.6
#define MOST_ABOVE_CURVE 0.02

/* A strength is the hardening times the largest value. This one triples that value. */
#define STRONGEST 1.0

/* The views' sums show hardening if a correction leaves no more of their variance than this. */
#define MOST_VARIANCE_LEFT 0.5

/* They show that there is none if a correction of this strength would double it. */
#define SLIGHT 0.05

enum {
    MOST_RAYS = 16384,
    FEWEST_RIM_RAYS = 16,
    SLOPE_STEPS = 4,
    SEARCH_STEPS = 25,
    SEARCH_ROUNDS = 2,
    POWERS = 3,
    SUM_GRID = 64,
    MOST_SUMS = 2 * SUM_GRID,
    FEWEST_SUMS = 6,
};

struct sample {
    double value;
    double chord;
    double tolerance; /* of the chord */
    bool is_rim;
};

struct chords {
    size_t count;
    size_t rim_count;
    struct sample rays[MOST_RAYS];
    float scratch[MOST_RAYS];
};

/* The upper quartile of value over chord. */
static double rim_slope(struct chords *chords, double hardening)
{
    size_t count = 0;
    for (const struct sample *ray = chords->rays; ray < chords->rays + chords->count; ray++) {
        if (ray->is_rim) {
            chords->scratch[count++] = (float)(-linearised(hardening, ray->value) / ray->chord);
        }
    }
    return -lower_quartile(chords->scratch, count);
}

static void gather(const struct tomo_scan *scan, const float *sinogram, const tomo_outline *outline,
                   struct chords *chords)
{
    double diameter = outline->half_width + outline->half_height;
    size_t wanted = smaller_size(MOST_RAYS, ray_count(scan));
    for (size_t sample = 0; sample < wanted; sample++) {
        size_t index = scattered_index(sample, wanted, ray_count(scan));
        double chord = ellipse_chord(outline, ray_at(scan, index));
        if (chord > SHORTEST_CHORD * diameter) {
            double by_edge = 2 * diameter * EDGE_ERROR * scan_ray_spacing(scan) / chord;
            bool is_rim = chord < LONGEST_RIM_CHORD * diameter;
            chords->rays[chords->count++] = (struct sample){
                sinogram[index], chord, hypot(CURVE_ERROR * diameter, by_edge), is_rim};
            chords->rim_count += is_rim;
        }
    }
}

/*
 * Released with free(). NULL, without a failure, where the outline is no circle or ellipse, or too
 * few rays cross it.
 */
static tomo_status chords_new(const struct tomo_scan *scan, const float *sinogram,
                              struct chords **chords)
{
    *chords = NULL;
    struct tangents *tangents = tangents_new(scan, sinogram);
    if (!tangents) {
        return TOMO_NO_MEMORY;
    }
    tomo_outline outline = outline_fit(tangents, scan_ray_spacing(scan));
    free(tangents);
    if (!is_elliptic(&outline)) {
        return TOMO_OK;
    }
    struct chords *made = calloc(1, sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    gather(scan, sinogram, &outline, made);
    double slope = made->rim_count >= FEWEST_RIM_RAYS ? rim_slope(made, 0) : 0;
    if (!(slope > 0 && isfinite(slope))) {
        free(made);
        return TOMO_OK;
    }
    double noise = noise_above(scan, sinogram, slope * outline.half_height / 2) / slope;
    for (size_t index = 0; index < made->count; index++) {
        made->rays[index].tolerance = hypot(made->rays[index].tolerance, noise);
    }
    *chords = made;
    return TOMO_OK;
}

/* Above the line, in tolerances. */
static double excess(const struct sample *ray, double hardening, double slope)
{
    return (linearised(hardening, ray->value) / slope - ray->chord) / ray->tolerance;
}

/* Tukey's biweight. */
static double biweight(double distance)
{
    double rest = fmax(0, 1 - distance * distance / (NEAR * NEAR));
    return rest * rest;
}

static double improved_slope(const struct chords *chords, double hardening, double slope)
{
    double product = 0;
    double square = 0;
    for (const struct sample *ray = chords->rays; ray < chords->rays + chords->count; ray++) {
        double distance = excess(ray, hardening, slope);
        double chord = ray->chord / ray->tolerance;
        product += biweight(distance) * chord * distance;
        square += biweight(distance) * chord * chord;
    }
    return square > 0 ? slope * fmax(0.5, 1 + product / square) : slope;
}

/* The straight line that the values follow best, once they are corrected for hardening. */
struct chord_fit {
    double attenuation;   /* its slope */
    double score;         /* higher is better */
    bool is_one_material; /* the rim's rays lie on it, and next to no ray above */
};

static struct chord_fit chords_fit(struct chords *chords, double hardening)
{
    struct chord_fit fit = {.attenuation = rim_slope(chords, hardening)};
    for (int step = 0; step < SLOPE_STEPS; step++) {
        fit.attenuation = improved_slope(chords, hardening, fit.attenuation);
    }
    double rim_on_curve = 0;
    double above = 0;
    for (const struct sample *ray = chords->rays; ray < chords->rays + chords->count; ray++) {
        double distance = excess(ray, hardening, fit.attenuation);
        fit.score += distance > 0 ? 2 * biweight(distance) - 1 : biweight(distance);
        rim_on_curve += ray->is_rim && fabs(distance) < NEAR;
        above += distance > FAR_ABOVE;
    }
    fit.is_one_material = rim_on_curve >= LEAST_RIM_ON_CURVE * (double)chords->rim_count &&
                          above <= MOST_ABOVE_CURVE * (double)chords->count;
    return fit;
}

tomo_status find_material(const struct tomo_scan *scan, const float *sinogram, double *attenuation)
{
    struct chords *chords = NULL;
    tomo_status status =
        sinogram_is_finite(scan, sinogram) ? chords_new(scan, sinogram, &chords) : TOMO_INVALID;
    struct chord_fit fit = chords ? chords_fit(chords, 0) : (struct chord_fit){0};
    *attenuation = fit.is_one_material ? fit.attenuation : 0;
    free(chords);
    return status;
}

typedef double merit(void *context, double hardening);

/* A grid search, and a finer one around its best. NaN if that is the strongest. */
static double best_hardening(merit *merit_of, void *context, double strongest)
{
    double best = 0;
    double best_merit = -INFINITY;
    double low = 0;
    double step = strongest / SEARCH_STEPS;
    for (int round = 0; round < SEARCH_ROUNDS; round++) {
        for (int index = 0; index <= SEARCH_STEPS; index++) {
            double value = merit_of(context, low + index * step);
            best = value > best_merit ? low + index * step : best;
            best_merit = fmax(value, best_merit);
        }
        low = fmax(0, best - step);
        step *= 2.0 / SEARCH_STEPS;
    }
    return best < strongest ? best : NAN;
}

static double chords_merit(void *chords, double hardening)
{
    return chords_fit(chords, hardening).score;
}

static tomo_status find_by_chords(const struct tomo_scan *scan, const float *sinogram, double most,
                                  double *hardening)
{
    struct chords *chords = NULL;
    tomo_status status = chords_new(scan, sinogram, &chords);
    double best = chords ? best_hardening(chords_merit, chords, STRONGEST / most) : NAN;
    *hardening = chords && !isnan(best) && chords_fit(chords, best).is_one_material ? best : NAN;
    free(chords);
    return status;
}

tomo_status shows_one_material(const struct tomo_scan *scan, const float *sinogram, bool *shows)
{
    double most = largest_value(scan, sinogram);
    double hardening = NAN;
    tomo_status status = most > 0 ? find_by_chords(scan, sinogram, most, &hardening) : TOMO_OK;
    *shows = !isnan(hardening);
    return status;
}

/* Each whole parallel view's sums of u, u² and u³, where u is a value over the largest. */
struct sums {
    size_t count;
    double powers[MOST_SUMS][POWERS];
};

/* Minus the variance of the corrected sums, over their mean's square. */
static double sums_merit(void *context, double strength)
{
    const struct sums *sums = context;
    double mean = 0;
    double square = 0;
    for (size_t view = 0; view < sums->count; view++) {
        const double *powers = sums->powers[view];
        double sum = powers[0] + strength * (powers[1] + strength * powers[2]);
        mean += sum / (double)sums->count;
        square += sum * sum / (double)sums->count;
    }
    return 1 - square / (mean * mean);
}

/* A view is whole if it was measured wherever any view shows the object. */
static bool is_whole(const struct rebinned *parallel, size_t view, const bool *shows_object)
{
    size_t length = parallel->scan.bin_count;
    size_t bin = 0;
    while (bin < length && (!shows_object[bin] || parallel->weights[view * length + bin] > 0)) {
        bin++;
    }
    return bin == length;
}

static void add_up_views(const struct rebinned *parallel, int power, bool *shows_object,
                         struct sums *sums)
{
    size_t length = parallel->scan.bin_count;
    for (size_t cell = 0; power == 0 && cell < ray_count(&parallel->scan); cell++) {
        shows_object[cell % length] |= parallel->values[cell] > FAINTEST_OBJECT;
    }
    sums->count = 0;
    for (size_t view = 0; view < parallel->scan.view_count; view++) {
        double sum = 0;
        for (size_t bin = 0; bin < length; bin++) {
            sum += shows_object[bin] ? parallel->values[view * length + bin] : 0;
        }
        sums->powers[sums->count][power] = sum;
        sums->count += is_whole(parallel, view, shows_object);
    }
}

static tomo_status find_sums(const struct tomo_scan *scan, const float *sinogram, double most,
                             struct sums *sums)
{
    /* The detector's own field, in cells so wide that each receives rays. */
    size_t size = smaller_size(SUM_GRID, scan->bin_count / 2 + 1);
    struct grid field =
        grid_of_slice(size, scan_ray_spacing(scan) * (double)scan->bin_count / (double)size);
    bool shows_object[MOST_SUMS] = {false};
    float *powers = malloc(ray_count(scan) * sizeof *powers);
    tomo_status status = powers ? TOMO_OK : TOMO_NO_MEMORY;
    for (int power = 0; status == TOMO_OK && power < POWERS; power++) {
        for (size_t index = 0; index < ray_count(scan); index++) {
            powers[index] = (float)pow(fmax(sinogram[index] / most, -1), power + 1);
        }
        struct rebinned parallel;
        status = rebin_to_parallel(scan, powers, NULL, &field, &parallel);
        if (status == TOMO_OK) {
            add_up_views(&parallel, power, shows_object, sums);
        }
        rebinned_release(&parallel);
    }
    free(powers);
    return status;
}

static double best_strength(struct sums *sums)
{
    double best = best_hardening(sums_merit, sums, STRONGEST);
    double plain = -sums_merit(sums, 0);
    if (-sums_merit(sums, best) < MOST_VARIANCE_LEFT * plain) {
        return best;
    }
    return plain < MOST_VARIANCE_LEFT * -sums_merit(sums, SLIGHT) ? 0 : NAN;
}

static tomo_status find_by_sums(const struct tomo_scan *scan, const float *sinogram, double most,
                                double *hardening)
{
    struct tangents *tangents = tangents_new(scan, sinogram);
    if (!tangents) {
        return TOMO_NO_MEMORY;
    }
    bool is_untruncated = tangents->count == 2 * scan->view_count;
    free(tangents);
    struct sums sums = {0};
    tomo_status status = is_untruncated ? find_sums(scan, sinogram, most, &sums) : TOMO_OK;
    *hardening = status == TOMO_OK && sums.count >= FEWEST_SUMS ? best_strength(&sums) / most : NAN;
    return status;
}

tomo_status find_hardening(const struct tomo_scan *scan, const float *sinogram, double *hardening)
{
    *hardening = NAN;
    if (!sinogram_is_finite(scan, sinogram)) {
        return TOMO_INVALID;
    }
    double most = largest_value(scan, sinogram);
    if (most == 0) {
        return TOMO_OK;
    }
    tomo_status status = find_by_chords(scan, sinogram, most, hardening);
    return status == TOMO_OK && isnan(*hardening) ? find_by_sums(scan, sinogram, most, hardening)
                                                  : status;
}

size_t limited_search_bytes(const struct tomo_scan *scan)
{
    struct grid field = grid_of_slice(SUM_GRID, 1);
    struct tomo_scan parallel = rebinned_scan(&field);
    return sizeof(struct chords) + tangents_bytes(scan) + coverage_bytes(scan) +
           (ray_count(scan) + 2 * ray_count(&parallel)) * sizeof(float);
}

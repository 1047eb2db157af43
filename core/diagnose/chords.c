/*
 * A method of our own. In one material with holes, the values of the rays that meet no hole lie on
 * one curve over their chords through the outline, and all others lie below it. Without hardening
 * that curve is a straight line, whose slope is the attenuation.
 */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/diagnose/outline.h"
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

enum {
    MOST_RAYS = 16384,
    FEWEST_RIM_RAYS = 16,
    SLOPE_STEPS = 4,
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

size_t chords_bytes(void)
{
    return sizeof(struct chords);
}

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

tomo_status chords_new(const struct tomo_scan *scan, const float *sinogram, struct chords **chords)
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

struct chord_fit chords_fit(struct chords *chords, double hardening)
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

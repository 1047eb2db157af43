#include "core/diagnose/chords.h"

#include <math.h>
#include <stdlib.h>

#include "core/diagnose/ellipse.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* As parts of the diameter. Shorter chords hang on the edge's error; the rim's seldom meet holes.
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

struct ray {
    double value;
    double chord;
    double tolerance; /* of the chord */
    bool is_rim;
};

struct envelope {
    size_t count;
    size_t rim_count;
    struct ray rays[MOST_RAYS];
    float scratch[MOST_RAYS];
};

size_t envelope_bytes(void)
{
    return sizeof(struct envelope);
}

/* The upper quartile of value over chord. */
static double rim_slope(struct envelope *envelope, double hardening)
{
    size_t count = 0;
    for (const struct ray *ray = envelope->rays; ray < envelope->rays + envelope->count; ray++) {
        if (ray->is_rim) {
            envelope->scratch[count++] =
                (float)(-corrected_value(hardening, ray->value) / ray->chord);
        }
    }
    return -lower_quartile(envelope->scratch, count);
}

static void gather(const tomo_geometry *geometry, const float *sinogram,
                   const tomo_outline *outline, struct envelope *envelope)
{
    double diameter = outline->half_width + outline->half_height;
    size_t wanted = smaller_size(MOST_RAYS, ray_count(geometry));
    for (size_t sample = 0; sample < wanted; sample++) {
        size_t index = scattered_index(sample, wanted, ray_count(geometry));
        double chord = ellipse_chord(outline, ray_at(geometry, index));
        if (chord > SHORTEST_CHORD * diameter) {
            double by_edge = 2 * diameter * EDGE_ERROR * ray_spacing(geometry) / chord;
            bool is_rim = chord < LONGEST_RIM_CHORD * diameter;
            envelope->rays[envelope->count++] = (struct ray){
                sinogram[index], chord, hypot(CURVE_ERROR * diameter, by_edge), is_rim};
            envelope->rim_count += is_rim;
        }
    }
}

tomo_status envelope_new(const tomo_geometry *geometry, const float *sinogram,
                         struct envelope **envelope)
{
    *envelope = NULL;
    tomo_outline outline;
    tomo_status status = tomo_find_outline(geometry, sinogram, &outline, NULL);
    if (status != TOMO_OK || !is_elliptic(&outline)) {
        return status;
    }
    struct envelope *made = calloc(1, sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    gather(geometry, sinogram, &outline, made);
    double slope = made->rim_count >= FEWEST_RIM_RAYS ? rim_slope(made, 0) : 0;
    if (!(slope > 0 && isfinite(slope))) {
        free(made);
        return TOMO_OK;
    }
    double noise = noise_above(geometry, sinogram, slope * outline.half_height / 2) / slope;
    for (size_t index = 0; index < made->count; index++) {
        made->rays[index].tolerance = hypot(made->rays[index].tolerance, noise);
    }
    *envelope = made;
    return TOMO_OK;
}

/* Above the line, in tolerances. */
static double excess(const struct ray *ray, double hardening, double slope)
{
    return (corrected_value(hardening, ray->value) / slope - ray->chord) / ray->tolerance;
}

/* Tukey's biweight. */
static double nearness(double distance)
{
    double rest = fmax(0, 1 - distance * distance / (NEAR * NEAR));
    return rest * rest;
}

static double improved_slope(const struct envelope *envelope, double hardening, double slope)
{
    double product = 0;
    double square = 0;
    for (const struct ray *ray = envelope->rays; ray < envelope->rays + envelope->count; ray++) {
        double distance = excess(ray, hardening, slope);
        double chord = ray->chord / ray->tolerance;
        product += nearness(distance) * chord * distance;
        square += nearness(distance) * chord * chord;
    }
    return square > 0 ? slope * fmax(0.5, 1 + product / square) : slope;
}

struct envelope_fit envelope_fit(struct envelope *envelope, double hardening)
{
    struct envelope_fit fit = {.attenuation = rim_slope(envelope, hardening)};
    for (int step = 0; step < SLOPE_STEPS; step++) {
        fit.attenuation = improved_slope(envelope, hardening, fit.attenuation);
    }
    double rim_on_curve = 0;
    double above = 0;
    for (const struct ray *ray = envelope->rays; ray < envelope->rays + envelope->count; ray++) {
        double distance = excess(ray, hardening, fit.attenuation);
        fit.score += distance > 0 ? 2 * nearness(distance) - 1 : nearness(distance);
        rim_on_curve += ray->is_rim && fabs(distance) < NEAR;
        above += distance > FAR_ABOVE;
    }
    fit.is_single = rim_on_curve >= LEAST_RIM_ON_CURVE * (double)envelope->rim_count &&
                    above <= MOST_ABOVE_CURVE * (double)envelope->count;
    return fit;
}

tomo_status tomo_find_material(const tomo_geometry *geometry, const float *sinogram,
                               double *attenuation)
{
    struct envelope *envelope = NULL;
    tomo_status status = envelope_new(geometry, sinogram, &envelope);
    struct envelope_fit fit = envelope ? envelope_fit(envelope, 0) : (struct envelope_fit){0};
    *attenuation = fit.is_single ? fit.attenuation : 0;
    free(envelope);
    return status;
}

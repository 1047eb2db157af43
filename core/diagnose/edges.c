/*
 * Finds the edges of each projection to a fraction of a bin, by a method of our own. Near a smooth
 * edge the square of a chord grows almost linearly with the depth, so a parabola through the
 * squares of the first few values meets zero at the edge.
 */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/outline.h"
#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* Noise raises the object's threshold by this many of its standard deviations. */
#define NOISE_DEVIATIONS 3.0

/* Ends above this part of the largest value are no air. */
#define HIGHEST_AIR 0.05

/* Below this part of the last value of a rise, its first lies in the detector's blur. */
#define BLURRED_SHARE 0.33

/* Over the slope, per bin: that of a disc 20 bins wide in a hardening beam. */
#define STRONGEST_CURVATURE 0.12

enum {
    AIR_VIEWS = 63,
    RISE = 4, /* bins from which an edge is found */
};

struct background {
    double air;
    double noise;
    double threshold; /* of the object, above the air */
};

struct profile {
    struct inward_view view;
    struct background background;
    size_t start; /* the depth at which the object begins, or the view's length */
};

static double above_air(const struct profile *profile, size_t depth)
{
    return value_at_depth(profile->view, depth) - profile->background.air;
}

static double median_of_bin(const struct tomo_scan *scan, const float *sinogram, size_t bin)
{
    float values[AIR_VIEWS];
    size_t count = smaller_size(AIR_VIEWS, scan->view_count);
    for (size_t index = 0; index < count; index++) {
        values[index] = sinogram[index * scan->view_count / count * scan->bin_count + bin];
    }
    return median_of_few(values, count);
}

static struct background find_background(const struct tomo_scan *scan, const float *sinogram)
{
    double most = largest_value(scan, sinogram);
    double air =
        fmin(median_of_bin(scan, sinogram, 0), median_of_bin(scan, sinogram, scan->bin_count - 1));
    double noise = noise_above(scan, sinogram, -INFINITY);
    return (struct background){
        .air = air < HIGHEST_AIR * most ? air : 0,
        .noise = noise,
        .threshold = NOISE_DEVIATIONS * noise + FAINTEST_OBJECT * most,
    };
}

/* The last depth before the object at which nothing but noise is left. −1 if there is none. */
static double find_clear_depth(const struct profile *profile)
{
    double faint = profile->background.threshold / 8;
    size_t depth = profile->start;
    while (depth > 0 && (above_air(profile, depth - 1) > faint ||
                         (depth > 1 && above_air(profile, depth - 2) > faint))) {
        depth--;
    }
    return (double)depth - 1;
}

/* A parabola through the squares of the object's first values, about the middle one of them. */
struct rise {
    double middle;
    double mean;
    double slope;
    double curvature; /* times the squared distance from the middle, less that square's mean */
};

#define MEAN_SQUARE_DISTANCE ((RISE * RISE - 1) / 12.0)

static struct rise find_rise(const struct profile *profile)
{
    _Static_assert(RISE == 4, "the parabola is that of four values");
    size_t first = profile->start;
    while (first < profile->start + RISE && first + RISE < profile->view.length &&
           above_air(profile, first) < BLURRED_SHARE * above_air(profile, first + RISE - 1)) {
        first++;
    }
    double squares[RISE];
    for (size_t step = 0; step < RISE; step++) {
        squares[step] = pow(above_air(profile, first + step), 2);
    }
    return (struct rise){
        .middle = (double)first + 1.5,
        .mean = (squares[0] + squares[1] + squares[2] + squares[3]) / 4,
        .slope = (3 * (squares[3] - squares[0]) + squares[2] - squares[1]) / 10,
        .curvature = (squares[0] - squares[1] - squares[2] + squares[3]) / 4,
    };
}

/*
 * From the parabola's middle to its zero. One view's curvature is mostly noise, so `curvature` is
 * that of all views, over their slope.
 */
static double distance_to_edge(struct rise rise, double curvature)
{
    /* A projection that rises too slowly has no smooth edge, and begins where it is first seen. */
    if (!(rise.slope * 2 * RISE > rise.mean)) {
        return RISE / 2.0;
    }
    double straight = rise.mean / rise.slope - curvature * MEAN_SQUARE_DISTANCE;
    return 2 * straight / (1 + sqrt(1 - 4 * curvature * straight));
}

/* False if the view shows no edge at that end. */
static bool read_profile(const struct tomo_scan *scan, const float *sinogram, size_t view,
                         enum end end, struct profile *profile)
{
    profile->view = inward_view(scan, sinogram, view, end);
    profile->start = air_depth(
        profile->view, profile->background.air + profile->background.threshold, scan->bin_count);
    return profile->start > 0 && profile->start + RISE <= scan->bin_count;
}

/* Round shapes and hardening curve the parabola down. Only corners curve it up. */
static double common_curvature(const struct tomo_scan *scan, const float *sinogram,
                               struct background background)
{
    double curvature = 0;
    double slope = 0;
    struct profile profile = {.background = background};
    for (size_t view = 0; view < scan->view_count; view++) {
        for (enum end end = FIRST_END; end < END_COUNT; end++) {
            if (read_profile(scan, sinogram, view, end, &profile)) {
                struct rise rise = find_rise(&profile);
                curvature += rise.curvature;
                slope += rise.slope;
            }
        }
    }
    return slope > 0 ? fmin(fmax(curvature / slope, -STRONGEST_CURVATURE), 0) : 0;
}

static struct tangent find_tangent(const struct tomo_scan *scan, size_t view, enum end end,
                                   const struct profile *profile, double curvature)
{
    struct rise rise = find_rise(profile);
    double distance = distance_to_edge(rise, curvature);
    double edge = rise.middle - distance;
    double error = rise.mean > 0
                       ? profile->background.noise * distance * hypot(1, distance) / sqrt(rise.mean)
                       : 0;
    double clear = fmin(find_clear_depth(profile), edge) - error;
    return (struct tangent){
        .touching = outward_ray(scan, view, end, edge),
        .clear = outward_ray(scan, view, end, clear),
        .error = error * scan_ray_spacing(scan),
    };
}

struct tangents *tangents_new(const struct tomo_scan *scan, const float *sinogram)
{
    struct tangents *tangents = calloc(1, tangents_bytes(scan));
    struct profile profile = {.background = find_background(scan, sinogram)};
    double curvature = common_curvature(scan, sinogram, profile.background);
    for (size_t view = 0; tangents && view < scan->view_count; view++) {
        for (enum end end = FIRST_END; end < END_COUNT; end++) {
            if (read_profile(scan, sinogram, view, end, &profile)) {
                tangents->items[tangents->count++] =
                    find_tangent(scan, view, end, &profile, curvature);
            }
        }
    }
    return tangents;
}

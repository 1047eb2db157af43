#include "core/diagnose/edges.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* A shadow stands this much further above the air where there is noise. */
#define SHADOW_DEVIATIONS 3.0

/* Ends above this part of the largest value are no air. */
#define HIGHEST_AIR 0.05

/* Below this part of the last value of a rise, its first lies in the detector's blur. */
#define BLURRED_SHARE 0.33

/* Per bin: that of a disc 20 bins wide in a hardening beam. */
#define STRONGEST_BEND 0.12

enum {
    AIR_VIEWS = 63,
    SHADOW_RUN = 3, /* bins in a row, which a faulty bin or noise does not give */
    RISE = 4,       /* bins from which an edge is found */
};

struct levels {
    double air;
    double noise;
    double threshold;
};

/* A view, from one of its ends inwards. */
struct profile {
    const float *end;
    ptrdiff_t stride;
    size_t length;
    struct levels levels;
};

static double height(const struct profile *profile, size_t depth)
{
    return profile->end[(ptrdiff_t)depth * profile->stride] - profile->levels.air;
}

static double median_of_bin(const tomo_geometry *geometry, const float *sinogram, size_t bin)
{
    float values[AIR_VIEWS];
    size_t count = smaller_size(AIR_VIEWS, geometry->view_count);
    for (size_t index = 0; index < count; index++) {
        values[index] = sinogram[index * geometry->view_count / count * geometry->bin_count + bin];
    }
    return median_of_few(values, count);
}

static struct levels find_levels(const tomo_geometry *geometry, const float *sinogram)
{
    double most = largest_value(geometry, sinogram);
    double air = fmin(median_of_bin(geometry, sinogram, 0),
                      median_of_bin(geometry, sinogram, geometry->bin_count - 1));
    double noise = noise_above(geometry, sinogram, -INFINITY);
    return (struct levels){
        .air = air < HIGHEST_AIR * most ? air : 0,
        .noise = noise,
        .threshold = SHADOW_DEVIATIONS * noise + FAINTEST_SHADOW * most,
    };
}

/* The depth at which the shadow begins, or the length if there is none. */
static size_t find_start(const struct profile *profile)
{
    size_t run = 0;
    for (size_t depth = 0; depth < profile->length; depth++) {
        run = height(profile, depth) > profile->levels.threshold ? run + 1 : 0;
        if (run == SHADOW_RUN) {
            return depth + 1 - SHADOW_RUN;
        }
    }
    return profile->length;
}

/* The last depth before the shadow at which nothing but noise is left. −1 if there is none. */
static double find_clear_depth(const struct profile *profile, size_t start)
{
    double faint = profile->levels.threshold / 8;
    size_t depth = start;
    while (depth > 0 && (height(profile, depth - 1) > faint ||
                         (depth > 1 && height(profile, depth - 2) > faint))) {
        depth--;
    }
    return (double)depth - 1;
}

/* A parabola through the squares of the shadow's first values, about the middle one of them. */
struct rise {
    double middle;
    double mean;
    double slope;
    double bend; /* times the square of the distance from the middle, less that square's mean */
};

#define MEAN_SQUARE_DISTANCE ((RISE * RISE - 1) / 12.0)

static struct rise find_rise(const struct profile *profile, size_t start)
{
    _Static_assert(RISE == 4, "the parabola is that of four values");
    size_t first = start;
    while (first < start + RISE && first + RISE < profile->length &&
           height(profile, first) < BLURRED_SHARE * height(profile, first + RISE - 1)) {
        first++;
    }
    double squares[RISE];
    for (size_t step = 0; step < RISE; step++) {
        squares[step] = pow(height(profile, first + step), 2);
    }
    return (struct rise){
        .middle = (double)first + 1.5,
        .mean = (squares[0] + squares[1] + squares[2] + squares[3]) / 4,
        .slope = (3 * (squares[3] - squares[0]) + squares[2] - squares[1]) / 10,
        .bend = (squares[0] - squares[1] - squares[2] + squares[3]) / 4,
    };
}

/*
 * Near a smooth edge a chord's square grows almost evenly with the depth, so the parabola meets
 * zero at the edge. Returns its distance from the middle. One view's bend is mostly noise, so
 * `bend` is that of all, over their slope.
 */
static double distance_to_edge(struct rise rise, double bend)
{
    /* A shadow that does not rise so is no smooth edge's, and begins where it is first seen. */
    if (!(rise.slope * 2 * RISE > rise.mean)) {
        return RISE / 2.0;
    }
    double straight = rise.mean / rise.slope - bend * MEAN_SQUARE_DISTANCE;
    return 2 * straight / (1 + sqrt(1 - 4 * bend * straight));
}

static struct line outward_line(const tomo_geometry *geometry, size_t view, bool is_last_end,
                                double depth)
{
    if (is_last_end) {
        return ray_through(geometry, view, (double)geometry->bin_count - 1 - depth);
    }
    struct line line = ray_through(geometry, view, depth);
    return (struct line){line.angle + M_PI, -line.offset};
}

/* Two ends for each view. */
static struct profile profile_at(const tomo_geometry *geometry, const float *sinogram,
                                 struct levels levels, size_t end)
{
    size_t length = geometry->bin_count;
    const float *values = sinogram + end / 2 * length;
    return end % 2 ? (struct profile){values + length - 1, -1, length, levels}
                   : (struct profile){values, 1, length, levels};
}

static bool shows_edge(const struct profile *profile, size_t start)
{
    return start > 0 && start + RISE <= profile->length;
}

/* Round shapes and hardening bend the parabola down. Only corners bend it up. */
static double common_bend(const tomo_geometry *geometry, const float *sinogram,
                          struct levels levels)
{
    double bend = 0;
    double slope = 0;
    for (size_t end = 0; end < 2 * geometry->view_count; end++) {
        struct profile profile = profile_at(geometry, sinogram, levels, end);
        size_t start = find_start(&profile);
        if (shows_edge(&profile, start)) {
            struct rise rise = find_rise(&profile, start);
            bend += rise.bend;
            slope += rise.slope;
        }
    }
    return slope > 0 ? fmin(fmax(bend / slope, -STRONGEST_BEND), 0) : 0;
}

static struct tangent find_tangent(const tomo_geometry *geometry, size_t view,
                                   const struct profile *profile, size_t start, double bend)
{
    struct rise rise = find_rise(profile, start);
    double distance = distance_to_edge(rise, bend);
    double edge = rise.middle - distance;
    double error =
        rise.mean > 0 ? profile->levels.noise * distance * hypot(1, distance) / sqrt(rise.mean) : 0;
    double clear = fmin(find_clear_depth(profile, start), edge) - error;
    bool is_last_end = profile->stride < 0;
    return (struct tangent){
        .touching = outward_line(geometry, view, is_last_end, edge),
        .clear = outward_line(geometry, view, is_last_end, clear),
        .error = error * ray_spacing(geometry),
    };
}

struct shadow *shadow_new(const tomo_geometry *geometry, const float *sinogram)
{
    struct shadow *shadow =
        calloc(1, sizeof *shadow + 2 * geometry->view_count * sizeof(struct tangent));
    struct levels levels = find_levels(geometry, sinogram);
    double bend = common_bend(geometry, sinogram, levels);
    for (size_t end = 0; shadow && end < 2 * geometry->view_count; end++) {
        struct profile profile = profile_at(geometry, sinogram, levels, end);
        size_t start = find_start(&profile);
        if (shows_edge(&profile, start)) {
            shadow->tangents[shadow->count++] =
                find_tangent(geometry, end / 2, &profile, start, bend);
        }
    }
    return shadow;
}

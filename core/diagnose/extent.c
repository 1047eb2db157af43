/* How far the object reaches, from the edges of its projections. The rules are our own. */
#include <math.h>

#include "core/diagnose/diagnose.h"
#include "core/prepare/padding.h"

/* The object is what exceeds this share of the peak, plus a multiple of the noise. */
#define PEAK_SHARE 0.01
#define NOISE_MULTIPLE 3

/* Air that reads a little low is no part of an object. */
#define NEGATIVE_SHARE 0.05
#define NEGATIVE_RUN 4

/* For the object's faint edge, and the projector's footprint. */
#define MARGIN_PIXELS 1.5

enum {
    SIDES = 4
};

/* The tangents whose normals are nearest to that of a side of the image, with angles from that. */
struct bracket {
    struct ray before;
    struct ray after;
};

static void add_tangent(struct bracket brackets[SIDES], struct ray tangent)
{
    for (int side = 0; side < SIDES; side++) {
        struct bracket *bracket = &brackets[side];
        struct ray ray = {remainder(tangent.angle - side * M_PI / 2, 2 * M_PI), tangent.offset};
        bracket->before =
            ray.angle <= 0 && ray.angle > bracket->before.angle ? ray : bracket->before;
        bracket->after = ray.angle > 0 && ray.angle < bracket->after.angle ? ray : bracket->after;
    }
}

/* No view need look along that side, but the object ends where the two tangents cross. */
static double farthest_reach(struct bracket bracket)
{
    double gap = bracket.after.angle - bracket.before.angle;
    return gap < M_PI ? (bracket.before.offset * sin(bracket.after.angle) -
                         bracket.after.offset * sin(bracket.before.angle)) /
                            sin(gap)
                      : INFINITY;
}

size_t fitting_size(const struct geometry *geometry, const float *sinogram)
{
    const struct tomo_scan *scan = &geometry->scan;
    double threshold = PEAK_SHARE * largest_value(scan, sinogram) +
                       NOISE_MULTIPLE * noise_above(scan, sinogram, -INFINITY);
    double most = 0;
    struct bracket brackets[SIDES];
    for (int side = 0; side < SIDES; side++) {
        brackets[side] = (struct bracket){{-M_PI, 0}, {M_PI, 0}};
    }
    for (size_t view = 0; view < scan->view_count; view++) {
        for (enum end end = FIRST_END; end < END_COUNT; end++) {
            size_t depth =
                air_depth(inward_view(scan, sinogram, view, end), threshold, scan->bin_count);
            struct ray edge = outward_ray(scan, view, end, (double)depth);
            double half_width = edge.offset / (fabs(cos(edge.angle)) + fabs(sin(edge.angle)));
            most = depth < scan->bin_count ? fmax(most, half_width) : most;
            if (depth > 0 && depth < scan->bin_count) {
                add_tangent(brackets, edge);
            }
        }
    }
    double field =
        fmax(distance_at_depth(scan, FIRST_END, 0), distance_at_depth(scan, LAST_END, 0));
    for (int side = 0; most > 0 && side < SIDES; side++) {
        most = fmax(most, fmin(farthest_reach(brackets[side]), field));
    }
    size_t parity = image_size(geometry) % 2;
    double pixels = ceil(most / image_pixel_size(geometry) + MARGIN_PIXELS - (double)parity / 2);
    return most > 0 ? 2 * (size_t)fmin(pixels, TOMO_LARGEST_SIZE) + parity : 0;
}

bool runs_off_one_end(const struct tomo_scan *scan, const float *sinogram)
{
    struct truncation truncation = truncation_of(scan, sinogram);
    double peak = largest_value(scan, sinogram);
    size_t covered[END_COUNT] = {0};
    size_t deep[END_COUNT] = {0};
    for (size_t view = 0; view < scan->view_count; view++) {
        for (enum end end = FIRST_END; end < END_COUNT; end++) {
            covered[end] += truncation_air_depth(&truncation, view, end, 1) == 0;
            deep[end] += value_at_depth(inward_view(scan, sinogram, view, end), 0) > peak / 4;
        }
    }
    enum end near = deep[FIRST_END] > deep[LAST_END] ? FIRST_END : LAST_END;
    return 20 * deep[near] >= 19 * scan->view_count && 4 * covered[!near] < scan->view_count;
}

bool has_negative_parts(const struct tomo_scan *scan, const float *sinogram)
{
    double threshold = -NEGATIVE_SHARE * largest_value(scan, sinogram) -
                       NOISE_MULTIPLE * noise_above(scan, sinogram, -INFINITY);
    size_t run = 0;
    for (size_t index = 0; run < NEGATIVE_RUN && index < ray_count(scan); index++) {
        run = sinogram[index] < threshold ? run + 1 : 0;
    }
    return run == NEGATIVE_RUN;
}

bool ends_are_faint(const struct tomo_scan *scan, const float *sinogram, double peak)
{
    struct truncation truncation = {scan, sinogram, .threshold = TRUNCATION_PEAK_SHARE * peak};
    bool are_faint = peak > 0;
    for (size_t view = 0; are_faint && view < scan->view_count; view++) {
        are_faint = truncation_air_depth(&truncation, view, FIRST_END, 1) > 0 &&
                    truncation_air_depth(&truncation, view, LAST_END, 1) > 0;
    }
    return are_faint;
}

/*
 * Redundancy weights: Parker's (1982) for a short scan, which we extend to any arc, and a smooth
 * blend like Wang's (2002) for an offset detector.
 *
 * The ray at the angle γ in the fan of the view α lies on the same line as the ray −γ of the view
 * α + π − 2γ. Their shares add up to 1, and change smoothly from bin to bin, since the ramp filter
 * would turn a step into a streak.
 */
#include "core/analytic/stages.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/geometry/angles.h"

/* However narrow the fan, an over-scan blends its two ends over at least this angle. */
#define SHORTEST_BLEND (M_PI / 6)

struct weights {
    const struct geometry *geometry;
    struct coverage *coverage;
    bool is_short_scan; /* a fan that does not go all the way round */
    double blend;       /* the distance from a missing range beyond which no ray is preferred */
    double scale;
    double *fan_angles; /* for each bin */
    float *bin_factors;
};

/* The detector's ends, in bins from the axis. The shorter is negative if the axis misses it. */
struct sides {
    double shorter;
    double longer;
    double direction; /* of the longer: 1 or -1 */
};

static struct sides sides_of(const struct geometry *geometry)
{
    double before = geometry->scan.center + 0.5;
    double after = (double)geometry->scan.bin_count - before;
    return (struct sides){fmin(before, after), fmax(before, after), after > before ? 1 : -1};
}

/* Whether the detector is offset, so that some bin has no bin opposite to it. */
static bool is_offset(struct sides sides)
{
    return sides.longer - sides.shorter > 1;
}

/* Rises smoothly from 0 to 1 as its argument does, and rise(x) + rise(1 − x) = 1. */
static double rise(double position)
{
    return (1 - cos(M_PI * fmin(1, fmax(0, position)))) / 2;
}

/*
 * A half; but what only the longer side of the detector sees is measured once and counts in full.
 * The change is made towards the end of the shorter side, and opposite to it.
 */
static double full_turn_share(struct sides sides, double offset)
{
    if (!is_offset(sides)) {
        return 0.5;
    }
    double width = fmin(sides.shorter, sides.longer - sides.shorter);
    double excess = width > 0 ? rise(1 + (fabs(offset) - sides.shorter) / width) : 1;
    return (1 + copysign(excess, offset * sides.direction)) / 2;
}

/*
 * Of a line's two rays, the one farther from an end of the scan counts for more. On 180° plus the
 * fan these are Parker's weights. On longer arcs they level out at a half, which gives least noise;
 * on shorter ones, a ray whose opposite is missing counts in full.
 */
static double short_scan_share(const struct weights *weights, double depth, double opposite_angle)
{
    double opposite_depth = coverage_depth(weights->coverage, opposite_angle, weights->blend);
    if (opposite_depth == 0) {
        return 1;
    }
    return opposite_depth == depth ? 0.5 : rise(depth / (depth + opposite_depth));
}

static double view_angle(const struct weights *weights, size_t view)
{
    return angle_wrap(weights->geometry->scan.angles[view], weights->coverage->period);
}

/* Parallel views half a turn apart are one view, unless they see different parts of the object. */
static tomo_status cover(const struct geometry *geometry, struct coverage **coverage)
{
    bool is_fan = scan_diverges(&geometry->scan);
    if (is_fan || is_offset(sides_of(geometry))) {
        tomo_status status = coverage_new(&geometry->scan, 2 * M_PI, coverage);
        if (status != TOMO_OK || is_fan || (*coverage)->missing_count == 0) {
            return status;
        }
        free(*coverage);
    }
    return coverage_new(&geometry->scan, M_PI, coverage);
}

static void describe_bins(struct weights *weights)
{
    const struct geometry *geometry = weights->geometry;
    struct sides sides = sides_of(geometry);
    bool is_full_turn = weights->coverage->period > M_PI && !weights->is_short_scan;
    weights->blend = SHORTEST_BLEND;
    for (size_t bin = 0; bin < geometry->scan.bin_count; bin++) {
        double offset = (double)bin - geometry->scan.center;
        double angle = scan_fan_angle(&geometry->scan, (double)bin);
        double share = is_full_turn ? full_turn_share(sides, offset) : 1;
        weights->fan_angles[bin] = angle;
        weights->bin_factors[bin] = (float)(share * cos(angle));
        /* In Parker's scan, two rays' depths add up to four times the widest angle at most. */
        weights->blend = fmax(weights->blend, 5 * fabs(angle));
    }
}

static double central_ray_total(const struct weights *weights)
{
    if (weights->coverage->missing_count == 0) {
        return M_PI;
    }
    double total = 0;
    for (size_t view = 0; view < weights->geometry->scan.view_count; view++) {
        double share = 1;
        if (weights->is_short_scan) {
            double angle = view_angle(weights, view);
            double depth = coverage_depth(weights->coverage, angle, weights->blend);
            share = short_scan_share(weights, depth, angle + M_PI);
        }
        total += share * weights->coverage->intervals[view];
    }
    return total;
}

tomo_status weights_new(const struct geometry *geometry, struct weights **weights)
{
    *weights = NULL;
    struct weights *made = malloc(sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    *made = (struct weights){
        .geometry = geometry,
        .fan_angles = calloc(geometry->scan.bin_count, sizeof(double)),
        .bin_factors = calloc(geometry->scan.bin_count, sizeof(float)),
    };
    tomo_status status =
        made->fan_angles && made->bin_factors ? cover(geometry, &made->coverage) : TOMO_NO_MEMORY;
    if (status != TOMO_OK) {
        weights_free(made);
        return status;
    }
    made->is_short_scan = scan_diverges(&geometry->scan) && made->coverage->missing_count > 0;
    describe_bins(made);
    made->scale = M_PI / central_ray_total(made);
    *weights = made;
    return TOMO_OK;
}

void weights_free(struct weights *weights)
{
    if (weights) {
        free(weights->coverage);
        free(weights->fan_angles);
        free(weights->bin_factors);
        free(weights);
    }
}

size_t weights_bytes(const struct geometry *geometry)
{
    return sizeof(struct weights) + coverage_bytes(&geometry->scan) +
           geometry->scan.bin_count * (sizeof(double) + sizeof(float));
}

void weights_apply(const struct weights *weights, size_t view, const float *bins, float *weighted)
{
    size_t bin_count = weights->geometry->scan.bin_count;
    float interval = (float)(weights->scale * weights->coverage->intervals[view]);
    for (size_t bin = 0; bin < bin_count; bin++) {
        weighted[bin] = interval * weights->bin_factors[bin] * bins[bin];
    }
    if (weights->is_short_scan) {
        double angle = view_angle(weights, view);
        double depth = coverage_depth(weights->coverage, angle, weights->blend);
        for (size_t bin = 0; bin < bin_count; bin++) {
            double opposite = angle + M_PI - 2 * weights->fan_angles[bin];
            weighted[bin] *= (float)short_scan_share(weights, depth, opposite);
        }
    }
}

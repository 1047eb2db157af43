/*
 * The axis by registration of opposite views; the score and its error are our own. The position of
 * the mirror, which is twice that of the axis, is found by an exhaustive search on coarse bins,
 * then by descent on the real ones, and then between them on a parabola.
 */
#include <math.h>

#include "core/diagnose/center/search.h"
#include "core/runtime/loops.h"

/* A match among less than this share of the views' variation, as of air with air, is none. */
#define LEAST_CONTRAST 1e-4

/* Among n independent values, chance alone seldom lowers the mismatch by exp(this / n). */
#define CHANCE 20.0

/* Scores run from 0 for perfect mirror images to about 1 for unrelated views. */
#define WORST_SCORE 0.3
#define NOISY_SCORE 0.03

/* The axis stays this share of the detector, and some bins more, from its ends. */
#define BINS_PER_MARGIN_BIN 64
#define LEAST_MARGIN 2

#define BINS_PER_SMOOTHED_BIN 256

/* An extrapolation holds only for detail that is wider than its motion, and leaves some bias. */
#define SMOOTHING_PER_MOTION 0.6
#define BIAS_PER_MOTION 0.025

struct scoring {
    const struct pairs *pairs;
    double floor;
    double variance;     /* of the views' values */
    double independence; /* of the pairs: stripes and rings look the same in all of them */
};

struct range {
    size_t least;
    size_t most;
};

static struct scoring scoring_of(const struct pairs *pairs)
{
    struct variation variation = pairs_variation(pairs);
    double varying = variation.varying / variation.total;
    return (struct scoring){pairs, LEAST_CONTRAST * variation.total,
                            variation.total / variation.count,
                            varying + (1 - varying) / (double)pairs->count};
}

/* Infinite or NaN where there is nothing to compare. */
static double score(const struct scoring *scoring, struct match match)
{
    double independent = match.count * scoring->independence / scoring->pairs->correlation_length;
    return (match.mismatch * exp(CHANCE / independent) + scoring->floor) /
           (match.contrast + scoring->floor);
}

static tomo_status search_coarsely(const struct pairs *pairs, size_t factor, struct range range,
                                   size_t *best)
{
    struct pairs coarse;
    tomo_status status = pairs_shrink(pairs, factor, &coarse);
    if (status == TOMO_OK) {
        struct scoring scoring = scoring_of(&coarse);
        double least = INFINITY;
        for (size_t mirror = range.least / factor; (mirror + 1) * factor <= range.most + 1;
             mirror++) {
            double found = score(&scoring, pairs_match(&coarse, mirror));
            if (found < least) {
                least = found;
                *best = (mirror + 1) * factor - 1;
            }
        }
    }
    pairs_free(&coarse);
    return status;
}

static double mean_mismatch(const struct pairs *pairs, size_t mirror)
{
    struct match match = pairs_match(pairs, mirror);
    return (match.mismatch - match.drift) / match.count;
}

static size_t descend(const struct pairs *pairs, size_t mirror, size_t stride, struct range range)
{
    double least = mean_mismatch(pairs, mirror);
    while (stride > 0) {
        size_t from = mirror;
        size_t sides[] = {from - smaller_size(stride, from - range.least),
                          smaller_size(from + stride, range.most)};
        for (size_t side = 0; side < 2; side++) {
            double found = mean_mismatch(pairs, sides[side]);
            if (found < least) {
                least = found;
                mirror = sides[side];
            }
        }
        stride = mirror == from ? stride / 2 : stride;
    }
    return mirror;
}

/* Leaves the error infinite unless the mismatch has a minimum near the mirror. */
static void interpolate(const struct scoring *scoring, size_t mirror, struct match match,
                        struct estimate *estimate)
{
    const struct pairs *pairs = scoring->pairs;
    double before = mean_mismatch(pairs, mirror - 1);
    double here = (match.mismatch - match.drift) / match.count;
    double after = mean_mismatch(pairs, mirror + 1);
    double curvature = (before + after) / 2 - here;
    double shift = (before - after) / (4 * curvature);
    if (curvature > 0 && fabs(shift) <= 0.5) {
        double left = fmax(0, here - curvature * shift * shift);
        double independent = match.count * scoring->independence / pairs->correlation_length;
        estimate->center += shift / 2;
        estimate->error = sqrt(left / curvature / independent) / 2;
    }
}

/*
 * Where nothing matches, the axis may lie beyond an end of the range. Then the object stands at
 * that end of the detector, and opposite views grow alike towards it.
 */
static void look_beyond(const struct scoring *scoring, struct range range,
                        struct estimate *estimate)
{
    const struct pairs *pairs = scoring->pairs;
    struct match low = pairs_match(pairs, range.least);
    struct match high = pairs_match(pairs, range.most);
    double rise = high.sum / high.count - low.sum / low.count;
    size_t edge = rise > 0 ? range.most : range.least;
    size_t step = smaller_size(range.least, range.most - range.least);
    double mismatch = mean_mismatch(pairs, edge);
    if (rise * rise > scoring->variance && mismatch < WORST_SCORE * scoring->variance &&
        mismatch < mean_mismatch(pairs, rise > 0 ? edge - step : edge + step) / 2) {
        estimate->center = (double)edge / 2;
        estimate->is_at_edge = true;
    }
}

static tomo_status search(const struct pairs *pairs, struct effort effort,
                          struct estimate *estimate, double *best_score)
{
    size_t count = pairs->bin_count;
    size_t margin = count / BINS_PER_MARGIN_BIN + LEAST_MARGIN + (size_t)pairs->correlation_length;
    struct scoring scoring = scoring_of(pairs);
    *best_score = INFINITY;
    if (2 * margin + 2 > count || !(scoring.floor > 0)) {
        return TOMO_OK;
    }
    struct range range = {2 * margin, 2 * (count - 1 - margin)};
    size_t factor = parts_of(count, effort.coarse_bin_count);
    size_t mirror = count - 1;
    tomo_status status = search_coarsely(pairs, factor, range, &mirror);
    mirror = descend(pairs, mirror, larger_size(1, factor / 2), range);
    struct match match = pairs_match(pairs, mirror);
    *best_score = score(&scoring, match);
    if (*best_score < WORST_SCORE) {
        estimate->center = (double)mirror / 2;
        estimate->is_at_edge = mirror == range.least || mirror == range.most;
        interpolate(&scoring, mirror, match, estimate);
    } else {
        look_beyond(&scoring, range, estimate);
    }
    return status;
}

/* How many bins a point at the rim of the field moves across the gap that completes half a turn. */
static double motion_across_gap(const struct views *views)
{
    double gap = views->extrapolated > 0 ? fmax(views->step, 2 * views->extrapolated) : 0;
    return gap * (double)views->scan.bin_count / 2;
}

tomo_status estimate_by_mirror(const struct views *views, struct effort effort,
                               struct estimate *estimate)
{
    size_t bin_count = views->scan.bin_count;
    *estimate = (struct estimate){views->scan.center, INFINITY, false};
    struct pairs pairs;
    tomo_status status = pairs_read(views, effort.pair_count, &pairs);
    double motion = motion_across_gap(views);
    size_t radius = larger_size(larger_size(1, bin_count / BINS_PER_SMOOTHED_BIN),
                                (size_t)(SMOOTHING_PER_MOTION * motion));
    double found_score = INFINITY;
    /* Noise, or no match at all, gets a second look with more smoothing. */
    for (int look = 0; look < 2 && status == TOMO_OK && pairs.count > 0; look++) {
        struct estimate found = {views->scan.center, INFINITY, false};
        double to_beat = fmin(found_score, WORST_SCORE);
        pairs_smooth(&pairs, radius);
        status = search(&pairs, effort, &found, &found_score);
        *estimate = look == 0 || found_score < to_beat ? found : *estimate;
        if (found_score < NOISY_SCORE) {
            break;
        }
        radius *= 3;
    }
    estimate->error = hypot(estimate->error, BIAS_PER_MOTION * motion);
    pairs_free(&pairs);
    return status;
}

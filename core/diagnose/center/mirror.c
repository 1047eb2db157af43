/*
 * The axis by registration of opposite views; the score and its error are our own. The position of
 * the mirror, which is twice that of the axis, is found by an exhaustive search on coarse bins,
 * then by descent on the real ones, and then between them on a parabola.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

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

struct profile {
    double *values; /* one for each bin */
    struct bin_range seen;
};

/* Opposite views. */
struct pairs {
    size_t count;
    size_t bin_count;
    double correlation_length; /* the number of bins over which noise is correlated */
    struct profile *profiles;  /* each is followed by its opposite */
    double *memory;
};

/* Sums over the bins that two opposite views share. */
struct match {
    double count;
    double sum;      /* of the values themselves */
    double mismatch; /* of squared differences */
    double drift;    /* the part of that which a change of the beam's strength explains */
    double contrast; /* what the mismatch would be if the views were unrelated */
};

/* The memory ends in two spare rows. */
static tomo_status allocate(struct pairs *pairs)
{
    pairs->profiles = calloc(2 * pairs->count + 1, sizeof *pairs->profiles);
    pairs->memory = calloc((2 * pairs->count + 2) * pairs->bin_count, sizeof *pairs->memory);
    return pairs->profiles && pairs->memory ? TOMO_OK : TOMO_NO_MEMORY;
}

static struct profile *begin_profile(struct pairs *pairs, size_t index)
{
    pairs->profiles[index].values = pairs->memory + index * pairs->bin_count;
    return &pairs->profiles[index];
}

static double *spare_rows(const struct pairs *pairs)
{
    return pairs->memory + 2 * pairs->count * pairs->bin_count;
}

static void pairs_free(struct pairs *pairs)
{
    free(pairs->profiles);
    free(pairs->memory);
}

static struct bin_range narrowed(struct bin_range span, size_t margin)
{
    return span.end - span.begin > 2 * margin
               ? (struct bin_range){span.begin + margin, span.end - margin}
               : (struct bin_range){0, 0};
}

static double lesser(double one, double other)
{
    return one < other ? one : other;
}

static double greater(double one, double other)
{
    return one > other ? one : other;
}

/* The median of five leaves slopes and edges in place, and removes stripes of up to two bins. */
static void remove_spikes(const double *restrict row, struct bin_range span, double *restrict clean)
{
    for (size_t bin = span.begin; bin < span.end; bin++) {
        const double *near = row + bin;
        double low = greater(lesser(near[-2], near[-1]), lesser(near[1], near[2]));
        double high = lesser(greater(near[-2], near[-1]), greater(near[1], near[2]));
        clean[bin] = greater(lesser(low, high), lesser(greater(low, high), near[0]));
    }
}

/* At most `most` pairs, and none if the arc is too short. They are freed after a failure too. */
static tomo_status pairs_read(const struct views *views, size_t most, struct pairs *pairs)
{
    size_t bin_count = views->scan.bin_count;
    /* The directions of which some ray has been seen from both sides. */
    double first = -views->extrapolated - views->fan_angles[bin_count - 1];
    double last = views->arc + views->extrapolated - M_PI - views->fan_angles[0];
    double width = fmin(M_PI, last - first);
    double steps = fmax(1, fmin(width / views->step, (double)views->cluster_count / 2));
    *pairs = (struct pairs){.bin_count = bin_count, .correlation_length = 2};
    pairs->count = width < -1e-9 ? 0 : smaller_size(most, (size_t)steps);
    tomo_status status = allocate(pairs);
    for (size_t index = 0; status == TOMO_OK && index < 2 * pairs->count; index++) {
        size_t pair = index / 2;
        double direction = first + width * ((double)pair + 0.5) / (double)pairs->count;
        struct profile *profile = begin_profile(pairs, index);
        double *row = spare_rows(pairs);
        profile->seen = narrowed(views_read(views, direction + (index % 2 ? M_PI : 0), row), 2);
        remove_spikes(row, profile->seen, profile->values);
    }
    return status;
}

static void smooth_profile(struct profile *profile, size_t radius, double *sums)
{
    sums[profile->seen.begin] = 0;
    for (size_t bin = profile->seen.begin; bin < profile->seen.end; bin++) {
        sums[bin + 1] = sums[bin] + profile->values[bin];
    }
    profile->seen = narrowed(profile->seen, radius);
    double share = 1 / (double)(2 * radius + 1);
    for (size_t bin = profile->seen.begin; bin < profile->seen.end; bin++) {
        profile->values[bin] = (sums[bin + radius + 1] - sums[bin - radius]) * share;
    }
}

/* Two passes of a moving average, each of which loses `radius` bins at each end. */
static void pairs_smooth(struct pairs *pairs, size_t radius)
{
    for (size_t index = 0; index < 2 * pairs->count; index++) {
        smooth_profile(&pairs->profiles[index], radius, spare_rows(pairs));
        smooth_profile(&pairs->profiles[index], radius, spare_rows(pairs));
    }
    pairs->correlation_length = hypot(pairs->correlation_length, 1.5 * (double)(2 * radius + 1));
}

/* The means of `factor` bins. They are freed after a failure too. */
static tomo_status pairs_shrink(const struct pairs *pairs, size_t factor, struct pairs *shrunk)
{
    *shrunk =
        (struct pairs){.count = pairs->count,
                       .bin_count = pairs->bin_count / factor,
                       .correlation_length = fmax(1, pairs->correlation_length / (double)factor)};
    tomo_status status = allocate(shrunk);
    for (size_t index = 0; status == TOMO_OK && index < 2 * shrunk->count; index++) {
        const struct profile *fine = &pairs->profiles[index];
        struct profile *coarse = begin_profile(shrunk, index);
        size_t end = fine->seen.end / factor;
        coarse->seen =
            (struct bin_range){smaller_size(end, parts_of(fine->seen.begin, factor)), end};
        for (size_t bin = coarse->seen.begin; bin < end; bin++) {
            double sum = 0;
            for (size_t part = 0; part < factor; part++) {
                sum += fine->values[bin * factor + part];
            }
            coarse->values[bin] = sum / (double)factor;
        }
    }
    return status;
}

/* The bins of `one` whose mirror images `other` has seen. */
static struct bin_range shared_bins(struct bin_range one, struct bin_range other, size_t mirror)
{
    size_t past = mirror + 1;
    size_t end = smaller_size(one.end, past - smaller_size(past, other.begin));
    size_t begin = larger_size(one.begin, past - smaller_size(past, other.end));
    return (struct bin_range){smaller_size(begin, end), end};
}

/* Compares the bin b with the opposite view's bin `mirror` − b, so the axis is at mirror / 2. */
static struct match pairs_match(const struct pairs *pairs, size_t mirror)
{
    size_t count = 0;
    double sums[2] = {0, 0};
    double squares[2] = {0, 0};
    for (size_t pair = 0; pair < pairs->count; pair++) {
        const struct profile *one = &pairs->profiles[2 * pair];
        const struct profile *other = one + 1;
        struct bin_range shared = shared_bins(one->seen, other->seen, mirror);
        count += shared.end - shared.begin;
        for (size_t bin = shared.begin; bin < shared.end; bin++) {
            double difference = one->values[bin] - other->values[mirror - bin];
            double total = one->values[bin] + other->values[mirror - bin];
            sums[0] += difference;
            sums[1] += total;
            squares[0] += difference * difference;
            squares[1] += total * total;
        }
    }
    double share = 1 / (double)larger_size(1, count);
    return (struct match){
        .count = (double)count,
        .sum = sums[1] / 2,
        .mismatch = squares[0],
        .drift = sums[0] * sums[0] * share,
        .contrast = (squares[0] + fmax(0, squares[1] - sums[1] * sums[1] * share)) / 2,
    };
}

/* The sum of squares about the mean of all profiles, and the part of it that varies by view. */
struct variation {
    double count;
    double total;
    double varying;
};

static struct variation pairs_variation(const struct pairs *pairs)
{
    double *sums = spare_rows(pairs);
    double *counts = sums + pairs->bin_count;
    memset(sums, 0, 2 * pairs->bin_count * sizeof *sums);
    double squares = 0;
    for (size_t index = 0; index < 2 * pairs->count; index++) {
        const struct profile *profile = &pairs->profiles[index];
        for (size_t bin = profile->seen.begin; bin < profile->seen.end; bin++) {
            sums[bin] += profile->values[bin];
            counts[bin]++;
            squares += profile->values[bin] * profile->values[bin];
        }
    }
    double sum = 0;
    double count = 0;
    double common = 0;
    for (size_t bin = 0; bin < pairs->bin_count; bin++) {
        sum += sums[bin];
        count += counts[bin];
        common += sums[bin] * sums[bin] / greater(1, counts[bin]);
    }
    /* Less than this is the rounding of floats. */
    double total = squares - sum * sum / greater(1, count);
    return total > 1e-11 * squares ? (struct variation){count, total, fmax(0, squares - common)}
                                   : (struct variation){count, 0, 0};
}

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

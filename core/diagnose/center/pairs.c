/* Opposite views, and how well they match as mirror images. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/diagnose/center/search.h"
#include "core/runtime/loops.h"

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

void pairs_free(struct pairs *pairs)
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

tomo_status pairs_read(const struct views *views, size_t most, struct pairs *pairs)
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

void pairs_smooth(struct pairs *pairs, size_t radius)
{
    for (size_t index = 0; index < 2 * pairs->count; index++) {
        smooth_profile(&pairs->profiles[index], radius, spare_rows(pairs));
        smooth_profile(&pairs->profiles[index], radius, spare_rows(pairs));
    }
    pairs->correlation_length = hypot(pairs->correlation_length, 1.5 * (double)(2 * radius + 1));
}

tomo_status pairs_shrink(const struct pairs *pairs, size_t factor, struct pairs *shrunk)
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

struct match pairs_match(const struct pairs *pairs, size_t mirror)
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

struct variation pairs_variation(const struct pairs *pairs)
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

/*
 * The products of a group of symmetric views. A pass first finds the strip's weights, and then
 * applies each of them to all orders of its pixel.
 *
 * On an interleaved line, a strip is FAN_GROUP_SIZE vectors, its parts. They are taken down the
 * lines in pairs, which keeps enough sums going to hide the latency of each.
 */
#ifndef CORE_OPERATORS_FAN_VECTOR_INTERLEAVED_H
#define CORE_OPERATORS_FAN_VECTOR_INTERLEAVED_H

#include "core/operators/fan/walk.h"

#define PAIR 2

PASS void weigh(struct pass pass, int tap_count)
{
    struct walk walk;
    begin_walk(&walk, pass);
    for (int line = 0, end = pass.strip->line_count; line < end; line++) {
        struct step step = take_step(&walk);
        vector gain = masked(1 / (step.reach * step.reach), first_lanes(step.width));
        for (int tap = 0; tap < tap_count; tap++) {
            vector tent = at_least(take_tap(&walk, &step, tap), broadcast(0));
            pass.carried->weights[line][tap] = tent * gain;
        }
        pass.carried->places[line] = (step.pixels - pass.work->pixels) * FAN_GROUP_SIZE;
    }
}

/* Where one quad of a part has its floats for that tap. */
UNROLLED float *bins_of_quad(struct pass pass, int part, int number, int tap)
{
    int offset = part * LANES + 4 * number;
    int bin = pass.bins[offset / FAN_GROUP_SIZE] + tap;
    return pass.work->bins + bin * FAN_GROUP_SIZE + offset % FAN_GROUP_SIZE;
}

UNROLLED vector load_bins(struct pass pass, int part, int tap)
{
    quad quads[LANES / 4];
    for (int number = 0; number < LANES / 4; number++) {
        quads[number] = quad_load(bins_of_quad(pass, part, number, tap));
    }
    return join(quads);
}

UNROLLED void add_to_bins(struct pass pass, int part, int tap, vector sums)
{
    quad quads[LANES / 4];
    memcpy(quads, &sums, sizeof quads);
    for (int number = 0; number < LANES / 4; number++) {
        quad_add_to(bins_of_quad(pass, part, number, tap), quads[number]);
    }
}

PASS void project_pair(struct pass pass, int tap_count, int first)
{
    const float *pixels = pass.work->pixels + first * LANES;
    vector sums[PAIR][FAN_TAPS] = {0};
    for (int line = 0, end = pass.strip->line_count; line < end; line++) {
        for (int part = 0; part < PAIR; part++) {
            vector value = load(pixels + pass.carried->places[line] + part * LANES);
            for (int tap = 0; tap < tap_count; tap++) {
                vector weight = spread(&pass.carried->weights[line][tap], first + part);
                sums[part][tap] = multiply_add(weight, value, sums[part][tap]);
            }
        }
    }
    for (int part = 0; part < PAIR; part++) {
        for (int tap = 0; tap < tap_count; tap++) {
            add_to_bins(pass, first + part, tap, sums[part][tap]);
        }
    }
}

PASS void backproject_pair(struct pass pass, int tap_count, int first)
{
    float *pixels = pass.work->pixels + first * LANES;
    vector values[PAIR][FAN_TAPS];
    for (int part = 0; part < PAIR; part++) {
        for (int tap = 0; tap < tap_count; tap++) {
            values[part][tap] = load_bins(pass, first + part, tap);
        }
    }
    for (int line = 0, end = pass.strip->line_count; line < end; line++) {
        float *place = pixels + pass.carried->places[line];
        for (int part = 0; part < PAIR; part++) {
            vector sum = load(place + part * LANES);
            for (int tap = 0; tap < tap_count; tap++) {
                vector weight = spread(&pass.carried->weights[line][tap], first + part);
                sum = multiply_add(weight, values[part][tap], sum);
            }
            store(place + part * LANES, sum);
        }
    }
}

UNROLLED void apply_weights(struct pass pass, int tap_count,
                            void (*apply)(struct pass pass, int tap_count, int first))
{
#pragma GCC unroll 1
    for (int first = 0; first < FAN_GROUP_SIZE; first += PAIR) {
        apply(pass, tap_count, first);
    }
}

PASS void project_interleaved_pass(struct pass pass, int tap_count)
{
    weigh(pass, tap_count);
    apply_weights(pass, tap_count, project_pair);
}

PASS void backproject_interleaved_pass(struct pass pass, int tap_count)
{
    weigh(pass, tap_count);
    apply_weights(pass, tap_count, backproject_pair);
}

/* Leaves in `totals` what turns a line's weights into those of the weighted mean. */
PASS void total_pass(struct pass pass, int tap_count)
{
    struct walk walk;
    begin_walk(&walk, pass);
    float central_spacing = (float)pass.work->view.central_spacing;
    for (int line = 0; line < pass.strip->line_count; line++) {
        struct step step = take_step(&walk);
        vector total = pass.is_first ? broadcast(0) : pass.carried->totals[line];
        for (int tap = 0; tap < tap_count; tap++) {
            total += at_least(take_tap(&walk, &step, tap), broadcast(0));
        }
        if (pass.is_last) {
            vector factor = weighted_mean(step, step.reach * step.reach, total, central_spacing);
            total = masked(factor, total > 0);
        }
        pass.carried->totals[line] = total;
    }
}

PASS void average_interleaved_pass(struct pass pass, int tap_count)
{
    weigh(pass, tap_count);
    for (int line = 0; line < pass.strip->line_count; line++) {
        for (int tap = 0; tap < tap_count; tap++) {
            pass.carried->weights[line][tap] *= pass.carried->totals[line];
        }
    }
    apply_weights(pass, tap_count, backproject_pair);
}

static void project_interleaved(struct pass pass, const struct taps *taps)
{
    run_passes_by_width(pass, taps, project_interleaved_pass);
}

static void backproject_interleaved(struct pass pass, const struct taps *taps)
{
    run_passes_by_width(pass, taps, backproject_interleaved_pass);
}

static void average_interleaved(struct pass pass, const struct taps *taps)
{
    run_passes(pass, *taps, total_pass);
    run_passes(pass, *taps, average_interleaved_pass);
}

#endif

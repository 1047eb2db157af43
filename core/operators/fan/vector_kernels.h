/* The kernels for any width of vector. The including file supplies what lanes.h asks for. */
#ifndef CORE_OPERATORS_FAN_VECTOR_KERNELS_H
#define CORE_OPERATORS_FAN_VECTOR_KERNELS_H

#include "core/operators/fan/vector_count.h"
#include "core/operators/fan/vector_incremental.h"
#include "core/operators/fan/vector_interleaved.h"

/* A single view's weights are used as they are found. */
PASS void project_pass(struct pass pass, int tap_count)
{
    struct walk walk;
    begin_walk(&walk, pass);
    vector sums[FAN_TAPS] = {0};
    for (int left = pass.strip->line_count; left > 0; left--) {
        struct step step = take_step(&walk);
        vector value =
            masked(load(step.pixels), first_lanes(step.width)) / (step.reach * step.reach);
        for (int tap = 0; tap < tap_count; tap++) {
            vector tent = at_least(take_tap(&walk, &step, tap), broadcast(0));
            sums[tap] = multiply_add(tent, value, sums[tap]);
        }
    }
    scatter_rows(sums, pass.work->bins, pass.bins);
}

PASS void backproject_pass(struct pass pass, int tap_count)
{
    struct walk walk;
    begin_walk(&walk, pass);
    vector values[FAN_TAPS];
    gather_rows(values, pass.work->bins, pass.bins);
    for (int left = pass.strip->line_count; left > 0; left--) {
        struct step step = take_step(&walk);
        vector gain = masked(1 / (step.reach * step.reach), first_lanes(step.width));
        vector sum = at_least(take_tap(&walk, &step, 0), broadcast(0)) * values[0];
        for (int tap = 1; tap < tap_count; tap++) {
            vector tent = at_least(take_tap(&walk, &step, tap), broadcast(0));
            sum = multiply_add(tent, values[tap], sum);
        }
        store(step.pixels, multiply_add(sum, gain, load(step.pixels)));
    }
}

PASS void average_pass(struct pass pass, int tap_count)
{
    struct walk walk;
    begin_walk(&walk, pass);
    vector values[FAN_TAPS];
    gather_rows(values, pass.work->bins, pass.bins);
    float central_spacing = (float)pass.work->view.central_spacing;
    for (int line = 0; line < pass.strip->line_count; line++) {
        struct step step = take_step(&walk);
        vector sum = pass.is_first ? broadcast(0) : pass.carried->sums[line];
        vector total = pass.is_first ? broadcast(0) : pass.carried->totals[line];
        for (int tap = 0; tap < tap_count; tap++) {
            vector tent = at_least(take_tap(&walk, &step, tap), broadcast(0));
            sum = multiply_add(tent, values[tap], sum);
            total += tent;
        }
        if (pass.is_last) {
            vector mean = weighted_mean(step, sum, total, central_spacing);
            add_to(step.pixels, masked(mean, first_lanes(step.width)));
        } else {
            pass.carried->sums[line] = sum;
            pass.carried->totals[line] = total;
        }
    }
}

static void project_single(struct pass pass, const struct taps *taps)
{
    run_passes_by_width(pass, taps, project_pass);
}

static void backproject_single(struct pass pass, const struct taps *taps)
{
    run_passes_by_width(pass, taps, backproject_pass);
}

static void average_single(struct pass pass, const struct taps *taps)
{
    run_passes_by_width(pass, taps, average_pass);
}

static void project(const struct fan_work *work, const struct fan_strip *strips, int count)
{
    if (work->is_interleaved) {
        run_strips(work, strips, count, project_interleaved);
    } else if (work->view.is_curved) {
        run_strips(work, strips, count, project_single);
    } else {
        run_incrementally(work, strips, count, project_incrementally, project_single);
    }
}

static void backproject(const struct fan_work *work, const struct fan_strip *strips, int count)
{
    if (work->is_interleaved) {
        run_strips(work, strips, count, backproject_interleaved);
    } else if (work->view.is_curved) {
        run_strips(work, strips, count, backproject_single);
    } else {
        run_incrementally(work, strips, count, backproject_incrementally, backproject_single);
    }
}

static void average(const struct fan_work *work, const struct fan_strip *strips, int count)
{
    run_strips(work, strips, count, work->is_interleaved ? average_interleaved : average_single);
}

static void count_entries(const struct fan_work *work, const struct fan_strip *strips, int count)
{
    run_strips(work, strips, count, count_strip);
}

#endif

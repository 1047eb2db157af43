/* The products of a lone view, whose weights are used as they are found. */
#ifndef CORE_OPERATORS_FAN_VECTOR_LONE_H
#define CORE_OPERATORS_FAN_VECTOR_LONE_H

#include "core/operators/fan/passes.h"

PASS void project_pass(struct pass pass, int tap_count)
{
    struct walk walk;
    begin_walk(&walk, pass.work, pass.strip, pass.bins);
    vector sums[FAN_TAPS] = {0};
    for (int left = pass.strip->line_count; left > 0; left--) {
        struct step step = take_step(&walk, pass.narrow_bins);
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
    begin_walk(&walk, pass.work, pass.strip, pass.bins);
    vector values[FAN_TAPS];
    gather_rows(values, pass.work->bins, pass.bins);
    for (int left = pass.strip->line_count; left > 0; left--) {
        struct step step = take_step(&walk, pass.narrow_bins);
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
    begin_walk(&walk, pass.work, pass.strip, pass.bins);
    vector values[FAN_TAPS];
    gather_rows(values, pass.work->bins, pass.bins);
    float central_spacing = (float)pass.work->view.central_spacing;
    for (int line = 0; line < pass.strip->line_count; line++) {
        struct step step = take_step(&walk, pass.narrow_bins);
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

static void project_lone(struct pass pass, const struct taps *taps)
{
    run_passes_by_width(pass, taps, project_pass);
}

static void backproject_lone(struct pass pass, const struct taps *taps)
{
    run_passes_by_width(pass, taps, backproject_pass);
}

static void average_lone(struct pass pass, const struct taps *taps)
{
    run_passes_by_width(pass, taps, average_pass);
}

#endif

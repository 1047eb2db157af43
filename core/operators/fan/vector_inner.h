/*
 * A single view's products for the usual strip, in one walk and with a third less arithmetic. A
 * tent is its steepness times
 *
 *     max(0, reach / steepness − |miss|)
 *
 * where the outer taps' misses have a known sign, and the reach is mostly known to be 1 or the
 * spacing.
 */
#ifndef CORE_OPERATORS_FAN_VECTOR_INNER_H
#define CORE_OPERATORS_FAN_VECTOR_INNER_H

#include "core/operators/fan/taps.h"

#define MOST_INNER_TAPS 5

struct inner_walk {
    struct fan_edge edge;
    struct fan_edge next_edge;
    float *line;
    ptrdiff_t stride;
    vector miss; /* of the strip's own ray */
    vector spacing;
    vector offsets[MOST_INNER_TAPS]; /* from that ray, in bins */
    vector steepnesses[2 * FAN_TAPS];
    vector widths[MOST_INNER_TAPS]; /* their inverses */
};

struct inner_step {
    float *pixels;
    integers is_own;
    vector reach;
    vector tents[MOST_INNER_TAPS]; /* over their steepnesses */
};

/* What each line adds to the strip's planes, which is the same in every lane. */
UNROLLED void tabulate_lines(const struct fan_strip *strip, struct carried *carried)
{
    struct moving_plane miss = moving_plane_of(strip->miss);
    struct moving_plane spacing = moving_plane_of(strip->spacing);
    vector lines = lane_numbers();
    uint32_t slope = (uint32_t)strip->edge.slope;
    fractions phases = __builtin_convertvector(lines, fractions) * slope +
                       ((uint32_t)strip->edge.start ^ 0x80000000U);
    for (int line = 0, end = strip->line_count; line < end; line += LANES) {
        vector phase = to_floats((integers)phases);
        store(carried->misses + line, multiply_add(phase, miss.per_phase, lines * miss.per_line));
        store(carried->spacings + line,
              multiply_add(phase, spacing.per_phase, lines * spacing.per_line));
        lines += LANES;
        phases += LANES * slope;
    }
}

/* Of each lane's taps. */
UNROLLED void gather_taps(vector *rows, const float *table, struct pass pass, int tap_count)
{
    for (int tap = 0; tap < tap_count; tap += FAN_TAPS) {
        gather_rows(rows + tap, table + tap, pass.bins);
    }
}

UNROLLED void begin_inner_walk(struct inner_walk *walk, struct pass pass, int tap_count)
{
    const struct fan_strip *strip = pass.strip;
    tabulate_lines(strip, pass.carried);
    walk->edge = strip->edge;
    walk->next_edge = strip->next_edge;
    walk->stride = pass.work->stride;
    walk->line = pass.work->pixels + strip->first_line * walk->stride;
    walk->miss = plane_in_lanes(strip->miss);
    walk->spacing = plane_in_lanes(strip->spacing);
    gather_taps(walk->steepnesses, pass.work->steepnesses, pass, tap_count);
    for (int tap = 0; tap < tap_count; tap++) {
        walk->widths[tap] = 1 / walk->steepnesses[tap];
        walk->offsets[tap] = bins_from_strip(strip, pass.bins) + (float)tap;
    }
    /* Where the reach is the spacing, an outer tent is the miss of the ray at its foot. */
    if (pass.wide_bins) {
        walk->offsets[0] += walk->widths[0];
        walk->offsets[tap_count - 1] -= walk->widths[tap_count - 1];
    }
}

UNROLLED struct inner_step take_inner_step(struct inner_walk *walk, struct pass pass, int line,
                                           int tap_count)
{
    int64_t first_pixel = walk->edge.start >> FAN_FRACTION_BITS;
    vector spacing = walk->spacing + pass.carried->spacings[line];
    vector central = walk->miss + pass.carried->misses[line];
    struct inner_step step = {
        .pixels = walk->line + first_pixel,
        .is_own = first_lanes((walk->next_edge.start >> FAN_FRACTION_BITS) - first_pixel),
        .reach = pass.narrow_bins ? broadcast(1)
                 : pass.wide_bins ? spacing
                                  : at_least(spacing, broadcast(1)),
    };
    for (int tap = 0; tap < tap_count; tap++) {
        vector miss = tap == 0 ? multiply_add(walk->offsets[0], spacing, -central)
                               : multiply_subtract(walk->offsets[tap], spacing, central);
        bool is_outer = tap == 0 || tap == tap_count - 1;
        vector tent = is_outer ? miss : -magnitude(miss);
        if (pass.narrow_bins) {
            tent = walk->widths[tap] + tent;
        } else if (!is_outer || !pass.wide_bins) {
            tent = multiply_add(walk->widths[tap], step.reach, tent);
        }
        step.tents[tap] = at_least(tent, broadcast(0));
    }
    walk->edge.start += walk->edge.slope;
    walk->next_edge.start += walk->next_edge.slope;
    walk->line += walk->stride;
    return step;
}

PASS void project_inner(struct pass pass, int tap_count)
{
    struct inner_walk walk;
    begin_inner_walk(&walk, pass, tap_count);
    vector sums[2 * FAN_TAPS] = {0};
    for (int line = 0, end = pass.strip->line_count; line < end; line++) {
        struct inner_step step = take_inner_step(&walk, pass, line, tap_count);
        vector value = masked(load(step.pixels), step.is_own);
        value = pass.narrow_bins ? value : value / (step.reach * step.reach);
        for (int tap = 0; tap < tap_count; tap++) {
            sums[tap] = multiply_add(step.tents[tap], value, sums[tap]);
        }
    }
    for (int tap = 0; tap < tap_count; tap++) {
        sums[tap] *= walk.steepnesses[tap];
    }
    for (int tap = 0; tap < tap_count; tap += FAN_TAPS) {
        scatter_rows(sums + tap, pass.work->bins + tap * FAN_TAPS, pass.bins);
    }
}

PASS void backproject_inner(struct pass pass, int tap_count)
{
    struct inner_walk walk;
    begin_inner_walk(&walk, pass, tap_count);
    vector values[2 * FAN_TAPS];
    gather_taps(values, pass.work->bins, pass, tap_count);
    for (int tap = 0; tap < tap_count; tap++) {
        values[tap] *= walk.steepnesses[tap];
    }
    for (int line = 0, end = pass.strip->line_count; line < end; line++) {
        struct inner_step step = take_inner_step(&walk, pass, line, tap_count);
        vector gain = 1 / (step.reach * step.reach);
        vector sum = step.tents[0] * values[0];
        for (int tap = 1; tap < tap_count; tap++) {
            sum = multiply_add(step.tents[tap], values[tap], sum);
        }
        store(step.pixels, multiply_add(sum, masked(gain, step.is_own), load(step.pixels)));
    }
}

UNROLLED void run_with_count(struct pass pass, int tap_count, pass_function *run)
{
    if (tap_count == 3) {
        run(pass, 3);
    } else if (tap_count == 4 || !pass.narrow_bins) {
        run(pass, 4);
    } else {
        run(pass, MOST_INNER_TAPS);
    }
}

/* False for a strip that is none of the usual kinds. */
UNROLLED bool run_inner(struct pass pass, const struct taps *taps, pass_function *run)
{
    pass.bins = taps->first;
    pass.narrow_bins = pass.wide_bins = false;
    if (!taps->is_inner || taps->count < 3 ||
        taps->count > (taps->narrow_bins ? MOST_INNER_TAPS : 4)) {
        return false;
    }
    if (taps->narrow_bins) {
        pass.narrow_bins = true;
        run_with_count(pass, taps->count, run);
    } else if (taps->wide_bins) {
        pass.wide_bins = true;
        run_with_count(pass, taps->count, run);
    } else {
        run_with_count(pass, taps->count, run);
    }
    return true;
}

#endif

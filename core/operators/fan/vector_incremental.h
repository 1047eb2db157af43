/*
 * A single view's products for the strips that have few taps, by forward differences.
 *
 * From a line to the next, a strip moves by the whole part of its slope, or by one pixel more if
 * its edge's fraction carries, as in Bresenham's lines (1965). A miss is linear in the pixel, so it
 * grows by one of two increments, and takes one addition. Over FAN_MOST_LINES, the rounding adds up
 * to about 10⁻⁶ of a tent's height. A tent is its steepness times
 *
 *     max(0, reach / steepness − |miss|)
 *
 * The sign of an outer tap's miss is known. Where the reach is known too, all that is left of its
 * tent is the maximum.
 */
#ifndef CORE_OPERATORS_FAN_VECTOR_INCREMENTAL_H
#define CORE_OPERATORS_FAN_VECTOR_INCREMENTAL_H

#include "core/operators/fan/few_taps.h"
#include "core/operators/fan/walk.h"

/* Pixels along the line. A walk fetches those into the cache for the strips to come. */
#define FETCHED_AHEAD 48

_Static_assert(FETCHED_AHEAD <= LINES_PADDING_AFTER, "kernels must stay within the lines");

struct incremental_pass {
    const struct fan_work *work;
    const struct fan_strip *strip;
    const int32_t *bins; /* each lane's first */
    int tap_count;
    enum reach reach;
};

/* From a line to the next. A walk has two: without a carry, and with one. */
struct increments {
    vector misses[MOST_FEW_TAPS];
    vector spacing;
    ptrdiff_t place;
};

struct incremental_walk {
    float *pixels;
    uint32_t phase; /* the fraction of the edge */
    uint32_t slope;
    uint32_t overlap; /* with the next strip, which has the last lane if the phase is less */
    uint32_t convergence;
    vector misses[MOST_FEW_TAPS]; /* an outer tap's is signed, and includes a known reach */
    vector spacing;
    vector steepnesses[MOST_FEW_TAPS];
    vector widths[MOST_FEW_TAPS]; /* their inverses */
};

struct incremental_step {
    float *pixels;
    integers is_own;
    vector reach;
    vector tents[MOST_FEW_TAPS]; /* over their steepnesses */
};

UNROLLED bool is_outer(struct incremental_pass pass, int tap)
{
    return tap == 0 || tap == pass.tap_count - 1;
}

/* Of each lane's taps. */
UNROLLED void gather_taps(vector *rows, const float *table, struct incremental_pass pass)
{
    for (int tap = 0; tap < pass.tap_count; tap += FAN_TAPS) {
        gather_rows(rows + tap, table + tap, pass.bins);
    }
}

/* A local plane on the strip's first line, and its two increments. */
struct stepped_plane {
    vector first;
    vector increments[2];
};

UNROLLED struct stepped_plane stepped_plane_of(struct fan_local_plane plane, struct fan_edge edge)
{
    vector per_pixel = broadcast(plane.per_pixel);
    vector aside = broadcast(0.5F - (float)(uint32_t)edge.start * 0x1p-32F);
    struct stepped_plane stepped = {.first = multiply_add(aside, per_pixel, plane_in_lanes(plane))};
    for (int64_t carry = 0; carry < 2; carry++) {
        vector move = broadcast((float)((carry << 32) - (uint32_t)edge.slope) * 0x1p-32F);
        stepped.increments[carry] = multiply_add(move, per_pixel, broadcast(plane.per_line));
    }
    return stepped;
}

UNROLLED void begin_incremental_walk(struct incremental_walk *walk, struct increments *increments,
                                     struct incremental_pass pass)
{
    const struct fan_strip *strip = pass.strip;
    ptrdiff_t stride = pass.work->stride;
    struct stepped_plane miss = stepped_plane_of(strip->miss, strip->edge);
    struct stepped_plane spacing = stepped_plane_of(strip->spacing, strip->edge);
    walk->pixels =
        pass.work->pixels + strip->first_line * stride + (strip->edge.start >> FAN_FRACTION_BITS);
    walk->phase = (uint32_t)strip->edge.start;
    walk->slope = (uint32_t)strip->edge.slope;
    walk->overlap = (uint32_t)(strip->edge.start - strip->next_edge.start);
    walk->convergence = (uint32_t)(strip->edge.slope - strip->next_edge.slope);
    walk->spacing = spacing.first;
    for (int carry = 0; carry < 2; carry++) {
        increments[carry].spacing = spacing.increments[carry];
        increments[carry].place = stride + (strip->edge.slope >> FAN_FRACTION_BITS) + carry;
    }
    gather_taps(walk->steepnesses, pass.work->steepnesses, pass);
    for (int tap = 0; tap < pass.tap_count; tap++) {
        float sign = tap == 0 ? -1 : 1;
        vector offset = bins_from_strip(strip, pass.bins) + (float)tap;
        walk->widths[tap] = 1 / walk->steepnesses[tap];
        if (is_outer(pass, tap) && pass.reach == REACH_SPACING) {
            offset -= sign * walk->widths[tap];
        }
        walk->misses[tap] = sign * multiply_subtract(offset, spacing.first, miss.first);
        if (is_outer(pass, tap) && pass.reach == REACH_ONE) {
            walk->misses[tap] += walk->widths[tap];
        }
        for (int carry = 0; carry < 2; carry++) {
            increments[carry].misses[tap] =
                sign * multiply_subtract(offset, spacing.increments[carry], miss.increments[carry]);
        }
    }
}

UNROLLED vector incremental_tent(const struct incremental_walk *walk, struct incremental_pass pass,
                                 vector reach, int tap)
{
    vector tent = is_outer(pass, tap) ? walk->misses[tap] : -magnitude(walk->misses[tap]);
    if (!is_outer(pass, tap) && pass.reach == REACH_ONE) {
        tent += walk->widths[tap];
    } else if (!is_outer(pass, tap) || pass.reach == REACH_EITHER) {
        tent = multiply_add(walk->widths[tap], reach, tent);
    }
    return at_least(tent, broadcast(0));
}

/* Masking takes fewer instructions than indexing does, and never becomes a branch. */
UNROLLED const struct increments *increments_for(const struct increments *pair, bool carries)
{
    return (const void *)((const char *)pair + (-(size_t)carries & sizeof *pair));
}

UNROLLED struct incremental_step take_incremental_step(struct incremental_walk *walk,
                                                       const struct increments *increments,
                                                       struct incremental_pass pass)
{
    struct incremental_step step;
    step.pixels = walk->pixels;
    step.is_own = first_lanes(LANES - (int64_t)(walk->phase < walk->overlap));
    step.reach = pass.reach == REACH_ONE       ? broadcast(1)
                 : pass.reach == REACH_SPACING ? walk->spacing
                                               : at_least(walk->spacing, broadcast(1));
    __builtin_prefetch(step.pixels + FETCHED_AHEAD);
    bool carries = __builtin_add_overflow(walk->phase, walk->slope, &walk->phase);
    const struct increments *next = increments_for(increments, carries);
    for (int tap = 0; tap < pass.tap_count; tap++) {
        step.tents[tap] = incremental_tent(walk, pass, step.reach, tap);
        walk->misses[tap] += next->misses[tap];
    }
    walk->spacing += next->spacing;
    walk->pixels += next->place;
    walk->overlap += walk->convergence;
    return step;
}

PASS void project_incrementally(struct incremental_pass pass)
{
    struct incremental_walk walk;
    struct increments increments[2];
    begin_incremental_walk(&walk, increments, pass);
    /* GCC would clear them in memory for an initialiser. */
    vector sums[MOST_FEW_TAPS];
    for (int tap = 0; tap < MOST_FEW_TAPS; tap++) {
        sums[tap] = broadcast(0);
    }
#pragma GCC unroll 2
    for (int left = pass.strip->line_count; left > 0; left--) {
        struct incremental_step step = take_incremental_step(&walk, increments, pass);
        vector value = masked(load(step.pixels), step.is_own) / (step.reach * step.reach);
        for (int tap = 0; tap < pass.tap_count; tap++) {
            sums[tap] = multiply_add(step.tents[tap], value, sums[tap]);
        }
    }
    for (int tap = 0; tap < pass.tap_count; tap++) {
        sums[tap] *= walk.steepnesses[tap];
    }
    for (int tap = 0; tap < pass.tap_count; tap += FAN_TAPS) {
        scatter_rows(sums + tap, pass.work->bins + tap * FAN_TAPS, pass.bins);
    }
}

PASS void backproject_incrementally(struct incremental_pass pass)
{
    struct incremental_walk walk;
    struct increments increments[2];
    begin_incremental_walk(&walk, increments, pass);
    vector values[MOST_FEW_TAPS];
    gather_taps(values, pass.work->bins, pass);
    for (int tap = 0; tap < pass.tap_count; tap++) {
        values[tap] *= walk.steepnesses[tap];
    }
#pragma GCC unroll 2
    for (int left = pass.strip->line_count; left > 0; left--) {
        struct incremental_step step = take_incremental_step(&walk, increments, pass);
        vector sum = step.tents[0] * values[0];
        for (int tap = 1; tap < pass.tap_count; tap++) {
            sum = multiply_add(step.tents[tap], values[tap], sum);
        }
        if (pass.reach == REACH_ONE) {
            add_to(step.pixels, masked(sum, step.is_own));
        } else {
            vector gain = masked(1 / (step.reach * step.reach), step.is_own);
            store(step.pixels, multiply_add(sum, gain, load(step.pixels)));
        }
    }
}

typedef void incremental_function(struct incremental_pass pass);

/* Each reach and each count of taps has a copy of the loops, in which they are constants. */
UNROLLED void run_by_count(struct incremental_pass pass, enum reach reach,
                           incremental_function *run)
{
    int most = most_few_taps(reach);
#pragma GCC unroll 8
    for (int count = LEAST_FEW_TAPS; count <= most; count++) {
        if (pass.tap_count == count) {
            run((struct incremental_pass){pass.work, pass.strip, pass.bins, count, reach});
        }
    }
}

UNROLLED void run_by_reach(struct incremental_pass pass, incremental_function *run)
{
    if (pass.reach == REACH_ONE) {
        run_by_count(pass, REACH_ONE, run);
    } else if (pass.reach == REACH_SPACING) {
        run_by_count(pass, REACH_SPACING, run);
    } else {
        run_by_count(pass, REACH_EITHER, run);
    }
}

/* The strips that are not of the usual kind go to `run_other`. */
UNROLLED void run_incrementally(const struct fan_work *work, const struct fan_strip *strips,
                                int count, incremental_function *run, strip_function *run_other)
{
    struct few_taps all_taps[FAN_MOST_STRIPS];
    struct fan_strip others[FAN_MOST_STRIPS];
    int other_count = 0;
    find_few_taps(work, strips, count, all_taps);
    for (int index = 0; index < count; index++) {
        const struct few_taps *taps = &all_taps[index];
        if (taps->count == 0) {
            others[other_count++] = strips[index];
        } else {
            run_by_reach((struct incremental_pass){work, &strips[index], taps->first, taps->count,
                                                   taps->reach},
                         run);
        }
    }
    if (other_count > 0) {
        run_strips(work, others, other_count, run_other);
    }
}

#endif

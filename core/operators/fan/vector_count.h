/* The kernel that counts X's entries, for any width of vector. */
#ifndef CORE_OPERATORS_FAN_VECTOR_COUNT_H
#define CORE_OPERATORS_FAN_VECTOR_COUNT_H

#include "core/operators/fan/vector_interleaved.h"

/* Bounds the rounding of a tent in floats, as a share of the terms that it is made of. */
#define DOUBT 0x1p-19F

UNROLLED float sum_of_terms(struct fan_local_plane plane, int line_count)
{
    return fabsf(plane.origin) + fabsf(plane.per_line) * (float)line_count +
           fabsf(plane.per_pixel) * LANES / 2;
}

/* A tent further from zero than this has the sign that the exact definition gives it. */
UNROLLED vector doubt_of(struct pass pass)
{
    const struct fan_strip *strip = pass.strip;
    vector spacings = magnitude(bins_from_strip(strip, pass.bins)) + FAN_TAPS;
    return DOUBT * (spacings * sum_of_terms(strip->spacing, strip->line_count) +
                    (sum_of_terms(strip->miss, strip->line_count) + 1));
}

/* The strip's own lanes that are not on a line's padding. */
UNROLLED integers lanes_in_image(struct step step, int64_t size)
{
    int64_t before = step.first_pixel < 0 ? -step.first_pixel : 0;
    int64_t left = size - step.first_pixel;
    return first_lanes(step.width < left ? step.width : left) & ~first_lanes(before);
}

static void count_lines_exactly(struct pass pass, uint64_t lines, int tap_count)
{
    struct walk walk;
    begin_walk(&walk, pass);
    for (int line = pass.strip->first_line; lines != 0; line++, lines >>= 1) {
        struct step step = take_step(&walk);
        for (int lane = 0; (lines & 1) && lane < LANES; lane++) {
            if (lanes_in_image(step, pass.work->view.size)[lane]) {
                fan_count_exactly(pass.work, line, (int)step.first_pixel + lane, pass.bins[lane],
                                  tap_count);
            }
        }
    }
}

/* The pixels' counts are in `totals`. */
static void add_single_counts(struct pass pass, vector *per_tap)
{
    for (int line = 0; line < pass.strip->line_count; line++) {
        add_to(pass.work->pixels + pass.carried->places[line], pass.carried->totals[line]);
    }
    scatter_rows(per_tap, pass.work->bins, pass.bins);
}

/* Only the orders that the group has may count for the pixels. */
static void add_interleaved_counts(struct pass pass, const vector *per_tap, int tap_count)
{
    for (int part = 0; part < FAN_GROUP_SIZE; part++) {
        integers is_there;
        for (int lane = 0; lane < LANES; lane++) {
            int order = (part * LANES + lane) % FAN_GROUP_SIZE;
            is_there[lane] = -(pass.work->group->views[order] != FAN_NO_VIEW);
        }
        for (int line = 0; line < pass.strip->line_count; line++) {
            add_to(pass.work->pixels + pass.carried->places[line] * FAN_GROUP_SIZE + part * LANES,
                   masked(spread(&pass.carried->totals[line], part), is_there));
        }
        for (int tap = 0; tap < tap_count; tap++) {
            add_to_bins(pass, part, tap, spread(&per_tap[tap], part));
        }
    }
}

/* Floats decide all but the few lines on which a pixel is at the very edge of a tent. */
PASS void count_pass(struct pass pass, int tap_count)
{
    _Static_assert(FAN_MOST_LINES <= 64, "each line has a bit");
    struct walk walk;
    begin_walk(&walk, pass);
    vector doubt = doubt_of(pass);
    int64_t size = pass.work->view.size;
    integers per_tap[FAN_TAPS] = {0};
    uint64_t doubtful_lines = 0;
    for (int line = 0; line < pass.strip->line_count; line++) {
        struct step step = take_step(&walk);
        /* With a negative reach, the other lanes are clearly outside every tent. */
        step.reach = (vector)((integers)step.reach | (~lanes_in_image(step, size) & INT32_MIN));
        vector tents[FAN_TAPS];
        vector closest = broadcast(INFINITY);
        for (int tap = 0; tap < tap_count; tap++) {
            tents[tap] = take_tap(&walk, &step, tap);
            closest = smaller(closest, magnitude(tents[tap]));
        }
        pass.carried->places[line] = step.pixels - pass.work->pixels;
        if (any(closest <= doubt)) {
            pass.carried->totals[line] = broadcast(0);
            doubtful_lines |= (uint64_t)1 << line;
            continue;
        }
        integers per_pixel = {0};
        for (int tap = 0; tap < tap_count; tap++) {
            integers inside = (integers)tents[tap] > 0;
            per_tap[tap] -= inside;
            per_pixel -= inside;
        }
        pass.carried->totals[line] = to_floats(per_pixel);
    }
    vector sums[FAN_TAPS];
    for (int tap = 0; tap < FAN_TAPS; tap++) {
        sums[tap] = to_floats(per_tap[tap]);
    }
    if (pass.work->is_interleaved) {
        add_interleaved_counts(pass, sums, tap_count);
    } else {
        add_single_counts(pass, sums);
    }
    if (doubtful_lines != 0) {
        count_lines_exactly(pass, doubtful_lines, tap_count);
    }
}

static void count_strip(struct pass pass, const struct taps *taps)
{
    run_passes(pass, *taps, count_pass);
}

#endif

/* The walk down a strip's lines, which finds its tents for any detector and any count of taps. */
#ifndef CORE_OPERATORS_FAN_WALK_H
#define CORE_OPERATORS_FAN_WALK_H

#include "core/operators/fan/images.h"
#include "core/operators/fan/taps.h"

_Static_assert(FAN_TAPS == 4, "taps are gathered and scattered in quads");
_Static_assert(FAN_FRACTION_BITS == 32, "an edge's fraction is its lower word");
_Static_assert(LINES_PADDING_BEFORE >= LANES && LINES_PADDING_AFTER >= LANES &&
                   FAN_PADDING >= LANES,
               "kernels must stay within the lines");

/* For each line of a strip, what one walk leaves for another. */
struct carried {
    vector weights[FAN_MOST_LINES][FAN_TAPS];
    vector sums[FAN_MOST_LINES];
    vector totals[FAN_MOST_LINES];
    ptrdiff_t places[FAN_MOST_LINES];
};

/* A strip is walked once for every FAN_TAPS of its taps. */
struct pass {
    const struct fan_work *work;
    const struct fan_strip *strip;
    struct carried *carried;
    const int32_t *bins; /* each lane's first */
    bool narrow_bins;
    bool is_curved;
    bool is_first;
    bool is_last;
};

/* A local plane in each lane, by the line and by the phase of the strip's edge. */
struct moving_plane {
    vector origin;
    vector per_line;
    vector per_phase;
};

struct walk {
    struct fan_edge edge;
    struct fan_edge next_edge;
    bool narrow_bins;
    bool is_curved;
    vector curvature;
    float *line;
    ptrdiff_t stride;
    vector line_number;
    fractions phase;          /* the edge's fraction less a half, to be read with a sign */
    struct moving_plane miss; /* of each lane's first tap */
    struct moving_plane spacing;
    vector steepnesses[FAN_TAPS];
    vector next_miss; /* found a line ahead, which shortens the chain of dependent steps */
    vector next_spacing;
};

/* The strip on one line. */
struct step {
    int64_t first_pixel;
    int64_t width;
    float *pixels; /* if they are not interleaved */
    vector miss;
    vector spacing; /* from this miss to the next */
    vector bin_width;
    vector reach;
};

UNROLLED struct moving_plane moving_plane_of(struct fan_local_plane plane)
{
    return (struct moving_plane){plane_in_lanes(plane), broadcast(plane.per_line),
                                 broadcast(plane.per_pixel * -0x1p-32F)};
}

UNROLLED vector bins_from_strip(const struct fan_strip *strip, const int32_t *bins)
{
    integers loaded;
    memcpy(&loaded, bins, sizeof loaded);
    return to_floats(loaded - strip->bin);
}

UNROLLED vector moving_plane_at(const struct moving_plane *plane, vector line, vector phase)
{
    return multiply_add(phase, plane->per_phase,
                        multiply_add(line, plane->per_line, plane->origin));
}

UNROLLED void look_ahead(struct walk *walk)
{
    vector phase = to_floats((integers)walk->phase);
    walk->next_miss = moving_plane_at(&walk->miss, walk->line_number, phase);
    walk->next_spacing = moving_plane_at(&walk->spacing, walk->line_number, phase);
    walk->line_number += 1;
    walk->phase += (uint32_t)walk->edge.slope;
}

UNROLLED struct moving_plane combination(vector per_miss, const struct moving_plane *miss,
                                         vector per_spacing, const struct moving_plane *spacing)
{
    return (struct moving_plane){
        multiply_add(per_miss, miss->origin, per_spacing * spacing->origin),
        multiply_add(per_miss, miss->per_line, per_spacing * spacing->per_line),
        multiply_add(per_miss, miss->per_phase, per_spacing * spacing->per_phase),
    };
}

/* Turns the planes of the strip's ray to each lane's first tap. */
UNROLLED void turn_to_taps(struct walk *walk, struct pass pass, const struct moving_plane *miss,
                           const struct moving_plane *spacing)
{
    int32_t places[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        places[lane] = 4 * (pass.bins[lane] - pass.strip->bin);
    }
    vector turn[4];
    gather_rows(turn, pass.work->turns, places);
    walk->miss = combination(turn[0], miss, turn[1], spacing);
    walk->spacing = combination(turn[2], miss, turn[3], spacing);
}

UNROLLED void begin_walk(struct walk *walk, struct pass pass)
{
    const struct fan_work *work = pass.work;
    const struct fan_strip *strip = pass.strip;
    struct moving_plane miss = moving_plane_of(strip->miss);
    struct moving_plane spacing = moving_plane_of(strip->spacing);
    vector offsets = bins_from_strip(strip, pass.bins);
    walk->edge = strip->edge;
    walk->next_edge = strip->next_edge;
    walk->narrow_bins = pass.narrow_bins;
    walk->is_curved = pass.is_curved;
    walk->curvature = broadcast(work->curvature);
    walk->line = work->pixels + strip->first_line * work->stride;
    walk->stride = work->stride;
    walk->line_number = broadcast(0);
    walk->phase = (fractions){0} + ((uint32_t)strip->edge.start ^ 0x80000000U);
    walk->miss.origin = multiply_subtract(offsets, spacing.origin, miss.origin);
    walk->miss.per_line = multiply_subtract(offsets, spacing.per_line, miss.per_line);
    walk->miss.per_phase = multiply_subtract(offsets, spacing.per_phase, miss.per_phase);
    walk->spacing = spacing;
    if (pass.is_curved) {
        turn_to_taps(walk, pass, &miss, &spacing);
    }
    gather_rows(walk->steepnesses, work->steepnesses, pass.bins);
    look_ahead(walk);
}

UNROLLED struct step take_step(struct walk *walk)
{
    struct step step = {
        .first_pixel = walk->edge.start >> FAN_FRACTION_BITS,
        .miss = walk->next_miss,
        .spacing = walk->next_spacing,
    };
    step.width = (walk->next_edge.start >> FAN_FRACTION_BITS) - step.first_pixel;
    step.pixels = walk->line + step.first_pixel;
    step.bin_width = step.spacing;
    if (walk->is_curved) {
        /* The law of cosines, for the misses of two neighbouring rays. */
        vector product = step.miss * (step.miss - step.spacing);
        step.bin_width =
            square_root(multiply_add(walk->curvature, product, step.spacing * step.spacing));
    }
    step.reach = walk->narrow_bins ? broadcast(1) : at_least(step.bin_width, broadcast(1));
    walk->edge.start += walk->edge.slope;
    walk->next_edge.start += walk->next_edge.slope;
    walk->line += walk->stride;
    look_ahead(walk);
    return step;
}

/*
 * reach − steepness·|miss|, for each tap in turn. On a curved detector the misses are samples of a
 * sine, and follow its recurrence in Reinsch's form.
 */
UNROLLED vector take_tap(const struct walk *walk, struct step *step, int tap)
{
    vector tent = multiply_subtract(magnitude(step->miss), walk->steepnesses[tap], step->reach);
    step->miss -= step->spacing;
    if (walk->is_curved) {
        step->spacing = multiply_add(walk->curvature, step->miss, step->spacing);
    }
    return tent;
}

/* A footprint that lies wholly on the detector has more than this share of its nominal sum. */
#define LEAST_COVER 0.75F

/* A pass is copied for each count of taps, but not where that would take minutes to compile. */
#if defined(EMULATE_AVX512) || defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define PASS static __attribute__((noinline))
#else
#define PASS UNROLLED
#endif

/* The tents nominally add up to reach² / bin_width, and the depth is proportional to that width. */
UNROLLED vector weighted_mean(struct step step, vector sum, vector total, float central_spacing)
{
    vector least = LEAST_COVER * step.reach * step.reach;
    return central_spacing * central_spacing * sum /
           (step.bin_width * at_least(step.bin_width * total, least));
}

typedef void pass_function(struct pass pass, int tap_count);

UNROLLED void run_each_pass(struct pass pass, struct taps taps, pass_function *run)
{
    pass.bins = taps.first;
    for (int left = taps.count; left > 0; left -= FAN_TAPS) {
        pass.is_first = left == taps.count;
        pass.is_last = left <= FAN_TAPS;
        if (left >= FAN_TAPS) {
            run(pass, FAN_TAPS);
        } else if (left == 3) {
            run(pass, 3);
        } else if (left == 2) {
            run(pass, 2);
        } else {
            run(pass, 1);
        }
        for (int lane = 0; lane < LANES; lane++) {
            taps.first[lane] += FAN_TAPS;
        }
    }
}

/* As a constant, is_curved leaves a flat detector's copy of the loops free of its terms. */
UNROLLED void run_passes(struct pass pass, struct taps taps, pass_function *run)
{
    if (pass.work->view.is_curved) {
        pass.is_curved = true;
        run_each_pass(pass, taps, run);
    } else {
        pass.is_curved = false;
        run_each_pass(pass, taps, run);
    }
}

/* Likewise, narrow_bins takes the division out of one more copy. */
UNROLLED void run_passes_by_width(struct pass pass, const struct taps *taps, pass_function *run)
{
    if (taps->narrow_bins) {
        pass.narrow_bins = true;
        pass.is_curved = false;
        run_each_pass(pass, *taps, run);
    } else {
        pass.narrow_bins = false;
        run_passes(pass, *taps, run);
    }
}

typedef void strip_function(struct pass pass, const struct taps *taps);

static void run_strips(const struct fan_work *work, const struct fan_strip *strips, int count,
                       strip_function *run)
{
    struct taps taps[FAN_MOST_STRIPS];
    struct carried carried;
    find_taps(work, strips, count, taps);
    for (int index = 0; index < count; index++) {
        run((struct pass){work, &strips[index], .carried = &carried}, &taps[index]);
    }
}

#endif

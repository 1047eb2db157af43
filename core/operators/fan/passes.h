/* A strip is walked once for every FAN_TAPS of its taps. */
#ifndef CORE_OPERATORS_FAN_PASSES_H
#define CORE_OPERATORS_FAN_PASSES_H

#include "core/operators/fan/taps.h"

/* A footprint that lies wholly on the detector has more than this share of its nominal sum. */
#define LEAST_COVER 0.75F

/* A pass is copied for each count of taps, but not where that would take minutes to compile. */
#if defined(EMULATE_AVX512) || defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define PASS static __attribute__((noinline))
#else
#define PASS UNROLLED
#endif

/* For each line of a strip, what one walk leaves for another. */
struct carried {
    vector weights[FAN_MOST_LINES][FAN_TAPS];
    vector sums[FAN_MOST_LINES];
    vector totals[FAN_MOST_LINES];
    ptrdiff_t places[FAN_MOST_LINES];
};

struct pass {
    const struct fan_work *work;
    const struct fan_strip *strip;
    struct carried *carried;
    const int32_t *bins; /* each lane's first */
    bool narrow_bins;
    bool is_first;
    bool is_last;
};

/* The tents nominally add up to reach² / spacing, and the depth is proportional to the spacing. */
UNROLLED vector weighted_mean(struct step step, vector sum, vector total, float central_spacing)
{
    vector least = LEAST_COVER * step.reach * step.reach;
    return central_spacing * central_spacing * sum /
           (step.spacing * at_least(step.spacing * total, least));
}

typedef void pass_function(struct pass pass, int tap_count);

UNROLLED void run_passes(struct pass pass, struct taps taps, pass_function *run)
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

/* As a constant, narrow_bins takes the division out of one copy of the loops. */
UNROLLED void run_passes_by_width(struct pass pass, const struct taps *taps, pass_function *run)
{
    if (taps->narrow_bins) {
        pass.narrow_bins = true;
        run_passes(pass, *taps, run);
    } else {
        pass.narrow_bins = false;
        run_passes(pass, *taps, run);
    }
}

typedef void strip_function(struct pass pass, const struct taps *taps);

/* Finding taps is a long chain of dependent steps. Done for many strips in a row, they overlap. */
static void run_strips(const struct fan_work *work, const struct fan_strip *strips, int count,
                       strip_function *run)
{
    struct taps taps[FAN_MOST_STRIPS];
    struct carried carried;
    for (int index = 0; index < count; index++) {
        find_taps(work, &strips[index], &taps[index]);
    }
    for (int index = 0; index < count; index++) {
        run((struct pass){work, &strips[index], .carried = &carried}, &taps[index]);
    }
}

#endif

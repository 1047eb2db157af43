#include "core/operators/fourier/spokes.h"

#include <math.h>
#include <stdlib.h>

#include "core/operators/fourier/taps.h"
#include "core/runtime/loops.h"
#include "core/runtime/memory.h"

/*
 * A spoke has two legs: up to half a cycle across, and beyond. A leg that lies outside the kept
 * half of the spectrum is mirrored into it.
 */
struct leg {
    struct run run; /* its rows are counted from the grid's first */
    double slope;
};

struct spokes {
    float complex *samples;
    size_t *starts;
    size_t leg_count;
    struct leg legs[]; /* neighbours in the grid follow each other */
};

double spokes_bytes(size_t count, double sample_count)
{
    size_t each = sizeof(size_t) + 2 * sizeof(struct leg) + TURN_BLOCK * sizeof(float complex);
    return (double)(sizeof(struct spokes) + count * each) + sample_count * sizeof(float complex);
}

static int64_t wrapped_position(double cells, double period)
{
    return position_of(cells - period * floor(cells / period)) % position_of(period);
}

static void add_legs(struct spokes *spokes, double period, struct spoke spoke,
                     float complex *samples)
{
    double across = fabs(spoke.across);
    double down = spoke.across < 0 ? -spoke.down : spoke.down;
    size_t near = across * (double)spoke.count <= 0.5
                      ? spoke.count
                      : smaller_size((size_t)(0.5 / across) + 1, spoke.count);
    for (int is_far = 0; is_far < 2; is_far++) {
        double sign = is_far ? -1 : 1;
        size_t first = is_far ? near : 0;
        struct run run = {
            .samples = samples + first,
            .count = is_far ? spoke.count - near : near,
            .row =
                position_of((is_far + sign * (double)first * across) * period + MARGIN - TAPS_LEAD),
            .row_step = position_of(sign * across * period),
            .column = wrapped_position(sign * (double)first * down * period - TAPS_LEAD, period),
            .column_step = wrapped_position(sign * down * period, period),
            .imaginary_sign = (float)(spoke.across < 0 ? -sign : sign),
        };
        if (run.count > 0) {
            spokes->legs[spokes->leg_count++] = (struct leg){run, atan2(down, across)};
        }
    }
}

static int compare_legs(const void *first, const void *second)
{
    const struct leg *one = first;
    const struct leg *other = second;
    int order = (one->run.row_step < 0) - (other->run.row_step < 0);
    order = order ? order : (one->slope > other->slope) - (one->slope < other->slope);
    return order
               ? order
               : (one->run.samples > other->run.samples) - (one->run.samples < other->run.samples);
}

struct spokes *spokes_new(size_t period, const struct spoke *list, size_t count)
{
    struct spokes *spokes = malloc(sizeof *spokes + 2 * count * sizeof *spokes->legs);
    if (!spokes) {
        return NULL;
    }
    *spokes = (struct spokes){.starts = malloc(count * sizeof *spokes->starts)};
    size_t room = 0;
    for (size_t index = 0; spokes->starts && index < count; index++) {
        spokes->starts[index] = room;
        room += parts_of(list[index].count, TURN_BLOCK) * TURN_BLOCK;
    }
    spokes->samples = spokes->starts ? memory_new(room * sizeof *spokes->samples) : NULL;
    if (!spokes->samples) {
        spokes_free(spokes);
        return NULL;
    }
    for (size_t index = 0; index < count; index++) {
        add_legs(spokes, (double)period, list[index], spokes_samples(spokes, index));
    }
    qsort(spokes->legs, spokes->leg_count, sizeof *spokes->legs, compare_legs);
    return spokes;
}

void spokes_free(struct spokes *spokes)
{
    if (spokes) {
        free(spokes->samples);
        free(spokes->starts);
        free(spokes);
    }
}

float complex *spokes_samples(const struct spokes *spokes, size_t spoke)
{
    return spokes->samples + spokes->starts[spoke];
}

/* The samples whose first tap is in the rows first … end − 1, with rows counted from `first`. */
static struct run clip(const struct run *leg, int64_t period, int64_t first, int64_t end)
{
    const int64_t one = (int64_t)1 << FRACTION_BITS;
    struct span span = progression_between(leg->row, leg->row_step, (int64_t)leg->count,
                                           first * one, end * one - 1);
    struct run run = *leg;
    run.count = span.end > span.first ? (size_t)(span.end - span.first) : 0;
    if (run.count > 0) {
        /* The shorter way round keeps the product within range. */
        int64_t step = leg->column_step - (2 * leg->column_step > period ? period : 0);
        run.samples += span.first;
        run.row += span.first * leg->row_step - first * one;
        run.column = ((leg->column + span.first * step) % period + period) % period;
    }
    return run;
}

/* A run is too short for the CPU to foresee, so each is fetched during the work on the last. */
void spokes_visit(const struct spokes *spokes, const struct band *band, struct span rows,
                  gridding_kernel *kernel)
{
    const size_t most_fetched = 128;
    struct run waiting = {0};
    for (size_t leg = 0; leg < spokes->leg_count; leg++) {
        struct run run = clip(&spokes->legs[leg].run, band->period, rows.first, rows.end);
        if (run.count == 0) {
            continue;
        }
        for (size_t index = 0; index < smaller_size(run.count, most_fetched);
             index += CACHE_LINE_BYTES / sizeof *run.samples) {
            __builtin_prefetch(run.samples + index);
        }
        __builtin_prefetch(run.samples + run.count - 1);
        kernel(band, &waiting);
        waiting = run;
    }
    kernel(band, &waiting);
}

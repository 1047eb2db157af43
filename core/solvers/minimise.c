/*
 * Projected gradient descent, with the momentum of FISTA (A. Beck and M. Teboulle, 2009), dropped
 * whenever it points uphill (B. O'Donoghue and E. Candès, 2015).
 *
 * A step is judged by how much the gradient changes over it. The function's values would not do:
 * they stop changing in a float long before the point does, and bounds can keep them finite while
 * the point jumps to and fro.
 */
#include "tomo/minimise.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/progress.h"
#include "core/runtime/vector.h"

/* Over a move below this part of the point, the gradient's change is mostly rounding. */
#define SMALLEST_JUDGED_MOVE 1e-5

/* Limits on step·L. Momentum is stable up to 4/3. Plain descent at 2 neither grows nor settles. */
#define MOMENTUM_LIMIT 1.1
#define PLAIN_LIMIT 1.9999

enum {
    VECTORS_PER_ITERATE = 3,
    MOST_SHORTENINGS = 200, /* in one iteration */
};

struct iterate {
    float *point;
    float *ahead;    /* the point, carried on by momentum */
    float *gradient; /* at `ahead` */
    double measure;  /* what the function returned there */
    double inertia;  /* FISTA's t: 1 is no momentum */
    double update;   /* that led to the point, relative to it */
    double norm;     /* of the point */
};

struct descent {
    const tomo_smooth_function *function;
    struct vector_space space;
    struct stopping stopping;
    bool momentum;
    double step;
    struct iterate current, trial;
    float *move, *scratch;
};

static double distance(const struct descent *descent, const float *one, const float *other)
{
    vector_add(descent->space, one, -1, other, descent->scratch);
    return vector_norm(descent->space, descent->scratch);
}

static void project(const struct descent *descent, float *point)
{
    if (descent->function->project) {
        descent->function->project(descent->function->context, point);
    }
}

static void evaluate(const struct descent *descent, struct iterate *iterate)
{
    const tomo_smooth_function *function = descent->function;
    iterate->measure = function->evaluate(function->context, iterate->ahead, iterate->gradient);
}

static bool moves_uphill(const struct descent *descent)
{
    vector_add(descent->space, descent->current.ahead, -1, descent->trial.point, descent->scratch);
    return vector_dot(descent->space, descent->scratch, descent->move) > 0;
}

static void try_step(struct descent *descent, int iteration)
{
    const struct iterate *current = &descent->current;
    struct iterate *trial = &descent->trial;
    vector_add(descent->space, current->ahead, -descent->step, current->gradient, trial->point);
    project(descent, trial->point);
    vector_add(descent->space, trial->point, -1, current->point, descent->move);
    trial->norm = vector_norm(descent->space, trial->point);
    trial->update = relative_update(vector_norm(descent->space, descent->move), trial->norm);

    /* The last iteration has no momentum, so that its measure is that of the result. */
    bool is_last = stopping_fraction(descent->stopping, iteration, trial->update) >= 1;
    double inertia = descent->momentum && !is_last && !moves_uphill(descent) ? current->inertia : 1;
    trial->inertia = (1 + sqrt(1 + 4 * inertia * inertia)) / 2;
    vector_add(descent->space, trial->point, (inertia - 1) / trial->inertia, descent->move,
               trial->ahead);
    evaluate(descent, trial);
}

/* A lower bound on step·L, from the step just tried. Infinite if that left a float's range. */
static double step_excess(const struct descent *descent)
{
    const struct iterate *trial = &descent->trial;
    double move = distance(descent, trial->ahead, descent->current.ahead);
    double change = distance(descent, trial->gradient, descent->current.gradient);
    if (!isfinite(move + change + trial->measure)) {
        return INFINITY;
    }
    return move > SMALLEST_JUDGED_MOVE * trial->norm ? descent->step * change / move : 0;
}

static tomo_status take_step(struct descent *descent, int iteration)
{
    for (int attempt = 0; attempt < MOST_SHORTENINGS; attempt++) {
        try_step(descent, iteration);
        double excess = step_excess(descent);
        if (excess < (descent->momentum ? MOMENTUM_LIMIT : PLAIN_LIMIT)) {
            struct iterate spare = descent->current;
            descent->current = descent->trial;
            descent->trial = spare;
            return TOMO_OK;
        }
        if (!descent->momentum) {
            break;
        }
        /* By no more than half, since a wild step may have met far more curvature than is near. */
        descent->step /= fmin(excess, 2);
        descent->current.inertia = 1;
    }
    return TOMO_DIVERGED;
}

static tomo_status descend(struct descent *descent, tomo_monitor monitor, float *point,
                           tomo_outcome *outcome)
{
    struct iterate *current = &descent->current;
    size_t bytes = descent->space.length * sizeof *point;
    project(descent, point);
    memcpy(current->point, point, bytes);
    memcpy(current->ahead, point, bytes);
    evaluate(descent, current);

    struct progress progress = {.monitor = monitor, .team = descent->space.team};
    tomo_status status = TOMO_OK;
    while (status == TOMO_OK && progress.fraction < 1 && !progress.is_cut_short) {
        progress_checkpoint(&progress, STATE(STATE_VECTOR(descent->space, current->point),
                                             STATE_VECTOR(descent->space, current->ahead),
                                             STATE_VECTOR(descent->space, current->gradient),
                                             STATE_OF(current->inertia), STATE_OF(descent->step),
                                             STATE_OF(outcome->iterations)));
        int iteration = ++outcome->iterations;
        status = take_step(descent, iteration);
        if (status == TOMO_OK) {
            double fraction = stopping_fraction(descent->stopping, iteration, current->update);
            status =
                progress_report(&progress, (tomo_progress){iteration, fraction, current->measure});
        }
    }
    bool is_small = current->update <= stopping_goal(descent->stopping);
    outcome->stop_reason = progress_stop_reason(&progress, is_small ? TOMO_STOP_SMALL_UPDATE
                                                                    : TOMO_STOP_ITERATION_LIMIT);
    outcome->residual_norm = current->measure;
    memcpy(point, current->point, bytes);
    return status;
}

static struct iterate iterate_in(float *memory, size_t length)
{
    return (struct iterate){memory, memory + length, memory + 2 * length, .inertia = 1};
}

tomo_status tomo_minimise(const tomo_smooth_function *function,
                          const tomo_minimise_options *options, float *point, tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){0};
    size_t length = function->length;
    struct stopping stopping = {options->tolerance, options->max_iterations};
    if (length == 0 || !function->evaluate || !stopping_is_valid(stopping) ||
        !(options->step > 0 && isfinite(options->step))) {
        return TOMO_INVALID;
    }
    float *memory = calloc(length, (2 * VECTORS_PER_ITERATE + 2) * sizeof *memory);
    if (!memory) {
        return TOMO_NO_MEMORY;
    }
    struct descent descent = {
        .function = function,
        .space = {length, function->team},
        .stopping = stopping,
        .momentum = options->momentum,
        .step = options->step,
        .move = memory,
        .scratch = memory + length,
        .current = iterate_in(memory + 2 * length, length),
        .trial = iterate_in(memory + (2 + VECTORS_PER_ITERATE) * length, length),
    };
    tomo_status status = descend(&descent, options->monitor, point, outcome);
    free(memory);
    return tomo_team_is_cancelled(function->team) ? TOMO_CANCELLED : status;
}

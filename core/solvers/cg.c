/*
 * Conjugate gradients on the normal equations, in the form known as CGLS (M. Hestenes and E.
 * Stiefel, 1952): it updates the residual r = data − X·x and derives s = Xᵀr − ridge·x from it, so
 * it never applies XᵀX as one product.
 *
 * The data are scaled to norm 1, and the direction p is kept divided by ‖s‖, so that the units of
 * neither the data nor X can push a float out of range.
 */
#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/solvers/problem.h"

struct cg {
    tomo_operator *projector;
    tomo_cg_options options;
    struct vector_space data_space;
    struct vector_space image_space;
    float *r, *q; /* q = X·p */
    float *x, *s, *p;
    double r_norm, s_norm, p_norm;
    double first_s_norm;
    double matrix_norm; /* an estimate of ‖X‖, Frobenius, as far as the iteration has explored X */
    double step;        /* the last one, along p */
    int iteration;
};

/* Sets s from r and x, and makes p conjugate to the directions before it. */
static void next_direction(struct cg *cg)
{
    double previous_norm = cg->s_norm;
    tomo_operator_adjoint(cg->projector, cg->r, cg->s);
    cg->s_norm = vector_combine(cg->image_space, -cg->options.ridge, cg->x, 1, cg->s);
    if (cg->s_norm > 0) {
        double retained = cg->iteration > 0 ? cg->s_norm / previous_norm : 0;
        cg->p_norm = vector_combine(cg->image_space, 1 / cg->s_norm, cg->s, retained, cg->p);
    }
}

static void advance(struct cg *cg)
{
    tomo_operator_forward(cg->projector, cg->p, cg->q);
    double q_norm = vector_norm(cg->data_space, cg->q);
    double curvature = q_norm * q_norm + cg->options.ridge * cg->p_norm * cg->p_norm;

    /* The usual numerator, ‖s‖, equals pᵀs only until rounding takes over; then it overshoots. */
    cg->step = curvature == 0 ? 0 : vector_dot(cg->image_space, cg->p, cg->s) / curvature;
    vector_combine(cg->image_space, cg->step, cg->p, 1, cg->x);
    cg->r_norm = vector_combine(cg->data_space, -cg->step, cg->q, 1, cg->r);
    cg->matrix_norm = hypot(cg->matrix_norm, q_norm);
    cg->iteration++;
}

/* Below this, s is rounding error, and following it would fill X's null space with noise. */
static double noise_level(const struct cg *cg)
{
    return FLT_EPSILON / 2 * cg->matrix_norm * cg->r_norm;
}

/* TOMO_STOP_ITERATION_LIMIT means that nothing but the limit would stop it now. */
static tomo_stop_reason stop_reason(const struct cg *cg)
{
    if (cg->s_norm <= cg->options.tolerance * cg->first_s_norm) {
        return TOMO_STOP_CONVERGED;
    }
    bool stalled =
        cg->s_norm <= noise_level(cg) || cg->r_norm <= FLT_EPSILON / 2 || fabs(cg->step) < FLT_MIN;
    return stalled ? TOMO_STOP_STALLED : TOMO_STOP_ITERATION_LIMIT;
}

static double estimate_fraction(const struct cg *cg)
{
    double goal = fmax(cg->options.tolerance, noise_level(cg) / cg->first_s_norm);
    return fmax(progress_towards(cg->s_norm / cg->first_s_norm, goal),
                (double)cg->iteration / cg->options.max_iterations);
}

static void checkpoint(struct cg *cg, struct progress *progress)
{
    struct vector_space columns = cg->image_space;
    progress_checkpoint(progress,
                        STATE(STATE_VECTOR(cg->data_space, cg->r), STATE_VECTOR(columns, cg->x),
                              STATE_VECTOR(columns, cg->s), STATE_VECTOR(columns, cg->p),
                              STATE_OF(cg->s_norm), STATE_OF(cg->p_norm), STATE_OF(cg->matrix_norm),
                              STATE_OF(cg->iteration)));
}

static tomo_status iterate_until_stopped(struct cg *cg, double data_norm, tomo_outcome *outcome)
{
    struct progress progress = {.monitor = cg->options.monitor, .team = cg->data_space.team};
    next_direction(cg);
    cg->first_s_norm = cg->s_norm;
    bool stop = cg->s_norm == 0;
    tomo_status status = TOMO_OK;
    while (status == TOMO_OK && !stop && !progress.is_cut_short) {
        checkpoint(cg, &progress);
        advance(cg);
        next_direction(cg);
        outcome->iterations = cg->iteration;
        outcome->stop_reason = stop_reason(cg);
        stop = outcome->stop_reason != TOMO_STOP_ITERATION_LIMIT ||
               cg->iteration == cg->options.max_iterations;
        double fraction = stop ? 1 : estimate_fraction(cg);
        tomo_progress report = {cg->iteration, fraction, data_norm * cg->r_norm};
        status = progress_report(&progress, report);
    }
    outcome->stop_reason = progress_stop_reason(&progress, outcome->stop_reason);
    return status;
}

static bool settle_options(tomo_cg_options *options, size_t column_count)
{
    if (options->max_iterations == 0) {
        options->max_iterations = 2 * (int)smaller_size(column_count, INT_MAX / 2);
    }
    return is_magnitude(options->ridge) && is_magnitude(options->tolerance) &&
           options->max_iterations > 0;
}

static tomo_status solve(struct least_squares *system, tomo_cg_options options, float *image,
                         tomo_outcome *outcome)
{
    struct cg cg = {
        .projector = system->projector,
        .options = options,
        .data_space = system->data_space,
        .image_space = system->image_space,
        .r = vector_take(&system->arena, system->data_space),
        .q = vector_take(&system->arena, system->data_space),
        .x = image,
        .s = vector_take(&system->arena, system->image_space),
        .p = vector_take(&system->arena, system->image_space),
    };
    memset(image, 0, cg.image_space.length * sizeof *image);
    tomo_status status = system->arena.status;
    if (status == TOMO_OK && system->data_norm > 0) {
        vector_scale(cg.data_space, 1 / system->data_norm, system->data, cg.r);
        status = iterate_until_stopped(&cg, system->data_norm, outcome);
        vector_scale(cg.image_space, system->data_norm, image, image);
    }
    return status == TOMO_OK ? tomo_measure_residual(cg.projector, system->data, image, outcome)
                             : status;
}

tomo_status cg_solve(const struct inverse_problem *problem, const tomo_cg_options *options,
                     float *image, tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){.stop_reason = TOMO_STOP_ZERO_SOLUTION};
    tomo_cg_options settled = *options;
    if (!settle_options(&settled, grid_count(&problem->grid))) {
        return TOMO_INVALID;
    }
    struct least_squares system;
    tomo_status status = least_squares_prepare(&system, problem);
    return least_squares_release(
        &system, status == TOMO_OK ? solve(&system, settled, image, outcome) : status);
}

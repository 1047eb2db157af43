/*
 * LSQR: C. C. Paige and M. A. Saunders, ACM Transactions on Mathematical Software 8 (1982), 43–71,
 * in their notation.
 *
 * The data are scaled to norm 1, and the image back at the end, so that their units cannot push a
 * float out of range.
 */
#include <math.h>
#include <string.h>

#include "core/solvers/lsqr_stopping.h"
#include "core/solvers/problem.h"

struct rotation {
    double cosine;
    double sine;
    double length;
};

struct lsqr {
    tomo_operator *projector;
    tomo_lsqr_options options;
    struct vector_space data_space;
    struct vector_space image_space;
    double data_norm;
    float *u, *v, *w, *x;
    float *product; /* long enough for either space */
    double alpha, beta, rho_bar, phi_bar;

    /* Only for the estimates. */
    double w_norm;
    double psi_norm; /* the part of the residual that damping has set aside */
    struct rotation right;
    double z, z_norm;
    struct lsqr_estimates estimates;
};

/* The rotation that takes (a, b) to (length, 0). */
static struct rotation rotation_of(double a, double b)
{
    double length = hypot(a, b);
    return length == 0 ? (struct rotation){1, 0, 0}
                       : (struct rotation){a / length, b / length, length};
}

/*
 * norm·vector = product − previous_norm·vector. Returns the norm. Rounded to a float, the factor
 * would leave a part of the last vector in the next, and the basis would soon lose orthogonality.
 */
static double next_basis_vector(struct vector_space space, const float *product,
                                double previous_norm, float *vector)
{
    double norm = vector_combine(space, 1, product, -previous_norm, vector);
    if (norm > 0) {
        vector_scale(space, 1 / norm, vector, vector);
    }
    return norm;
}

/* β·u = X·v − α·u */
static void next_u(struct lsqr *lsqr)
{
    tomo_operator_forward(lsqr->projector, lsqr->v, lsqr->product);
    lsqr->beta = next_basis_vector(lsqr->data_space, lsqr->product, lsqr->alpha, lsqr->u);
}

/* α·v = Xᵀ·u − β·v */
static void next_v(struct lsqr *lsqr)
{
    tomo_operator_adjoint(lsqr->projector, lsqr->u, lsqr->product);
    lsqr->alpha = next_basis_vector(lsqr->image_space, lsqr->product, lsqr->beta, lsqr->v);
}

static void start(struct lsqr *lsqr, const float *data)
{
    vector_scale(lsqr->data_space, 1 / lsqr->data_norm, data, lsqr->u);
    lsqr->beta = 1;
    next_v(lsqr);
    memcpy(lsqr->w, lsqr->v, lsqr->image_space.length * sizeof *lsqr->w);
    lsqr->w_norm = 1;
    lsqr->rho_bar = lsqr->alpha;
    lsqr->phi_bar = lsqr->beta;
    lsqr->right = (struct rotation){.cosine = -1};
}

/* ‖x‖ is ‖z‖, where z solves the lower bidiagonal system that rotations on the right leave. */
static double estimate_solution_norm(struct lsqr *lsqr, double rho, double theta, double phi)
{
    double gamma_bar = -lsqr->right.cosine * rho;
    double remainder = phi - lsqr->right.sine * rho * lsqr->z;
    double norm = hypot(lsqr->z_norm, remainder / gamma_bar);
    lsqr->right = rotation_of(gamma_bar, theta);
    lsqr->z = remainder / lsqr->right.length;
    lsqr->z_norm = hypot(lsqr->z_norm, lsqr->z);
    return norm;
}

static void iterate(struct lsqr *lsqr)
{
    struct lsqr_estimates *estimates = &lsqr->estimates;
    double damp = lsqr->options.damp;

    /* Continue the bidiagonalisation. */
    next_u(lsqr);
    estimates->matrix = hypot(hypot(estimates->matrix, damp), hypot(lsqr->alpha, lsqr->beta));
    next_v(lsqr);

    /* One rotation eliminates the damping, and the next β. */
    struct rotation damping = rotation_of(lsqr->rho_bar, damp);
    double psi = damping.sine * lsqr->phi_bar;
    lsqr->phi_bar *= damping.cosine;

    struct rotation left = rotation_of(damping.length, lsqr->beta);
    double rho = left.length;
    double theta = left.sine * lsqr->alpha;
    double phi = left.cosine * lsqr->phi_bar;
    lsqr->rho_bar = -left.cosine * lsqr->alpha;
    lsqr->phi_bar *= left.sine;

    /* x += (φ/ρ)·w, and w = v − (θ/ρ)·w. */
    estimates->inverse = hypot(estimates->inverse, lsqr->w_norm / rho);
    struct vector_step step = {
        .position = lsqr->x,
        .direction = lsqr->w,
        .source = lsqr->v,
        .length = phi / rho,
        .retained = -theta / rho,
    };
    lsqr->w_norm = vector_advance(lsqr->image_space, step);

    lsqr->psi_norm = hypot(lsqr->psi_norm, psi);
    estimates->residual = hypot(lsqr->phi_bar, lsqr->psi_norm);
    estimates->gradient = fabs(theta * phi);
    estimates->solution = estimate_solution_norm(lsqr, rho, theta, phi);
    estimates->iteration++;
}

/* ‖data − X·image‖, which leaves out the damping's part of the residual. */
static double estimate_misfit(const struct lsqr *lsqr)
{
    double residual = lsqr->estimates.residual;
    double penalty = lsqr->options.damp * lsqr->estimates.solution;
    return lsqr->data_norm * sqrt(fabs((residual - penalty) * (residual + penalty)));
}

static void checkpoint(struct lsqr *lsqr, struct progress *progress)
{
    struct vector_space columns = lsqr->image_space;
    progress_checkpoint(
        progress, STATE(STATE_VECTOR(lsqr->data_space, lsqr->u), STATE_VECTOR(columns, lsqr->v),
                        STATE_VECTOR(columns, lsqr->w), STATE_VECTOR(columns, lsqr->x),
                        STATE_OF(lsqr->alpha), STATE_OF(lsqr->rho_bar), STATE_OF(lsqr->phi_bar),
                        STATE_OF(lsqr->w_norm), STATE_OF(lsqr->psi_norm), STATE_OF(lsqr->right),
                        STATE_OF(lsqr->z), STATE_OF(lsqr->z_norm), STATE_OF(lsqr->estimates)));
}

static tomo_status iterate_until_stopped(struct lsqr *lsqr, tomo_stop_reason *reason)
{
    struct progress progress = {.monitor = lsqr->options.monitor, .team = lsqr->data_space.team};
    struct lsqr_verdict verdict = {.stop = lsqr->alpha == 0, .reason = TOMO_STOP_ZERO_SOLUTION};
    tomo_status status = TOMO_OK;
    while (status == TOMO_OK && !verdict.stop && !progress.is_cut_short) {
        checkpoint(lsqr, &progress);
        iterate(lsqr);
        verdict = lsqr_judge(&lsqr->options, &lsqr->estimates);
        tomo_progress report = {lsqr->estimates.iteration, verdict.fraction, estimate_misfit(lsqr)};
        status = progress_report(&progress, report);
    }
    *reason = progress_stop_reason(&progress, verdict.reason);
    return status;
}

/* Measures the residual, since near a float's precision the estimate falls below the truth. */
static tomo_status finish(struct lsqr *lsqr, const float *data, tomo_outcome *outcome)
{
    vector_scale(lsqr->data_space, 1 / lsqr->data_norm, data, lsqr->u);
    tomo_operator_forward(lsqr->projector, lsqr->x, lsqr->product);
    outcome->relative_residual = vector_add_to_scaled(lsqr->data_space, lsqr->product, -1, lsqr->u);
    outcome->residual_norm = lsqr->data_norm * outcome->relative_residual;
    outcome->iterations = lsqr->estimates.iteration;
    vector_scale(lsqr->image_space, lsqr->data_norm, lsqr->x, lsqr->x);
    bool finite = isfinite(outcome->residual_norm + vector_norm(lsqr->image_space, lsqr->x));
    return finite ? TOMO_OK : TOMO_DIVERGED;
}

static tomo_status solve(struct least_squares *system, tomo_lsqr_options options, float *image,
                         tomo_outcome *outcome)
{
    struct vector_space rows = system->data_space;
    struct vector_space columns = system->image_space;
    struct lsqr lsqr = {
        .projector = system->projector,
        .options = options,
        .data_space = rows,
        .image_space = columns,
        .data_norm = system->data_norm,
        .u = vector_take(&system->arena, rows),
        .v = vector_take(&system->arena, columns),
        .w = vector_take(&system->arena, columns),
        .x = image,
        .product = vector_take(&system->arena, rows.length > columns.length ? rows : columns),
    };
    memset(image, 0, columns.length * sizeof *image);
    if (system->arena.status != TOMO_OK || lsqr.data_norm == 0) {
        return system->arena.status;
    }
    start(&lsqr, system->data);
    tomo_status status = iterate_until_stopped(&lsqr, &outcome->stop_reason);
    return status == TOMO_OK ? finish(&lsqr, system->data, outcome) : status;
}

tomo_status lsqr_solve(const struct inverse_problem *problem, const tomo_lsqr_options *options,
                       float *image, tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){.stop_reason = TOMO_STOP_ZERO_SOLUTION};
    tomo_lsqr_options settled = *options;
    if (!lsqr_settle_options(&settled, grid_count(&problem->grid))) {
        return TOMO_INVALID;
    }
    struct least_squares system;
    tomo_status status = least_squares_prepare(&system, problem);
    return least_squares_release(
        &system, status == TOMO_OK ? solve(&system, settled, image, outcome) : status);
}

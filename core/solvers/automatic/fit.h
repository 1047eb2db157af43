/*
 * Penalised least squares by preconditioned conjugate gradients, one step at a time, where the
 * penalty may change between steps. With a fixed penalty the steps are those of LSQR.
 *
 * The data are scaled to norm 1, and X as in bands.h, so that nothing here has a unit.
 */
#ifndef CORE_SOLVERS_AUTOMATIC_FIT_H
#define CORE_SOLVERS_AUTOMATIC_FIT_H

#include "core/runtime/separable.h"
#include "core/solvers/automatic/bands.h"
#include "core/solvers/problem.h"

struct fit_point {
    float *image;
    float *residual;
    double misfit; /* ‖residual‖² */
};

struct fit {
    const struct inverse_problem *problem;
    tomo_operator *projector; /* with the weights' roots */
    struct vector_space data_space;
    struct vector_space image_space;
    struct dct dct;
    struct bands bands;
    double data_scale;
    double matrix_scale;
    size_t used_row_count; /* the rows of X that are not all zero */

    struct fit_point point;
    struct fit_point saved;
    float *direction, *preconditioned, *work, *product;
    float *boosts; /* of the preconditioner, for each pixel; NULL for a slice without weights */
    float *air;    /* a further ridge for each pixel; NULL unless air reads 0 */
    double slope;  /* the last gradient times its preconditioned self; 0 starts afresh */
};

struct fit_step {
    double decrease; /* by how much the objective fell */
    double change;   /* the step's length over the image's */
};

/* `image` is used until fit_finish. The DCT's passes are to be released, after a failure too. */
tomo_status fit_prepare(struct fit *fit, struct least_squares *system,
                        const struct inverse_problem *problem, float *image);

/* Measures X, and starts from a zero image. False if X is zero. */
bool fit_start(struct fit *fit, const float *data);

struct fit_step fit_take_step(struct fit *fit, struct penalty penalty);

/* The image's DCT, which lasts until the next call of any of these. */
const float *fit_coefficients(const struct fit *fit);

/*
 * How much of the residual lies on rays that graze edges: the slope of its squares over those of
 * X·∇ᵀ∇·image, plus two standard errors. Noise alone gives a slope of 0. It costs one product.
 */
double fit_edge_error(const struct fit *fit);

/* The norm of the image's negative values, over that of its gradient. */
double fit_undershoot(const struct fit *fit);

/* Between `point` and `saved`. The next step starts afresh, as it should when the penalty leaps. */
void fit_copy_point(struct fit *fit, const struct fit_point *source, struct fit_point *target);

/* Returns the image to the caller's units. False if it is then not finite. */
bool fit_finish(struct fit *fit);

#endif

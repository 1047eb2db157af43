/*
 * The solvers of an inverse problem. Each computes on the projector's team, and starts from a zero
 * image unless told otherwise. With weights, every residual is the weighted one.
 *
 * TOMO_INVALID if the grid does not match the projector, a datum is not finite, or a weight, prior,
 * constraint or option is out of range. TOMO_UNSUPPORTED for a prior or constraint that the solver
 * cannot take. The released headers describe their options in full.
 */
#ifndef CORE_SOLVERS_SOLVERS_H
#define CORE_SOLVERS_SOLVERS_H

#include "core/geometry/grid.h"
#include "core/priors/priors.h"
#include "tomo/automatic.h"

enum {
    MOST_PRIORS = 2
};

/* Minimise ½·Σ weight·(X·image − data)² plus the priors, within the constraints. */
struct inverse_problem {
    tomo_operator *projector;
    struct grid grid;
    const float *data;
    const float *weights; /* one for each datum, at least 0; NULL for all 1 */
    double noise_level;   /* the deviation of a datum times its weight's root; 0 if not known */
    bool air_reads_zero;  /* as in a scan; the automatic LSQR makes use of it */
    struct prior priors[MOST_PRIORS];    /* all zeros for none */
    const tomo_constraints *constraints; /* NULL for none */
    bool is_approximate; /* the projector is only close to X, and so cannot fit X's data exactly */

    /* Interpolated data hide their noise from the residual. This white noise equals it; or 0. */
    double hidden_noise;
};

/* Least squares. These take no priors and no constraints. */

tomo_status lsqr_solve(const struct inverse_problem *problem, const tomo_lsqr_options *options,
                       float *image, tomo_outcome *outcome);
tomo_status lsqr_preconditioned_solve(const struct inverse_problem *problem,
                                      const tomo_lsqr_options *options, float *image,
                                      tomo_outcome *outcome);
tomo_status lsqr_auto_solve(const struct inverse_problem *problem,
                            const tomo_lsqr_auto_options *options, float *image,
                            tomo_outcome *outcome, tomo_lsqr_choice *choice);
tomo_status cg_solve(const struct inverse_problem *problem, const tomo_cg_options *options,
                     float *image, tomo_outcome *outcome);
tomo_status tsvd_solve(const struct inverse_problem *problem, const tomo_tsvd_options *options,
                       float *image, double *singular_values, tomo_outcome *outcome);

/* Regularised least squares, within any constraints. */

struct iteration_options {
    double tolerance;       /* stops when ‖update‖ ≤ tolerance·‖image‖ */
    int max_iterations;     /* at least 1 */
    bool starts_from_image; /* and not from zero */
    tomo_monitor monitor;
};

/* Takes the smooth priors: l2, Huber and Fair. A `step` of 0 is automatic, with momentum. */
tomo_status gd_solve(const struct inverse_problem *problem, const struct iteration_options *options,
                     double step, float *image, tomo_outcome *outcome);

/* Takes total variation, and two values. */
tomo_status tv_solve(const struct inverse_problem *problem, const struct iteration_options *options,
                     float *image, tomo_outcome *outcome);

/* SIRT and MLEM, within any constraints. MLEM takes negative data for 0. */

struct algebraic_options {
    bool is_mlem;
    int max_iterations;      /* at least 1 */
    bool ends_automatically; /* before noise sets in, if that is sooner */
    tomo_monitor monitor;
    /* The projector's rows, cut into ordered subsets that lie end to end. NULL for one. */
    tomo_operator *const *subsets;
    size_t subset_count;
};

/* It takes no priors. TOMO_UNSUPPORTED if a probe shows that X has negative entries. */
tomo_status algebraic_solve(const struct inverse_problem *problem,
                            const struct algebraic_options *options, float *image,
                            tomo_outcome *outcome);

/* Choices from the projector and the data alone. */

/*
 * Replaces each weight and δ of the priors that is NaN, and costs nothing if none is. The δ of two
 * values must be given. Noise is read from the data times their weights' roots, so the weights
 * should vary slowly along the detector. Unless it is NULL, `descent_steps` gets the count that
 * ends gd_solve without a prior before noise sets in.
 */
tomo_status priors_choose(struct inverse_problem *problem, int *descent_steps);

/* Lowers `rank` to leave out those of tsvd_solve's values that bring more noise than detail. */
tomo_status tsvd_choose(const struct inverse_problem *problem, const double *singular_values,
                        size_t *rank);

/*
 * About the most that each allocates, its choices included, with one prior and without weights.
 * Weights add three floats for each row, and one for each pixel, as air_reads_zero does.
 */
size_t lsqr_auto_bytes(size_t row_count, const struct grid *grid);
size_t gd_bytes(size_t row_count, const struct grid *grid);
size_t tv_bytes(size_t row_count, const struct grid *grid);
size_t algebraic_bytes(size_t row_count, const struct grid *grid, size_t subset_count);

/* SIZE_MAX if it is more than can be addressed. */
size_t tsvd_bytes(size_t row_count, const struct grid *grid, size_t rank);

#endif

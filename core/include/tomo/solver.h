/* Solvers of X·image = data. Each starts from a zero image, and computes on X's team. */
#ifndef TOMO_SOLVER_H
#define TOMO_SOLVER_H

#include <stdbool.h>
#include <stddef.h>

#include "tomo/operator.h"

typedef struct tomo_progress {
    int iteration;        /* from 1; a report with 0 carries nothing but the fraction */
    double fraction;      /* of the work, estimated: from 0 to 1, and never falling */
    double residual_norm; /* ‖data − X·image‖ */
} tomo_progress;

/* `report` is called after each iteration, unless it is NULL; false cancels the solver. */
typedef struct tomo_monitor {
    bool (*report)(void *context, const tomo_progress *progress);
    void *context;
} tomo_monitor;

/* The first eight are SciPy's `istop`, by value. */
typedef enum tomo_stop_reason {
    TOMO_STOP_ZERO_SOLUTION,
    TOMO_STOP_RESIDUAL_TOLERANCE,
    TOMO_STOP_LEAST_SQUARES_TOLERANCE,
    TOMO_STOP_CONDITION_LIMIT,
    TOMO_STOP_RESIDUAL_PRECISION,
    TOMO_STOP_LEAST_SQUARES_PRECISION,
    TOMO_STOP_CONDITION_PRECISION,
    TOMO_STOP_ITERATION_LIMIT,
    TOMO_STOP_DIRECT,       /* the method does not iterate */
    TOMO_STOP_CONVERGED,    /* its tolerance was met */
    TOMO_STOP_SMALL_UPDATE, /* an iteration hardly changed the image */
    TOMO_STOP_STALLED,      /* the residual stopped falling */
    TOMO_STOP_AUTOMATIC,    /* it chose its own point to stop, or its own penalty */
    TOMO_STOP_REQUESTED,    /* by tomo_team_finish */
} tomo_stop_reason;

/* A stable name such as "residual_tolerance". */
const char *tomo_stop_reason_name(tomo_stop_reason reason);

typedef struct tomo_outcome {
    int iterations;
    tomo_stop_reason stop_reason;
    double residual_norm;     /* ‖data − X·image‖ */
    double relative_residual; /* that over ‖data‖, or 0 where the data are all zero */
} tomo_outcome;

/* Sets the outcome's two residuals, and nothing else. TOMO_DIVERGED if the image is not finite. */
tomo_status tomo_measure_residual(tomo_operator *projector, const float *data, const float *image,
                                  tomo_outcome *outcome);

/* As the arguments of scipy.sparse.linalg.lsqr. */
typedef struct tomo_lsqr_options {
    double damp;
    double atol;
    double btol;
    double condition_limit; /* 0 for SciPy's 1e8 */
    int max_iterations;     /* 0 for twice the number of columns */
    tomo_monitor monitor;
} tomo_lsqr_options;

/* Minimises ‖X·image − data‖² + damp²·‖image‖². TOMO_INVALID if a datum is not finite. */
tomo_status tomo_lsqr(tomo_operator *projector, const float *data, const tomo_lsqr_options *options,
                      float *image, tomo_outcome *outcome);

/*
 * The same for a scan's square image, in a fraction of the iterations. The rules for stopping apply
 * to the preconditioned system, and where many images fit the data equally it finds a rougher one.
 * TOMO_INVALID unless damp is 0 and the number of X's columns is a square.
 */
tomo_status tomo_lsqr_preconditioned(tomo_operator *projector, const float *data,
                                     const tomo_lsqr_options *options, float *image,
                                     tomo_outcome *outcome);

typedef struct tomo_cg_options {
    double ridge;
    double tolerance; /* of the system's residual, relative to ‖Xᵀ·data‖; 0 for a float's best */
    int max_iterations; /* 0 for twice the number of columns */
    tomo_monitor monitor;
} tomo_cg_options;

/*
 * Solves (XᵀX + ridge·I)·image = Xᵀ·data by conjugate gradients, which is LSQR's problem with
 * damp = √ridge. TOMO_INVALID if a datum is not finite.
 */
tomo_status tomo_cg(tomo_operator *projector, const float *data, const tomo_cg_options *options,
                    float *image, tomo_outcome *outcome);

typedef struct tomo_tsvd_options {
    size_t rank; /* from 1 to the smaller of X's sides */
    tomo_monitor monitor;
} tomo_tsvd_options;

/* The most that tomo_tsvd allocates, or SIZE_MAX if that is more than it can address. */
size_t tomo_tsvd_bytes(size_t row_count, size_t column_count, size_t rank);

/*
 * Applies the pseudo-inverse of X's best approximation of the given rank. `singular_values` gets
 * `rank` values, descending, each as often as it is repeated. Those that are zero to a float's
 * precision are not inverted. TOMO_INVALID if a datum is not finite.
 */
tomo_status tomo_tsvd(tomo_operator *projector, const float *data, const tomo_tsvd_options *options,
                      float *image, double *singular_values, tomo_outcome *outcome);

#endif

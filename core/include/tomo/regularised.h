/*
 * Solvers that add a penalty to ½‖X·image − data‖², and can hold the image within constraints.
 * Each starts from zero unless told otherwise, and computes on X's team. The image is square.
 *
 * They return TOMO_INVALID if X's columns are no square in number, a datum is not finite, or an
 * option is out of range.
 */
#ifndef TOMO_REGULARISED_H
#define TOMO_REGULARISED_H

#include <stdbool.h>
#include <stddef.h>

#include "tomo/solver.h"

typedef struct tomo_constraints {
    double min;          /* −INFINITY for none */
    double max;          /* INFINITY for none */
    const bool *support; /* NULL for all; pixels outside are 0, whatever the bounds */
} tomo_constraints;

/* Marks those of size × size pixels whose centres lie in the inscribed circle. */
void tomo_support_circle(size_t size, bool *support);

/* The function ρ(t). */
typedef enum tomo_penalty {
    TOMO_PENALTY_NONE,
    TOMO_PENALTY_L2,    /* t²/2 */
    TOMO_PENALTY_HUBER, /* t²/2 within δ, and δ·(|t| − δ/2) beyond */
    TOMO_PENALTY_FAIR,  /* δ²·(|t|/δ − log(1 + |t|/δ)) */
} tomo_penalty;

/* What t runs over. */
typedef enum tomo_penalty_on {
    TOMO_PENALTY_ON_IMAGE,    /* the pixels */
    TOMO_PENALTY_ON_GRADIENT, /* the differences of horizontal and of vertical neighbours */
} tomo_penalty_on;

typedef struct tomo_gd_options {
    tomo_penalty penalty;
    tomo_penalty_on penalty_on;
    double weight;
    double delta;                        /* δ, in the image's unit */
    double step;                         /* 0: automatic, with momentum */
    const tomo_constraints *constraints; /* may be NULL */
    double tolerance;                    /* stops when ‖update‖ ≤ tolerance·‖image‖ */
    int max_iterations;                  /* at least 1 */
    tomo_monitor monitor;
} tomo_gd_options;

/*
 * Minimises ½‖X·image − data‖² + weight·Σ ρ(t) by gradient descent. TOMO_DIVERGED if `step` is too
 * long for the descent to settle: 2 over the objective's greatest curvature, or more.
 */
tomo_status tomo_gd(tomo_operator *projector, const float *data, const tomo_gd_options *options,
                    float *image, tomo_outcome *outcome);

/* Adds ratio·weight·Σ|u·∇image|, where u is (cos angle, sin angle) in the geometry's x and y. */
typedef struct tomo_directional {
    double ratio;
    double angle; /* radians */
} tomo_directional;

/*
 * Adds ratio·weight·Σ t·(1 − t / level) over the pixels t between 0 and `level`, which draws each
 * to one of the two. That is not convex, so the result depends on where the solver starts.
 */
typedef struct tomo_two_values {
    double ratio;
    double level;
} tomo_two_values;

typedef struct tomo_tv_options {
    double weight;
    tomo_directional directional;        /* all zeros for none */
    tomo_two_values two_values;          /* likewise */
    bool starts_from_image;              /* and not from zero */
    const tomo_constraints *constraints; /* may be NULL */
    double tolerance;                    /* stops when ‖update‖ ≤ tolerance·‖image‖ */
    int max_iterations;                  /* at least 1 */
    tomo_monitor monitor;
} tomo_tv_options;

/*
 * Minimises ½‖X·image − data‖² + weight·Σ‖∇image‖₂, where ∇ takes forward differences. An iteration
 * costs one product with X and one with Xᵀ.
 */
tomo_status tomo_tv(tomo_operator *projector, const float *data, const tomo_tv_options *options,
                    float *image, tomo_outcome *outcome);

/* About the most that each allocates, and that its choice of a weight does. */
size_t tomo_gd_bytes(size_t row_count, size_t column_count);
size_t tomo_tv_bytes(size_t row_count, size_t column_count);

/*
 * Replaces a weight that is NaN with one that is chosen from X and the data alone. That takes a
 * rough run of tomo_lsqr_auto: about ten iterations, and some tens on data that X made.
 */
tomo_status tomo_tv_choose(tomo_operator *projector, const float *data, tomo_tv_options *options);

/*
 * Likewise the weight and δ, to suit `penalty` and `penalty_on`. Without a penalty, it replaces a
 * `max_iterations` of 0 with a count that ends the descent with momentum before noise sets in.
 */
tomo_status tomo_gd_choose(tomo_operator *projector, const float *data, tomo_gd_options *options);

#endif

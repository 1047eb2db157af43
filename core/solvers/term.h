/* The terms f(K·image) of an objective, as the primal-dual method keeps them. */
#ifndef CORE_SOLVERS_TERM_H
#define CORE_SOLVERS_TERM_H

#include "core/solvers/preconditioner.h"
#include "core/solvers/problem.h"

enum {
    MOST_TERMS = MOST_PRIORS + 2
};

struct term {
    struct response bound; /* believed to lie above KᵀK */
    double step;
    double balance; /* the best step over ‖the dual's move‖ / ‖the image's move‖ */

    /* The proximal map of step·f*, on `change`, at some places of each of its components. */
    void (*proximal)(const struct term *term, size_t first, size_t count);
    const void *function; /* the prior or the constraints */
    size_t component_count;

    struct vector_space space;
    float *value;  /* K·image, less the data if it is the misfit */
    float *change; /* K·update before term_advance, and the dual's update after it */
    float *dual;
    float *marked_dual; /* at the last balancing of the steps */
};

/* The first is the misfit, and only its bound is a guess. Vectors of one name lie end to end. */
struct terms {
    struct term list[MOST_TERMS];
    tomo_operator *maps[MOST_TERMS];
    size_t count;
    tomo_operator *stack; /* of the maps */
};

/*
 * Those of the misfit, the convex priors and the constraints, with vectors of zeros. They are to be
 * released after a failure too.
 */
tomo_status terms_prepare(struct terms *terms, const struct scaled_problem *problem,
                          struct arena *arena);
void terms_release(struct terms *terms);

/* Follows an update of the image, whose product is in `change`, times the relaxation. */
void term_advance(struct term *term, double relaxation);

#endif

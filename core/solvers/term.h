/* One term f(K·image) of an objective, as a primal-dual method keeps it. */
#ifndef CORE_SOLVERS_TERM_H
#define CORE_SOLVERS_TERM_H

#include "core/runtime/vector.h"
#include "core/solvers/metric.h"
#include "tomo/regularised.h"

struct term {
    tomo_operator *map;    /* K */
    struct response bound; /* believed to lie above KᵀK */
    double step;
    double balance; /* the best step over ‖the dual's move‖ / ‖the image's move‖ */

    /* The proximal map of step·f*, on `change`, at some places of each of its components. */
    void (*proximal)(const struct term *term, size_t first, size_t count);
    size_t component_count;
    double weight;                /* of a norm */
    double directional_weight;    /* of a pair's part along `direction` */
    double direction[2];          /* a unit vector */
    tomo_constraints constraints; /* of an indicator */

    struct vector_space space;
    float *value;  /* K·image, less any offset */
    float *change; /* K·update before term_advance, and the dual's update after it */
    float *dual;
    float *marked_dual; /* at the last balancing of the steps */
};

/* f is ½‖·‖². */
void term_proximal_square(const struct term *term, size_t first, size_t count);

/* f is weight·Σ‖·‖₂, over pairs of one value from each of two components. */
void term_proximal_pair_norms(const struct term *term, size_t first, size_t count);

/* The same, plus directional_weight·Σ|direction·pair|. */
void term_proximal_directed_pair_norms(const struct term *term, size_t first, size_t count);

/* f is 0 within the constraints, and infinite outside. */
void term_proximal_constraints(const struct term *term, size_t first, size_t count);

/* Gives a term its vectors, all zero. It is released after a failure too; `map` is not. */
tomo_status term_allocate(struct term *term);
void term_release(struct term *term);

/* Follows an update of the image, whose product is in `change`, times the relaxation. */
void term_advance(struct term *term, double relaxation);

#endif

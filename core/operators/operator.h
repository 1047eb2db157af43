/* Operators that know their shapes, and their algebra. */
#ifndef CORE_OPERATORS_OPERATOR_H
#define CORE_OPERATORS_OPERATOR_H

#include "core/geometry/grid.h"
#include "core/runtime/vector.h"
#include "tomo/operator.h"

struct operator_definition {
    const tomo_operator_methods *methods;
    void *state;
    struct extents image; /* what the forward product reads */
    struct extents data;  /* and what it writes */
    tomo_team *team;
};

struct tomo_operator {
    tomo_operator_definition definition;
    struct extents image; /* one axis each, if it came from tomo_operator_new */
    struct extents data;
};

/* Takes over the state, and frees it on failure too. TOMO_INVALID if a side is empty. */
tomo_status operator_new(const struct operator_definition *definition, tomo_operator **result);

struct vector_space operator_image_space(const tomo_operator *projector);
struct vector_space operator_data_space(const tomo_operator *projector);

/* Whether they have as many elements and, if they have as many axes, the same lengths. */
bool extents_agree(struct extents one, struct extents other);

/*
 * Each of these borrows its operands, which share a team and must outlive it. TOMO_INVALID if their
 * shapes do not agree.
 */

/* outer·inner */
tomo_status operator_chain(tomo_operator *outer, tomo_operator *inner, tomo_operator **result);

/* The parts take the same image, and their data lie end to end. */
tomo_status operator_stack(tomo_operator *const *parts, size_t count, tomo_operator **result);

/* Each datum times its weight. */
tomo_status operator_weight(tomo_operator *part, const float *weights, tomo_operator **result);

/* Each datum times a factor, which need not fit a float. */
tomo_status operator_scale(tomo_operator *part, double factor, tomo_operator **result);

#endif

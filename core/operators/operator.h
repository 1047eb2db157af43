/* Operators that know their shapes, and their algebra. */
#ifndef CORE_OPERATORS_OPERATOR_H
#define CORE_OPERATORS_OPERATOR_H

#include "core/geometry/grid.h"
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
    size_t owner_count;
};

/* Takes over the state, and frees it on failure too. TOMO_INVALID if a side is empty. */
tomo_status operator_new(const struct operator_definition *definition, tomo_operator **result);

#endif

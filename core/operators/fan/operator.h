/* The matrix-free form of a fan beam. */
#ifndef CORE_OPERATORS_FAN_OPERATOR_H
#define CORE_OPERATORS_FAN_OPERATOR_H

#include "core/operators/fan/kernels.h"

/* The geometry must be valid. TOMO_UNSUPPORTED if there are no kernels. */
tomo_status fan_operator_new(const struct geometry *geometry, const struct fan_kernels *kernels,
                             tomo_team *team, tomo_operator **projector);

/* An upper bound on its memory, while it counts its entries too. */
size_t fan_operator_bytes(const struct geometry *geometry);

#endif

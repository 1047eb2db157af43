/* The operator of a parallel beam. */
#ifndef CORE_OPERATORS_PARALLEL_OPERATOR_H
#define CORE_OPERATORS_PARALLEL_OPERATOR_H

#include "tomo/projector.h"

/* The geometry must be valid, and the form settled. Only the stored form has every model. */
tomo_status parallel_operator_new(const tomo_geometry *geometry,
                                  const tomo_projector_options *options, tomo_operator **projector);

/* An upper bound on its memory. */
double parallel_operator_bytes(const tomo_geometry *geometry, tomo_form form);

#endif

/* The products of a parallel beam from stored weights. */
#ifndef CORE_OPERATORS_PARALLEL_STORED_H
#define CORE_OPERATORS_PARALLEL_STORED_H

#include "core/operators/parallel/scan.h"
#include "tomo/operator.h"

/* The scan must be the geometry's. The operator has only the methods forward, adjoint and free. */
tomo_status parallel_stored_new(const struct geometry *geometry, const struct scan *scan,
                                tomo_operator **products);

/* The memory of that operator. */
double parallel_stored_bytes(const struct geometry *geometry);

#endif

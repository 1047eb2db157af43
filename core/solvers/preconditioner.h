/* The preconditioner of the primal-dual method: a convolution M, given by its response. */
#ifndef CORE_SOLVERS_PRECONDITIONER_H
#define CORE_SOLVERS_PRECONDITIONER_H

#include "core/geometry/grid.h"
#include "core/runtime/separable.h"

/* A sum of three responses. */
struct response {
    double identity;
    double laplacian; /* that of ∇ᵀ∇ */
    double scan; /* that of a scan's XᵀX: 1 at k = 0, and falling as 1 / |k| within the slices */
};

struct preconditioner {
    struct even_filter filter;
    float *laplacians[AXIS_COUNT]; /* the axes add */
    float *scan;
    struct response response; /* which the filter holds, or its inverse */
    bool is_inverse;
};

/* Its filter's passes are to be released, after a failure too. */
tomo_status preconditioner_prepare(struct preconditioner *preconditioner, const struct grid *grid,
                                   tomo_team *team, struct arena *arena);

/* target = M·source, or M⁻¹·source. They may be the same. A repeated response costs less. */
void preconditioner_apply(struct preconditioner *preconditioner, struct response response,
                          bool is_inverse, const float *source, float *target);

#endif

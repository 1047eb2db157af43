/*
 * Circulant preconditioners (N. Clinthorne and others, 1993). By the Fourier slice theorem, a
 * scan's XᵀX is nearly a convolution whose response is 1/|k|, where k is the frequency across the
 * axis.
 */
#ifndef CORE_SOLVERS_PRECONDITIONER_H
#define CORE_SOLVERS_PRECONDITIONER_H

#include <math.h>

#include "core/geometry/grid.h"
#include "core/runtime/separable.h"

/* XᵀX levels off below about this many cycles across the image. */
#define PRIMAL_DUAL_KNEE 0.5

/* For estimates of memory: FFTW's plans, and the threads' buffers. */
#define FOURIER_BYTES ((size_t)4 << 20)

/* An update may seem this much too long for its preconditioner through rounding alone. */
#define ROUNDING_ALLOWANCE 1.001

/*
 * The factor by which to raise a guess at XᵀX, when an update's curvature by the misfit exceeds the
 * room that the preconditioner left for it. It has a margin of a tenth, and is about 100 at most.
 */
static inline double needed_raise(double by_misfit, double room)
{
    return 1.1 * by_misfit / fmax(room, by_misfit / 100);
}

/* |k|², in cycles per spacing of x, at a place in the response of one slice. */
static inline double squared_frequency(const struct even_filter *filter, double y_scale, size_t x,
                                       size_t y)
{
    double across = (double)x / (double)filter->passes.periods[AXIS_X];
    double down = (double)y / (double)filter->passes.periods[AXIS_Y] * y_scale;
    return across * across + down * down;
}

/* A sum of three responses. */
struct response {
    double identity;
    double laplacian; /* that of ∇ᵀ∇ */
    double scan; /* that of a scan's XᵀX: 1 at k = 0, and falling as 1 / |k| within the slices */
};

/* That of the primal-dual method: a convolution M, given by its response. */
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

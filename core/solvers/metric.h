/* The preconditioner of the primal-dual method: a convolution M, given by its response. */
#ifndef CORE_SOLVERS_METRIC_H
#define CORE_SOLVERS_METRIC_H

#include "tomo/team.h"

/* A sum of three shapes over the frequency k. */
struct response {
    double flat;   /* times 1, as the identity */
    double curved; /* times the response of ∇ᵀ∇ */
    double scan;   /* times that of a scan's XᵀX, which is 1 at k = 0 and falls as 1 / |k| */
};

struct metric;

tomo_status metric_new(size_t size, tomo_team *team, struct metric **metric);
void metric_free(struct metric *metric);

/* target = M·source, or M⁻¹·source. They may be the same. A repeated response costs less. */
void metric_multiply(struct metric *metric, struct response response, const float *source,
                     float *target);
void metric_divide(struct metric *metric, struct response response, const float *source,
                   float *target);

#endif

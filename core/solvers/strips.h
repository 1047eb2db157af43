/* Work on each element of a vector, on a team. */
#ifndef CORE_SOLVERS_STRIPS_H
#define CORE_SOLVERS_STRIPS_H

#include "core/runtime/vector.h"

/* A strip is so short that a task can pass over it again while it is in the first-level cache. */
typedef void strip_task(const void *context, size_t first, size_t count);

void strips_run(struct vector_space space, strip_task *task, const void *context);

/* Unlike fminf and fmaxf, this is vectorised, and keeps a NaN. */
static inline float clamp_float(float value, float low, float high)
{
    float raised = value < low ? low : value;
    return raised > high ? high : raised;
}

#endif

/* The inner loops, once for each instruction set. view.h has the algebra, strips.h the layout. */
#ifndef CORE_OPERATORS_FAN_KERNELS_H
#define CORE_OPERATORS_FAN_KERNELS_H

#include "core/operators/fan/strips.h"
#include "tomo/projector.h"

/* All add to what is there. None applies the rays' scales. */
struct fan_kernels {
    int lanes;
    fan_kernel *project;
    fan_kernel *backproject;
    fan_kernel *average; /* as fan_backproject */
    fan_kernel *count;   /* adds 1 for each entry, to its bin and to its pixel */
};

extern const struct fan_kernels fan_kernels_portable;
extern const struct fan_kernels fan_kernels_avx2;
extern const struct fan_kernels fan_kernels_avx512;

/* NULL if this CPU cannot run them. */
const struct fan_kernels *fan_kernels_for(tomo_instructions instructions);

#endif

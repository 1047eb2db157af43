#define LANES 4

#include "core/solvers/lanczos/loops.h"

const struct lanczos_kernels lanczos_kernels_portable = {dot, accumulate};

#define LANES 8

#include "core/solvers/lanczos/loops.h"

const struct lanczos_kernels lanczos_kernels_avx2 = {dot, accumulate};

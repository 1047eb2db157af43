#ifndef EMULATE_AVX512
#include <immintrin.h>
#endif

typedef __m512 vector;

#define LANES 16
#define load _mm512_loadu_ps
#define store _mm512_storeu_ps
#define broadcast _mm512_set1_ps
#define add _mm512_add_ps
#define multiply_add _mm512_fmadd_ps
#define larger _mm512_max_ps

#include "core/operators/parallel/vector_kernels.h"

const struct parallel_kernels parallel_kernels_avx512 = {project, backproject};

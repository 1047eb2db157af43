#include <immintrin.h>

typedef __m256 vector;

#define LANES 8
#define load _mm256_loadu_ps
#define store _mm256_storeu_ps
#define broadcast _mm256_set1_ps
#define add _mm256_add_ps
#define multiply_add _mm256_fmadd_ps

/* Floats that are not negative are ordered as integers are, and more ports compare integers. */
static inline vector larger(vector a, vector b)
{
    return _mm256_castsi256_ps(_mm256_max_epi32(_mm256_castps_si256(a), _mm256_castps_si256(b)));
}

#include "core/operators/parallel/vector_kernels.h"

const struct parallel_kernels parallel_kernels_avx2 = {project, backproject};

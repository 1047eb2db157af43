#include "core/operators/fan/kernels.h"

const struct fan_kernels *fan_kernels_for(tomo_instructions instructions)
{
    static const struct fan_kernels *const kernels[] = {
        [TOMO_INSTRUCTIONS_PORTABLE] = &fan_kernels_portable,
#ifdef __x86_64__
        [TOMO_INSTRUCTIONS_AVX2] = &fan_kernels_avx2,
        [TOMO_INSTRUCTIONS_AVX512] = &fan_kernels_avx512,
#endif
    };
    if (instructions == TOMO_INSTRUCTIONS_BEST) {
        instructions = tomo_instructions_best();
    }
    return tomo_instructions_available(instructions) ? kernels[instructions] : NULL;
}

/*
 * make/test.mk compiles each *_avx512.c a second time, with this header in front. SIMDe then stands
 * in for the instructions, and the exported kernels get names of their own.
 */
#ifndef TESTS_SUPPORT_EMULATE_AVX512_H
#define TESTS_SUPPORT_EMULATE_AVX512_H

#define EMULATE_AVX512
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/simde-common.h>

/* Forced inlining makes the kernels very slow to compile, and none makes them very slow to run. */
#undef SIMDE_FUNCTION_ATTRIBUTES
#define SIMDE_FUNCTION_ATTRIBUTES static inline

#include <simde/x86/avx512.h>

/* SIMDe rounds twice too, but copies each vector many times on the way. */
#undef _mm512_fmadd_ps
#undef _mm512_fnmadd_ps
#define _mm512_fmadd_ps(a, b, c) ((a) * (b) + (c))
#define _mm512_fnmadd_ps(a, b, c) ((c) - (a) * (b))

#define fan_kernels_avx512 fan_kernels_emulated_avx512
#define parallel_kernels_avx512 parallel_kernels_emulated_avx512

#endif

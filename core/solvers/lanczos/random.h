/* Starting vectors need only be unrelated to X, and the same every time. */
#ifndef CORE_SOLVERS_LANCZOS_RANDOM_H
#define CORE_SOLVERS_LANCZOS_RANDOM_H

#include <stdint.h>

/* Between −1 and 1, from the high bits of Knuth's 64-bit linear congruential generator. */
static inline double lanczos_random(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(*state >> 11) * 0x1p-52 - 1;
}

#endif

/*
 * The text of the kernels. A file for each instruction set defines LANES, 4 or 8, and
 * includes it.
 */
#ifndef CORE_SOLVERS_LANCZOS_LOOPS_H
#define CORE_SOLVERS_LANCZOS_LOOPS_H

#include "core/solvers/lanczos/kernels.h"

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));
typedef float quad __attribute__((vector_size(4 * sizeof(float)), aligned(4), may_alias));

enum {
    STEPS = PIECE / LANES,
    PARTS = 8 / LANES, /* a dot product has eight partial sums, however wide the vectors are */
};

static inline float total_of(const lanes *sums)
{
    const quad *halves = (const quad *)sums;
    quad four = halves[0] + halves[1];
    return (four[0] + four[2]) + (four[1] + four[3]);
}

/* Both kernels take two pieces at a time. The last of an odd number is paired with itself. */
static void dot(const float *pieces, size_t count, const float *block, float *products)
{
    for (size_t first = 0; first < count; first += 2) {
        size_t second = first + 1 < count ? first + 1 : first;
        const lanes *one = (const lanes *)(pieces + first * PIECE);
        const lanes *other = (const lanes *)(pieces + second * PIECE);
        lanes sums[2][WIDTH][PARTS] = {0};
        for (size_t step = 0; step < STEPS; step += PARTS) {
            for (size_t part = 0; part < PARTS; part++) {
                for (size_t member = 0; member < WIDTH; member++) {
                    lanes factor = ((const lanes *)block)[member * STEPS + step + part];
                    sums[0][member][part] += one[step + part] * factor;
                    sums[1][member][part] += other[step + part] * factor;
                }
            }
        }
        for (size_t member = 0; member < WIDTH; member++) {
            products[first * WIDTH + member] = total_of(sums[0][member]);
            products[second * WIDTH + member] = total_of(sums[1][member]);
        }
    }
}

static void accumulate(const float *pieces, size_t count, const float *weights, float *block)
{
    for (size_t first = 0; first < count; first += 2) {
        size_t second = first + 1 < count ? first + 1 : first;
        float factors[2][WIDTH];
        for (size_t member = 0; member < WIDTH; member++) {
            factors[0][member] = weights[first * WIDTH + member];
            factors[1][member] = second > first ? weights[second * WIDTH + member] : 0;
        }
        for (size_t step = 0; step < STEPS; step++) {
            lanes one = ((const lanes *)pieces)[first * STEPS + step];
            lanes other = ((const lanes *)pieces)[second * STEPS + step];
            for (size_t member = 0; member < WIDTH; member++) {
                ((lanes *)block)[member * STEPS + step] +=
                    factors[0][member] * one + factors[1][member] * other;
            }
        }
    }
}

#endif

/* What one core can do at best, for cases/kernels.py. It is compiled for the CPU that runs it. */
#include <stddef.h>

#if defined(__AVX512F__)
#define LANES 16
#elif defined(__AVX__)
#define LANES 8
#else
#define LANES 4
#endif

/* Independent sums: enough to keep every unit busy, and few enough for the registers. */
#define CHAINS 12

typedef float vector __attribute__((vector_size(LANES * sizeof(float)), aligned(4)));

size_t multiply_and_add(size_t rounds, float factor, float *result);
float read_all(const float *floats, size_t count);

static float total_of(const vector *sums)
{
    vector total = {0};
    for (int chain = 0; chain < CHAINS; chain++) {
        total += sums[chain];
    }
    float sum = 0;
    for (int lane = 0; lane < LANES; lane++) {
        sum += total[lane];
    }
    return sum;
}

/* Returns how many multiply-adds it did. */
size_t multiply_and_add(size_t rounds, float factor, float *result)
{
    vector sums[CHAINS];
    for (int chain = 0; chain < CHAINS; chain++) {
        sums[chain] = (float)chain - (vector){0};
    }
    for (size_t round = 0; round < rounds; round++) {
        for (int chain = 0; chain < CHAINS; chain++) {
            sums[chain] = sums[chain] * factor + factor;
        }
    }
    *result = total_of(sums);
    return rounds * CHAINS * LANES;
}

float read_all(const float *floats, size_t count)
{
    const vector *vectors = (const vector *)floats;
    vector sums[CHAINS] = {0};
    for (size_t first = 0; first + CHAINS <= count / LANES; first += CHAINS) {
        for (int chain = 0; chain < CHAINS; chain++) {
            sums[chain] += vectors[first + chain];
        }
    }
    return total_of(sums);
}

/*
 * Arithmetic on float vectors, on a team. Sums are accumulated in double, in an order that depends
 * only on the length. Results are unspecified once the team is cancelled.
 */
#ifndef CORE_RUNTIME_VECTOR_H
#define CORE_RUNTIME_VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/runtime/memory.h"
#include "tomo/team.h"

/* What vectors of one kind, such as images, have in common. */
struct vector_space {
    size_t length;
    tomo_team *team;
};

/* All zeros, or NULL without memory. Released with free(). */
float *vector_new(struct vector_space space);

/* The same, in an arena. */
float *vector_take(struct arena *arena, struct vector_space space);

/*
 * Works on `count` elements from `first`, and returns their part of a sum, or 0. A segment is so
 * short that a second pass over it finds it in the first-level cache.
 */
typedef double segment_kernel(const void *arguments, size_t first, size_t count);

/* Runs the kernel over the whole space, and returns the sum. */
double vector_pass(struct vector_space space, segment_kernel *kernel, const void *arguments);

void vector_fill(struct vector_space space, float value, float *vector);

/* Rademacher noise: values of ±1, which depend on the seed alone. */
void vector_fill_signs(struct vector_space space, uint64_t seed, float *vector);

double vector_dot(struct vector_space space, const float *left, const float *right);
double vector_norm(struct vector_space space, const float *vector);

/* target = factor·source, where the factor need not fit a float. They may be the same vector. */
void vector_scale(struct vector_space space, double factor, const float *source, float *target);

/* target = factors·source, element by element. They may be the same vector. */
void vector_multiply(struct vector_space space, const float *factors, const float *source,
                     float *target);

/* target = base + factor·addend, where the factor fits a float. Either may be the target. */
void vector_add(struct vector_space space, const float *base, double factor, const float *addend,
                float *target);

/* target = source + factor·target. Returns the new ‖target‖. */
double vector_add_to_scaled(struct vector_space space, const float *source, double factor,
                            float *target);

/* target += factor·source, where the factor fits a float. */
void vector_add_multiple(struct vector_space space, double factor, const float *source,
                         float *target);

/* target = source_factor·source + factor·target, in double. Returns the new ‖target‖. */
double vector_combine(struct vector_space space, double source_factor, const float *source,
                      double factor, float *target);

/* One step of a method of conjugate directions, in one pass. */
struct vector_step {
    float *position;  /* += length·direction */
    float *direction; /* then becomes source + retained·direction */
    const float *source;
    double length;
    double retained;
};

/* Returns the new ‖direction‖. */
double vector_advance(struct vector_space space, struct vector_step step);

static inline bool is_magnitude(double value)
{
    return isfinite(value) && value >= 0;
}

/* Unlike fminf and fmaxf, this is vectorised, and keeps a NaN. */
static inline float clamp_float(float value, float low, float high)
{
    float raised = value < low ? low : value;
    return raised > high ? high : raised;
}

/* From −1 to 1, by the high bits of Knuth's 64-bit linear congruential generator. */
static inline double random_signed(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(int64_t)(*state >> 11) * 0x1p-52 - 1;
}

/* For short vectors, in the calling thread. */
static inline double dot_of_doubles(const double *left, const double *right, size_t count)
{
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        sum += left[index] * right[index];
    }
    return sum;
}

/* A Gram–Schmidt step: subtracts the projection on `along`, and returns its factor. */
static inline double orthogonalise(double *values, const double *along, size_t count)
{
    double factor = dot_of_doubles(values, along, count) / dot_of_doubles(along, along, count);
    for (size_t index = 0; index < count; index++) {
        values[index] -= factor * along[index];
    }
    return factor;
}

#endif

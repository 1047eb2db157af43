#include "core/runtime/vector.h"

#include <math.h>
#include <stdlib.h>

#include "core/runtime/loops.h"

enum {
    BLOCK = 16384, /* a few microseconds of work: less is not worth sharing */
    MOST_BLOCKS = 256,
    SEGMENT = 1024,
    LANES = 16, /* separate sums, which the compiler can vectorise without reordering any */
};

struct pass {
    segment_kernel *kernel;
    const void *arguments;
    size_t length;
    size_t block_length;
    double *sums; /* one for each block */
};

static void run_block(void *context, size_t block, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    size_t first = block * pass->block_length;
    size_t end = smaller_size(first + pass->block_length, pass->length);
    double sum = 0;
    for (; first < end; first += SEGMENT) {
        sum += pass->kernel(pass->arguments, first, smaller_size(end - first, SEGMENT));
    }
    pass->sums[block] = sum;
}

double vector_pass(struct vector_space space, segment_kernel *kernel, const void *arguments)
{
    size_t block_count = smaller_size(space.length / BLOCK + 1, MOST_BLOCKS);
    double sums[MOST_BLOCKS] = {0};
    struct pass pass = {
        .kernel = kernel,
        .arguments = arguments,
        .length = space.length,
        .block_length = (space.length / block_count / LANES + 1) * LANES,
        .sums = sums,
    };
    tomo_team_run(space.team, block_count, run_block, &pass);
    double sum = 0;
    for (size_t block = 0; block < block_count; block++) {
        sum += sums[block];
    }
    return sum;
}

static inline double sum_products(const float *left, const float *right, size_t count)
{
    double lanes[LANES] = {0};
    size_t index = 0;
    for (; index + LANES <= count; index += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            lanes[lane] += (double)left[index + lane] * right[index + lane];
        }
    }
    double sum = 0;
    for (; index < count; index++) {
        sum += (double)left[index] * right[index];
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        sum += lanes[lane];
    }
    return sum;
}

float *vector_new(struct vector_space space)
{
    return memory_new_zeroed(space.length, sizeof(float));
}

float *vector_take(struct arena *arena, struct vector_space space)
{
    return arena_take(arena, space.length, sizeof(float));
}

void vector_fill(struct vector_space space, float value, float *vector)
{
    for (size_t index = 0; index < space.length; index++) {
        vector[index] = value;
    }
}

void vector_fill_signs(struct vector_space space, uint64_t seed, float *vector)
{
    for (size_t index = 0; index < space.length; index++) {
        vector[index] = copysignf(1, (float)-random_signed(&seed));
    }
}

/* Each kernel uses some of these. */
struct operands {
    const float *source;
    float *target;
    double factor;
    double source_factor;
    const float *other;
};

static double dot_segment(const void *arguments, size_t first, size_t count)
{
    const struct operands *pair = arguments;
    return sum_products(pair->source + first, pair->other + first, count);
}

double vector_dot(struct vector_space space, const float *left, const float *right)
{
    return vector_pass(space, dot_segment, &(struct operands){left, .other = right});
}

double vector_norm(struct vector_space space, const float *vector)
{
    return sqrt(vector_dot(space, vector, vector));
}

static double scale_segment(const void *arguments, size_t first, size_t count)
{
    const struct operands update = *(const struct operands *)arguments;
    for (size_t index = first; index < first + count; index++) {
        update.target[index] = (float)(update.factor * update.source[index]);
    }
    return 0;
}

void vector_scale(struct vector_space space, double factor, const float *source, float *target)
{
    vector_pass(space, scale_segment, &(struct operands){source, target, .factor = factor});
}

static double multiply_segment(const void *arguments, size_t first, size_t count)
{
    const struct operands product = *(const struct operands *)arguments;
    for (size_t index = first; index < first + count; index++) {
        product.target[index] = product.other[index] * product.source[index];
    }
    return 0;
}

void vector_multiply(struct vector_space space, const float *factors, const float *source,
                     float *target)
{
    vector_pass(space, multiply_segment, &(struct operands){source, target, .other = factors});
}

static double add_segment(const void *arguments, size_t first, size_t count)
{
    const struct operands sum = *(const struct operands *)arguments;
    float factor = (float)sum.factor;
    for (size_t index = first; index < first + count; index++) {
        sum.target[index] = sum.source[index] + factor * sum.other[index];
    }
    return 0;
}

void vector_add(struct vector_space space, const float *base, double factor, const float *addend,
                float *target)
{
    vector_pass(space, add_segment, &(struct operands){base, target, factor, .other = addend});
}

void vector_add_multiple(struct vector_space space, double factor, const float *source,
                         float *target)
{
    vector_add(space, target, factor, source, target);
}

static double add_and_measure_segment(const void *arguments, size_t first, size_t count)
{
    add_segment(arguments, first, count);
    const float *target = ((const struct operands *)arguments)->target + first;
    return sum_products(target, target, count);
}

double vector_add_to_scaled(struct vector_space space, const float *source, double factor,
                            float *target)
{
    struct operands sum = {source, target, factor, .other = target};
    return sqrt(vector_pass(space, add_and_measure_segment, &sum));
}

static double combine_segment(const void *arguments, size_t first, size_t count)
{
    const struct operands combination = *(const struct operands *)arguments;
    const float *source = combination.source + first;
    float *target = combination.target + first;
    for (size_t index = 0; index < count; index++) {
        target[index] =
            (float)(combination.source_factor * source[index] + combination.factor * target[index]);
    }
    return sum_products(target, target, count);
}

double vector_combine(struct vector_space space, double source_factor, const float *source,
                      double factor, float *target)
{
    struct operands combination = {source, target, factor, .source_factor = source_factor};
    return sqrt(vector_pass(space, combine_segment, &combination));
}

static double step_segment(const void *arguments, size_t first, size_t count)
{
    const struct vector_step *step = arguments;
    struct operands move = {step->position, step->position, step->length, .other = step->direction};
    struct operands turn = {step->source, step->direction, step->retained,
                            .other = step->direction};
    add_segment(&move, first, count);
    return add_and_measure_segment(&turn, first, count);
}

double vector_advance(struct vector_space space, struct vector_step step)
{
    return sqrt(vector_pass(space, step_segment, &step));
}

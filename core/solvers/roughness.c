#include "core/solvers/roughness.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* The median size of a normal value, over its deviation. */
#define MEDIAN_SIZE 0.6745

enum {
    MOST_SAMPLES = 16384
};

/* The size of the difference, by a stencil of norm 1. False if it meets only zeros. */
static bool difference_at(const float *values, struct stencil stencil, float *size)
{
    double coefficient = 1; /* binomial, with alternating signs */
    double sum = 0;
    double square_norm = 0;
    bool has_value = false;
    for (size_t run = 0; run <= stencil.order; run++) {
        for (size_t index = run * stencil.width; index < (run + 1) * stencil.width; index++) {
            sum += coefficient * values[index];
            has_value |= values[index] != 0;
        }
        square_norm += coefficient * coefficient * (double)stencil.width;
        coefficient *= -(double)(stencil.order - run) / (double)(run + 1);
    }
    *size = (float)(fabs(sum) / sqrt(square_norm));
    return has_value;
}

static struct roughness summarise(float *sizes, size_t count, size_t tried)
{
    double square_sum = 0;
    for (size_t index = 0; index < count; index++) {
        square_sum += (double)sizes[index] * sizes[index];
    }
    sort_floats(sizes, count);
    return (struct roughness){
        .typical = sizes[count / 2] / MEDIAN_SIZE,
        .rms = sqrt(square_sum / (double)count),
        .share = (double)count / (double)tried,
    };
}

tomo_status roughness_measure(size_t count, const float *values, struct stencil stencil,
                              struct roughness *roughness)
{
    *roughness = (struct roughness){0};
    float *sizes = malloc(MOST_SAMPLES * sizeof *sizes);
    if (!sizes) {
        return TOMO_NO_MEMORY;
    }
    size_t length = (stencil.order + 1) * stencil.width;
    size_t place_count = count < length ? 0 : count - length + 1;
    size_t stride = place_count / MOST_SAMPLES + 1;
    size_t tried = 0;
    size_t found = 0;
    for (; tried * stride < place_count; tried++) {
        /* The offset varies, so that a stride of whole views does not always meet the same bin. */
        size_t offset = (tried * 2654435761U >> 8) % stride;
        size_t place = smaller_size(tried * stride + offset, place_count - 1);
        found += difference_at(values + place, stencil, &sizes[found]);
    }
    if (found > 0) {
        *roughness = summarise(sizes, found, tried);
    }
    free(sizes);
    return TOMO_OK;
}

/*
 * Isotropic total variation (L. Rudin, S. Osher and E. Fatemi, 1992), plus the variation along one
 * direction. The dual of a sum of norms lies in the sum of their dual balls: here, a ball that
 * slides along a line segment.
 */
#include "core/priors/priors.h"

#include <math.h>

#include "core/runtime/loops.h"

struct dual_ball {
    float radius;
    float reach; /* half the segment's length */
    float direction[2];
};

UNROLLED void project(struct dual_ball ball, bool slides, bool has_z, size_t count,
                      float *restrict along_x, float *restrict along_y, float *restrict along_z)
{
    for (size_t index = 0; index < count; index++) {
        float x = along_x[index];
        float y = along_y[index];
        float along = ball.direction[0] * x + ball.direction[1] * y;
        float slide = copysignf(fabsf(along) < ball.reach ? fabsf(along) : ball.reach, along);
        if (slides) {
            x -= slide * ball.direction[0];
            y -= slide * ball.direction[1];
        }
        float square = has_z ? x * x + y * y + along_z[index] * along_z[index] : x * x + y * y;

        /* The larger of length and radius, without a test, which would not be vectorised. */
        float excess = sqrtf(square) - ball.radius;
        float factor = ball.radius / (ball.radius + (excess + fabsf(excess)) / 2);
        along_x[index] = slides ? slide * ball.direction[0] + factor * x : factor * x;
        along_y[index] = slides ? slide * ball.direction[1] + factor * y : factor * y;
        if (has_z) {
            along_z[index] *= factor;
        }
    }
}

static void project_dual(const struct prior *prior, size_t component_count, size_t stride,
                         size_t count, float *values)
{
    tomo_directional directional = prior->directional;
    struct dual_ball ball = {.radius = (float)fmin(prior->weight, LARGEST_PRIOR_WEIGHT)};
    if (directional.ratio > 0) {
        ball.reach = (float)fmin(directional.ratio * prior->weight, LARGEST_PRIOR_WEIGHT);
        ball.direction[0] = (float)cos(directional.angle);
        ball.direction[1] = (float)-sin(directional.angle); /* rows run against y */
    }
    if (component_count == 3) {
        project(ball, true, true, count, values, values + stride, values + 2 * stride);
    } else if (directional.ratio > 0) {
        project(ball, true, false, count, values, values + stride, NULL);
    } else {
        project(ball, false, false, count, values, values + stride, NULL);
    }
}

const struct prior_methods total_variation_prior = {.project_dual = project_dual};

#include "core/priors/constraints.h"

#include <math.h>

#include "core/operators/differences.h"

void support_circle(const struct grid *grid, bool *support)
{
    size_t width = grid->extent[AXIS_X];
    size_t height = grid->extent[AXIS_Y];
    double scale = gradient_scale(grid, AXIS_Y);
    double radius = fmin((double)width, (double)height / scale) / 2;
    for (size_t row = 0; row < height * grid->extent[AXIS_Z]; row++) {
        double y = ((double)(row % height) + 0.5 - (double)height / 2) / scale;
        for (size_t column = 0; column < width; column++) {
            double x = (double)column + 0.5 - (double)width / 2;
            support[row * width + column] = x * x + y * y <= radius * radius;
        }
    }
}

tomo_constraints constraints_or_none(const tomo_constraints *constraints)
{
    return constraints ? *constraints : (tomo_constraints){.min = -INFINITY, .max = INFINITY};
}

bool constraints_are_valid(tomo_constraints constraints)
{
    return constraints.min <= constraints.max && constraints.min < INFINITY &&
           constraints.max > -INFINITY;
}

bool constraints_allow_all(tomo_constraints constraints)
{
    return isinf(constraints.min) && isinf(constraints.max) && !constraints.support;
}

tomo_constraints constraints_scaled(tomo_constraints constraints, double factor)
{
    constraints.min *= factor;
    constraints.max *= factor;
    return constraints;
}

/* Each pixel becomes kept·itself + sign·its nearest allowed value. */
static inline void mix_with_nearest(tomo_constraints constraints, size_t first, size_t count,
                                    float kept, float sign, float *restrict image)
{
    float low = (float)constraints.min;
    float high = (float)constraints.max;
    if (!constraints.support) {
        for (size_t index = first; index < first + count; index++) {
            image[index] = kept * image[index] + sign * clamp_float(image[index], low, high);
        }
        return;
    }
    /* The compiler vectorises arithmetic on bytes, but not on bools. */
    const unsigned char *inside = (const unsigned char *)constraints.support;
    for (size_t index = first; index < first + count; index++) {
        float nearest = (float)inside[index] * clamp_float(image[index], low, high);
        image[index] = kept * image[index] + sign * nearest;
    }
}

void constraints_keep_excess(tomo_constraints constraints, size_t first, size_t count, float *image)
{
    mix_with_nearest(constraints, first, count, 1, -1, image);
}

struct application {
    tomo_constraints constraints;
    float *image;
};

static double apply_segment(const void *context, size_t first, size_t count)
{
    const struct application *application = context;
    mix_with_nearest(application->constraints, first, count, 0, 1, application->image);
    return 0;
}

void constraints_apply(tomo_constraints constraints, struct vector_space space, float *image)
{
    if (!constraints_allow_all(constraints)) {
        vector_pass(space, apply_segment, &(struct application){constraints, image});
    }
}

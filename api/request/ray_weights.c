/* The option ray_weights, which is a word or an array of the sinogram's shape. */
#include <string.h>

#include "api/request/planning.h"

static bool check_signs(const struct array *weights, struct problem *problem)
{
    struct cursor cursor = {.array = weights};
    for (size_t index = 0; index < shape_count(&weights->shape); index++) {
        double weight = 0;
        if (!cursor_read(&cursor, index, &weight, problem)) {
            return false;
        }
        if (weight < 0) {
            return problem_set(problem, PROBLEM_INVALID_OPTION, "ray_weights",
                               "ray_weights holds %g, but each must be 0 or more.", weight);
        }
    }
    return true;
}

/* The two files may differ in whether their first or their last axis varies fastest. */
static size_t matching_stride(const struct axes *sinogram, const struct axes *weights,
                              size_t stride)
{
    for (int axis = 0; axis < sinogram->count; axis++) {
        if (sinogram->strides[axis] == stride) {
            return weights->strides[axis];
        }
    }
    return stride;
}

bool plan_ray_weights(struct plan *plan, struct problem *problem)
{
    const struct array *file = &plan->inputs[OPTION_RAY_WEIGHTS];
    if (!file->source) {
        return true;
    }
    struct axes own = long_axes(file);
    struct axes axes = long_axes(&plan->inputs[OPTION_SINOGRAM]);
    if (own.count != axes.count || memcmp(own.extents, axes.extents, sizeof own.extents) != 0) {
        char text[2][SHAPE_TEXT_SIZE];
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "ray_weights",
                           "ray_weights is %s, but it must have the sinogram's shape, %s.",
                           shape_text(&file->shape, text[0]),
                           shape_text(&plan->inputs[OPTION_SINOGRAM].shape, text[1]));
    }
    struct stack *stack = &plan->ray_weights;
    *stack = plan->sinogram;
    stack->row_stride = matching_stride(&axes, &own, stack->row_stride);
    stack->plane.row_stride = matching_stride(&axes, &own, stack->plane.row_stride);
    stack->plane.column_stride = matching_stride(&axes, &own, stack->plane.column_stride);
    return !plan->is_submitted ||
           (array_check_values(file, "ray_weights", problem) && check_signs(file, problem));
}

tomo_ray_weights ray_weights_of(const struct options *options)
{
    return option_has_file(options, OPTION_RAY_WEIGHTS) ? TOMO_RAY_WEIGHTS_GIVEN
           : option_is_set(options, OPTION_RAY_WEIGHTS) ? option_choice(options, OPTION_RAY_WEIGHTS)
                                                        : TOMO_RAY_WEIGHTS_UNSET;
}

bool drop_unused_noise_model(struct plan *plan, struct problem *problem)
{
    tomo_ray_weights weights = plan->recipe.ray_weights;
    bool is_unused = weights == TOMO_RAY_WEIGHTS_NONE || weights == TOMO_RAY_WEIGHTS_GIVEN;
    for (enum option option = OPTION_DETECTOR_GAIN; is_unused && option <= OPTION_RAY_NOISE;
         option++) {
        if (!leave_unused(plan, option, "it applies only with ray_weights=auto or counts",
                          problem)) {
            return false;
        }
    }
    return true;
}

/* Where MBIR starts. The prior would take any noise in it for edges, and keep it. */
#include <stdlib.h>
#include <string.h>

#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"
#include "core/solvers/mbir/mbir.h"

/* Two steps find the object's shapes, and two blurs leave a thirteenth of white noise's power. */
enum {
    ITERATIONS = 2,
    BLURS = 2,
    MOST_SAMPLES = 1 << 14,
};

static void blend(float share, const float *before, const float *own, const float *after,
                  size_t count, float *restrict target)
{
    for (size_t index = 0; index < count; index++) {
        target[index] = (1 - 2 * share) * own[index] + share * before[index] + share * after[index];
    }
}

static void blend_lines(const struct grid *grid, int axis, float share, const float *source,
                        float *target)
{
    size_t length = grid->extent[AXIS_X] * (axis == AXIS_Z ? grid->extent[AXIS_Y] : 1);
    size_t place = 0;
    for (size_t line = 0; line * length < grid_count(grid); line++) {
        const float *own = source + line * length;
        blend(share, place > 0 ? own - length : own, own,
              place + 1 < grid->extent[axis] ? own + length : own, length, target + line * length);
        place = place + 1 < grid->extent[axis] ? place + 1 : 0;
    }
}

void blur_image(const struct grid *grid, int axis_count, double share, float *image, float *scratch)
{
    size_t width = grid->extent[AXIS_X];
    for (size_t line = 0; line < grid_count(grid) / width; line++) {
        const float *first = image + line * width;
        const float *last = first + width - 1;
        float *target = scratch + line * width;
        blend((float)share, first, first, first + (width > 1), 1, target);
        blend((float)share, last - (width > 1), last, last, 1, target + width - 1);
        if (width > 2) {
            blend((float)share, first, first + 1, first + 2, width - 2, target + 1);
        }
    }
    blend_lines(grid, AXIS_Y, (float)share, scratch, image);
    if (axis_count > 2) {
        blend_lines(grid, AXIS_Z, (float)share, image, scratch);
        memcpy(image, scratch, grid_count(grid) * sizeof *image);
    }
}

tomo_status find_first_image(const struct inverse_problem *problem, float *image)
{
    struct vector_space rows = operator_data_space(problem->projector);
    struct arena arena = {0};
    float *is_used = problem->weights ? vector_take(&arena, rows) : NULL;
    float *scratch = vector_take(&arena, operator_image_space(problem->projector));
    for (size_t row = 0; is_used && row < rows.length; row++) {
        is_used[row] = problem->weights[row] > 0 ? 1 : 0;
    }
    struct inverse_problem plain = {problem->projector, problem->grid, problem->data,
                                    .weights = is_used};
    tomo_outcome outcome;
    tomo_status status = arena.status;
    if (status == TOMO_OK) {
        status = lsqr_preconditioned_solve(
            &plain, &(tomo_lsqr_options){.max_iterations = ITERATIONS}, image, &outcome);
    }
    for (int pass = 0; status == TOMO_OK && pass < BLURS; pass++) {
        blur_image(&problem->grid, 2, 0.25, image, scratch);
    }
    arena_release(&arena);
    return status;
}

tomo_status find_typical_value(size_t count, const float *image, double share, double *value)
{
    size_t sample_count = smaller_size(count, MOST_SAMPLES);
    float *sizes = malloc(MOST_SAMPLES * sizeof *sizes);
    if (!sizes) {
        return TOMO_NO_MEMORY;
    }
    double mass = 0;
    for (size_t sample = 0; sample < sample_count; sample++) {
        sizes[sample] = fabsf(image[scattered_index(sample, sample_count, count)]);
        mass += sizes[sample];
    }
    sort_floats(sizes, sample_count);
    *value = 0;
    double below = 0;
    for (size_t sample = 0; sample < sample_count && below < share * mass; sample++) {
        *value = sizes[sample];
        below += *value;
    }
    free(sizes);
    return TOMO_OK;
}

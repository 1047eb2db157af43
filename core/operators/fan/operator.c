#include "core/operators/fan/operator.h"

#include <stdlib.h>
#include <string.h>

#include "core/operators/fan/sweep.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"

static void forward(void *state, const float *image, float *data)
{
    const struct fan_sweep *sweep = state;
    fan_images_split(&sweep->images, image, sweep->team);
    fan_sweep_all(sweep, &(struct fan_task){sweep->kernels->project, {.target = data}});
}

static void adjoint(void *state, const float *data, float *image)
{
    const struct fan_sweep *sweep = state;
    struct fan_task task = {sweep->kernels->backproject, {.source = data, .scales_source = true}};
    fan_images_clear(&sweep->images, sweep->team);
    fan_sweep_all(sweep, &task);
    fan_images_merge(&sweep->images, image, sweep->team);
}

static tomo_status copy_rows(void *state, size_t first, size_t count, tomo_sparse **rows)
{
    const struct fan_sweep *sweep = state;
    return fan_copy_rows(&sweep->geometry, sweep->team, first, count, rows);
}

/* Floats count exactly up to 2²⁴. No ray meets that many pixels, and no stage has more rays. */
static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    const struct fan_sweep *sweep = state;
    struct fan_task task = {sweep->kernels->count, {.counts = per_row}};
    size_t pixel_count = grid_count(&sweep->geometry.grid);
    float *counts = calloc(pixel_count, sizeof *counts);
    if (!counts) {
        return TOMO_NO_MEMORY;
    }
    memset(per_column, 0, pixel_count * sizeof *per_column);
    size_t group_count = sweep->groups.count;
    size_t stage = ((size_t)1 << 24) / (FAN_GROUP_SIZE * sweep->geometry.scan.bin_count);
    for (size_t first = 0; first < group_count && team_status(sweep->team) == TOMO_OK;
         first += stage) {
        fan_images_clear(&sweep->images, sweep->team);
        fan_sweep_some(sweep, &task, first, smaller_size(first + stage, group_count));
        fan_images_merge(&sweep->images, counts, sweep->team);
        for (size_t pixel = 0; pixel < pixel_count; pixel++) {
            per_column[pixel] += (size_t)(int32_t)counts[pixel];
        }
    }
    free(counts);
    return team_status(sweep->team);
}

static void free_sweep(void *state)
{
    fan_sweep_free(state);
}

tomo_status fan_operator_new(const struct geometry *geometry, const struct fan_kernels *kernels,
                             tomo_team *team, tomo_operator **projector)
{
    static const tomo_operator_methods methods = {forward, adjoint, copy_rows, count_entries,
                                                  free_sweep};
    *projector = NULL;
    struct fan_sweep *sweep = NULL;
    tomo_status status = fan_sweep_new(geometry, kernels, team, &sweep);
    return status == TOMO_OK ? projector_wrap(geometry, &methods, sweep, team, projector) : status;
}

size_t fan_operator_bytes(const struct geometry *geometry)
{
    return fan_sweep_bytes(geometry) + grid_count(&geometry->grid) * sizeof(float);
}

tomo_status fan_backproject(const struct geometry *geometry, const struct fan_kernels *kernels,
                            tomo_team *team, const float *filtered, float *image)
{
    struct geometry linear = *geometry;
    linear.model = TOMO_MODEL_LINEAR;
    struct fan_sweep *sweep = NULL;
    tomo_status status = fan_sweep_new(&linear, kernels, team, &sweep);
    if (status != TOMO_OK) {
        return status;
    }
    fan_images_clear(&sweep->images, team);
    fan_sweep_all(sweep, &(struct fan_task){kernels->average, {.source = filtered}});
    fan_images_merge(&sweep->images, image, team);
    fan_sweep_free(sweep);
    return team_status(team);
}

const struct fan_kernels *fan_kernels_for(tomo_instructions instructions)
{
    static const struct fan_kernels *const kernels[] = {
        [TOMO_INSTRUCTIONS_PORTABLE] = &fan_kernels_portable,
#ifdef __x86_64__
        [TOMO_INSTRUCTIONS_AVX2] = &fan_kernels_avx2,
        [TOMO_INSTRUCTIONS_AVX512] = &fan_kernels_avx512,
#endif
    };
    if (instructions == TOMO_INSTRUCTIONS_BEST) {
        instructions = tomo_instructions_best();
    }
    return tomo_instructions_available(instructions) ? kernels[instructions] : NULL;
}

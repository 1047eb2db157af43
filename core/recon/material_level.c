#include "core/recon/material_level.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/prepare/rays.h"
#include "core/runtime/loops.h"
#include "tomo/regularised.h"

static void weigh(const struct level *level, const float *source, float *target)
{
    size_t count = ray_count(&level->scan.geometry);
    for (size_t index = 0; index < count; index++) {
        target[index] = level->scan.weights[index] * source[index];
    }
}

static void weighted_forward(void *state, const float *image, float *data)
{
    const struct level *level = state;
    tomo_operator_forward(level->plain, image, data);
    weigh(level, data, data);
}

static void weighted_adjoint(void *state, const float *data, float *image)
{
    const struct level *level = state;
    weigh(level, data, level->scratch);
    tomo_operator_adjoint(level->plain, level->scratch, image);
}

static tomo_status make_weighted_operator(struct level *level, tomo_team *team)
{
    static const tomo_operator_methods methods = {.forward = weighted_forward,
                                                  .adjoint = weighted_adjoint};
    tomo_operator_definition definition = {
        .methods = &methods,
        .state = level,
        .row_count = tomo_operator_row_count(level->plain),
        .column_count = tomo_operator_column_count(level->plain),
        .team = team,
    };
    for (size_t index = 0; index < definition.row_count; index++) {
        level->scan.weights[index] = sqrtf(level->scan.weights[index]);
    }
    weigh(level, level->scan.values, level->scan.values);
    return tomo_operator_new(&definition, &level->projector);
}

tomo_status level_prepare(struct level *level, const tomo_geometry *geometry, const float *sinogram,
                          size_t size, const tomo_projector_options *options)
{
    *level = (struct level){0};
    tomo_status status = regrid(geometry, sinogram, size, &level->scan);
    if (status == TOMO_OK) {
        status = tomo_projector_new(&level->scan.geometry, options, &level->plain);
    }
    if (status != TOMO_OK) {
        return status;
    }
    level->scratch = calloc(ray_count(&level->scan.geometry), sizeof *level->scratch);
    level->support = calloc(size * size, sizeof *level->support);
    level->image = calloc(size * size, sizeof *level->image);
    return level->scratch && level->support && level->image
               ? make_weighted_operator(level, options->team)
               : TOMO_NO_MEMORY;
}

void level_release(struct level *level)
{
    tomo_operator_free(level->projector);
    tomo_operator_free(level->plain);
    regridded_release(&level->scan);
    free(level->scratch);
    free(level->support);
    free(level->image);
}

size_t level_bytes(size_t size)
{
    tomo_geometry grid = regrid_whole_geometry(size);
    double bytes = (double)tomo_projector_bytes(&grid, TOMO_FORM_MATRIX_FREE) +
                   (double)tomo_tv_bytes(ray_count(&grid), size * size) +
                   (double)((3 * ray_count(&grid) + 2 * size * size) * sizeof(float));
    /* A grid too large to be valid has SIZE_MAX, to which callers could not add. */
    return (size_t)fmin(bytes, (double)(SIZE_MAX / 4));
}

/* Where a pixel lies between two of the source's, along one axis. */
struct between {
    size_t first;
    size_t second;
    float share; /* of the second */
};

static struct between locate(size_t source_size, size_t size, size_t index)
{
    double place = fmax(0, ((double)index + 0.5) * (double)source_size / (double)size - 0.5);
    size_t first = (size_t)place;
    return (struct between){first, smaller_size(first + 1, source_size - 1),
                            (float)(place - (double)first)};
}

static float interpolate(const float *line, struct between place)
{
    return line[place.first] + place.share * (line[place.second] - line[place.first]);
}

void resize_image(size_t source_size, const float *source, size_t size, float *image)
{
    for (size_t row = 0; row < size; row++) {
        struct between down = locate(source_size, size, row);
        for (size_t column = 0; column < size; column++) {
            struct between across = locate(source_size, size, column);
            float upper = interpolate(source + down.first * source_size, across);
            float lower = interpolate(source + down.second * source_size, across);
            image[row * size + column] = upper + down.share * (lower - upper);
        }
    }
}

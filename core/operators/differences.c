#include "core/operators/differences.h"

#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"

struct stencil {
    size_t width;
    size_t height; /* rows in a slice */
    size_t row_count;
    int axis_count;
    float scales[AXIS_COUNT];
    tomo_team *team;
};

/* Writes what belongs to one row of the image. */
typedef void row_kernel(const struct stencil *stencil, size_t row, const float *source,
                        float *target);

struct sweep {
    const struct stencil *stencil;
    row_kernel *kernel;
    const float *source;
    float *target;
};

/* A segment of the image stands for the rows that begin in it. */
static double run_rows(const void *context, size_t first, size_t count)
{
    const struct sweep *sweep = context;
    size_t width = sweep->stencil->width;
    for (size_t row = parts_of(first, width); row * width < first + count; row++) {
        sweep->kernel(sweep->stencil, row, sweep->source, sweep->target);
    }
    return 0;
}

static void run_sweep(const struct stencil *stencil, row_kernel *kernel, const float *source,
                      float *target)
{
    struct vector_space pixels = {stencil->row_count * stencil->width, stencil->team};
    vector_pass(pixels, run_rows, &(struct sweep){stencil, kernel, source, target});
}

/* A row's neighbours along y or z. */
struct neighbours {
    size_t distance; /* in pixels */
    bool has_previous;
    bool has_next;
};

static struct neighbours neighbours_of(const struct stencil *stencil, size_t row, int axis)
{
    size_t height = stencil->height;
    return axis == AXIS_Y
               ? (struct neighbours){stencil->width, row % height > 0, row % height + 1 < height}
               : (struct neighbours){stencil->width * height, row >= height,
                                     row + height < stencil->row_count};
}

static void subtract(size_t count, float scale, const float *pixels, size_t distance,
                     float *restrict result)
{
    for (size_t index = 0; index < count; index++) {
        result[index] = scale * (pixels[index + distance] - pixels[index]);
    }
}

static void accumulate(size_t count, float scale, const float *amounts, float *restrict sums)
{
    for (size_t index = 0; index < count; index++) {
        sums[index] += scale * amounts[index];
    }
}

static void forward_row(const struct stencil *stencil, size_t row, const float *image,
                        float *differences)
{
    size_t width = stencil->width;
    const float *pixels = image + row * width;
    differences += row * width;
    subtract(width - 1, 1, pixels, 1, differences);
    differences[width - 1] = 0;
    for (int axis = AXIS_Y; axis < stencil->axis_count; axis++) {
        struct neighbours neighbours = neighbours_of(stencil, row, axis);
        differences += stencil->row_count * width;
        if (neighbours.has_next) {
            subtract(width, stencil->scales[axis], pixels, neighbours.distance, differences);
        } else {
            memset(differences, 0, width * sizeof *differences);
        }
    }
}

static void adjoint_row(const struct stencil *stencil, size_t row, const float *differences,
                        float *image)
{
    size_t width = stencil->width;
    float *pixels = image + row * width;
    differences += row * width;
    pixels[0] = 0;
    memcpy(pixels + 1, differences, (width - 1) * sizeof *pixels);
    accumulate(width - 1, -1, differences, pixels);
    for (int axis = AXIS_Y; axis < stencil->axis_count; axis++) {
        struct neighbours neighbours = neighbours_of(stencil, row, axis);
        differences += stencil->row_count * width;
        if (neighbours.has_previous) {
            accumulate(width, stencil->scales[axis], differences - neighbours.distance, pixels);
        }
        if (neighbours.has_next) {
            accumulate(width, -stencil->scales[axis], differences, pixels);
        }
    }
}

static void copy_row(const struct stencil *stencil, size_t row, const float *source, float *target)
{
    size_t width = stencil->width;
    memcpy(target + row * width, source + row * width, width * sizeof *target);
}

static void forward(void *state, const float *image, float *differences)
{
    run_sweep(state, forward_row, image, differences);
}

static void adjoint(void *state, const float *differences, float *image)
{
    run_sweep(state, adjoint_row, differences, image);
}

static void copy(void *state, const float *source, float *target)
{
    run_sweep(state, copy_row, source, target);
}

/* Its data are so many images. */
static tomo_status stencil_operator_new(const struct grid *grid, tomo_team *team,
                                        const tomo_operator_methods *methods, size_t image_count,
                                        tomo_operator **result)
{
    *result = NULL;
    const size_t *extent = grid->extent;
    struct stencil *stencil = malloc(sizeof *stencil);
    if (!stencil) {
        return TOMO_NO_MEMORY;
    }
    *stencil = (struct stencil){
        .width = extent[AXIS_X],
        .height = extent[AXIS_Y],
        .row_count = extent[AXIS_Y] * extent[AXIS_Z],
        .axis_count = gradient_axis_count(grid),
        .scales = {1, (float)gradient_scale(grid, AXIS_Y), (float)gradient_scale(grid, AXIS_Z)},
        .team = team,
    };
    struct extents data = {4, {image_count, extent[AXIS_Z], extent[AXIS_Y], extent[AXIS_X]}};
    return operator_new(
        &(struct operator_definition){methods, stencil, grid_extents(grid), data, team}, result);
}

tomo_status differences_new(const struct grid *grid, tomo_team *team, tomo_operator **differences)
{
    static const tomo_operator_methods methods = {forward, adjoint, .free = free};
    return stencil_operator_new(grid, team, &methods, (size_t)gradient_axis_count(grid),
                                differences);
}

tomo_status identity_new(const struct grid *grid, tomo_team *team, tomo_operator **identity)
{
    static const tomo_operator_methods methods = {copy, copy, .free = free};
    return stencil_operator_new(grid, team, &methods, 1, identity);
}

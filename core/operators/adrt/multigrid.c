/*
 * The inverse of W. H. Press, Proceedings of the National Academy of Sciences 103 (2006),
 * 19249–19254: invert the data of an image half as wide, enlarge the result, and add the detail
 * that a sharpened back-projection of the residual shows.
 *
 * It works on the whole padded image, with weights of 1 and data scaled to norm 1.
 */
#include "core/operators/adrt/adrt.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/adrt/transform.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"
#include "core/runtime/progress.h"
#include "core/runtime/vector.h"

enum {
    DEFAULT_ITERATIONS = 100,
    MOST_LEVELS = 15,
    ROWS_PER_TASK = 16,
};

_Static_assert(TOMO_ADRT_LARGEST_SIZE == 1 << (MOST_LEVELS - 1), "one grid for each power of two");

struct level {
    size_t side;
    struct vector_space data_space;
    struct vector_space image_space;
    struct transform *transform;
    float *data;
    float *image;
};

struct multigrid {
    const struct geometry *geometry;
    const tomo_adrt_fmg_options *options;
    const float *data;
    double data_norm;
    size_t finest;
    struct level levels[MOST_LEVELS]; /* from a single pixel upwards */
    float *estimate;
    float *product;
    float *backprojection;
};

/* Work on one row of a grid, or of the next coarser one. */
struct sweep {
    void (*visit)(const struct sweep *sweep, size_t row);
    const struct level *level;
    const float *backprojection;
    size_t row_count;
};

static void sweep_rows(void *context, size_t task, int thread)
{
    (void)thread;
    const struct sweep *sweep = context;
    size_t end = smaller_size((task + 1) * ROWS_PER_TASK, sweep->row_count);
    for (size_t row = task * ROWS_PER_TASK; row < end; row++) {
        sweep->visit(sweep, row);
    }
}

static void run_sweep(struct sweep sweep)
{
    size_t task_count = parts_of(sweep.row_count, ROWS_PER_TASK);
    tomo_team_run(sweep.level->data_space.team, task_count, sweep_rows, &sweep);
}

/* Two neighbouring lines of an even slope cover a coarse line, each of its pixels four times. */
static void restrict_row(const struct sweep *sweep, size_t row)
{
    const struct level *fine = sweep->level;
    const struct level *coarse = fine - 1;
    size_t quadrant = row / (fine->side - 1);
    size_t offset = row % (fine->side - 1);
    const float *pair = fine->data + (quadrant * (2 * fine->side - 1) + 2 * offset) * fine->side;
    float *target = coarse->data + row * coarse->side;
    for (size_t slope = 0; slope < coarse->side; slope++) {
        target[slope] = (pair[2 * slope] + pair[fine->side + 2 * slope]) / 4;
    }
}

static void enlarge_row(const struct sweep *sweep, size_t row)
{
    const struct level *fine = sweep->level;
    const struct level *coarse = fine - 1;
    const float *source = coarse->image + row / 2 * coarse->side;
    float *target = fine->image + row * fine->side;
    for (size_t column = 0; column < coarse->side; column++) {
        target[2 * column] = source[column];
        target[2 * column + 1] = source[column];
    }
}

/*
 * Press's high-pass filter takes away the mean with weights 1, 2, 1 in each direction. Repeating
 * the edge pixels, where one could mirror about them, leaves a third of the first residual.
 */
static void sharpen_row(const struct sweep *sweep, size_t row)
{
    size_t side = sweep->level->side;
    const float *middle = sweep->backprojection + row * side;
    const float *above = row > 0 ? middle - side : middle;
    const float *below = row + 1 < side ? middle + side : middle;
    float *target = sweep->level->image + row * side;
    float scale = 1 / (float)(QUADRANT_COUNT * (side - 1));
    float here = above[0] + 2 * middle[0] + below[0];
    float left = here;
    for (size_t column = 0; column < side; column++) {
        size_t next = smaller_size(column + 1, side - 1);
        float right = above[next] + 2 * middle[next] + below[next];
        target[column] += scale * (middle[column] - (left + 2 * here + right) / 16);
        left = here;
        here = right;
    }
}

/* From the finest grid's data to its image. */
static void invert_roughly(const struct multigrid *multigrid)
{
    const struct level *pixel = multigrid->levels;
    const struct level *finest = pixel + multigrid->finest;
    for (const struct level *level = finest; level > pixel; level--) {
        run_sweep((struct sweep){restrict_row, level, NULL, QUADRANT_COUNT * (level->side - 1)});
    }
    pixel->image[0] = (pixel->data[0] + pixel->data[1] + pixel->data[2] + pixel->data[3]) / 4;
    for (const struct level *level = pixel + 1; level <= finest; level++) {
        run_sweep((struct sweep){enlarge_row, level, NULL, level->side});
        transform_forward(level->transform, level->image, multigrid->product);
        vector_add_to_scaled(level->data_space, level->data, -1, multigrid->product);
        transform_adjoint(level->transform, multigrid->product, multigrid->backprojection);
        run_sweep((struct sweep){sharpen_row, level, multigrid->backprojection, level->side});
    }
}

/*
 * The finest grid's data are the estimate's residual. Leaves the corrected estimate in that grid's
 * image, and its residual in the data, whose norm it returns.
 */
static double correct(const struct multigrid *multigrid)
{
    const struct level *level = &multigrid->levels[multigrid->finest];
    invert_roughly(multigrid);
    vector_add_to_scaled(level->image_space, multigrid->estimate, 1, level->image);
    transform_forward(level->transform, level->image, level->data);
    vector_scale(level->data_space, 1 / multigrid->data_norm, multigrid->data, multigrid->product);
    return vector_add_to_scaled(level->data_space, multigrid->product, -1, level->data);
}

static tomo_status iterate(struct multigrid *multigrid, tomo_outcome *outcome)
{
    const tomo_adrt_fmg_options *options = multigrid->options;
    struct level *level = &multigrid->levels[multigrid->finest];
    struct progress progress = {.monitor = options->monitor, .team = options->team};
    int limit = options->max_iterations > 0 ? options->max_iterations : DEFAULT_ITERATIONS;
    double best = INFINITY;
    tomo_status status = TOMO_OK;
    vector_scale(level->data_space, 1 / multigrid->data_norm, multigrid->data, level->data);
    while (status == TOMO_OK && outcome->iterations < limit && !progress.is_cut_short) {
        double residual = correct(multigrid);
        if (!(residual < best)) {
            outcome->stop_reason = TOMO_STOP_STALLED;
            return TOMO_OK;
        }
        memcpy(multigrid->estimate, level->image, level->image_space.length * sizeof(float));
        outcome->iterations++;
        double fraction = fmax((double)outcome->iterations / limit,
                               progress_towards(1 - residual / best, FLT_EPSILON));
        best = residual;
        tomo_progress report = {outcome->iterations, fraction, multigrid->data_norm * residual};
        status = progress_report(&progress, report);
    }
    outcome->stop_reason = progress_stop_reason(&progress, TOMO_STOP_ITERATION_LIMIT);
    return status;
}

static void crop(const struct multigrid *multigrid, float *image)
{
    size_t size = image_size(multigrid->geometry);
    size_t side = multigrid->levels[multigrid->finest].side;
    const float *corner = multigrid->estimate + (side - size) / 2 * (side + 1);
    for (size_t row = 0; row < size; row++) {
        memcpy(image + row * size, corner + row * side, size * sizeof *image);
    }
    struct vector_space space = {grid_count(&multigrid->geometry->grid), multigrid->options->team};
    vector_scale(space, multigrid->data_norm / image_pixel_size(multigrid->geometry), image, image);
}

static struct level level_of(size_t side, tomo_team *team)
{
    struct layout layout = layout_of(side);
    return (struct level){
        .side = side,
        .data_space = {layout_line_count(&layout), team},
        .image_space = {layout.pixel_count, team},
    };
}

static size_t level_bytes(size_t side)
{
    struct level level = level_of(side, NULL);
    return (level.data_space.length + level.image_space.length) * sizeof(float) +
           transform_bytes(side);
}

/* The inverse needs the most: its grids, and less than two more of the finest. */
size_t tomo_adrt_bytes(size_t size)
{
    size_t side = tomo_adrt_side(size);
    size_t bytes = side > 0 ? level_bytes(side) + transform_bytes(side) : 0;
    for (; side > 0; side /= 2) {
        bytes += level_bytes(side);
    }
    return bytes;
}

/* Adds grids until the finest holds the image. */
static bool allocate(struct multigrid *multigrid)
{
    tomo_team *team = multigrid->options->team;
    for (;; multigrid->finest++) {
        struct level *level = &multigrid->levels[multigrid->finest];
        *level = level_of((size_t)1 << multigrid->finest, team);
        level->transform = transform_new(level->side, 1, team);
        level->data = vector_new(level->data_space);
        level->image = vector_new(level->image_space);
        if (!level->transform || !level->data || !level->image) {
            return false;
        }
        if (level->side >= image_size(multigrid->geometry)) {
            break;
        }
    }
    const struct level *finest = &multigrid->levels[multigrid->finest];
    multigrid->estimate = vector_new(finest->image_space);
    multigrid->product = vector_new(finest->data_space);
    multigrid->backprojection = vector_new(finest->image_space);
    return multigrid->estimate && multigrid->product && multigrid->backprojection;
}

static void release(struct multigrid *multigrid)
{
    for (size_t level = 0; level <= multigrid->finest; level++) {
        transform_free(multigrid->levels[level].transform);
        free(multigrid->levels[level].data);
        free(multigrid->levels[level].image);
    }
    free(multigrid->estimate);
    free(multigrid->product);
    free(multigrid->backprojection);
}

static tomo_status solve(const struct geometry *geometry, const float *data,
                         const tomo_adrt_fmg_options *options, float *image, tomo_outcome *outcome)
{
    struct layout layout = layout_of(image_size(geometry));
    struct multigrid multigrid = {
        .geometry = geometry,
        .options = options,
        .data = data,
        .data_norm =
            vector_norm((struct vector_space){layout_line_count(&layout), options->team}, data),
    };
    if (!isfinite(multigrid.data_norm)) {
        return TOMO_INVALID;
    }
    tomo_status status = allocate(&multigrid) ? TOMO_OK : TOMO_NO_MEMORY;
    if (status == TOMO_OK && multigrid.data_norm > 0) {
        status = iterate(&multigrid, outcome);
    }
    if (status == TOMO_OK) {
        crop(&multigrid, image);
    }
    release(&multigrid);
    return status;
}

tomo_status tomo_adrt_fmg(const float *data, const tomo_adrt_fmg_options *options, float *image,
                          tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){.stop_reason = TOMO_STOP_ZERO_SOLUTION};
    struct geometry adrt = {.scan.methods = &adrt_scan,
                            .grid = grid_of_slice(options->size, options->pixel_size)};
    tomo_operator *projector = NULL;
    tomo_status status = TOMO_INVALID;
    if (geometry_is_valid(&adrt) && options->max_iterations >= 0) {
        status = solve(&adrt, data, options, image, outcome);
    }
    if (status == TOMO_OK) {
        status = projector_new(&adrt, &(tomo_projector_options){.team = options->team}, &projector);
    }
    if (status == TOMO_OK) {
        status = tomo_measure_residual(projector, data, image, outcome);
    }
    tomo_operator_free(projector);
    return tomo_team_is_cancelled(options->team) ? TOMO_CANCELLED : status;
}

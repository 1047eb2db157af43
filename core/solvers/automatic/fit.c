#include "core/solvers/automatic/fit.h"

#include <math.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/runtime/loops.h"

/* A voxel that no ray meets is preconditioned as if it had this share of the usual coverage. */
#define LEAST_COVERAGE 0.2F

/* Likewise, of the usual weight. */
#define LEAST_WEIGHT 0.1F

size_t lsqr_auto_bytes(size_t row_count, const struct grid *grid)
{
    /* The bands have a byte for each mode. They and the DCT have a table along each axis. */
    const size_t *extent = grid->extent;
    size_t tables = 3 * (extent[AXIS_X] + extent[AXIS_Y] + extent[AXIS_Z]);
    size_t image_count = extent[AXIS_Z] > 1 ? 5 : 4;
    return (3 * row_count + image_count * grid_count(grid) + tables) * sizeof(float) +
           grid_count(grid) + separable_bytes(extent);
}

tomo_status fit_prepare(struct fit *fit, struct least_squares *system,
                        const struct inverse_problem *problem, float *image)
{
    const struct grid *grid = &problem->grid;
    struct vector_space rows = system->data_space;
    struct vector_space columns = system->image_space;
    struct arena *arena = &system->arena;
    *fit = (struct fit){
        .problem = problem,
        .projector = system->projector,
        .data_scale = system->data_norm,
        .data_space = rows,
        .image_space = columns,
        .point = {.image = image, .residual = vector_take(arena, rows)},
        .saved = {.image = vector_take(arena, columns), .residual = vector_take(arena, rows)},
        .direction = vector_take(arena, columns),
        .preconditioned = vector_take(arena, columns),
        .work = vector_take(arena, columns),
        .product = vector_take(arena, rows),
        .boosts = grid->extent[AXIS_Z] > 1 || problem->weights ? vector_take(arena, columns) : NULL,
        .air = problem->air_reads_zero ? vector_take(arena, columns) : NULL,
    };
    tomo_status status =
        arena->status == TOMO_OK ? bands_prepare(&fit->bands, grid, arena) : arena->status;
    return status == TOMO_OK ? dct_prepare(&fit->dct, grid->extent, columns.team, arena) : status;
}

struct penalising {
    const struct fit *fit;
    float smoothings[AXIS_COUNT];
    float ridge;
    float sign;
    const float *source;
    float *target;
};

/* For pixels of one row. A neighbour beyond the grid is the pixel itself, which adds nothing. */
static void penalise_run(const struct penalising *work, size_t first, size_t count)
{
    const size_t *extent = work->fit->problem->grid.extent;
    const float *pixels = work->source + first;
    float *restrict target = work->target + first;
    const float *air = work->fit->air ? work->fit->air + first : NULL;
    for (size_t index = 0; work->ridge != 0 && index < count; index++) {
        target[index] += work->ridge * pixels[index];
    }
    for (size_t index = 0; air && index < count; index++) {
        target[index] += work->sign * air[index] * pixels[index];
    }
    size_t stride = 1;
    for (int axis = 0; axis < AXIS_COUNT && stride < work->fit->image_space.length; axis++) {
        size_t place = first / stride % extent[axis];
        size_t last = axis == AXIS_X ? place + count - 1 : place;
        size_t at_edge = axis == AXIS_X ? 1 : count;
        float smoothing = work->smoothings[axis];
        for (size_t index = place == 0 ? at_edge : 0; index < count; index++) {
            target[index] += smoothing * (pixels[index] - work->source[first + index - stride]);
        }
        size_t end = last + 1 == extent[axis] ? count - at_edge : count;
        for (size_t index = 0; index < end; index++) {
            target[index] += smoothing * (pixels[index] - pixels[index + stride]);
        }
        stride *= extent[axis];
    }
}

static double penalise_segment(const void *context, size_t first, size_t count)
{
    const struct penalising *work = context;
    size_t width = work->fit->bands.width;
    for (size_t start = first, length = 0; start < first + count; start += length) {
        length = smaller_size(width - start % width, first + count - start);
        penalise_run(work, start, length);
    }
    return 0;
}

/* target += sign times the matrix of the penalty, the air's included, times the source. */
static void add_penalty(const struct fit *fit, struct penalty penalty, float sign,
                        const float *source, float *target)
{
    struct penalising work = {fit, .ridge = sign * (float)penalty.ridge, sign, source, target};
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        work.smoothings[axis] =
            (float)(sign * penalty.smoothing * pow(gradient_scale(&fit->problem->grid, axis), 2));
    }
    vector_pass(fit->image_space, penalise_segment, &work);
}

/* product = X·image */
static void project(const struct fit *fit, const float *image)
{
    tomo_operator_forward(fit->projector, image, fit->product);
    vector_scale(fit->data_space, 1 / fit->matrix_scale, fit->product, fit->product);
}

/* Divides the boosts by the root of the mean weight of each pixel's rays, over the usual one. */
static void boost_by_weights(struct fit *fit)
{
    float *means = fit->work;
    float *lengths = fit->preconditioned;
    tomo_operator_adjoint(fit->problem->projector, fit->problem->weights, means);
    tomo_operator_adjoint(fit->problem->projector, fit->product, lengths);
    double usual = vector_dot(fit->image_space, means, lengths) /
                   vector_dot(fit->image_space, lengths, lengths);
    for (size_t pixel = 0; pixel < fit->image_space.length; pixel++) {
        float mean = (float)(means[pixel] / (usual * lengths[pixel]));
        fit->boosts[pixel] /=
            isnan(mean) ? 1 : sqrtf(clamp_float(mean, LEAST_WEIGHT, 1 / LEAST_WEIGHT));
    }
}

/*
 * Few rays meet the ends of a cone's volume, and light ones the middle of a body, so those would
 * come last. A factor for each pixel on both sides of the filter makes up for that (J. Fessler and
 * S. Booth, 1999).
 */
static void find_boosts(struct fit *fit)
{
    vector_fill(fit->data_space, 1, fit->product);
    vector_fill(fit->image_space, 1, fit->boosts);
    if (fit->bands.slice_count > 1) {
        measure_coverage(fit->problem->projector, fit->product, fit->boosts);
        for (size_t voxel = 0; voxel < fit->image_space.length; voxel++) {
            fit->boosts[voxel] =
                sqrtf((1 + LEAST_COVERAGE) / (fit->boosts[voxel] + LEAST_COVERAGE));
        }
    }
    if (fit->problem->weights) {
        boost_by_weights(fit);
    }
}

static void precondition(const struct fit *fit, struct penalty penalty, const float *source,
                         float *target)
{
    if (fit->boosts) {
        vector_multiply(fit->image_space, fit->boosts, source, target);
    }
    dct_forward(&fit->dct, 1, fit->boosts ? target : source, target);
    bands_precondition(&fit->bands, penalty, target, target);
    dct_inverse(&fit->dct, 1, target, target);
    if (fit->boosts) {
        vector_multiply(fit->image_space, fit->boosts, target, target);
    }
}

bool fit_start(struct fit *fit, const float *data)
{
    float *probe = fit->direction;
    vector_fill_signs(fit->image_space, 0, probe);
    dct_inverse(&fit->dct, 1, probe, fit->work);
    tomo_operator_forward(fit->projector, fit->work, fit->product);
    fit->matrix_scale =
        vector_norm(fit->data_space, fit->product) / vector_norm(fit->image_space, probe);
    if (fit->matrix_scale == 0) {
        return false;
    }
    for (size_t row = 0; row < fit->data_space.length; row++) {
        fit->used_row_count += fit->product[row] != 0;
    }
    vector_scale(fit->data_space, 1 / fit->matrix_scale, fit->product, fit->product);
    tomo_operator_adjoint(fit->projector, fit->product, fit->work);
    dct_forward(&fit->dct, 1 / fit->matrix_scale, fit->work, fit->work);
    bands_measure(&fit->bands, probe, fit->work);
    if (fit->boosts) {
        find_boosts(fit);
    }

    vector_scale(fit->data_space, 1 / fit->data_scale, data, fit->point.residual);
    fit->point.misfit = 1;
    return true;
}

/* By Polak and Ribière, which tolerates a penalty that changes. Returns the rate of descent. */
static double next_direction(struct fit *fit, struct penalty penalty)
{
    struct vector_space space = fit->image_space;
    float *downhill = fit->work;
    tomo_operator_adjoint(fit->projector, fit->point.residual, downhill);
    vector_scale(space, 1 / fit->matrix_scale, downhill, downhill);
    add_penalty(fit, penalty, -1, fit->point.image, downhill);
    double overlap = fit->slope > 0 ? vector_dot(space, downhill, fit->preconditioned) : 0;
    precondition(fit, penalty, downhill, fit->preconditioned);

    double slope = vector_dot(space, downhill, fit->preconditioned);
    double retained = fit->slope > 0 ? fmax(0, (slope - overlap) / fit->slope) : 0;
    fit->slope = slope;
    vector_add_to_scaled(space, fit->preconditioned, retained, fit->direction);
    return vector_dot(space, downhill, fit->direction);
}

struct fit_step fit_take_step(struct fit *fit, struct penalty penalty)
{
    struct vector_space space = fit->image_space;
    double descent = next_direction(fit, penalty);
    project(fit, fit->direction);
    memset(fit->work, 0, space.length * sizeof *fit->work);
    add_penalty(fit, penalty, 1, fit->direction, fit->work);
    double curvature = vector_dot(fit->data_space, fit->product, fit->product) +
                       vector_dot(space, fit->direction, fit->work);
    if (curvature == 0) {
        return (struct fit_step){0};
    }
    double length = descent / curvature;
    double norm = vector_combine(space, length, fit->direction, 1, fit->point.image);
    fit->point.misfit =
        pow(vector_combine(fit->data_space, -length, fit->product, 1, fit->point.residual), 2);
    double distance = fabs(length) * vector_norm(space, fit->direction);
    return (struct fit_step){.decrease = length * descent,
                             .change = norm > 0 ? distance / norm : 0};
}

const float *fit_coefficients(const struct fit *fit)
{
    dct_forward(&fit->dct, 1, fit->point.image, fit->work);
    return fit->work;
}

/* ∇ᵀ∇ of the image, in `work`. */
static void find_laplacian(const struct fit *fit)
{
    vector_fill(fit->image_space, 0, fit->work);
    add_penalty(fit, (struct penalty){.smoothing = 1}, 1, fit->point.image, fit->work);
}

double fit_undershoot(const struct fit *fit)
{
    const float *image = fit->point.image;
    double squares = 0;
    for (size_t pixel = 0; pixel < fit->image_space.length; pixel++) {
        squares += image[pixel] < 0 ? pow(image[pixel], 2) : 0;
    }
    find_laplacian(fit);
    return sqrt(squares / vector_dot(fit->image_space, fit->work, image));
}

double fit_edge_error(const struct fit *fit)
{
    find_laplacian(fit);
    project(fit, fit->work);
    double count = 0;
    double sums[2] = {0};
    double squares[2] = {0};
    double product = 0;
    for (size_t row = 0; row < fit->data_space.length; row++) {
        double edge = pow(fit->product[row], 2);
        double error = edge > 0 ? pow(fit->point.residual[row], 2) : 0;
        count += edge > 0;
        sums[0] += edge;
        sums[1] += error;
        squares[0] += edge * edge;
        squares[1] += error * error;
        product += edge * error;
    }
    double spread = squares[0] - sums[0] * sums[0] / count;
    double scatter = (squares[1] - sums[1] * sums[1] / count) / count;
    return spread > 0 ? (product - sums[0] * sums[1] / count) / spread + 2 * sqrt(scatter / spread)
                      : INFINITY;
}

void fit_copy_point(struct fit *fit, const struct fit_point *source, struct fit_point *target)
{
    memcpy(target->image, source->image, fit->image_space.length * sizeof(float));
    memcpy(target->residual, source->residual, fit->data_space.length * sizeof(float));
    target->misfit = source->misfit;
    fit->slope = 0;
}

bool fit_finish(struct fit *fit)
{
    float *image = fit->point.image;
    vector_scale(fit->image_space, fit->data_scale / fit->matrix_scale, image, image);
    return isfinite(vector_norm(fit->image_space, image));
}

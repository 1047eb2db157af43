#include "core/solvers/automatic/fit.h"

#include <math.h>
#include <string.h>

/* A voxel that no ray meets is preconditioned as if it had this share of the usual coverage. */
#define LEAST_COVERAGE 0.2F

size_t lsqr_auto_bytes(size_t row_count, const struct grid *grid)
{
    /* The bands have a byte for each mode. They and the DCT have a table along each axis. */
    const size_t *extent = grid->extent;
    size_t tables = 3 * (extent[AXIS_X] + extent[AXIS_Y] + extent[AXIS_Z]);
    size_t image_count = extent[AXIS_Z] > 1 ? 5 : 4;
    return (3 * row_count + image_count * grid_count(grid) + tables) * sizeof(float) +
           grid_count(grid) + separable_bytes(extent);
}

tomo_status fit_prepare(struct fit *fit, struct least_squares *system, const struct grid *grid,
                        float *image)
{
    struct vector_space rows = system->data_space;
    struct vector_space columns = system->image_space;
    struct arena *arena = &system->arena;
    *fit = (struct fit){
        .projector = system->projector,
        .data_scale = system->data_norm,
        .data_space = rows,
        .image_space = columns,
        .point = {.coefficients = image, .residual = vector_take(arena, rows)},
        .saved = {.coefficients = vector_take(arena, columns),
                  .residual = vector_take(arena, rows)},
        .direction = vector_take(arena, columns),
        .preconditioned = vector_take(arena, columns),
        .work = vector_take(arena, columns),
        .product = vector_take(arena, rows),
        .boosts = grid->extent[AXIS_Z] > 1 ? vector_take(arena, columns) : NULL,
    };
    tomo_status status =
        arena->status == TOMO_OK ? bands_prepare(&fit->bands, grid, arena) : arena->status;
    return status == TOMO_OK ? dct_prepare(&fit->dct, grid->extent, columns.team, arena) : status;
}

/* product = X·direction */
static void project_direction(struct fit *fit)
{
    dct_inverse(&fit->dct, 1 / fit->matrix_scale, fit->direction, fit->work);
    tomo_operator_forward(fit->projector, fit->work, fit->product);
}

/* work = Xᵀ·values */
static void project_back(struct fit *fit, const float *values)
{
    tomo_operator_adjoint(fit->projector, values, fit->work);
    dct_forward(&fit->dct, 1 / fit->matrix_scale, fit->work, fit->work);
}

/*
 * Few rays meet the ends of a cone's volume, so those would come last. A factor for each voxel on
 * both sides of the filter makes up for that (J. Fessler and S. Booth, 1999).
 */
static void find_boosts(struct fit *fit)
{
    vector_fill(fit->data_space, 1, fit->product);
    measure_coverage(fit->projector, fit->product, fit->boosts);
    for (size_t voxel = 0; voxel < fit->image_space.length; voxel++) {
        fit->boosts[voxel] = sqrtf((1 + LEAST_COVERAGE) / (fit->boosts[voxel] + LEAST_COVERAGE));
    }
}

static void boost(struct fit *fit, const float *source, float *target)
{
    dct_inverse(&fit->dct, 1, source, target);
    vector_multiply(fit->image_space, fit->boosts, target, target);
    dct_forward(&fit->dct, 1, target, target);
}

static void precondition(struct fit *fit, struct penalty penalty, const float *source,
                         float *target)
{
    if (fit->boosts) {
        boost(fit, source, target);
        bands_precondition(&fit->bands, penalty, target, target);
        boost(fit, target, target);
    } else {
        bands_precondition(&fit->bands, penalty, source, target);
    }
}

bool fit_start(struct fit *fit, const float *data)
{
    fit->matrix_scale = 1;
    vector_fill_signs(fit->image_space, 0, fit->direction);
    project_direction(fit);
    fit->matrix_scale =
        vector_norm(fit->data_space, fit->product) / vector_norm(fit->image_space, fit->direction);
    if (fit->matrix_scale == 0) {
        return false;
    }
    for (size_t row = 0; row < fit->data_space.length; row++) {
        fit->used_row_count += fit->product[row] != 0;
    }
    vector_scale(fit->data_space, 1 / fit->matrix_scale, fit->product, fit->product);
    project_back(fit, fit->product);
    bands_measure(&fit->bands, fit->direction, fit->work);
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
    project_back(fit, fit->point.residual);
    bands_add_penalty(&fit->bands, penalty, -1, fit->point.coefficients, downhill);
    double overlap = vector_dot(space, downhill, fit->preconditioned);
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
    project_direction(fit);
    memset(fit->work, 0, space.length * sizeof *fit->work);
    bands_add_penalty(&fit->bands, penalty, 1, fit->direction, fit->work);
    double curvature = vector_dot(fit->data_space, fit->product, fit->product) +
                       vector_dot(space, fit->direction, fit->work);
    if (curvature == 0) {
        return (struct fit_step){0};
    }
    double length = descent / curvature;
    double norm = vector_combine(space, length, fit->direction, 1, fit->point.coefficients);
    fit->point.misfit =
        pow(vector_combine(fit->data_space, -length, fit->product, 1, fit->point.residual), 2);
    double distance = fabs(length) * vector_norm(space, fit->direction);
    return (struct fit_step){.decrease = length * descent,
                             .change = norm > 0 ? distance / norm : 0};
}

void fit_copy_point(struct fit *fit, const struct fit_point *source, struct fit_point *target)
{
    memcpy(target->coefficients, source->coefficients, fit->image_space.length * sizeof(float));
    memcpy(target->residual, source->residual, fit->data_space.length * sizeof(float));
    target->misfit = source->misfit;
    fit->slope = 0;
}

bool fit_finish(struct fit *fit)
{
    float *image = fit->point.coefficients;
    dct_inverse(&fit->dct, 1, image, image);
    vector_scale(fit->image_space, fit->data_scale / fit->matrix_scale, image, image);
    return isfinite(vector_norm(fit->image_space, image));
}

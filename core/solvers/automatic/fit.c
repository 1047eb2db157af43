#include "core/solvers/automatic/fit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

size_t fit_bytes(size_t row_count, size_t size)
{
    size_t ring_bytes = size * size + size * sizeof(float);
    return (3 * row_count + 4 * size * size) * sizeof(float) + ring_bytes + cosine_bytes(size);
}

tomo_status fit_prepare(struct fit *fit, tomo_operator *projector, size_t size, float *image)
{
    tomo_team *team = tomo_operator_team(projector);
    struct vector_space rows = {tomo_operator_row_count(projector), team};
    struct vector_space columns = {size * size, team};
    *fit = (struct fit){
        .projector = projector,
        .data_space = rows,
        .image_space = columns,
        .point = {.amplitudes = image, .residual = vector_new(rows)},
        .saved = {.amplitudes = vector_new(columns), .residual = vector_new(rows)},
        .direction = vector_new(columns),
        .preconditioned = vector_new(columns),
        .work = vector_new(columns),
        .product = vector_new(rows),
    };
    bool allocated = fit->point.residual && fit->saved.amplitudes && fit->saved.residual &&
                     fit->direction && fit->preconditioned && fit->work && fit->product &&
                     rings_prepare(&fit->rings, size);
    return allocated ? cosine_new(size, team, &fit->cosine) : TOMO_NO_MEMORY;
}

void fit_release(struct fit *fit)
{
    cosine_free(fit->cosine);
    rings_release(&fit->rings);
    free(fit->point.residual);
    free(fit->saved.amplitudes);
    free(fit->saved.residual);
    free(fit->direction);
    free(fit->preconditioned);
    free(fit->work);
    free(fit->product);
}

/* product = X·direction */
static void project_direction(struct fit *fit)
{
    cosine_inverse(fit->cosine, 1 / fit->matrix_scale, fit->direction, fit->work);
    tomo_operator_forward(fit->projector, fit->work, fit->product);
}

/* work = Xᵀ·values */
static void project_back(struct fit *fit, const float *values)
{
    tomo_operator_adjoint(fit->projector, values, fit->work);
    cosine_forward(fit->cosine, 1 / fit->matrix_scale, fit->work, fit->work);
}

bool fit_start(struct fit *fit, const float *data, double data_norm)
{
    fit->matrix_scale = 1;
    rings_make_probe(&fit->rings, fit->direction);
    project_direction(fit);
    fit->matrix_scale = vector_norm(fit->data_space, fit->product) / (double)fit->rings.size;
    if (fit->matrix_scale == 0) {
        return false;
    }
    for (size_t row = 0; row < fit->data_space.length; row++) {
        fit->used_row_count += fit->product[row] != 0;
    }
    vector_scale(fit->data_space, 1 / fit->matrix_scale, fit->product, fit->product);
    project_back(fit, fit->product);
    rings_measure(&fit->rings, fit->direction, fit->work);

    fit->data_scale = data_norm;
    vector_scale(fit->data_space, 1 / data_norm, data, fit->point.residual);
    fit->point.misfit = 1;
    return true;
}

/* Polak and Ribière's choice, which tolerates a penalty that changes. Returns the rate of descent.
 */
static double turn(struct fit *fit, struct penalty penalty)
{
    struct vector_space space = fit->image_space;
    float *downhill = fit->work;
    project_back(fit, fit->point.residual);
    rings_add_penalty(&fit->rings, penalty, -1, fit->point.amplitudes, downhill);
    double overlap = vector_dot(space, downhill, fit->preconditioned);
    rings_precondition(&fit->rings, penalty, downhill, fit->preconditioned);

    double slope = vector_dot(space, downhill, fit->preconditioned);
    double retained = fit->slope > 0 ? fmax(0, (slope - overlap) / fit->slope) : 0;
    fit->slope = slope;
    vector_add_to_scaled(space, fit->preconditioned, retained, fit->direction);
    return vector_dot(space, downhill, fit->direction);
}

struct fit_step fit_take_step(struct fit *fit, struct penalty penalty)
{
    struct vector_space space = fit->image_space;
    double descent = turn(fit, penalty);
    project_direction(fit);
    memset(fit->work, 0, space.length * sizeof *fit->work);
    rings_add_penalty(&fit->rings, penalty, 1, fit->direction, fit->work);
    double curvature = vector_dot(fit->data_space, fit->product, fit->product) +
                       vector_dot(space, fit->direction, fit->work);
    if (curvature == 0) {
        return (struct fit_step){0};
    }
    double length = descent / curvature;
    double norm = vector_combine(space, length, fit->direction, 1, fit->point.amplitudes);
    fit->point.misfit =
        pow(vector_combine(fit->data_space, -length, fit->product, 1, fit->point.residual), 2);
    double distance = fabs(length) * vector_norm(space, fit->direction);
    return (struct fit_step){.gain = length * descent, .change = norm > 0 ? distance / norm : 0};
}

void fit_restart(struct fit *fit)
{
    fit->slope = 0;
}

static void copy_point(struct fit *fit, const struct fit_point *source, struct fit_point *target)
{
    memcpy(target->amplitudes, source->amplitudes, fit->image_space.length * sizeof(float));
    memcpy(target->residual, source->residual, fit->data_space.length * sizeof(float));
    target->misfit = source->misfit;
    fit_restart(fit);
}

void fit_save(struct fit *fit)
{
    copy_point(fit, &fit->point, &fit->saved);
}

void fit_restore(struct fit *fit)
{
    copy_point(fit, &fit->saved, &fit->point);
}

bool fit_finish(struct fit *fit)
{
    float *image = fit->point.amplitudes;
    cosine_inverse(fit->cosine, 1, image, image);
    vector_scale(fit->image_space, fit->data_scale / fit->matrix_scale, image, image);
    return isfinite(vector_norm(fit->image_space, image));
}

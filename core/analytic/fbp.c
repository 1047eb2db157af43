/*
 * Views are filtered and back-projected in batches, whose images are added up. That bounds the
 * memory, and gives something to report. The batches do not depend on the number of threads.
 */
#include "tomo/fbp.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/analytic/filtering.h"
#include "core/analytic/ramp.h"
#include "core/analytic/stretch.h"
#include "core/geometry/validity.h"
#include "core/operators/fan/backproject.h"
#include "core/operators/parallel/products.h"
#include "core/runtime/loops.h"
#include "core/runtime/progress.h"
#include "core/runtime/vector.h"

/* A batch has about this many floats in its samples, or in its views, or in as many image rows. */
#define BATCH_FLOATS ((size_t)1 << 21)

struct work {
    const tomo_geometry *geometry;
    const tomo_fbp_options *options;
    struct filtering *filtering;
    float *samples;
    float *batch_image; /* NULL if there is only one batch */
};

/* The geometry of the first batch's samples. */
static tomo_geometry batch_of(const tomo_geometry *geometry)
{
    struct stretch stretch = stretch_of(geometry);
    size_t floats =
        larger_size(stretch.sample_count, larger_size(geometry->bin_count, geometry->size));
    tomo_geometry batch = *geometry;
    batch.model = TOMO_MODEL_LINEAR;
    batch.view_count = smaller_size(BATCH_FLOATS / floats, geometry->view_count);
    batch.bin_count = stretch.sample_count;
    batch.center = stretch.center;
    if (geometry->beam == TOMO_BEAM_PARALLEL) {
        batch.bin_size = 1;
        batch.pixel_size = stretch.samples_per_pixel;
    }
    return batch;
}

/* From the sum of the back-projections to attenuation per unit of length. */
static double image_scale(const tomo_geometry *geometry)
{
    if (geometry->beam == TOMO_BEAM_FAN) {
        return geometry->source_detector / (geometry->source_origin * geometry->bin_size);
    }
    double footprint_area = pow(stretch_of(geometry).samples_per_pixel, 2);
    return 1 / (footprint_area * geometry->bin_size);
}

static tomo_status backproject(const struct work *work, const tomo_geometry *batch, float *image)
{
    const tomo_fbp_options *options = work->options;
    if (batch->beam == TOMO_BEAM_FAN) {
        return fan_backproject(batch, options->instructions, options->team, work->samples, image);
    }
    tomo_operator *products = NULL;
    tomo_status status =
        parallel_products_new(batch, options->instructions, options->team, &products);
    if (status == TOMO_OK) {
        tomo_operator_adjoint(products, work->samples, image);
    }
    tomo_operator_free(products);
    return status;
}

static tomo_status sum_batches(const struct work *work, const float *sinogram, float *image)
{
    const tomo_geometry *geometry = work->geometry;
    struct vector_space images = {geometry->size * geometry->size, work->options->team};
    struct progress progress = {.monitor = work->options->monitor, .team = images.team};
    tomo_geometry batch = batch_of(geometry);
    tomo_status status = TOMO_OK;
    for (size_t first = 0; status == TOMO_OK && first < geometry->view_count;) {
        batch.angles = geometry->angles + first;
        batch.view_count = smaller_size(batch.view_count, geometry->view_count - first);
        filtering_run(work->filtering, sinogram, first, batch.view_count, work->samples);
        status = backproject(work, &batch, first == 0 ? image : work->batch_image);
        if (status != TOMO_OK) {
            return status;
        }
        if (first > 0) {
            vector_add_to_scaled(images, work->batch_image, 1, image);
        }
        first += batch.view_count;
        double fraction = (double)first / (double)geometry->view_count;
        status = progress_report(&progress, (tomo_progress){.fraction = fraction});
    }
    return status;
}

static tomo_status check_finite(struct vector_space space, const float *values, tomo_status fault)
{
    bool finite = isfinite(vector_norm(space, values));
    tomo_status status = team_status(space.team);
    return status == TOMO_OK && !finite ? fault : status;
}

static tomo_status reconstruct(const struct work *work, const float *sinogram, float *image)
{
    const tomo_geometry *geometry = work->geometry;
    struct vector_space data = {geometry->view_count * geometry->bin_count, work->options->team};
    struct vector_space images = {geometry->size * geometry->size, work->options->team};
    tomo_status status = check_finite(data, sinogram, TOMO_INVALID);
    if (status == TOMO_OK) {
        status = sum_batches(work, sinogram, image);
    }
    if (status == TOMO_OK) {
        vector_scale(images, image_scale(geometry), image, image);
        status = check_finite(images, image, TOMO_DIVERGED);
    }
    return status;
}

static size_t sample_bytes(const tomo_geometry *batch)
{
    return batch->view_count * batch->bin_count * sizeof(float);
}

static size_t batch_image_bytes(const tomo_geometry *geometry, const tomo_geometry *batch)
{
    bool needed = batch->view_count < geometry->view_count;
    return needed ? geometry->size * geometry->size * sizeof(float) : 0;
}

tomo_status tomo_fbp(const tomo_geometry *geometry, const float *sinogram,
                     const tomo_fbp_options *options, float *image)
{
    if (!geometry_is_valid(geometry) || !ramp_is_known(options->filter)) {
        return TOMO_INVALID;
    }
    tomo_geometry batch = batch_of(geometry);
    size_t image_bytes = batch_image_bytes(geometry, &batch);
    struct work work = {
        .geometry = geometry,
        .options = options,
        .samples = malloc(sample_bytes(&batch)),
        .batch_image = image_bytes > 0 ? malloc(image_bytes) : NULL,
    };
    tomo_status status = TOMO_NO_MEMORY;
    if (work.samples && (work.batch_image || image_bytes == 0)) {
        status = filtering_new(geometry, options->filter, options->team, &work.filtering);
    }
    if (status == TOMO_OK) {
        status = reconstruct(&work, sinogram, image);
    }
    filtering_free(work.filtering);
    free(work.samples);
    free(work.batch_image);
    return status;
}

size_t tomo_fbp_bytes(const tomo_geometry *geometry)
{
    if (tomo_geometry_fault(geometry)) {
        return SIZE_MAX;
    }
    tomo_geometry batch = batch_of(geometry);
    size_t own =
        filtering_bytes(geometry) + sample_bytes(&batch) + batch_image_bytes(geometry, &batch);
    size_t backprojection = tomo_projector_bytes(&batch, TOMO_FORM_MATRIX_FREE);
    return backprojection < SIZE_MAX - own ? own + backprojection : SIZE_MAX;
}

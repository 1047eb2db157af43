/*
 * Filtered back-projection of parallel and fan beams (Kak and Slaney, 1988, chapter 3).
 *
 * Views are filtered and back-projected in batches, whose images are added up. That bounds the
 * memory, and gives something to report. The batches do not depend on the number of threads.
 */
#include "core/analytic/fbp.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/analytic/stages.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"
#include "core/runtime/progress.h"
#include "core/runtime/vector.h"

/* A batch has about this many floats in its samples, or in its views, or in as many image rows. */
#define BATCH_FLOATS ((size_t)1 << 21)

struct work {
    const struct geometry *geometry;
    const tomo_fbp_options *options;
    struct filtering *filtering;
    float *samples;
    float *batch_image; /* NULL if there is only one batch */
};

/* The geometry of the first batch's samples. */
static struct geometry batch_of(const struct geometry *geometry)
{
    struct geometry batch = sampled_geometry(geometry);
    size_t floats = larger_size(batch.scan.bin_count,
                                larger_size(geometry->scan.bin_count, image_size(geometry)));
    batch.scan.view_count = smaller_size(BATCH_FLOATS / floats, geometry->scan.view_count);
    return batch;
}

static tomo_status sum_batches(const struct work *work, const float *sinogram, float *image)
{
    const struct geometry *geometry = work->geometry;
    struct vector_space images = {grid_count(&geometry->grid), work->options->team};
    struct progress progress = {.monitor = work->options->monitor, .team = images.team};
    tomo_projector_options options = {.instructions = work->options->instructions,
                                      .team = images.team};
    struct geometry batch = batch_of(geometry);
    tomo_status status = TOMO_OK;
    for (size_t first = 0; status == TOMO_OK && first < geometry->scan.view_count;) {
        batch.scan.angles = geometry->scan.angles + first;
        batch.scan.view_count =
            smaller_size(batch.scan.view_count, geometry->scan.view_count - first);
        filtering_run(work->filtering, sinogram, first, batch.scan.view_count, work->samples);
        status = batch.scan.methods->backproject(&batch, &options, work->samples,
                                                 first == 0 ? image : work->batch_image);
        if (status != TOMO_OK) {
            return status;
        }
        if (first > 0) {
            vector_add_to_scaled(images, work->batch_image, 1, image);
        }
        first += batch.scan.view_count;
        double fraction = (double)first / (double)geometry->scan.view_count;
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
    const struct geometry *geometry = work->geometry;
    struct vector_space data = {geometry->scan.view_count * geometry->scan.bin_count,
                                work->options->team};
    struct vector_space images = {grid_count(&geometry->grid), work->options->team};
    tomo_status status = check_finite(data, sinogram, TOMO_INVALID);
    if (status == TOMO_OK) {
        status = sum_batches(work, sinogram, image);
    }
    if (status == TOMO_OK) {
        vector_scale(images, geometry->scan.methods->fbp_samples(geometry).gain, image, image);
        status = check_finite(images, image, TOMO_DIVERGED);
    }
    return status;
}

static size_t sample_bytes(const struct geometry *batch)
{
    return batch->scan.view_count * batch->scan.bin_count * sizeof(float);
}

static size_t batch_image_bytes(const struct geometry *geometry, const struct geometry *batch)
{
    bool needed = batch->scan.view_count < geometry->scan.view_count;
    return needed ? grid_count(&geometry->grid) * sizeof(float) : 0;
}

tomo_status fbp(const struct geometry *geometry, const float *sinogram,
                const tomo_fbp_options *options, float *image)
{
    if (!geometry_is_valid(geometry) || !scan_has_rays(&geometry->scan) ||
        !ramp_is_known(options->filter)) {
        return TOMO_INVALID;
    }
    struct geometry batch = batch_of(geometry);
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

size_t fbp_bytes(const struct geometry *geometry)
{
    if (geometry_fault(geometry).detail || !scan_has_rays(&geometry->scan)) {
        return SIZE_MAX;
    }
    struct geometry batch = batch_of(geometry);
    size_t own =
        filtering_bytes(geometry) + sample_bytes(&batch) + batch_image_bytes(geometry, &batch);
    size_t backprojection = projector_bytes(&batch, TOMO_FORM_MATRIX_FREE);
    return backprojection < SIZE_MAX - own ? own + backprojection : SIZE_MAX;
}

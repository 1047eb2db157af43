/* A job's images and numbers, encoded as they are asked for. */
#include <math.h>
#include <stdlib.h>

#include "api/documents/documents.h"
#include "api/formats/dicom/dicom.h"
#include "api/formats/json/json.h"
#include "api/formats/npy/npy.h"
#include "api/formats/tiff/tiff.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"
#include "server/store/job_files.h"
#include "server/system/version.h"

bool get_result_png(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct image image;
    bool replied = download_read_slice(request, SECONDS_FOR_PNG, &image, problem) &&
                   reply_png(request, &image, reply, problem);
    free(image.values);
    return replied;
}

static bool reply_npy_slice(const struct request *request, struct reply *reply,
                            struct problem *problem)
{
    struct image image;
    bool replied = download_read_slice(request, SECONDS_TO_COPY, &image, problem);
    if (replied) {
        struct shape shape = {2, {image.height, image.width}};
        FILE *spool = reply_spool_new(store_scratch(request->service->store),
                                      sizeof(float) * (double)shape_count(&shape), problem);
        bool written = spool && npy_write(spool, SAMPLE_FLOAT32, &shape, image.values, problem);
        replied = reply_spool(reply, "application/octet-stream", spool, written, problem);
    }
    free(image.values);
    return replied;
}

bool get_result_npy(const struct request *request, struct reply *reply, struct problem *problem)
{
    if (query_has(&request->query, QUERY_SLICE)) {
        return reply_npy_slice(request, reply, problem);
    }
    struct array array;
    return download_open(request, &array, problem) &&
           reply_source(reply, "application/octet-stream", array.source);
}

bool get_result_json(const struct request *request, struct reply *reply, struct problem *problem)
{
    static const double seconds_each = 6e-8;
    static const double bytes_each = 16;
    struct array array;
    if (!download_open(request, &array, problem)) {
        return false;
    }
    size_t slice = (size_t)query_number(&request->query, QUERY_SLICE, 0);
    double count = (double)slice_value_count(&array);
    struct cost cost = {.seconds = count * seconds_each};
    FILE *spool =
        check_index("slice", slice, array.shape.rank == 3 ? array.shape.extents[0] : 1, problem) &&
                allowance_covers(request->allowance, NULL, cost, problem)
            ? reply_spool_new(store_scratch(request->service->store), count * bytes_each, problem)
            : NULL;
    bool replied = reply_spool(reply, "application/json", spool,
                               spool && json_image_write(spool, &array, slice, problem), problem);
    array_close(&array);
    return replied;
}

bool get_result_tiff(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct array array;
    if (!download_open(request, &array, problem)) {
        return false;
    }
    size_t slice_count = array.shape.rank == 3 ? array.shape.extents[0] : 1;
    size_t first = (size_t)query_number(&request->query, QUERY_SLICE, 0);
    size_t count = query_has(&request->query, QUERY_SLICE) ? 1 : slice_count;
    double bytes = (double)array.source->size / (double)slice_count * (double)count;
    struct cost cost = {.seconds = bytes / sizeof(float) * SECONDS_TO_COPY};
    FILE *spool = check_index("slice", first, slice_count, problem) &&
                          allowance_covers(request->allowance, NULL, cost, problem)
                      ? reply_spool_new(store_scratch(request->service->store), bytes, problem)
                      : NULL;
    bool replied = reply_spool(reply, "image/tiff", spool,
                               spool && tiff_write(spool, &array, first, count, problem), problem);
    array_close(&array);
    return replied;
}

/* A NaN lies between one slice's residuals and the next's. */
static cJSON *convergence_of(const double *residuals, size_t count, size_t slice)
{
    size_t first = 0;
    for (; slice > 0 && first < count; first++) {
        slice -= isnan(residuals[first]) != 0;
    }
    size_t end = first;
    while (end < count && !isnan(residuals[end])) {
        end++;
    }
    return convergence_document_new(residuals + first, end - first);
}

static bool reply_convergence(const struct request *request, const struct array *array,
                              size_t slice, struct reply *reply, struct problem *problem)
{
    size_t count = shape_count(&array->shape);
    /* Each becomes a node of cJSON's, and is printed. */
    struct cost cost = {160 * (double)count, 1e-6 * (double)count};
    if (!allowance_covers(request->allowance, NULL, cost, problem)) {
        return false;
    }
    double *residuals = malloc(count * sizeof *residuals);
    if (!residuals) {
        return problem_no_memory(problem);
    }
    bool replied = array_read_doubles(array, 0, count, residuals, problem) &&
                   reply_json(reply, 200, convergence_of(residuals, count, slice), problem);
    free(residuals);
    return replied;
}

bool get_convergence(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct job job;
    struct array array = {0};
    size_t slice = (size_t)query_number(&request->query, QUERY_SLICE, 0);
    bool replied = download_find_job(request, &job, problem) &&
                   check_index("slice", slice, job.slice_count, problem) &&
                   output_open_part(request->service->store, &job, "convergence",
                                    slice / job.slices_per_part, &array, problem) &&
                   reply_convergence(request, &array, slice % job.slices_per_part, reply, problem);
    array_close(&array);
    job_clear(&job);
    return replied;
}

/* The query's factor takes the place of the job's. Choosing one reads other slices as well. */
static bool prepare_image(const struct request *request, struct volume *volume,
                          const struct array *tomogram, struct problem *problem)
{
    double asked = dicom_scale_of(request->query.values[QUERY_DICOM_SCALE]);
    double scale = asked != 0 ? asked : volume->scale;
    size_t copies =
        4 + (scale == TOMO_AUTO ? smaller(ct_image_count(tomogram), SAMPLED_SLICES) : 0);
    return dicom_scale_check(asked, volume->water, PROBLEM_INVALID_QUERY, problem) &&
           download_affords(request, (double)slice_value_count(tomogram),
                            (double)copies * SECONDS_TO_COPY, problem) &&
           volume_scale(volume, scale, tomogram, problem);
}

bool get_result_dicom(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct store *store = request->service->store;
    size_t slice = (size_t)query_number(&request->query, QUERY_SLICE, 0);
    struct job job;
    struct volume volume = {0};
    struct array tomogram = {0};
    bool replied = download_find_job(request, &job, problem) &&
                   volume_describe(&volume, &job, TOMOD_VERSION, problem) &&
                   output_open(store, &job, "tomogram", &tomogram, problem) &&
                   check_index("slice", slice, ct_image_count(&tomogram), problem) &&
                   prepare_image(request, &volume, &tomogram, problem);
    if (replied) {
        FILE *spool =
            reply_spool_new(store_scratch(store), (double)ct_image_bytes(&tomogram), problem);
        bool written = spool && ct_image_write(spool, &volume, &tomogram, slice, problem);
        replied = reply_spool(reply, "application/dicom", spool, written, problem);
    }
    array_close(&tomogram);
    volume_clear(&volume);
    job_clear(&job);
    return replied;
}

/* A job's arrays and residuals, encoded as they are asked for. */
#include <math.h>
#include <stdlib.h>

#include "api/documents/documents.h"
#include "api/formats/json/json.h"
#include "api/formats/npy/npy.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"
#include "server/store/job_files.h"

static bool reply_npy_plane(const struct request *request, const struct download *download,
                            struct reply *reply, struct problem *problem)
{
    struct image image;
    bool replied = download_read_plane(request, download, SECONDS_TO_COPY, &image, problem);
    if (replied) {
        reply_add_header(reply, "Tomod-Slices", "%zu", shape_slice_count(&download->array.shape));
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
    struct download download;
    bool replied = download_open(request, &download, problem);
    if (query_has(&request->query, QUERY_SLICE) || query_has(&request->query, QUERY_PLANE)) {
        replied = replied && reply_npy_plane(request, &download, reply, problem);
    } else if (replied) {
        reply_source(reply, "application/octet-stream", download.array.source);
        download.array.source = NULL;
    }
    download_close(&download);
    return replied;
}

static bool reply_json_slice(const struct request *request, const struct array *array,
                             struct reply *reply, struct problem *problem)
{
    static const double seconds_each = 6e-8;
    static const double bytes_each = 16;
    size_t slice = (size_t)query_number(&request->query, QUERY_SLICE, 0);
    double count = (double)shape_slice_values(&array->shape);
    struct cost cost = {.seconds = count * seconds_each};
    FILE *spool =
        check_index("slice", slice, shape_slice_count(&array->shape), problem) &&
                allowance_covers(request->allowance, NULL, cost, problem)
            ? reply_spool_new(store_scratch(request->service->store), count * bytes_each, problem)
            : NULL;
    return reply_spool(reply, "application/json", spool,
                       spool && json_image_write(spool, array, slice, problem), problem);
}

bool get_result_json(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct download download;
    bool replied = download_open(request, &download, problem) &&
                   reply_json_slice(request, &download.array, reply, problem);
    download_close(&download);
    return replied;
}

/*
 * A NaN lies between one slice's residuals and the next's. A cone's volume is solved as a whole, so
 * all its slices have the same ones.
 */
static cJSON *convergence_of(const double *residuals, size_t count, size_t slice)
{
    size_t first = 0;
    for (size_t index = 0; slice > 0 && index < count; index++) {
        if (isnan(residuals[index])) {
            first = index + 1;
            slice--;
        }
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

#include "server/routes/download.h"

#include <math.h>
#include <stdlib.h>

#include "server/store/job_files.h"

bool download_find_job(const struct request *request, struct job *job, struct problem *problem)
{
    if (!store_get(request->service->store, request->id, job, problem)) {
        return false;
    }
    if (!job_offers(job, request->name)) {
        return problem_set(problem, PROBLEM_NO_SUCH_RESULT, NULL,
                           "A job of kind %s has no %s. Its links say what it has.", job->kind,
                           request->name);
    }
    return job->state == JOB_SUCCEEDED ||
           problem_set(problem, PROBLEM_JOB_NOT_SUCCEEDED, NULL, "The job's state is %s. %s",
                       job_state_names[job->state],
                       job_has_ended(job) ? "It has no result."
                                          : "GET the job with ?wait=30 to wait for its end.");
}

bool download_open(const struct request *request, struct array *array, struct problem *problem)
{
    struct job job;
    *array = (struct array){0};
    bool opened =
        download_find_job(request, &job, problem) &&
        output_open(request->service->store, &job, download_output(request->name), array, problem);
    job_clear(&job);
    return opened;
}

bool check_index(const char *name, size_t index, size_t count, struct problem *problem)
{
    return index < count ||
           problem_set(problem, PROBLEM_INVALID_QUERY, name,
                       "%s is %zu, but it must be from 0 to %zu.", name, index, count - 1);
}

bool read_slice(const struct array *array, size_t slice, struct image *image,
                struct problem *problem)
{
    const struct shape *shape = &array->shape;
    *image = (struct image){0};
    if (!check_index("slice", slice, shape->rank == 3 ? shape->extents[0] : 1, problem)) {
        return false;
    }
    image->height = shape->extents[shape->rank - 2];
    image->width = shape->extents[shape->rank - 1];
    image->values = malloc(image->height * image->width * sizeof(float));
    struct plane plane = {slice * image->height * image->width, image->height, image->width,
                          image->width, 1};
    return image->values ? array_read_plane(array, &plane, image->values, problem)
                         : problem_no_memory(problem);
}

bool download_affords(const struct request *request, double value_count, double seconds_each,
                      struct problem *problem)
{
    double bytes = value_count * sizeof(float);
    struct cost cost = {bytes + fmin(bytes, LARGEST_SPOOL_IN_MEMORY), value_count * seconds_each};
    return allowance_covers(request->allowance, NULL, cost, problem);
}

size_t slice_value_count(const struct array *array)
{
    return array->shape.extents[array->shape.rank - 2] *
           array->shape.extents[array->shape.rank - 1];
}

bool download_read_slice(const struct request *request, double seconds_each, struct image *image,
                         struct problem *problem)
{
    struct array array;
    *image = (struct image){0};
    bool read =
        download_open(request, &array, problem) &&
        download_affords(request, (double)slice_value_count(&array), seconds_each, problem) &&
        read_slice(&array, (size_t)query_number(&request->query, QUERY_SLICE, 0), image, problem);
    array_close(&array);
    return read;
}

/* An end that the query leaves open follows the data, but never passes the end that it gives. */
static bool choose_window(const struct query *query, const struct image *image,
                          struct window *window, struct problem *problem)
{
    struct window all =
        image->window ? *image->window : window_of_all(image->values, image->width * image->height);
    window->min =
        query_number(query, QUERY_MIN, fmin(all.min, query_number(query, QUERY_MAX, all.min)));
    window->max = query_number(query, QUERY_MAX, fmax(all.max, window->min));
    return window->min < window->max || !query_has(query, QUERY_MIN) ||
           !query_has(query, QUERY_MAX) ||
           problem_set(problem, PROBLEM_INVALID_QUERY, "min",
                       "min is %g and max is %g, but min must be the smaller.", window->min,
                       window->max);
}

bool reply_png(const struct request *request, const struct image *image, struct reply *reply,
               struct problem *problem)
{
    struct picture picture = {
        .values = image->values,
        .width = image->width,
        .height = image->height,
        .depth = 8 << query_choice(&request->query, QUERY_DEPTH, 0),
        .colormap = query_choice(&request->query, QUERY_COLORMAP, COLORMAP_GRAY),
    };
    if (!choose_window(&request->query, image, &picture.window, problem)) {
        return false;
    }
    FILE *spool = reply_spool_new(store_scratch(request->service->store),
                                  2 * (double)(image->width * image->height), problem);
    return reply_spool(reply, "image/png", spool,
                       spool && picture_write_png(spool, &picture, problem), problem);
}

#include "server/routes/download.h"

#include <math.h>
#include <string.h>

#include "api/formats/png/window.h"
#include "server/store/job_files.h"

static bool is_of_tomogram(const char *name)
{
    return download_output(name) && strcmp(download_output(name), "tomogram") == 0;
}

bool read_water(const struct job *job, double *water, struct problem *problem)
{
    bool is_read = job_option_number(job, OPTION_WATER_ATTENUATION, water, problem);
    *water = fmax(*water, 0);
    return is_read;
}

static bool check_preset(const struct query *query, const char *name, const struct job *job,
                         struct problem *problem)
{
    double water = 0;
    if (query_choice(query, QUERY_WINDOW, WINDOW_AUTO) == WINDOW_AUTO) {
        return true;
    }
    return (!is_of_tomogram(name) || read_water(job, &water, problem)) &&
           (water > 0 ||
            problem_set(problem, PROBLEM_INVALID_QUERY, "window",
                        "window=%s is in Hounsfield units, so it needs the tomogram of a job that "
                        "has water_attenuation. Use window=auto, or min and max.",
                        query_text(query, QUERY_WINDOW)));
}

/* All that can be judged without the job's result. */
static bool check_query(const struct query *query, const char *name, const struct job *job,
                        struct problem *problem)
{
    double min = query_number(query, QUERY_MIN, -INFINITY);
    double max = query_number(query, QUERY_MAX, INFINITY);
    if (min >= max) {
        return problem_set(problem, PROBLEM_INVALID_QUERY, "min",
                           "min is %g and max is %g, but min must be the smaller.", min, max);
    }
    if (job_is_study(job) && query_choice(query, QUERY_PLANE, PLANE_AXIAL) != PLANE_AXIAL) {
        return problem_set(
            problem, PROBLEM_INVALID_QUERY, "plane",
            "plane is %s, but the images of kind=%s are versions of one axial slice.",
            query_text(query, QUERY_PLANE), job->kind);
    }
    if (query_has(query, QUERY_COLUMN) && query_has(query, QUERY_ROW)) {
        return problem_set(problem, PROBLEM_INVALID_QUERY, "column",
                           "Both row and column are given. Give one of them.");
    }
    return check_preset(query, name, job, problem);
}

bool download_check_ahead(const struct request *request, const struct job *job,
                          struct problem *problem)
{
    const struct query *query = &request->query;
    const char *name = route_name(request->download);
    if (!job_offers(job, name)) {
        return problem_set(problem, PROBLEM_INVALID_QUERY, "result",
                           "result is %s, but a job of kind %s has no such download.", name,
                           job->kind);
    }
    bool counts_slices = is_of_tomogram(name) && !job_is_study(job) &&
                         query_choice(query, QUERY_PLANE, PLANE_AXIAL) == PLANE_AXIAL;
    return check_query(query, name, job, problem) &&
           (!counts_slices || check_index("slice", (size_t)query_number(query, QUERY_SLICE, 0),
                                          job->slice_count, problem));
}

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
    return check_query(&request->query, request->name, job, problem) &&
           (job->state == JOB_SUCCEEDED ||
            problem_set(problem, PROBLEM_JOB_NOT_SUCCEEDED, NULL, "The job's state is %s. %s",
                        job_state_names[job->state],
                        job_has_ended(job) ? "It has no result."
                                           : "Ask with ?wait=30 to wait for its end."));
}

static bool open_output(const struct request *request, const struct job *job, struct array *array,
                        struct problem *problem)
{
    const char *name = download_output(request->name);
    return strcmp(name, "sinogram") == 0 && !job->writes_sinogram
               ? sinogram_open(request, job, array, problem)
               : output_open(request->service->store, job, name, array, problem);
}

bool download_open(const struct request *request, struct download *download,
                   struct problem *problem)
{
    download->array = (struct array){0};
    return download_find_job(request, &download->job, problem) &&
           open_output(request, &download->job, &download->array, problem);
}

void download_close(struct download *download)
{
    array_close(&download->array);
    job_clear(&download->job);
}

bool check_index(const char *name, size_t index, size_t count, struct problem *problem)
{
    return index < count ||
           problem_set(problem, PROBLEM_INVALID_QUERY, name,
                       "%s is %zu, but it must be from 0 to %zu.", name, index, count - 1);
}

bool download_affords(const struct request *request, double value_count, double seconds_each,
                      struct problem *problem)
{
    double bytes = value_count * sizeof(float);
    struct cost cost = {bytes + fmin(bytes, LARGEST_SPOOL_IN_MEMORY), value_count * seconds_each};
    return allowance_covers(request->allowance, NULL, cost, problem);
}

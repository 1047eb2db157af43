/* A job's X. It is not stored: it is made again from the job's options whenever it is asked for. */
#include <math.h>
#include <stdlib.h>

#include "api/formats/matrix/export.h"
#include "api/formats/npz/npz.h"
#include "server/jobs/jobs.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"
#include "server/store/job_files.h"

enum {
    LONGEST_SIDE = 1024
};
static const double most_entries = 5e8;
static const double seconds_per_entry = 1e-7;

/* NULL without memory. */
static cJSON *sparsity_new(const struct job *job)
{
    cJSON *result = json_parse(job->result);
    cJSON *sparsity = cJSON_DetachItemFromObjectCaseSensitive(result, "sparsity");
    cJSON_Delete(result);
    return sparsity;
}

bool get_sparsity(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct job job;
    bool replied = download_find_job(request, &job, problem) &&
                   reply_json(reply, 200, sparsity_new(&job), problem);
    job_clear(&job);
    return replied;
}

struct matrix {
    tomo_team *team;
    tomo_reconstruction *reconstruction;
    tomo_operator *projector; /* the reconstruction's */
    double entry_count;
};

static void matrix_close(struct matrix *matrix)
{
    tomo_reconstruction_free(matrix->reconstruction);
    tomo_team_free(matrix->team);
}

static bool count_entries(const struct job *job, double *count, struct problem *problem)
{
    cJSON *sparsity = sparsity_new(job);
    *count = json_number(sparsity, "nonzeros");
    cJSON_Delete(sparsity);
    return !isnan(*count) || problem_no_memory(problem);
}

static bool check_entry_count(const struct matrix *matrix, struct problem *problem)
{
    return matrix->entry_count <= most_entries ||
           problem_set(problem, PROBLEM_LIMIT_EXCEEDED, NULL,
                       "X has %.0f non-zeros, but at most %.0f can be downloaded or drawn. "
                       "matrix.png?row=N draws one ray.",
                       matrix->entry_count, most_entries);
}

/* X takes no more than the job did. All of it is gone through in blocks, and may fill a picture. */
static bool affords_matrix(const struct request *request, const struct job *job,
                           const struct matrix *matrix, struct problem *problem)
{
    struct cost cost = {(double)job->memory_bytes, (double)job->memory_bytes * SECONDS_TO_COPY};
    if (!query_has(&request->query, QUERY_ROW)) {
        cost.bytes +=
            fmin(48 * matrix->entry_count, 48 << 20) + sizeof(float) * LONGEST_SIDE * LONGEST_SIDE;
        cost.seconds = matrix->entry_count * seconds_per_entry;
        if (!check_entry_count(matrix, problem)) {
            return false;
        }
    }
    return allowance_covers(request->allowance, NULL, cost, problem);
}

/* The caller always closes the matrix. */
static bool matrix_open(const struct request *request, struct matrix *matrix,
                        struct problem *problem)
{
    const struct service *service = request->service;
    struct job job;
    *matrix = (struct matrix){0};
    if (download_find_job(request, &job, problem) &&
        count_entries(&job, &matrix->entry_count, problem) &&
        affords_matrix(request, &job, matrix, problem) &&
        problem_check(problem, tomo_team_new(service->pool, &matrix->team))) {
        struct stored_inputs inputs = {service->store, request->id};
        struct workplace workplace = {.inputs = stored_inputs_opener(&inputs),
                                      .limits = &service->limits,
                                      .team = matrix->team};
        matrix->reconstruction = job_matrix_new(&job, &workplace, problem);
    }
    if (matrix->reconstruction) {
        matrix->projector = tomo_reconstruction_operator(matrix->reconstruction);
    }
    job_clear(&job);
    return matrix->projector != NULL;
}

static bool draw_all(const struct matrix *matrix, struct image *image, struct problem *problem)
{
    struct pooled_matrix pooled = {0};
    bool drawn = matrix_pool(matrix->projector, LONGEST_SIDE, &pooled, problem);
    *image = (struct image){pooled.values, pooled.width, pooled.height, NULL};
    return drawn;
}

static bool draw_ray(const struct matrix *matrix, size_t row, struct image *image,
                     struct problem *problem)
{
    if (!check_index("row", row, tomo_operator_row_count(matrix->projector), problem)) {
        return false;
    }
    size_t side = (size_t)llround(sqrt((double)tomo_operator_column_count(matrix->projector)));
    *image = (struct image){calloc(side * side, sizeof(float)), side, side, NULL};
    if (!image->values) {
        return problem_no_memory(problem);
    }
    tomo_sparse *ray = NULL;
    if (!problem_check(problem, tomo_operator_copy_rows(matrix->projector, row, 1, &ray))) {
        return false;
    }
    for (size_t entry = 0; entry < ray->row_starts[1]; entry++) {
        image->values[ray->columns[entry]] = ray->values[entry];
    }
    tomo_sparse_free(ray);
    return true;
}

bool get_matrix_png(const struct request *request, struct reply *reply, struct problem *problem)
{
    const struct query *query = &request->query;
    struct matrix matrix;
    struct image image = {0};
    bool drawn =
        matrix_open(request, &matrix, problem) &&
        (query_has(query, QUERY_ROW)
             ? draw_ray(&matrix, (size_t)query_number(query, QUERY_ROW, 0), &image, problem)
             : draw_all(&matrix, &image, problem));
    matrix_close(&matrix);
    bool replied = drawn && reply_png(request, &image, reply, problem);
    free(image.values);
    return replied;
}

bool get_matrix_npz(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct matrix matrix;
    bool replied = matrix_open(request, &matrix, problem);
    if (replied) {
        double bytes = 8 * (matrix.entry_count + (double)tomo_operator_row_count(matrix.projector));
        FILE *spool = reply_spool_new(store_scratch(request->service->store), bytes, problem);
        bool written = spool && matrix_write_npz(spool, matrix.projector, problem);
        replied = reply_spool(reply, "application/octet-stream", spool, written, problem);
    }
    matrix_close(&matrix);
    return replied;
}

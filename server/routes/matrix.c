/* A job's X. It is not stored: it is made again from the job's options whenever it is asked for. */
#include <math.h>
#include <stdlib.h>

#include "api/documents/documents.h"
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

struct matrix {
    struct job job;
    tomo_team *team;
    tomo_reconstruction *reconstruction;
    tomo_operator *projector; /* the reconstruction's */
    cJSON *sparsity;          /* NULL until it is known */
    double entry_count;
};

static void matrix_close(struct matrix *matrix)
{
    tomo_reconstruction_free(matrix->reconstruction);
    tomo_team_free(matrix->team);
    cJSON_Delete(matrix->sparsity);
    job_clear(&matrix->job);
}

/* The caller always closes the matrix. */
static bool matrix_find(const struct request *request, struct matrix *matrix,
                        struct problem *problem)
{
    *matrix = (struct matrix){0};
    if (!download_find_job(request, &matrix->job, problem)) {
        return false;
    }
    cJSON *result = json_parse(matrix->job.result);
    if (cJSON_IsObject(json_member(result, "sparsity"))) {
        matrix->sparsity = cJSON_DetachItemFromObjectCaseSensitive(result, "sparsity");
    }
    matrix->entry_count = json_number(matrix->sparsity, "nonzeros");
    cJSON_Delete(result);
    return result || problem_no_memory(problem);
}

/* `cost` is that of the work on X. */
static bool matrix_make(const struct request *request, struct cost cost, struct matrix *matrix,
                        struct problem *problem)
{
    const struct service *service = request->service;
    struct stored_inputs inputs = {service->store, request->id};
    struct workplace workplace = {.inputs = stored_inputs_opener(&inputs),
                                  .limits = &service->limits};
    if (!problem_check(problem, tomo_team_new(service->pool, &matrix->team))) {
        return false;
    }
    workplace.team = matrix->team;
    matrix->reconstruction =
        job_matrix_new(&matrix->job, &workplace, request->allowance, cost, problem);
    if (matrix->reconstruction) {
        matrix->projector = tomo_reconstruction_operator(matrix->reconstruction);
    }
    return matrix->projector != NULL;
}

/*
 * A cone's job leaves the counting to the first request that needs it. If the counts cannot be
 * stored, the next request counts again.
 */
static bool count_entries(const struct request *request, struct matrix *matrix,
                          struct problem *problem)
{
    tomo_sparsity counts;
    if (!problem_check(problem, tomo_operator_sparsity(matrix->projector, &counts))) {
        return false;
    }
    matrix->sparsity = sparsity_document_new(&counts);
    matrix->entry_count = (double)counts.entry_count;
    char *result =
        json_with_member(matrix->job.result, "sparsity", cJSON_Duplicate(matrix->sparsity, true));
    free(matrix->job.result);
    matrix->job.result = result;
    if (!result) {
        return problem_no_memory(problem);
    }
    store_amend_result(request->service->store, &matrix->job, &(struct problem){0});
    return true;
}

bool get_sparsity(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct matrix matrix;
    bool replied = matrix_find(request, &matrix, problem) &&
                   (matrix.sparsity || (matrix_make(request, (struct cost){0}, &matrix, problem) &&
                                        count_entries(request, &matrix, problem))) &&
                   reply_json(reply, 200, cJSON_Duplicate(matrix.sparsity, true), problem);
    matrix_close(&matrix);
    return replied;
}

/* A count that is not yet known passes. */
static bool check_entry_count(const struct matrix *matrix, struct problem *problem)
{
    return !(matrix->entry_count > most_entries) ||
           problem_set(problem, PROBLEM_LIMIT_EXCEEDED, NULL,
                       "X has %.0f non-zeros, but at most %.0f can be downloaded or drawn. "
                       "matrix.png?row=N draws one ray.",
                       matrix->entry_count, most_entries);
}

/* For reading all of X in blocks, or one row of it. The caller always closes the matrix. */
static bool matrix_open(const struct request *request, struct matrix *matrix,
                        struct problem *problem)
{
    if (!matrix_find(request, matrix, problem)) {
        return false;
    }
    if (query_has(&request->query, QUERY_ROW)) {
        return matrix_make(request, (struct cost){0}, matrix, problem);
    }
    double entries = fmin(matrix->entry_count, most_entries);
    struct cost cost = {fmin(48 * entries, 48 << 20) + sizeof(float) * LONGEST_SIDE * LONGEST_SIDE,
                        entries * seconds_per_entry};
    return check_entry_count(matrix, problem) && matrix_make(request, cost, matrix, problem) &&
           (matrix->sparsity ||
            (count_entries(request, matrix, problem) && check_entry_count(matrix, problem)));
}

static bool draw_all(const struct matrix *matrix, struct image *image, struct problem *problem)
{
    struct pooled_matrix pooled = {0};
    bool drawn = matrix_pool(matrix->projector, LONGEST_SIDE, &pooled, problem);
    *image = (struct image){pooled.values, pooled.width, pooled.height, NULL};
    return drawn;
}

/* A ray through a volume is seen along the axis. */
static bool draw_ray(const struct matrix *matrix, size_t row, struct image *image,
                     struct problem *problem)
{
    double size = 0;
    if (!check_index("row", row, tomo_operator_row_count(matrix->projector), problem) ||
        !job_option_number(&matrix->job, OPTION_SIZE, &size, problem)) {
        return false;
    }
    size_t side = (size_t)size;
    *image = (struct image){calloc(side * side, sizeof(float)), side, side, NULL};
    if (!image->values) {
        return problem_no_memory(problem);
    }
    tomo_sparse *ray = NULL;
    if (!problem_check(problem, tomo_operator_copy_rows(matrix->projector, row, 1, &ray))) {
        return false;
    }
    for (size_t entry = 0; entry < ray->row_starts[1]; entry++) {
        image->values[ray->columns[entry] % (side * side)] += ray->values[entry];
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

#include "server/jobs/solution.h"

#include <math.h>
#include <stdlib.h>

#include "api/base/clock.h"
#include "server/jobs/methods.h"

struct watch {
    const struct run *run;
    struct buffer *residuals;
    bool is_out_of_memory;
};

static bool remember(struct watch *watch, double residual_norm)
{
    watch->is_out_of_memory =
        !buffer_append(watch->residuals, &residual_norm, sizeof residual_norm);
    return !watch->is_out_of_memory;
}

/* A report of iteration 0 carries only a fraction. */
static bool report(void *context, const tomo_progress *progress)
{
    struct watch *watch = context;
    return (progress->iteration == 0 || remember(watch, progress->residual_norm)) &&
           run_report_progress(watch->run, progress->fraction);
}

static double norm_of(const float *values, size_t count)
{
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        sum += (double)values[index] * values[index];
    }
    return sqrt(sum);
}

static void describe_outcome(struct json_builder *result, const tomo_outcome *outcome)
{
    json_put_number(result, "iterations", outcome->iterations);
    json_put_string(result, "stop_reason", tomo_stop_reason_name(outcome->stop_reason));
    json_put_number(result, "residual_norm", outcome->residual_norm);
    json_put_number(result, "relative_residual", outcome->relative_residual);
}

bool solution_find(struct run *run, size_t slice, struct solution *solution,
                   struct problem *problem)
{
    double start = steady_time();
    *solution = (struct solution){
        .image = malloc(tomo_operator_column_count(run->projector) * sizeof(float)),
        .result = json_object(),
        .warnings = json_array(),
    };
    solution->data = run_read_data(run, slice, &solution->warnings, problem);
    if (!solution->data) {
        return false;
    }
    run_time(run, "prepare", start);
    start = steady_time();
    double data_norm = norm_of(solution->data, tomo_operator_row_count(run->projector));
    struct watch watch = {.run = run, .residuals = &solution->residuals};
    struct solve solve = {
        .run = run,
        .geometry = run->plan.geometry,
        .projector = run->projector,
        .result = &solution->result,
        .data = solution->data,
        .monitor = {report, &watch},
        .image = solution->image,
    };
    if (!solution->image || !remember(&watch, data_norm)) {
        return problem_no_memory(problem);
    }
    if (!isfinite(data_norm)) {
        return problem_check(problem, TOMO_DIVERGED);
    }
    if (!solve_with_padding(&solve, &solution->warnings, problem)) {
        return watch.is_out_of_memory && problem_no_memory(problem);
    }
    run_time(run, "solve", start);
    describe_outcome(&solution->result, &solve.outcome);
    return true;
}

void solution_clear(struct solution *solution)
{
    free(solution->data);
    free(solution->image);
    cJSON_Delete(solution->result.value);
    cJSON_Delete(solution->warnings.value);
    buffer_clear(&solution->residuals);
    *solution = (struct solution){0};
}

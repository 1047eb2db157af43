#include "server/jobs/run.h"

#include <math.h>
#include <stdlib.h>

#include "api/base/clock.h"
#include "api/base/folder.h"
#include "api/documents/metrics.h"
#include "api/formats/npy/npy.h"

struct run run_begin(const struct workplace *workplace, double progress_start,
                     double progress_share)
{
    return (struct run){
        .workplace = workplace,
        .progress_start = progress_start,
        .progress_share = progress_share,
        .slice_count = 1,
        .plan = {.opener = workplace->inputs, .limits = workplace->limits},
        .result = json_object(),
        .timings = json_object(),
    };
}

void run_clear(struct run *run)
{
    tomo_operator_free(run->projector);
    plan_clear(&run->plan);
    cJSON_Delete(run->result.value);
    cJSON_Delete(run->timings.value);
}

float *run_read_input(const struct run *run, enum option input, const struct plane *plane,
                      struct problem *problem)
{
    float *values = malloc(plane->row_count * plane->column_count * sizeof *values);
    if (!values) {
        problem_no_memory(problem);
    } else if (!array_read_plane(&run->plan.inputs[input], plane, values, problem)) {
        free(values);
        return NULL;
    }
    return values;
}

bool run_save(const struct run *run, const char *name, struct sample_type type,
              const struct shape *shape, const void *samples, struct problem *problem)
{
    FILE *file = file_create(run->workplace->folder, name, ".npy", problem);
    return file_close(file, file && npy_write(file, type, shape, samples, problem), problem);
}

static void mark_region(const struct options *options, size_t size, bool *region)
{
    size_t top = (size_t)option_item(options, OPTION_ROI, 0);
    size_t left = (size_t)option_item(options, OPTION_ROI, 1);
    size_t bottom = (size_t)option_item(options, OPTION_ROI, 2);
    size_t right = (size_t)option_item(options, OPTION_ROI, 3);
    for (size_t row = 0; row < size; row++) {
        for (size_t column = 0; column < size; column++) {
            region[row * size + column] =
                row >= top && row <= bottom && column >= left && column <= right;
        }
    }
}

bool run_measure(const struct run *run, const float *image, const float *reference,
                 struct json_builder *result, struct problem *problem)
{
    size_t size = run->plan.geometry.size;
    bool *region = NULL;
    if (option_is_set(&run->plan.options, OPTION_ROI)) {
        region = malloc(size * size * sizeof *region);
        if (!region) {
            return problem_no_memory(problem);
        }
        mark_region(&run->plan.options, size, region);
    }
    tomo_metrics metrics;
    bool measured =
        problem_check(problem, tomo_measure(&(tomo_comparison){size, image, reference, region},
                                            run->workplace->team, &metrics));
    if (measured) {
        json_put(result, "metrics", metrics_document_new(&metrics));
    }
    free(region);
    return measured;
}

bool run_report_progress(const struct run *run, double fraction)
{
    const struct workplace *workplace = run->workplace;
    return workplace->report_progress(
        workplace->context, fmin(1, run->progress_start + run->progress_share * fraction));
}

void run_time(struct run *run, const char *step, double start)
{
    cJSON *earlier = json_member(run->timings.value, step);
    if (earlier) {
        cJSON_SetNumberHelper(earlier, seconds_since(start - earlier->valuedouble));
    } else {
        json_put_number(&run->timings, step, seconds_since(start));
    }
}

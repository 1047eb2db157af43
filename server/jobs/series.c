#include "server/jobs/series.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "api/documents/merge.h"
#include "server/jobs/solution.h"

struct series {
    struct run *run;
    int count;
    int run_count; /* one more where the standard is none of them */
    size_t pixel_count;
    float *images; /* one for each, and one more for such a standard or the reference */
    struct json_builder entries[LONGEST_LIST + 1];
};

static float *image_at(const struct series *series, int index)
{
    return series->images + (size_t)index * series->pixel_count;
}

static bool run_variant(struct series *series, int index, struct problem *problem)
{
    double start = steady_time();
    double share = 1.0 / series->run_count;
    struct plan *plan = &series->run->plan;
    struct run part = run_begin(series->run->workplace, index * share, share);
    struct solution solution = {0};
    bool done = plan_variant(plan, index, &part.plan, problem) &&
                run_make_projector(&part, problem) && solution_find(&part, 0, &solution, problem);
    if (done) {
        memcpy(image_at(series, index), solution.image, series->pixel_count * sizeof(float));
        struct json_builder *entry = &series->entries[index];
        entry->value = json_finish(&solution.result);
        json_put_string(entry, "method", option_text(&part.plan.options, OPTION_METHOD));
        if (plan->kind == KIND_DOSE_STUDY) {
            double views = (double)part.plan.geometry.view_count;
            json_put_number(entry, "views", views);
            json_put_number(entry, "dose_fraction", views / (double)plan->geometry.view_count);
        }
        json_put_number(entry, "seconds", seconds_since(start));
        json_put(entry, "options", options_document_new(&part.plan.options, OPTION_FILE_COUNT));
    }
    /* They share one sinogram, so one of them says all there is to say about it. */
    if (done && index == series->run_count - 1) {
        done = merge_warnings(plan->warnings.value, solution.warnings.value) ||
               problem_no_memory(problem);
    }
    solution_clear(&solution);
    run_clear(&part);
    return done;
}

/* NULL on failure. */
static const float *find_standard(struct series *series, struct problem *problem)
{
    struct run *run = series->run;
    const struct plan *plan = &run->plan;
    if (option_is_set(&plan->options, OPTION_REFERENCE)) {
        float *reference = image_at(series, series->count);
        json_put_string(&run->result, "compared_with", "reference");
        return array_read_plane(&plan->inputs[OPTION_REFERENCE], &plan->reference, reference,
                                problem)
                   ? reference
                   : NULL;
    }
    int standard = plan_standard(plan);
    json_put_string(&run->result, "compared_with",
                    plan->kind == KIND_DOSE_STUDY
                        ? "all_views"
                        : json_text(series->entries[standard].value, "method"));
    return image_at(series, standard);
}

static bool measure(struct series *series, struct json_builder *list, struct problem *problem)
{
    const float *standard = find_standard(series, problem);
    bool measured = standard != NULL;
    for (int index = 0; measured && index < series->count; index++) {
        measured = run_measure(series->run, image_at(series, index), standard,
                               &series->entries[index], problem);
        json_put(list, NULL, json_finish(&series->entries[index]));
    }
    return measured && (list->value || problem_no_memory(problem));
}

static bool save(const struct series *series, struct problem *problem)
{
    struct run *run = series->run;
    size_t size = run->plan.geometry.size;
    struct shape stack = {3, {(size_t)series->count, size, size}};
    float *data = run_read_data(run, 0, NULL, problem);
    bool saved = data &&
                 run_save(run, "sinogram", SAMPLE_FLOAT32, &run->plan.data_shape, data, problem) &&
                 run_save(run, "tomogram", SAMPLE_FLOAT32, &stack, series->images, problem);
    free(data);
    return saved;
}

cJSON *series_run(struct run *run, struct problem *problem)
{
    double start = steady_time();
    const struct plan *plan = &run->plan;
    int count = plan_variant_count(plan);
    struct series series = {
        .run = run,
        .count = count,
        .run_count = plan_variant_run_count(plan),
        .pixel_count = tomo_operator_column_count(run->projector),
    };
    float *images = malloc((size_t)(count + 1) * series.pixel_count * sizeof *images);
    series.images = images;
    if (!images) {
        problem_no_memory(problem);
        return NULL;
    }
    bool done = true;
    for (int index = 0; done && index < series.run_count; index++) {
        done = run_variant(&series, index, problem);
    }
    run_time(run, "solve", start);
    struct json_builder list = json_array();
    if (!done || !measure(&series, &list, problem) || !save(&series, problem)) {
        cJSON_Delete(json_finish(&list));
    }
    for (int index = 0; index < series.run_count; index++) {
        cJSON_Delete(series.entries[index].value);
    }
    free(images);
    return json_finish(&list);
}

/*
 * kind=compare and kind=dose_study: one scan in several ways. The tomogram has a slice for each.
 * For a cone, that is the middle one of the slices that are measured.
 */
#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "server/jobs/run.h"

struct study {
    struct run *run;
    int count;
    int run_count; /* one more where the standard is none of them */
    size_t pixel_count;
    float *images;    /* one for each run */
    float *reference; /* NULL without one */
    struct json_builder entries[LONGEST_LIST + 1];
};

static float *image_at(const struct study *study, int index)
{
    return study->images + (size_t)index * study->pixel_count;
}

static bool keep_image(struct run *run, const tomo_block *block, struct problem *problem)
{
    size_t area = run->plan.recipe.size * run->plan.recipe.size;
    memcpy((float *)run->outputs + block->first_slice * area, block->image,
           block->slice_count * area * sizeof(float));
    cJSON *result = block_document_new(block, run->plan.recipe.rank);
    bool kept = merge_results(run->result.value, result);
    cJSON_Delete(result);
    return kept || problem_no_memory(problem);
}

static void put_dose(struct json_builder *object, struct dose dose)
{
    json_put_number(object, "views", dose.views);
    if (dose.photons > 0) {
        json_put_number(object, "photons", dose.photons);
    }
    json_put_number(object, "dose_fraction", dose.fraction);
}

static bool run_variant(struct study *study, int index, struct problem *problem)
{
    double start = steady_time();
    struct plan *plan = &study->run->plan;
    struct run run = {
        .workplace = study->run->workplace,
        .slice_count = plan->slice_count,
        .result = json_object(),
        .progress_start = (double)index / study->run_count,
        .progress_share = 1.0 / study->run_count,
        .take_block = keep_image,
        .outputs = image_at(study, index),
    };
    if (plan_variant(plan, index, &run.plan, problem)) {
        /* The job has had what was worth saying before the samples were read. */
        cJSON_Delete(run.plan.warnings.value);
        run.plan.warnings = json_array();
        run.plan.recipe.assumed = 0;
        run.reconstruction = plan_reconstruction_new(&run.plan, problem);
    }
    bool done = run.reconstruction && run_solve(&run, problem) && plan_echo(&run.plan, problem);

    study->run->is_cut_short |= run.is_cut_short;
    struct json_builder *entry = &study->entries[index];
    *entry = run.result;
    json_put_string(entry, "method", option_text(&run.plan.options, OPTION_METHOD));
    if (plan->kind == KIND_DOSE_STUDY) {
        put_dose(entry, plan_dose(plan, index));
    }
    json_put_number(entry, "seconds", seconds_since(start));
    json_put(entry, "options", options_document_new(&run.plan.options, OPTION_FILE_COUNT));

    /* They share one sinogram, so one of them says all there is to say about it. */
    if (done && index == study->run_count - 1) {
        done = merge_warnings(plan->warnings.value, run.plan.warnings.value) ||
               problem_no_memory(problem);
    }
    tomo_reconstruction_free(run.reconstruction);
    plan_clear(&run.plan);
    return done;
}

static const float *find_standard(struct study *study)
{
    struct run *run = study->run;
    const struct plan *plan = &run->plan;
    if (study->reference) {
        json_put_string(&run->result, "compared_with", "reference");
        return study->reference;
    }
    int standard = plan_standard(plan);
    json_put_string(&run->result, "compared_with",
                    plan->kind == KIND_DOSE_STUDY
                        ? "all_views"
                        : json_text(study->entries[standard].value, "method"));
    return image_at(study, standard);
}

/* A null PSNR is an infinite one. */
static bool is_good_enough(const struct options *options, const cJSON *metrics)
{
    double psnr = json_number(metrics, "psnr");
    return (!option_is_set(options, OPTION_MIN_PSNR) || isnan(psnr) ||
            psnr >= option_number(options, OPTION_MIN_PSNR)) &&
           (!option_is_set(options, OPTION_MIN_SSIM) ||
            json_number(metrics, "ssim") >= option_number(options, OPTION_MIN_SSIM));
}

/* A dose that passes by luck, where one with as many views and photons fails, is not enough. */
static bool is_enough(const struct study *study, const bool *passes, struct dose dose)
{
    bool is_enough = true;
    for (int index = 0; index < study->count; index++) {
        struct dose other = plan_dose(&study->run->plan, index);
        is_enough &= passes[index] || other.views < dose.views || other.photons < dose.photons;
    }
    return is_enough;
}

static void judge_doses(const struct study *study, const bool *passes)
{
    struct run *run = study->run;
    struct dose fewest = {.views = NAN, .photons = NAN};
    struct dose least = {.fraction = 1};
    for (int index = 0; index < study->count; index++) {
        struct dose dose = plan_dose(&run->plan, index);
        if (!run->is_cut_short && is_enough(study, passes, dose)) {
            fewest.views = fmin(fewest.views, dose.views);
            fewest.photons = fmin(fewest.photons, dose.photons);
            least = dose.fraction < least.fraction ? dose : least;
        }
    }
    json_put_number(&run->result, "fewest_views", fewest.views);
    if (option_is_set(&run->plan.options, OPTION_PHOTONS)) {
        json_put_number(&run->result, "fewest_photons", fewest.photons);
    }
    if (least.fraction < 1) {
        struct json_builder object = json_object();
        put_dose(&object, least);
        json_put(&run->result, "least_dose", json_finish(&object));
    } else if (!run->is_cut_short) {
        add_warning(&run->plan.warnings, "no_reduction", "views", "%s",
                    isnan(fewest.views) ? "No reduction of the dose was good enough."
                                        : "No reduction of the dose was good enough: only the full "
                                          "scan was.");
    }
}

static bool measure(struct study *study, struct problem *problem)
{
    struct run *run = study->run;
    struct json_builder list = json_array();
    const float *standard = find_standard(study);
    bool measured = true;
    bool passes[LONGEST_LIST] = {false};
    for (int index = 0; measured && index < study->count; index++) {
        struct json_builder *entry = &study->entries[index];
        measured = run_measure(run, image_at(study, index), standard, entry, problem);
        passes[index] = is_good_enough(&run->plan.options, json_member(entry->value, "metrics"));
        json_put(&list, NULL, json_finish(entry));
    }
    bool is_dose_study = run->plan.kind == KIND_DOSE_STUDY;
    if (is_dose_study) {
        judge_doses(study, passes);
    }
    json_put(&run->result, is_dose_study ? "doses" : "methods", json_finish(&list));
    return measured;
}

static bool save_sinogram(struct run *run, const tomo_block *block, struct problem *problem)
{
    return run_save(run, "sinogram", SAMPLE_FLOAT32, plan_data_shape(&run->plan), block->data,
                    problem);
}

/* The job's own recipe has no method, and gives only the sinogram. A variant has warned of that. */
static bool save(const struct study *study, struct problem *problem)
{
    struct run *run = study->run;
    size_t size = run->plan.recipe.size;
    cJSON *warnings = json_finish(&run->plan.warnings);
    run->take_block = save_sinogram;
    for (int index = 0; index < study->count; index++) {
        memmove(study->images + (size_t)index * size * size,
                image_at(study, index) + run->plan.slice_count / 2 * size * size,
                size * size * sizeof(float));
    }
    bool saved =
        (!run->writes_sinogram || run_solve(run, problem)) &&
        run_save(run, "tomogram", SAMPLE_FLOAT32,
                 (struct shape){3, {(size_t)study->count, size, size}}, study->images, problem);
    run->plan.warnings.value = warnings;
    return saved;
}

bool run_study(struct run *run, struct problem *problem)
{
    double start = steady_time();
    struct study study = {
        .run = run,
        .count = plan_variant_count(&run->plan),
        .run_count = plan_variant_run_count(&run->plan),
        .pixel_count = run->plan.slice_count * run->plan.recipe.size * run->plan.recipe.size,
    };
    float *images = calloc((size_t)study.run_count, study.pixel_count * sizeof *images);
    study.images = images;
    bool done = images || problem_no_memory(problem);
    if (done && option_is_set(&run->plan.options, OPTION_REFERENCE)) {
        study.reference = plan_read_image(&run->plan, OPTION_REFERENCE, problem);
        done = study.reference != NULL;
    }
    for (int index = 0; images && done && index < study.run_count; index++) {
        done = run_variant(&study, index, problem);
    }
    json_put_number(&run->timings, "solve", seconds_since(start));
    done = done && measure(&study, problem) && save(&study, problem);
    for (int index = 0; index < study.run_count; index++) {
        cJSON_Delete(study.entries[index].value);
    }
    free(study.reference);
    free(images);
    return done;
}

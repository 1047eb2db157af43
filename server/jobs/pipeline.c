#include <stdlib.h>

#include "api/base/clock.h"
#include "api/documents/sparsity.h"
#include "server/jobs/run.h"

static bool (*const kind_steps[])(struct run *run, struct problem *problem) = {
    [KIND_RECONSTRUCT] = run_reconstruct, [KIND_MATRIX] = NULL,
    [KIND_PROJECT] = run_project,         [KIND_COMPARE] = run_compare,
    [KIND_DOSE_STUDY] = run_dose_study,
};

static bool plan_and_make_projector(struct run *run, struct problem *problem)
{
    return plan_complete_options(&run->plan, problem) && plan_make(&run->plan, problem) &&
           run_settle_center(run, problem) && run_make_projector(run, problem);
}

static bool count_entries(struct run *run, struct problem *problem)
{
    double start = steady_time();
    tomo_sparsity sparsity;
    if (!problem_check(problem, tomo_operator_sparsity(run->projector, &sparsity))) {
        return false;
    }
    json_put(&run->result, "sparsity", sparsity_document_new(&sparsity));
    run_time(run, "sparsity", start);
    return true;
}

static bool replace_text(char **text, char *replacement, struct problem *problem)
{
    if (!replacement) {
        return problem_no_memory(problem);
    }
    free(*text);
    *text = replacement;
    return true;
}

static bool record(struct run *run, struct job *job, struct problem *problem)
{
    json_put(&run->result, "timings", json_finish(&run->timings));
    return replace_text(&job->options, options_print(&run->plan.options, OPTION_FILE_COUNT),
                        problem) &&
           replace_text(&job->warnings, json_print(run->plan.warnings.value), problem) &&
           replace_text(&job->result, json_finish_text(&run->result), problem);
}

/* The options as the leading part settled them. */
static bool load_settled(struct options *options, const struct job *job, struct problem *problem)
{
    return options_load(options, job->options, ORIGIN_INHERITED, problem) &&
           options_load(options, job->inputs, ORIGIN_INHERITED, problem);
}

static bool load_requested(struct options *options, const struct job *job, struct problem *problem)
{
    return options_load(options, job->request, ORIGIN_INHERITED, problem) &&
           options_load(options, job->carried, ORIGIN_CARRIED, problem);
}

bool pipeline_run(struct job *job, size_t part, const struct workplace *workplace,
                  struct problem *problem)
{
    double start = steady_time();
    bool leads = part == job_leading_part(job);
    struct run run = run_begin(workplace, 0, 1);
    run.first_slice = part * job->slices_per_part;
    run.slice_count = job_slices_in_part(job, part);
    bool done = (leads ? load_requested : load_settled)(&run.plan.options, job, problem) &&
                plan_and_make_projector(&run, problem) &&
                (!kind_steps[run.plan.kind] || kind_steps[run.plan.kind](&run, problem)) &&
                (!leads || count_entries(&run, problem));
    run_time(&run, "total", start);

    /* A cancelled team skips work, so whatever came of it is no result. */
    done = done &&
           (!tomo_team_is_cancelled(workplace->team) || problem_check(problem, TOMO_CANCELLED)) &&
           record(&run, job, problem);
    run_clear(&run);
    return done;
}

/* Turns a job's settled options into those of its X alone, in the form that is quickest to make. */
static bool ask_for_matrix(struct options *options, struct problem *problem)
{
    if (option_choice(options, OPTION_KIND) == KIND_DOSE_STUDY) {
        options_drop(options, OPTION_VIEWS);
    }
    return options_settle_choice(options, OPTION_KIND, KIND_MATRIX, problem) &&
           (option_choice(options, OPTION_MODEL) == TOMO_MODEL_DEPTH_WEIGHTED ||
            options_settle_choice(options, OPTION_OPERATOR, TOMO_FORM_MATRIX_FREE, problem));
}

tomo_operator *pipeline_projector_new(const struct job *job, const struct workplace *workplace,
                                      struct problem *problem)
{
    struct run run = run_begin(workplace, 0, 1);
    tomo_operator *projector = NULL;
    if (load_settled(&run.plan.options, job, problem) &&
        ask_for_matrix(&run.plan.options, problem) && plan_and_make_projector(&run, problem)) {
        projector = run.projector;
        run.projector = NULL;
    }
    run_clear(&run);
    return projector;
}

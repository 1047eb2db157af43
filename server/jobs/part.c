/* One part of a job: load the recipe, let the library choose, run the job's kind, and record. */
#include <stdlib.h>

#include "api/base/clock.h"
#include "server/jobs/run.h"

static bool (*const kinds[])(struct run *run, struct problem *problem) = {
    [KIND_RECONSTRUCT] = run_reconstruct, [KIND_MATRIX] = NULL,
    [KIND_PROJECT] = run_project,         [KIND_COMPARE] = run_study,
    [KIND_DOSE_STUDY] = run_study,
};

static bool note_progress(void *context, double fraction)
{
    struct run *run = context;
    run->progress = fmax(run->progress, run->progress_start + run->progress_share * fraction);
    return run->workplace->report_progress(run->workplace->context, fmin(1, run->progress));
}

static bool take_block(void *context, const tomo_block *block)
{
    struct run *run = context;
    run->is_cut_short |= block->outcome.stop_reason == TOMO_STOP_REQUESTED;
    run->done_count += block->slice_count;
    return run->take_block(run, block, &run->plan.failure);
}

/*
 * This comes before the solving, which then gets the memory that it frees. Counting the non-zeros
 * of a cone's X may take more memory than its job has, so that is left until a client asks for
 * them.
 */
static bool count_entries(struct run *run, struct problem *problem)
{
    if (run->plan.geometry == TOMO_SCAN_CONE && run->plan.kind != KIND_MATRIX) {
        json_put(&run->result, "sparsity", cJSON_CreateNull());
        json_put_number(&run->timings, "sparsity", 0);
        return true;
    }
    double start = steady_time();
    tomo_sparsity sparsity;
    tomo_operator *projector = tomo_reconstruction_operator(run->reconstruction);
    if (!problem_check(problem, tomo_operator_sparsity(projector, &sparsity))) {
        return false;
    }
    json_put(&run->result, "sparsity", sparsity_document_new(&sparsity));
    json_put_number(&run->timings, "sparsity", seconds_since(start));
    return true;
}

static void put_seconds(struct run *run, const char *name, tomo_activity activity)
{
    double seconds = tomo_reconstruction_seconds(run->reconstruction, activity);
    json_put_number(&run->timings, name, round(seconds * 1e6) / 1e6);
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

static bool record(struct run *run, double start, struct job *job, struct problem *problem)
{
    put_seconds(run, "operator", TOMO_MAKING_OPERATOR);
    if (BIT(run->plan.kind) & SOLVING_KINDS) {
        put_seconds(run, "prepare", TOMO_PREPARING);
    }
    if (run->plan.kind == KIND_RECONSTRUCT) {
        put_seconds(run, "solve", TOMO_SOLVING);
    }
    if (run->is_cut_short) {
        add_warning(&run->plan.warnings, "finished_early", "max_iterations",
                    "The job was finished on request, before its method had ended, so the image "
                    "is that of the iterations so far.");
    }
    json_put_number(&run->timings, "total", seconds_since(start));
    json_put(&run->result, "timings", json_finish(&run->timings));
    return plan_echo(&run->plan, problem) &&
           replace_text(&job->options, options_print(&run->plan.options, OPTION_FILE_COUNT),
                        problem) &&
           replace_text(&job->warnings, json_print(run->plan.warnings.value), problem) &&
           replace_text(&job->result, json_finish_text(&run->result), problem);
}

bool job_run_part(struct job *job, size_t part, const struct workplace *workplace,
                  struct problem *problem)
{
    double start = steady_time();
    bool leads = part == job_leading_part(job);
    struct run run = {
        .plan = {workplace->inputs, workplace->limits,
                 .environment = {.team = workplace->team,
                                 .note_progress = note_progress,
                                 .take_block = take_block}},
        .workplace = workplace,
        .first_slice = part * job->slices_per_part,
        .slice_count = job_slices_in_part(job, part),
        .writes_sinogram = job->writes_sinogram,
        .progress_share = 1,
        .result = json_object(),
        .timings = json_object(),
    };
    if (plan_load(&run.plan, job, leads, problem)) {
        /* A study would have to keep its earlier variants too. */
        run.plan.environment.checkpoints =
            run.plan.kind == KIND_RECONSTRUCT ? workplace->checkpoints : NULL;
        run.reconstruction = plan_reconstruction_new(&run.plan, problem);
    }
    /* A cancelled team skips work, so whatever came of it is no result. */
    bool done =
        run.reconstruction && (!leads || count_entries(&run, problem)) &&
        (!kinds[run.plan.kind] || kinds[run.plan.kind](&run, problem)) &&
        (!tomo_team_is_cancelled(workplace->team) || problem_check(problem, TOMO_CANCELLED)) &&
        record(&run, start, job, problem);
    tomo_reconstruction_free(run.reconstruction);
    plan_clear(&run.plan);
    cJSON_Delete(run.result.value);
    cJSON_Delete(run.timings.value);
    return done;
}

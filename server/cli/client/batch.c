#include "server/cli/client/batch.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/words.h"
#include "server/cli/client/console.h"

enum {
    LEAST_DOUBTED_IMAGES = 100
};

/* They may truly be sinograms, one for each slice, so the batch goes on. */
static void doubt_images(const struct invocation *invocation)
{
    static const char *const endings[] = {".tif", ".tiff", ".png", ".edf", NULL};
    size_t count = 0;
    for (size_t index = 0; index < invocation->scan_count && invocation->scans[index]; index++) {
        count += find_word(endings, ending_of(invocation->scans[index])) >= 0;
    }
    if (count >= LEAST_DOUBTED_IMAGES && invocation_scan_option(invocation) == OPTION_SINOGRAM) {
        terminal_say(NULL,
                     "warning: Each of these %zu images is reconstructed by itself, as a sinogram. "
                     "If they are the projections of one scan, name their folder instead.",
                     count);
    }
}

static bool protect_inputs(struct batch *batch, struct problem *problem)
{
    const struct invocation *invocation = batch->invocation;
    bool done = true;
    for (size_t index = 0; done && index < invocation->scan_count; index++) {
        for (enum option option = 0; done && option < OPTION_COUNT; option++) {
            char path[PATH_MAX];
            done = input_path(invocation, option, invocation->scans[index], path, problem) &&
                   (!path[0] || file_set_add(&batch->protected, path, problem));
        }
    }
    return done;
}

/* All that is in a scan's folder is sent, so a file that is there already is an input. */
static bool lies_in_folder(const char *path, const char *scan)
{
    char file[PATH_MAX];
    char folder[PATH_MAX];
    return scan && realpath(path, file) && realpath(scan, folder) &&
           strncmp(file, folder, strlen(folder)) == 0 && file[strlen(folder)] == '/';
}

static enum outcome check_output(const struct batch *batch, const char *scan,
                                 struct file_set *outputs, struct problem *problem)
{
    const struct target *target = &batch->target;
    char path[PATH_MAX];
    if (!pattern_fill(target->pattern, scan, target->slice, path, problem)) {
        return OUTCOME_USAGE;
    }
    if (file_set_has(&batch->protected, path) || lies_in_folder(path, scan)) {
        problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                    "A result would replace the input %.500s. Give another -o.", path);
        return OUTCOME_USAGE;
    }
    if (file_set_has(outputs, path)) {
        problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                    "Several scans would be saved as %.500s. %s", path,
                    strstr(target->pattern, NAME_MARK)
                        ? "Send scans of the same name separately."
                        : "Give -o a folder, or a pattern such as out/" NAME_MARK ".npy.");
        return OUTCOME_USAGE;
    }
    return atomic_file_check(path, problem) && file_set_add(outputs, path, problem)
               ? OUTCOME_DONE
               : OUTCOME_LOCAL_FAULT;
}

/* What can be known before the first upload. Only a job tells how many slices it has. */
static enum outcome check_outputs(struct batch *batch, struct problem *problem)
{
    const struct invocation *invocation = batch->invocation;
    if (!target_choose(&batch->target, invocation, problem) || !protect_inputs(batch, problem)) {
        return OUTCOME_USAGE;
    }
    struct file_set outputs = {0};
    enum outcome outcome = OUTCOME_DONE;
    for (size_t index = 0; outcome == OUTCOME_DONE && index < invocation->scan_count; index++) {
        outcome = check_output(batch, invocation->scans[index], &outputs, problem);
    }
    file_set_clear(&outputs);
    return outcome;
}

/* Later scans are sent ahead, so that the workers are busy while a result is saved. */
static enum outcome run_tasks(struct batch *batch, struct task *tasks, struct problem *problem)
{
    const struct invocation *invocation = batch->invocation;
    enum outcome first_failure = OUTCOME_DONE;
    size_t failed = 0;
    size_t submitted = 0;
    for (size_t index = 0; index < invocation->scan_count; index++) {
        while (submitted < invocation->scan_count && submitted < index + invocation->most_at_once &&
               !is_interrupted()) {
            tasks[submitted].scan = invocation->scans[submitted];
            task_submit(batch, &tasks[submitted++]);
        }
        task_finish(batch, &tasks[index]);
        failed += tasks[index].outcome != OUTCOME_DONE;
        first_failure = first_failure == OUTCOME_DONE ? tasks[index].outcome : first_failure;
    }
    if (failed > 0 && invocation->scan_count > 1) {
        problem_set(problem, PROBLEM_JOB_NOT_SUCCEEDED, NULL, "%zu of %zu scans failed.", failed,
                    invocation->scan_count);
    } else if (failed == 0 && ferror(stdout)) {
        problem_set(problem, PROBLEM_STORAGE_FAILED, NULL, "Could not write to standard output.");
        return OUTCOME_LOCAL_FAULT;
    }
    return first_failure;
}

enum outcome batch_run(const struct invocation *invocation, struct transport *transport,
                       double retry_seconds, struct problem *problem)
{
    struct task *tasks = calloc(invocation->scan_count, sizeof *tasks);
    if (!tasks) {
        problem_no_memory(problem);
        return OUTCOME_LOCAL_FAULT;
    }
    struct batch batch = {.invocation = invocation,
                          .inputs.invocation = invocation,
                          .session = {.transport = transport, .retry_seconds = retry_seconds}};
    doubt_images(invocation);
    enum outcome outcome = invocation->output ? check_outputs(&batch, problem) : OUTCOME_DONE;
    if (outcome == OUTCOME_DONE) {
        outcome = inputs_open(&batch.inputs, problem) ? run_tasks(&batch, tasks, problem)
                                                      : OUTCOME_LOCAL_FAULT;
    }
    inputs_close(&batch.inputs);
    file_set_clear(&batch.protected);
    free(tasks);
    return outcome;
}

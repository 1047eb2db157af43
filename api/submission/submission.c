#include "api/submission/submission.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "api/base/random_id.h"
#include "api/documents/deliveries.h"
#include "api/submission/plan.h"

static struct source *open_in_folder(const void *folder, const char *name, struct problem *problem)
{
    char path[PATH_MAX];
    return source_from_path(path_join(path, folder, name, ""), problem);
}

/* Faulty counts are repaired, where other faulty values are refused. */
static bool is_repaired(const struct plan *plan, enum option input)
{
    return option_choice(&plan->options, OPTION_DATA) == DATA_INTENSITY &&
           plan->inputs[input].type.kind != 'c' &&
           (input == OPTION_SINOGRAM || input == OPTION_FLAT || input == OPTION_DARK);
}

static bool check_values(const struct plan *plan, struct problem *problem)
{
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        const struct array *input = &plan->inputs[option];
        if (input->source && !is_repaired(plan, option) &&
            !array_check_values(input, option_table[option].name, problem)) {
            return false;
        }
    }
    return true;
}

/* Enough that claiming and storing a part costs little beside computing it. */
static size_t slices_per_part(const struct plan *plan)
{
    const double products_in_a_part = 2e8;
    const tomo_geometry *geometry = &plan->geometry;
    double products = (double)(geometry->size * geometry->size) * (double)geometry->view_count;
    return (size_t)fmax(1, fmin(32, products_in_a_part / fmax(1, products)));
}

static cJSON *input_document_new(const struct shape *shape)
{
    struct json_builder extents = json_array();
    for (int axis = 0; axis < shape->rank; axis++) {
        json_put_number(&extents, NULL, (double)shape->extents[axis]);
    }
    struct json_builder document = json_object();
    json_put(&document, "shape", json_finish(&extents));
    return json_finish(&document);
}

static char *print_inputs(const struct plan *plan)
{
    struct shape matrix = {2, {plan->matrix_shape.row_count, plan->matrix_shape.column_count}};
    struct json_builder inputs = json_object();
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        if (option_is_set(&plan->options, option)) {
            json_put(&inputs, option_table[option].name,
                     input_document_new(option == OPTION_MATRIX ? &matrix
                                                                : &plan->inputs[option].shape));
        }
    }
    return json_finish_text(&inputs);
}

static bool describe(const struct plan *plan, struct job *job, struct problem *problem)
{
    const char *label = option_text(&plan->options, OPTION_LABEL);
    job->slice_count = plan->slice_count;
    job->slices_per_part = slices_per_part(plan);
    job->kind = strdup(option_text(&plan->options, OPTION_KIND));
    job->label = label ? strdup(label) : NULL;
    job->inputs = print_inputs(plan);
    job->options = options_print(&plan->options, OPTION_FILE_COUNT);
    job->warnings = json_print(plan->warnings.value);
    return (job->kind && (job->label || !label) && job->request && job->carried && job->inputs &&
            job->options && job->warnings) ||
           problem_no_memory(problem);
}

static bool describe_workflow(const struct options *options, struct job *job,
                              struct problem *problem)
{
    job->priority = option_choice(options, OPTION_PRIORITY);
    job->time_limit = option_number(options, OPTION_TIME_LIMIT);
    job->metadata = json_print(options->values[OPTION_METADATA]);
    job->deliveries = deliveries_print(options);
    return (job->deliveries && (job->metadata || !option_is_set(options, OPTION_METADATA))) ||
           problem_no_memory(problem);
}

/* How much padding the data call for is known only when they are solved; it may double the sides.
 */
static double peak_bytes(const struct plan *plan)
{
    bool may_pad = option_choice(&plan->options, OPTION_PADDING) == PADDING_AUTO;
    return plan->memory_bytes * (may_pad ? 4 : 1);
}

/* The variants run one after another, beside what the job itself holds. */
static bool check_variants(const struct plan *plan, struct job *job, struct problem *problem)
{
    double largest = 0;
    bool checked = true;
    int count = plan_variant_count(plan);
    count += count > 0 && !option_is_set(&plan->options, OPTION_REFERENCE) &&
             plan_standard(plan) == count;
    for (int index = 0; checked && index < count; index++) {
        struct plan variant;
        checked = plan_variant(plan, index, &variant, problem);
        largest = fmax(largest, peak_bytes(&variant));
        plan_clear(&variant);
    }
    job->memory_bytes = fmin(count > 0 ? plan->memory_bytes + largest : peak_bytes(plan),
                             (double)plan->limits->memory_bytes);
    return checked;
}

/*
 * Forgets what was left blank, and the carried files that the client's own have replaced. What the
 * sinogram carries is otherwise kept whole, since a rerun may have a use for it.
 */
static void tidy(struct submission *submission)
{
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        if (!option_is_set(&submission->given, option)) {
            options_drop(&submission->given, option);
        } else if (option < OPTION_FILE_COUNT) {
            options_drop(&submission->carried, option);
        }
    }
}

/* It comes before anything is settled, so that "auto" is chosen afresh in a rerun. */
static bool record_request(const struct submission *submission, const struct plan *plan,
                           struct job *job, struct problem *problem)
{
    struct options request = {0};
    bool merged =
        options_merge(&request, &plan->options, ORIGIN_INHERITED, ORIGIN_INHERITED, problem);
    job->request = options_print(&request, 0);
    job->carried = options_print(&submission->carried, 0);
    options_clear(&request);
    return merged;
}

static void remove_unused_files(const struct submission *submission, const struct plan *plan)
{
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        char name[FILE_NAME_SIZE];
        char path[PATH_MAX];
        if (!option_is_set(&plan->options, option) &&
            !option_is_set(&submission->carried, option)) {
            unlink(path_join(path, submission->folder, input_file_name(option, name), ""));
        }
    }
}

bool submission_accept(struct submission *submission, const struct limits *limits, struct job *job,
                       struct problem *problem)
{
    tidy(submission);
    struct plan plan = {
        .options = submission->given,
        .opener = {open_in_folder, submission->folder},
        .limits = limits,
    };
    submission->given = (struct options){0};
    *job = (struct job){.state = JOB_QUEUED};

    bool accepted = options_merge(&plan.options, &submission->carried, ORIGIN_DEFAULT,
                                  ORIGIN_CARRIED, problem) &&
                    plan_complete_options(&plan, problem) &&
                    record_request(submission, &plan, job, problem) && plan_make(&plan, problem) &&
                    check_variants(&plan, job, problem) && check_values(&plan, problem) &&
                    describe(&plan, job, problem) &&
                    describe_workflow(&plan.options, job, problem) &&
                    random_id(job->id, sizeof job->id, problem);
    if (accepted) {
        remove_unused_files(submission, &plan);
    }
    plan_clear(&plan);
    return accepted;
}

bool submission_fingerprint(const struct submission *submission, const struct job *job,
                            char fingerprint[DIGEST_TEXT_SIZE], struct problem *problem)
{
    struct digest digest = digest_begin();
    digest_add_text(&digest, job->request);
    digest_add_text(&digest, job->carried);
    bool read = true;
    for (enum option option = 0; read && option < OPTION_FILE_COUNT; option++) {
        char name[FILE_NAME_SIZE];
        char path[PATH_MAX];
        if (access(path_join(path, submission->folder, input_file_name(option, name), ""), F_OK) ==
            0) {
            struct source *source = source_from_path(path, problem);
            digest_add_text(&digest, name);
            read = source && digest_add_source(&digest, source, problem);
            source_free(source);
        }
    }
    digest_end(&digest, fingerprint);
    return read;
}

void submission_clear(struct submission *submission)
{
    options_clear(&submission->given);
    options_clear(&submission->carried);
}

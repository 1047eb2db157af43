#include "api/request/submission.h"

#include <string.h>
#include <unistd.h>

#include "api/base/digest.h"
#include "api/base/folder.h"
#include "api/formats/dicom/dicom.h"
#include "api/request/planning.h"

static struct source *open_in_folder(const void *folder, const char *name, struct problem *problem)
{
    return file_open(folder, name, "", problem);
}

/* Faulty counts are repaired, where other faulty values are refused. */
static bool is_repaired(const struct plan *plan, enum option input)
{
    return option_choice(&plan->options, OPTION_DATA) == TOMO_DATA_INTENSITY &&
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

/* A factor that a rerun only inherits gives way to Hounsfield units. */
static bool check_dicom_scale(struct options *options, struct problem *problem)
{
    double water = option_number(options, OPTION_WATER_ATTENUATION);
    if (water > 0 && options->origins[OPTION_DICOM_SCALE] != ORIGIN_GIVEN) {
        options_drop(options, OPTION_DICOM_SCALE);
    }
    return dicom_scale_check(dicom_scale_of(options->values[OPTION_DICOM_SCALE]), water,
                             PROBLEM_INAPPLICABLE_OPTION, problem);
}

/* Other jobs may never become DICOM, so their metadata is held to its rules only at a download. */
static bool check_storing(struct plan *plan, struct problem *problem)
{
    if (!option_is_set(&plan->options, OPTION_STORE_TO)) {
        return true;
    }
    struct identity identity;
    if (!identity_read(plan->options.values[OPTION_METADATA], &identity, problem)) {
        return false;
    }
    if (!identity.values[ATTRIBUTE_PATIENT_ID][0]) {
        add_warning(&plan->warnings, "patient_id_missing", "metadata",
                    "The images go to the archive without a patient ID, so it may refuse them or "
                    "file them with others that have none. Give patient_id in metadata.");
    }
    return volume_check_size(plan->recipe.size, problem);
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

/* This comes before anything is settled, so that "auto" is chosen afresh in a rerun. */
static bool record_request(const struct submission *submission, const struct plan *plan,
                           struct job *job, struct problem *problem)
{
    struct options request = {0};
    bool merged =
        options_merge(&request, &plan->options, ORIGIN_INHERITED, ORIGIN_INHERITED, problem);
    job->request = options_print(&request, 0);
    job->carried = options_print(&submission->carried, 0);
    options_clear(&request);
    return merged && ((job->request && job->carried) || problem_no_memory(problem));
}

static bool record_origin(const struct submission *submission, struct job *job,
                          struct problem *problem)
{
    return ((!submission->scan_name[0] || (job->file_name = strdup(submission->scan_name))) &&
            (!submission->rerun_of || (job->rerun_of = strdup(submission->rerun_of)))) ||
           problem_no_memory(problem);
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
    struct options derived = {0};
    bool is_derived = derive_from_scanner(submission, limits, &derived, problem);
    struct plan plan = {
        .options = submission->given,
        .opener = {open_in_folder, submission->folder},
        .limits = limits,
        .is_submitted = true,
    };
    submission->given = (struct options){0};
    *job = (struct job){.state = JOB_QUEUED};

    bool accepted =
        is_derived &&
        options_merge(&plan.options, &derived, ORIGIN_DEFAULT, ORIGIN_CARRIED, problem) &&
        options_merge(&plan.options, &submission->carried, ORIGIN_DEFAULT, ORIGIN_CARRIED,
                      problem) &&
        plan_complete_options(&plan, problem) && check_dicom_scale(&plan.options, problem) &&
        record_request(submission, &plan, job, problem) && plan_make(&plan, problem) &&
        check_storing(&plan, problem) && check_variants(&plan, &job->memory_bytes, problem) &&
        check_values(&plan, problem) && describe_job(&plan, job, problem) &&
        record_origin(submission, job, problem) && random_id(job->id, sizeof job->id, problem);
    if (accepted) {
        remove_unused_files(submission, &plan);
    } else if (problem->code == submission->angles_fault.code &&
               strcmp(problem->field, "angles") == 0) {
        *problem = submission->angles_fault;
    }
    options_clear(&derived);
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

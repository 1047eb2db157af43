#include "api/formats/dicom/dicom.h"

#include <stdio.h>

#include "api/base/json.h"
#include "api/options/value.h"

enum {
    LARGEST_SIZE = 46340, /* at two bytes a pixel, just under 4 GiB */
    /* Together they stay within the 2³¹ that an integer string can hold. */
    SERIES_PER_JOB = 100,
    NUMBERED_JOBS = 20000000,
};

_Static_assert((int)LONGEST_LIST < SERIES_PER_JOB, "each image of an experiment is a series");

static const cJSON *value_of(const struct volume *volume, enum option option)
{
    return json_member(volume->options, option_table[option].name);
}

static double number_or(const struct volume *volume, enum option option, double fallback)
{
    const cJSON *value = value_of(volume, option);
    return cJSON_IsNumber(value) ? value->valuedouble : fallback;
}

static void find_study(struct volume *volume)
{
    const struct identity *identity = &volume->identity;
    const char *given = identity->values[ATTRIBUTE_STUDY_UID];
    const char *accession = identity->values[ATTRIBUTE_ACCESSION];
    const char *patient_id = identity->values[ATTRIBUTE_PATIENT_ID];
    const char *name = patient_id[0] ? "" : identity->values[ATTRIBUTE_PATIENT_NAME];
    volume->shares_study = given[0] || accession[0];
    if (given[0]) {
        snprintf(volume->study_uid, UID_SIZE, "%.64s", given);
    } else if (accession[0]) {
        uid_derive((const char *const[]){"study", volume->job->owner,
                                         identity->values[ATTRIBUTE_ISSUER], patient_id, name,
                                         accession, NULL},
                   volume->study_uid);
    } else {
        uid_derive((const char *const[]){"study", volume->job->id, NULL}, volume->study_uid);
    }
}

bool volume_describe(struct volume *volume, const struct job *job, const char *software_version,
                     struct problem *problem)
{
    *volume = (struct volume){
        .job = job,
        .software_version = software_version,
        .options = json_parse(job->options),
    };
    cJSON *metadata = json_parse(job->metadata);
    bool described = volume->options && (metadata || !job->metadata)
                         ? identity_read(metadata, &volume->identity, problem) &&
                               placement_read(&volume->placement, job, problem)
                         : problem_no_memory(problem);
    cJSON_Delete(metadata);
    if (described) {
        volume->water = number_or(volume, OPTION_WATER_ATTENUATION, 0);
        volume->scale = dicom_scale_of(value_of(volume, OPTION_DICOM_SCALE));
        find_study(volume);
    }
    return described;
}

void volume_clear(struct volume *volume)
{
    cJSON_Delete(volume->options);
    placement_clear(&volume->placement);
    *volume = (struct volume){0};
}

bool volume_check_size(size_t size, struct problem *problem)
{
    return size <= LARGEST_SIZE ||
           problem_set(problem, PROBLEM_LIMIT_EXCEEDED, "size",
                       "size is %zu, but a DICOM image can have at most %d pixels a side.", size,
                       LARGEST_SIZE);
}

/* A list's item, or the one value that holds for all. */
static const cJSON *item_of(const struct volume *volume, enum option option, size_t index)
{
    const cJSON *value = value_of(volume, option);
    return cJSON_IsArray(value) ? cJSON_GetArrayItem(value, (int)index) : value;
}

static void describe_series(const struct volume *volume, size_t series, struct place *place)
{
    const char *method = cJSON_GetStringValue(item_of(volume, OPTION_METHOD, series));
    const cJSON *views = item_of(volume, OPTION_VIEWS, series);
    char count[32] = "";
    if (cJSON_IsNumber(views)) {
        snprintf(count, sizeof count, ", %d views", views->valueint);
    }
    snprintf(place->description, sizeof place->description, "tomod %.16s%s", method ? method : "",
             count);
}

/* Jobs that share a study each have their own range, and the ranges rise in the jobs' order. */
static size_t first_series_number(const struct volume *volume)
{
    size_t job = volume->shares_study ? (size_t)(volume->job->sequence % NUMBERED_JOBS) : 0;
    return job * SERIES_PER_JOB + 1;
}

struct place volume_place(const struct volume *volume, size_t slice)
{
    const char *id = volume->job->id;
    bool is_stack = !volume->placement.is_study;
    size_t series = is_stack ? 0 : slice;
    size_t instance = is_stack ? slice : 0;
    struct place place = {
        .series_number = first_series_number(volume) + series,
        .instance_number = instance + 1,
        .height = placement_height(&volume->placement, instance),
        .is_experiment = !is_stack || number_or(volume, OPTION_NOISE, 0) > 0 ||
                         number_or(volume, OPTION_PHOTONS, 0) > 0,
    };
    /* An archive keeps one image under a UID, so other values need other UIDs. */
    char factor[32];
    snprintf(factor, sizeof factor, "%.15g", volume->scale);
    const char *variant = volume->scale > 0 ? factor : NULL;
    char number[24];
    snprintf(number, sizeof number, "%zu", series);
    uid_derive((const char *const[]){"series", id, number, variant, NULL}, place.series_uid);
    snprintf(number, sizeof number, "%zu", slice);
    uid_derive((const char *const[]){"instance", id, number, variant, NULL}, place.instance_uid);
    uid_derive((const char *const[]){"frame", id, NULL}, place.frame_uid);
    describe_series(volume, series, &place);
    return place;
}

#include "api/formats/dicom/dicom.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "api/options/value.h"

enum {
    LARGEST_SIZE = 46340, /* at two bytes a pixel, just under 4 GiB */
    MOST_ROWS = 1 << 24,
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

/* Of a detector with `row_count` rows, up to `most`. Returns how many. */
static size_t select_rows(const char *slices, size_t row_count, size_t *rows, size_t most)
{
    size_t count = 0;
    struct selected_range range;
    while (slices && selection_next(&slices, &range)) {
        for (size_t row = range.from; row < range.to && row < row_count && count < most;
             row += range.step) {
            rows[count++] = row;
        }
    }
    return count;
}

/*
 * An open range ends with the detector, whose height the job does not record. The least height
 * that yields all its slices yields the same rows, and bisection finds that.
 */
static void find_rows(struct volume *volume)
{
    const char *slices = cJSON_GetStringValue(value_of(volume, OPTION_SLICES));
    size_t count = volume->job->slice_count;
    size_t too_low = 0;
    size_t enough = MOST_ROWS;
    while (enough - too_low > 1) {
        size_t middle = (too_low + enough) / 2;
        *(select_rows(slices, middle, volume->rows, count) < count ? &too_low : &enough) = middle;
    }
    select_rows(slices, enough, volume->rows, count);
}

static double even_step(const size_t *rows, size_t count)
{
    double step = count > 1 ? (double)rows[1] - (double)rows[0] : 0;
    for (size_t index = 2; index < count; index++) {
        if ((double)rows[index] - (double)rows[index - 1] != step) {
            return 0;
        }
    }
    return fabs(step);
}

/* The detector's rows are taken to be as far apart as its bins, before any binning. */
static void measure(struct volume *volume)
{
    volume->pixel_size = number_or(volume, OPTION_PIXEL_SIZE, 1);
    for (int axis = 0; axis < 2; axis++) {
        const cJSON *item = cJSON_GetArrayItem(value_of(volume, OPTION_IMAGE_CENTER), axis);
        volume->middle[axis] = item ? item->valuedouble : 0;
    }
    volume->thickness = number_or(volume, OPTION_BIN_SIZE, volume->pixel_size) *
                        number_or(volume, OPTION_SOURCE_ORIGIN, 1) /
                        number_or(volume, OPTION_SOURCE_DETECTOR, 1);
    find_rows(volume);
    volume->spacing = volume->thickness * even_step(volume->rows, volume->job->slice_count);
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
        .rows = calloc(job->slice_count, sizeof *volume->rows),
    };
    cJSON *metadata = json_parse(job->metadata);
    bool described = volume->options && volume->rows && (metadata || !job->metadata)
                         ? identity_read(metadata, &volume->identity, problem)
                         : problem_no_memory(problem);
    cJSON_Delete(metadata);
    if (described) {
        volume->water = number_or(volume, OPTION_WATER_ATTENUATION, 0);
        volume->scale = dicom_scale_of(value_of(volume, OPTION_DICOM_SCALE));
        measure(volume);
        find_study(volume);
    }
    return described;
}

void volume_clear(struct volume *volume)
{
    cJSON_Delete(volume->options);
    free(volume->rows);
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

/* In a study that jobs share, each has a range of its own, and they rise in the order of the jobs.
 */
static size_t first_series_number(const struct volume *volume)
{
    size_t job = volume->shares_study ? (size_t)(volume->job->sequence % NUMBERED_JOBS) : 0;
    return job * SERIES_PER_JOB + 1;
}

struct place volume_place(const struct volume *volume, size_t slice)
{
    const char *id = volume->job->id;
    bool is_stack =
        strcmp(volume->job->kind, option_table[OPTION_KIND].choices[KIND_RECONSTRUCT]) == 0;
    size_t series = is_stack ? 0 : slice;
    size_t instance = is_stack ? slice : 0;
    struct place place = {
        .series_number = first_series_number(volume) + series,
        .instance_number = instance + 1,
        .height = (double)volume->rows[instance] * volume->thickness,
        .is_experiment = !is_stack || number_or(volume, OPTION_NOISE, 0) > 0,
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

/* Whose images they are: the members of a job's metadata that go into DICOM. */
#include "api/formats/dicom/dicom.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

// clang-format off
static const struct row {
    enum value_type type;
    const char *names[5]; /* DICOM's keyword comes first */
} rows[ATTRIBUTE_COUNT] = {
    [ATTRIBUTE_PATIENT_NAME] = {VALUE_NAME, {"PatientName", "patient"}},
    [ATTRIBUTE_PATIENT_ID] = {VALUE_LONG_TEXT, {"PatientID", "mrn", "patient_mrn"}},
    [ATTRIBUTE_ISSUER] = {VALUE_LONG_TEXT, {"IssuerOfPatientID"}},
    [ATTRIBUTE_BIRTH_DATE] = {VALUE_DATE, {"PatientBirthDate", "birth_date", "date_of_birth",
                                           "patient_date_of_birth"}},
    [ATTRIBUTE_SEX] = {VALUE_SEX, {"PatientSex", "sex"}},
    [ATTRIBUTE_ACCESSION] = {VALUE_SHORT_TEXT, {"AccessionNumber", "accession",
                                                "study_accession_number", "study_accession"}},
    [ATTRIBUTE_STUDY_UID] = {VALUE_UID, {"StudyInstanceUID", "study_uid"}},
    [ATTRIBUTE_STUDY_ID] = {VALUE_SHORT_TEXT, {"StudyID"}},
    [ATTRIBUTE_STUDY_DATE] = {VALUE_DATE, {"StudyDate"}},
    [ATTRIBUTE_STUDY_TIME] = {VALUE_TIME, {"StudyTime"}},
    [ATTRIBUTE_STUDY_DESCRIPTION] = {VALUE_LONG_TEXT, {"StudyDescription", "study"}},
    [ATTRIBUTE_SERIES_DESCRIPTION] = {VALUE_LONG_TEXT, {"SeriesDescription"}},
    [ATTRIBUTE_REFERRER] = {VALUE_NAME, {"ReferringPhysicianName", "referring_physician"}},
    [ATTRIBUTE_INSTITUTION] = {VALUE_LONG_TEXT, {"InstitutionName", "institution"}},
};
// clang-format on

/* A longer name is none of ours. */
enum {
    PATH_SIZE = 64
};

struct reading {
    struct identity *identity;
    char paths[ATTRIBUTE_COUNT][PATH_SIZE]; /* of the members that gave the values */
};

/* Apart from case, and from what stands between the words. */
static bool is_same_name(const char *first, const char *second)
{
    for (;; first++, second++) {
        first += strspn(first, "_-. ");
        second += strspn(second, "_-. ");
        if (!*first || tolower((unsigned char)*first) != tolower((unsigned char)*second)) {
            return !*first && !*second;
        }
    }
}

static enum attribute find_attribute(const char *path)
{
    for (enum attribute attribute = 0; attribute < ATTRIBUTE_COUNT; attribute++) {
        for (const char *const *name = rows[attribute].names; *name; name++) {
            if (is_same_name(*name, path)) {
                return attribute;
            }
        }
    }
    return ATTRIBUTE_COUNT;
}

static const char *convert(enum value_type type, const cJSON *member, char value[VALUE_SIZE])
{
    if (cJSON_IsString(member)) {
        return value_convert(type, member->valuestring, value);
    }
    /* A larger number may have lost digits already. */
    double number = cJSON_GetNumberValue(member);
    if (!(number >= 0 && number < 1e15 && number == floor(number)) || type == VALUE_TIME) {
        return "be a string";
    }
    char text[24];
    snprintf(text, sizeof text, "%.0f", number);
    return value_convert(type, text, value);
}

static bool read_member(struct reading *reading, const char *path, const cJSON *member,
                        struct problem *problem)
{
    enum attribute attribute = find_attribute(path);
    if (attribute == ATTRIBUTE_COUNT || cJSON_IsNull(member) ||
        (cJSON_IsString(member) && !member->valuestring[0])) {
        return true;
    }
    char value[VALUE_SIZE];
    const char *keyword = rows[attribute].names[0];
    const char *fault = convert(rows[attribute].type, member, value);
    if (fault) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "metadata",
                           "metadata has a member %s that DICOM cannot hold: as %s, it must %s.",
                           path, keyword, fault);
    }
    char *kept = reading->identity->values[attribute];
    if (kept[0] && strcmp(kept, value) != 0) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "metadata",
                           "metadata has the members %s and %s, which differ but both give DICOM's "
                           "%s. Leave one out.",
                           reading->paths[attribute], path, keyword);
    }
    snprintf(kept, VALUE_SIZE, "%s", value);
    snprintf(reading->paths[attribute], PATH_SIZE, "%s", path);
    return true;
}

/* {"patient": {"id": …}} is read as {"patient.id": …}. */
static bool read_group(struct reading *reading, const cJSON *group, struct problem *problem)
{
    bool read = true;
    for (const cJSON *member = group->child; read && member; member = member->next) {
        char path[PATH_SIZE];
        read = snprintf(path, sizeof path, "%s.%s", group->string, member->string) >= PATH_SIZE ||
               read_member(reading, path, member, problem);
    }
    return read;
}

bool identity_read(const cJSON *metadata, struct identity *identity, struct problem *problem)
{
    struct reading reading = {.identity = identity};
    bool read = true;
    *identity = (struct identity){0};
    for (const cJSON *member = metadata ? metadata->child : NULL; read && member;
         member = member->next) {
        const char *name = member->string;
        bool is_group =
            cJSON_IsObject(member) && (is_same_name(name, "patient") ||
                                       is_same_name(name, "study") || is_same_name(name, "series"));
        read = is_group ? read_group(&reading, member, problem)
                        : strlen(name) >= PATH_SIZE || read_member(&reading, name, member, problem);
    }
    return read;
}

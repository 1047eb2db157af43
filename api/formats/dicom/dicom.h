/* A job's tomogram as DICOM CT images, and an archive's answer to them. */
#ifndef API_FORMATS_DICOM_DICOM_H
#define API_FORMATS_DICOM_DICOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "api/base/problem.h"
#include "api/documents/job.h"
#include "api/documents/placement.h"
#include "api/formats/array/array.h"

/* DICOM's value representations, for the texts that a client gives. */
enum value_type {
    VALUE_SHORT_TEXT, /* SH */
    VALUE_LONG_TEXT,  /* LO */
    VALUE_NAME,       /* PN */
    VALUE_DATE,       /* DA */
    VALUE_TIME,       /* TM */
    VALUE_UID,        /* UI */
    VALUE_SEX,        /* CS */
};

/* A name's three forms of 64 characters, of up to four bytes each. */
enum {
    VALUE_SIZE = 3 * (64 * 4 + 1)
};

/*
 * `text` is UTF-8 and not empty. Returns NULL and fills `value`, or else says what the text must
 * be, to follow "it must", without quoting it.
 */
const char *value_convert(enum value_type type, const char *text, char value[VALUE_SIZE]);

/* Whose images they are: the members of a job's metadata that go into DICOM. */
enum attribute {
    ATTRIBUTE_PATIENT_NAME,
    ATTRIBUTE_PATIENT_ID,
    ATTRIBUTE_ISSUER,
    ATTRIBUTE_BIRTH_DATE,
    ATTRIBUTE_SEX,
    ATTRIBUTE_ACCESSION,
    ATTRIBUTE_STUDY_UID,
    ATTRIBUTE_STUDY_ID,
    ATTRIBUTE_STUDY_DATE,
    ATTRIBUTE_STUDY_TIME,
    ATTRIBUTE_STUDY_DESCRIPTION,
    ATTRIBUTE_SERIES_DESCRIPTION,
    ATTRIBUTE_REFERRER,
    ATTRIBUTE_INSTITUTION,
    ATTRIBUTE_COUNT,
};

struct identity {
    char values[ATTRIBUTE_COUNT][VALUE_SIZE]; /* as DICOM spells them; empty where not given */
};

/*
 * `metadata` may be NULL. Refuses a value that DICOM cannot hold. The problem names its member but
 * never quotes it, since problems reach the log.
 */
bool identity_read(const cJSON *metadata, struct identity *identity, struct problem *problem);

enum {
    UID_SIZE = 65
};

/* The same `parts`, which end with NULL, always give the same UID. Returns `uid`. */
const char *uid_derive(const char *const *parts, char uid[UID_SIZE]);

/* Lengths are the job's own, taken as millimetres. */
struct volume {
    const struct job *job;
    const char *software_version;
    cJSON *options;
    struct identity identity;
    char study_uid[UID_SIZE];
    bool shares_study; /* so other jobs may add to it */
    struct placement placement;
    double water; /* its attenuation; 0 where the job does not give it */
    double scale; /* the job's dicom_scale, until volume_scale settles the factor */
};

/* Of a job that has succeeded, and that outlives it. The caller clears it, on failure too. */
bool volume_describe(struct volume *volume, const struct job *job, const char *software_version,
                     struct problem *problem);
void volume_clear(struct volume *volume);

/* What dicom_scale=auto looks at. Each download chooses afresh, so it cannot read a large stack. */
enum {
    SAMPLED_SLICES = 16,
    SAMPLED_ROWS = 256,
};

/* Of a checked value of dicom_scale: its number, TOMO_AUTO, or 0 for NULL. */
double dicom_scale_of(const cJSON *value);

/*
 * Settles the factor on the values, before any image is written, from what dicom_scale_of gave.
 * Hounsfield units take none.
 */
bool volume_scale(struct volume *volume, double scale, const struct array *tomogram,
                  struct problem *problem);

/* Refuses a numeric dicom_scale for images in Hounsfield units, with a problem of that code. */
bool dicom_scale_check(double scale, double water, enum problem_code code, struct problem *problem);

/* Refuses an image of more pixels a side than one DICOM element can hold. */
bool volume_check_size(size_t size, struct problem *problem);

/* A stack is one series. Each image of a comparison or a dose study is a series of its own. */
struct place {
    char series_uid[UID_SIZE];
    char instance_uid[UID_SIZE];
    char frame_uid[UID_SIZE];
    size_t series_number;
    size_t instance_number;
    double height; /* along the axis */
    char description[64];
    bool is_experiment; /* as opposed to the scan's own image */
};

/* `slice` is one of the tomogram's. */
struct place volume_place(const struct volume *volume, size_t slice);

/* A volume's files differ in size by less than this: only in some numbers and UIDs. */
enum {
    CT_IMAGE_LEEWAY = 512
};

/* Of one file, roughly. */
size_t ct_image_bytes(const struct array *tomogram);

/*
 * One of the tomogram's slices as a file, which the tomogram must outlive. The same job, factor and
 * version always give the same bytes. NULL on failure.
 */
struct source *ct_image_open(const struct volume *volume, const struct array *tomogram,
                             size_t slice, struct problem *problem);
bool ct_image_write(FILE *out, const struct volume *volume, const struct array *tomogram,
                    size_t slice, struct problem *problem);

/* A STOW-RS response. Only numbers, so that none of the archive's text can travel on. */
struct receipt {
    bool is_readable;
    size_t stored_count; /* with those that it had already */
    size_t failed_count;
    unsigned reason; /* DICOM's code for one of the failures; 0 if it gave none */
    bool is_final;   /* that failure would only recur */
};

/* From DICOM's JSON or XML. An empty answer is readable, and lists nothing. */
struct receipt receipt_read(const char *answer);

#endif

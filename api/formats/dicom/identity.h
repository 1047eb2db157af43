/* Whose images they are: the members of a job's metadata that go into DICOM. */
#ifndef API_FORMATS_DICOM_IDENTITY_H
#define API_FORMATS_DICOM_IDENTITY_H

#include "api/base/problem.h"
#include "api/formats/dicom/values.h"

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

#endif

/* A job's tomogram in DICOM's terms: whose it is, where its slices lie, and what they are called.
 */
#ifndef API_FORMATS_DICOM_DICOM_H
#define API_FORMATS_DICOM_DICOM_H

#include "api/documents/job.h"
#include "api/formats/dicom/identity.h"
#include "api/formats/dicom/uid.h"

/* Lengths are the job's own, taken as millimetres. */
struct volume {
    const struct job *job;
    const char *software_version;
    cJSON *options;
    struct identity identity;
    char study_uid[UID_SIZE];
    bool shares_study; /* so other jobs may add to it */
    double pixel_size;
    double thickness; /* of one detector row, at the axis */
    double spacing;   /* between the slices; 0 for one slice, or uneven ones */
    size_t *rows;     /* the detector row of each of the job's slices */
    double water;     /* its attenuation; 0 where the job does not give it */
};

/* Of a job that has succeeded, and that outlives it. The caller clears it, on failure too. */
bool volume_describe(struct volume *volume, const struct job *job, const char *software_version,
                     struct problem *problem);
void volume_clear(struct volume *volume);

/* Refuses an image of more pixels a side than one DICOM element can hold. */
bool volume_check_size(size_t size, struct problem *problem);

/* A stack is one series. Each image of a comparison or a dose study is a series of its own. */
struct place {
    char series_uid[UID_SIZE];
    char instance_uid[UID_SIZE];
    char frame_uid[UID_SIZE];
    size_t series_number;
    size_t instance_number;
    double height; /* along the axis, from detector row 0 */
    char description[64];
    bool is_experiment; /* as opposed to the scan's own image */
};

/* `slice` is one of the tomogram's. */
struct place volume_place(const struct volume *volume, size_t slice);

#endif

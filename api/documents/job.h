/* A job as it is stored, and as clients see it. */
#ifndef API_DOCUMENTS_JOB_H
#define API_DOCUMENTS_JOB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cjson/cJSON.h>

#include "api/base/problem.h"
#include "api/options/table.h"

enum {
    JOB_ID_SIZE = 33, /* 32 hexadecimal digits and a NUL */
    OWNER_SIZE = 65,
};

enum job_state {
    JOB_QUEUED,
    JOB_RUNNING,
    JOB_SUCCEEDED,
    JOB_FAILED,
    JOB_CANCELLED
};

/* By state, and ended by NULL. */
extern const char *const job_state_names[];

/* The texts are owned. Times are microseconds since 1970, and 0 until the thing has happened. */
struct job {
    char id[JOB_ID_SIZE];
    int64_t sequence; /* rises with each submission */
    enum job_state state;
    char owner[OWNER_SIZE]; /* empty where the server had no tokens */
    enum priority priority;
    double memory_bytes;  /* an estimate of one part's peak */
    double time_limit;    /* seconds; 0 for none of its own */
    double seconds_spent; /* on the parts that are done */
    size_t slice_count;
    size_t slices_per_part;
    bool writes_sinogram; /* among its results; otherwise that is prepared when it is downloaded */
    bool is_finishing;    /* a client has asked it to end with what it has */
    double progress;
    int64_t created_at;
    int64_t started_at;
    int64_t finished_at;
    char *kind;
    char *label;      /* may be NULL */
    char *file_name;  /* of the scan; may be NULL */
    char *rerun_of;   /* the id of a job; may be NULL */
    char *kept_parts; /* a selection, where it was finished without some slices; or NULL */
    /* The rest are JSON. */
    char *request; /* the options and files that the client gave */
    char *carried; /* those that the sinogram's file brought along */
    char *inputs;  /* the shape of each input file, by its name */
    char *options; /* every value that is used */
    char *warnings;
    char *result;     /* of the parts that are done; may be NULL */
    char *error;      /* NULL unless it failed */
    char *metadata;   /* may be NULL */
    char *deliveries; /* likewise; see deliveries.h */
};

/* Whether the text begins with just the digits of a job's or an upload's id. */
bool begins_with_id(const char *text);

void job_clear(struct job *job);
bool job_has_ended(const struct job *job);

/* The value that the job uses for a numeric option, or NaN where it has none. */
bool job_option_number(const struct job *job, enum option option, double *number,
                       struct problem *problem);

/* A comparison or a dose study, whose tomogram holds several versions of one slice. */
bool job_is_study(const struct job *job);

/*
 * A job is done in parts, each a run of its slices, that different workers can take. The leading
 * part goes first: it holds the middle slice, and makes the automatic choices for all.
 */
size_t job_part_count(const struct job *job);
size_t job_leading_part(const struct job *job);
size_t job_slices_in_part(const struct job *job, size_t part);

/* The number under which the part at this place in the result was stored. */
size_t job_stored_part(const struct job *job, size_t place);

/*
 * finish.c. Shrinks a job that is finished early to the slices that its result counts. `is_missing`
 * has an entry for each part. A kept part may lack some slices only if it is the only one kept.
 */
bool job_keep_parts(struct job *job, const bool *is_missing, struct problem *problem);

/* Whether a job of this kind, once it has succeeded, has the download of this name. */
bool job_offers(const struct job *job, const char *download);

/* The name of the stored array that it is made from, or NULL. */
const char *download_output(const char *download);

/* NULL without memory. */
cJSON *job_document_new(const struct job *job);

#endif

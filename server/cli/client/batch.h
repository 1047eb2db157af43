/* What the stages of a batch share. */
#ifndef SERVER_CLI_CLIENT_BATCH_H
#define SERVER_CLI_CLIENT_BATCH_H

#include "api/documents/job.h"
#include "server/cli/client/client.h"
#include "server/cli/client/files.h"

enum {
    FORM_TYPE_SIZE = 80,
    UPLOAD_ADDRESS_SIZE = 64,
};

/* For each option a file, a text or neither. The files are only lent, and outlive the form. */
struct form_fields {
    struct source *files[OPTION_COUNT];
    const char *texts[OPTION_COUNT];
};

/* A multipart body, read from its files each time it is sent, and its type. NULL on failure. */
struct source *form_new(const struct form_fields *fields, char content_type[FORM_TYPE_SIZE],
                        struct problem *problem);

/* A zip of all that is in a folder, in a file without a name. NULL on failure. */
struct source *folder_pack(const char *folder, struct problem *problem);

/* The files and texts that go into each job. It starts as all zeros but for the invocation. */
struct inputs {
    const struct invocation *invocation;
    struct form_fields fields;
    char label[PATH_MAX];
};

/* Opens the files that all scans share. They stay open, since a pipe can be read only once. */
bool inputs_open(struct inputs *inputs, struct problem *problem);

/* Makes the fields those of this scan, which may be NULL. */
bool inputs_turn_to(struct inputs *inputs, const char *scan, struct problem *problem);
void inputs_close(struct inputs *inputs);

/* The file that the option names for this scan. The path is empty if there is none. */
bool input_path(const struct invocation *invocation, enum option option, const char *scan,
                char path[PATH_MAX], struct problem *problem);

/* Which download to save, and under which names. The query points into it, so it is not copied. */
struct target {
    char pattern[PATH_MAX];
    char slice_pattern[PATH_MAX]; /* for each of several slices; empty if one file takes all */
    char download[64];            /* empty for the job's own document */
    size_t slice;                 /* that --slice names, or 0 */
    bool cuts_slices;             /* the plane is coronal or sagittal */
    char window[128];
    struct call_parameter query[MAX_CALL_PARAMETERS]; /* the first is the slice */
};

/* For a settled invocation with an output. It refuses what a job of that kind would not offer. */
bool target_choose(struct target *target, const struct invocation *invocation,
                   struct problem *problem);

/* How many files it takes, for a job that has succeeded. 0 where only the server can tell. */
size_t target_file_count(const struct target *target, const cJSON *job);

/* Calls that are repeated until they get through, and what their answers mean for the user. */
struct session {
    struct transport *transport;
    double retry_seconds; /* of an outage, after which it gives up */
    /* An outage lasts from call to call, so a batch does not wait anew for each of its scans. */
    double outage_began_at; /* 0 while there is none */
};

/*
 * Done only for a status of 2xx; otherwise the problem has the server's words. Unless `document`
 * is NULL, it is set to the answer's JSON, which the caller frees.
 */
enum outcome session_call(struct session *session, const struct call *call, cJSON **document,
                          struct problem *problem);

/* The two halves of that: one attempt, and the pause after it. False if it is time to give up. */
enum outcome session_try(struct session *session, const struct call *call, struct answer *answer,
                         cJSON **document, struct problem *problem);
bool session_pause(struct session *session, const struct call *call, const struct answer *answer,
                   const struct problem *problem);

/* A job's fields, with the addresses of uploads in place of its large files. It is not copied. */
struct sent_ahead {
    struct form_fields fields;
    char addresses[OPTION_FILE_COUNT][UPLOAD_ADDRESS_SIZE]; /* empty where there is no upload */
};

/* A file that cannot be uploaded stays in the fields, so the submission reports the fault. */
void send_ahead(struct session *session, const struct form_fields *fields, const char *subject,
                struct sent_ahead *ahead);
void delete_uploads(struct session *session, const struct sent_ahead *ahead);

/* What the tasks of one invocation share. */
struct batch {
    const struct invocation *invocation;
    struct target target;
    struct inputs inputs;
    struct file_set protected; /* the inputs, and the results that have been saved */
    struct session session;
};

/* One scan, from its upload to its saved result. */
struct task {
    const char *scan; /* NULL for a matrix without one */
    char path[64];    /* of its job; empty until there is one */
    cJSON *job;       /* as it was last seen */
    enum outcome outcome;
};

/* These tell the user of warnings and failures, and set the task's outcome. */
void task_submit(struct batch *batch, struct task *task);

/* Waits for the job and saves its result. After an interrupt, it cancels the job instead. */
void task_finish(struct batch *batch, struct task *task);

#endif

/* What the files of an intake share. */
#ifndef API_REQUEST_INTAKE_STATE_H
#define API_REQUEST_INTAKE_STATE_H

#include "api/base/syncer.h"
#include "api/formats/array/array.h"
#include "api/formats/series/series.h"
#include "api/request/body/body.h"
#include "api/request/body/held.h"
#include "api/request/intake/intake.h"

enum {
    /* Any number of requests may be arriving or waiting, so more than this waits in a file. */
    LONGEST_HELD_FIELD = 1024,
    LONGEST_ADDRESS = 512, /* of an upload */
};

struct named_upload {
    enum option option;
    char id[JOB_ID_SIZE];
};

struct intake {
    const char *folder;
    const struct limits *limits;
    decoder *isolate;
    struct allowance *allowance; /* of the attempt at finishing */
    struct options options;
    struct options carried;
    size_t length;
    bool is_json;
    bool is_synced;
    struct syncer syncer;
    struct multipart *multipart; /* NULL for the other types, which are held whole */
    struct held body;
    bool is_parsed;
    bool is_gathered;    /* all of its files are here */
    struct buffer named; /* a struct named_upload for each that is still to be fetched */
    char scan_name[SCAN_NAME_SIZE];
    struct problem angles_fault;
    double stated_bin_size; /* by the sinogram's file, or 0 */
    struct array raw;       /* what dtype and shape describe; of rank 0 without them */

    /* The field that is arriving. */
    enum option option;
    bool has_filename;
    bool is_npy; /* and so is kept as it comes, where any other file is decoded into a new one */
    FILE *file;
    char *file_buffer; /* NULL until a large file arrives */
    struct held field;

    /* The sinogram's attached files, which lie end to end in its upload. */
    struct held parts; /* their list, for series_pack */
    size_t part_count;
    uint64_t part_size;
    char part_name[SERIES_LABEL_SIZE];

    bool is_held[OPTION_COUNT];
    bool is_undecoded[OPTION_FILE_COUNT];
    bool is_typed[OPTION_FILE_COUNT]; /* sent as a field's text, not as an attached file */
};

/* form.c. A long field waits in a file until the body has ended. */
extern const struct multipart_callbacks intake_form_callbacks;
bool intake_take_held_fields(struct intake *intake, struct problem *problem);

/* json.c. `text` is the whole body. */
bool intake_take_json(struct intake *intake, const char *text, struct problem *problem);

/* files.c. The first three are for the field that is arriving. */
bool intake_open_file(struct intake *intake, struct problem *problem);
bool intake_add_file_bytes(struct intake *intake, const char *bytes, size_t length,
                           struct problem *problem);
bool intake_end_file(struct intake *intake, struct problem *problem);
bool intake_pack_parts(struct intake *intake, struct problem *problem);

/* uploads.c. The id at the end of an upload's address, which may also stand alone; or NULL. */
const char *upload_id_in(const char *text, size_t length);
bool intake_name_upload(struct intake *intake, enum option option, const char *id,
                        struct problem *problem);

/* Takes each named upload as if it had been attached, after the files that were. */
bool intake_fetch_uploads(struct intake *intake, const struct upload_finder *uploads,
                          struct problem *problem);

/* decode.c */
struct decoding intake_decoding(const struct intake *intake, enum option option);
bool intake_check_reading_options(struct intake *intake, struct problem *problem);
bool intake_decode_files(struct intake *intake, struct problem *problem);

#endif

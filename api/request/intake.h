/* What the two halves of an intake share: intake.c takes the body, and intake_files.c its files. */
#ifndef API_REQUEST_INTAKE_H
#define API_REQUEST_INTAKE_H

#include "api/formats/array/array.h"
#include "api/formats/series/series.h"
#include "api/request/body/held.h"
#include "api/request/submission.h"

enum {
    /* Any number of requests may be arriving or waiting, so more than this waits in a file. */
    LONGEST_HELD_FIELD = 1024,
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
    struct multipart *multipart; /* NULL for the other types, which are held whole */
    struct held body;
    bool is_parsed;
    bool is_gathered;    /* all of its files are here */
    struct buffer named; /* a struct named_upload for each that is still to be fetched */
    char scan_name[SCAN_NAME_SIZE];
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

/* The file of the field that is arriving. */
bool intake_open_upload(struct intake *intake, struct problem *problem);
bool intake_end_file(struct intake *intake, struct problem *problem);

/* Parses what is held of a body that has ended. */
bool intake_parse_options(struct intake *intake, struct problem *problem);

struct decoding intake_decoding(const struct intake *intake, enum option option);

#endif

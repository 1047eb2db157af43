/* From a file as a client sent it to the files that are kept. */
#ifndef API_FORMATS_FORMATS_H
#define API_FORMATS_FORMATS_H

#include <cjson/cJSON.h>

#include "api/base/limits.h"
#include "api/base/problem.h"

struct decoding {
    const char *folder;
    const char *field;
    const char *dataset; /* picks an array in a container; may be NULL */
    const struct limits *limits;
};

/*
 * Recognises the format of `folder`/`field`.upload by its content, and replaces that file with
 * `field`.npy, or with matrix.csr for the field "matrix". An array's values are not judged: NaN
 * passes.
 *
 * `*carried` becomes NULL or, for the field "sinogram", an object of what the file brings along:
 * options with their values, and `true` for each further input that was written to the folder.
 */
bool decode_upload(const struct decoding *decoding, cJSON **carried, struct problem *problem);

/* Likewise for a member of a JSON body: nested arrays of numbers, a number, or a string of text. */
bool decode_json(const cJSON *value, const char *folder, const char *field,
                 struct problem *problem);

/*
 * decode_upload has risky formats read by a second copy of the program, with this as its first
 * argument. The program hands the further ones to decode_in_child, and exits with what it returns.
 */
#define DECODE_COMMAND "decode"
int decode_in_child(char **arguments);

#endif

/* From a file as a client sent it to the files that are kept. */
#ifndef API_FORMATS_FORMATS_H
#define API_FORMATS_FORMATS_H

#include "api/formats/upload/upload.h"

/*
 * Recognises the format of `folder`/`field`.upload by its content, and replaces that file with
 * `field`.npy, or with matrix.csr for the field "matrix". An array's values are not judged: NaN
 * passes. A format that a library parses is left to `isolate`, which is to run decode_in_process
 * where a crash does no harm.
 *
 * `*carried` becomes NULL or, for the field "sinogram", an object of what the file brings along:
 * options with their values, and `true` for each further input that was written to the folder.
 */
bool decode_upload(const struct decoding *decoding, decoder *isolate, cJSON **carried,
                   struct problem *problem);

/*
 * Likewise for a value within a JSON body that json_check has passed: nested arrays of numbers, a
 * number, or a string of text.
 */
bool decode_json(const struct decoding *decoding, const char *value, struct problem *problem);

/* Runs the decoder of any format. Some set up their library once, so a process calls it once. */
decoder decode_in_process;

/* All that a file may bring along. Both end with NULL. */
extern const char *const carried_inputs[];
extern const char *const carried_options[];

#endif

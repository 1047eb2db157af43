/* Formats that hold one dense array and nothing else. */
#ifndef API_FORMATS_PLAIN_H
#define API_FORMATS_PLAIN_H

#include "api/formats/array/upload.h"

decoder plain_decode_npy;
decoder plain_decode_text;

/* From a member of a JSON body, in place of an upload. */
bool plain_decode_json(const struct decoding *decoding, const cJSON *value,
                       struct problem *problem);

#endif

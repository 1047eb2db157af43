/* What matio does not notice: a cut-off file, a wrong checksum, a pointer to another file. */
#ifndef API_FORMATS_MAT_CHECK_H
#define API_FORMATS_MAT_CHECK_H

#include "api/formats/array/upload.h"

bool mat_recognise(const unsigned char *start, size_t length);

/* Comes before matio opens the upload. */
bool mat_check(const struct decoding *decoding, struct problem *problem);

#endif

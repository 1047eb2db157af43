/* The framing of a MAT file up to v7. Where it is wrong, matio makes values up without a word. */
#ifndef API_FORMATS_MAT_MAT5_CHECK_H
#define API_FORMATS_MAT_MAT5_CHECK_H

#include "api/base/source.h"
#include "api/formats/array/upload.h"

/*
 * Holds the variables from `offset` on to their lengths, checksums and shapes, and to the limit on
 * what a file may unpack to.
 */
bool mat5_check(const struct decoding *decoding, struct source *source, uint64_t offset,
                bool is_big_endian, struct problem *problem);

#endif

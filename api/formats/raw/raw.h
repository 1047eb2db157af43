/* Formats of raw samples: after a simple header, or without any. */
#ifndef API_FORMATS_RAW_RAW_H
#define API_FORMATS_RAW_RAW_H

#include "api/formats/pages/pages.h"

/* MRC, in which electron microscopes save a tilt series (Cheng and others, 2015). */
bool mrc_recognise(const unsigned char *start, size_t length);
decoder mrc_decode;
page_reader mrc_add_pages;

/* The ESRF Data Format. */
bool edf_recognise(const unsigned char *start, size_t length);
decoder edf_decode;
page_reader edf_add_pages;

/* Whether the upload is bare samples, as `decoding->raw` describes them. */
bool raw_recognise(const struct decoding *decoding, const unsigned char *start, size_t length,
                   uint64_t size);
decoder raw_decode;

/* The type that a value of the option dtype names. */
struct sample_type raw_type_named(const char *name);

#endif

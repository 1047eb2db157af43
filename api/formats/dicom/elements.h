/* DICOM's data elements, in the transfer syntax Explicit VR Little Endian. */
#ifndef API_FORMATS_DICOM_ELEMENTS_H
#define API_FORMATS_DICOM_ELEMENTS_H

#include <stdint.h>

#include "api/base/packer.h"

/*
 * The caller puts them in the order of their tags, each of which is its group in the upper half and
 * its number in the lower.
 */

/* Only what comes before a value of `length` bytes, which is even. */
void put_element_header(struct packer *elements, uint32_t tag, const char *representation,
                        uint32_t length);

/* `text` suits the representation. NULL leaves the element out, and "" leaves it empty. */
void put_text(struct packer *elements, uint32_t tag, const char *representation, const char *text);

void put_short(struct packer *elements, uint32_t tag, uint16_t value); /* US */
void put_long(struct packer *elements, uint32_t tag, uint32_t value);  /* UL */
void put_integer(struct packer *elements, uint32_t tag, size_t value); /* IS */

/* DS: up to three finite numbers, each with as many digits as its 16 characters hold. */
void put_decimals(struct packer *elements, uint32_t tag, const double *values, size_t count);

/* What a reader gets back from put_decimals. */
double decimal_as_read(double value);

#endif

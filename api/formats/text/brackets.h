/* Arrays as Python, NumPy and MATLAB print or spell them. Every number in them is data. */
#ifndef API_FORMATS_TEXT_BRACKETS_H
#define API_FORMATS_TEXT_BRACKETS_H

#include "api/formats/array/numbers.h"
#include "api/formats/text/lines.h"

/* The opening bracket, or NULL if the numbers do not begin within one. */
const char *brackets_find(const struct text *text);

bool brackets_read(const struct text *text, const char *opening, struct numbers *numbers);

#endif

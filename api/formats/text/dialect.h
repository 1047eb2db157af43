/* Which separator and which decimal mark a table uses. */
#ifndef API_FORMATS_TEXT_DIALECT_H
#define API_FORMATS_TEXT_DIALECT_H

#include "api/formats/text/lines.h"

struct dialect {
    char separator; /* as in struct cells */
    /* Which marks some cell uses beyond doubt: [0] the point, [1] the comma. */
    bool marks_decimals[2];
    bool marks_groups[2];
};

/* `body` starts at the first line of numbers. `header` is the line of words above it, or empty. */
bool dialect_find(const struct text *text, struct span body, struct span header,
                  struct dialect *dialect);

/* Refuses a cell that is no number, or that could be either of two. */
bool dialect_read(const struct text *text, const struct dialect *dialect, struct span cell,
                  struct numeral *numeral);

#endif

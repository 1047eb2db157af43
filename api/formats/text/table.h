/* Rows of numbers, below any titles and a header. */
#ifndef API_FORMATS_TEXT_TABLE_H
#define API_FORMATS_TEXT_TABLE_H

#include "api/formats/array/numbers.h"
#include "api/formats/text/lines.h"

/* How some numbers are written, which tells a header or an index from the data. */
struct writing {
    size_t count;
    size_t bare_count;
    bool has_padded_whole; /* such as 6.0 */
};

struct table {
    struct numbers *numbers;
    size_t width;
    size_t height;
    char separator;
    struct span header;    /* the last line of words above the numbers, or empty */
    bool has_corner;       /* the header numbers the columns, all but the first */
    struct span first_row; /* for messages */
    struct writing first_row_writing;
    struct writing first_column_writing;
    struct writing inner_writing; /* of the rest, and of a single column below its top */
};

/* Reads every row and column, labels included, into table->numbers. */
bool table_read(const struct text *text, struct table *table);

#endif

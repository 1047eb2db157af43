/* What the readers of decoded text share: its lines, cells and tables. */
#ifndef API_FORMATS_TEXT_TABLE_H
#define API_FORMATS_TEXT_TABLE_H

#include "api/formats/array/array.h"
#include "api/formats/text/words.h"
#include "api/formats/upload/upload.h"

struct text {
    struct span all;
    const char *field;
    bool is_list; /* of angles, where other fields take a table */
    struct problem *problem;
};

static inline bool text_is_for(const struct text *text, const char *field)
{
    return strcmp(text->field, field) == 0;
}

/* Whether a column with a name of these meanings is the one that angles or shifts are taken from.
 */
static inline bool text_wants_column(const struct text *text, unsigned meanings)
{
    return text->is_list ? names_angles(meanings)
                         : text_is_for(text, "shifts") && meanings & MEANS_SHIFT;
}

/* Says: field, line N: "quoted" cause. Returns false. */
bool text_refuse(const struct text *text, struct span quoted, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* For a cell that should have been a number. */
bool text_refuse_cell(const struct text *text, struct span cell);

/* Refuses angles that `phrase` declares to be in another unit than degrees. */
bool text_check_unit(const struct text *text, struct span phrase);

enum line_kind {
    LINE_EMPTY, /* or of empty cells */
    LINE_COMMENT,
    LINE_WORDS,
    LINE_NUMBERS,
};

/* Judged without knowing the separator. */
struct line {
    struct span content; /* without a comment's mark, or a comment at its end */
    struct span comment; /* at its end */
    enum line_kind kind;
    size_t number_count;
    size_t word_count;
    struct span first_word;
    bool starts_with_number;
};

/* Takes a line off `rest`. False at the end. */
bool line_next(struct span *rest, struct line *line);

/* Likewise, passing over all but LINE_NUMBERS. */
bool line_next_numbers(struct span *rest, struct line *line);

/* A line's cells, without the empty ones at either end. */
struct cells {
    struct span rest;
    char separator; /* ' ' stands for any run of blanks */
    size_t indent;  /* how many empty cells came first */
};

struct cells cells_of(struct span content, char separator);

/* Without blanks and quotes around it. False at the end. */
bool cells_next(struct cells *cells, struct span *cell);

size_t cells_count(struct cells cells);

/* The very next cell, even if it is empty. */
struct span cells_take(struct cells *cells);

struct dialect {
    char separator; /* as in struct cells */
    /* Which marks some cell uses beyond doubt: [0] the point, [1] the comma. */
    bool marks_decimals[2];
    bool marks_thousands[2];
};

/* `body` starts at the first line of numbers. `header` is the line of words above it, or empty. */
bool dialect_find(const struct text *text, struct span body, struct span header,
                  struct dialect *dialect);

/* Refuses a cell that is no number, or that could be either of two. */
bool dialect_read(const struct text *text, const struct dialect *dialect, struct span cell,
                  struct numeral *numeral);

/* How some numbers are written, which tells a header or an index from the data. */
struct notation {
    size_t count;
    size_t integer_count;
    bool has_whole_decimal; /* such as 6.0 */
};

struct table {
    struct numbers *numbers;
    size_t width;
    size_t height;
    char separator;
    struct span header;    /* the last line of words above the numbers, or empty */
    bool has_corner;       /* the header numbers the columns, all but the first */
    struct span first_row; /* for messages */
    struct notation first_row_notation;
    struct notation first_column_notation;
    struct notation inner_notation; /* of the rest, and of a single column below its top */
};

/* Reads every row and column, labels included, into table->numbers. */
bool table_read(const struct text *text, struct table *table);

/* Removes what is surely a label, and refuses what may be one. A list ends as one row or column. */
bool labels_remove(const struct text *text, struct table *table);

/*
 * In a regular CSV file whose other columns hold words, blanks out every column but the wanted one.
 * Lines keep their numbers. `bytes` is all.start, for writing.
 */
void column_isolate(const struct text *text, char *bytes);

/* For a text that was refused: where it is such a file but for some rows, blames the first. */
void column_blame(const struct text *text);

/* The opening bracket, or NULL if the numbers do not begin within one. */
const char *brackets_find(const struct text *text);

bool brackets_read(const struct text *text, const char *opening, struct numbers *numbers);

#endif

/* Decoded text as lines and cells, and refusals that point at them. */
#ifndef API_FORMATS_TEXT_LINES_H
#define API_FORMATS_TEXT_LINES_H

#include "api/base/problem.h"
#include "api/formats/text/words.h"

struct text {
    struct span all;
    const char *field;
    bool is_list; /* of angles, where other fields take a table */
    struct problem *problem;
};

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
    struct span remark;  /* the comment at its end */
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

#endif

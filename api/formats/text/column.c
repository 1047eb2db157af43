/* The angles or shifts in a CSV file whose other columns hold words, such as file names. */
#include "api/formats/text/table.h"

#include <string.h>

struct layout {
    char separator;
    size_t width;
    size_t wanted;
};

/* False unless exactly one of several columns is wanted. */
static bool read_header(const struct text *text, const struct line *line, struct layout *layout)
{
    const char *separator = span_find(line->content, ";\t");
    *layout =
        (struct layout){.separator = (char)(separator < line->content.end ? *separator : ',')};
    size_t found = 0;
    for (struct cells cells = {.rest = line->content, .separator = layout->separator};
         span_length(cells.rest) > 0; layout->width++) {
        if (text_wants_column(text, phrase_meanings(cells_take(&cells)))) {
            layout->wanted = layout->width;
            found++;
        }
    }
    return line->kind == LINE_WORDS && line->number_count == 0 && found == 1 && layout->width > 1;
}

/* The number in the wanted column. False for a row that does not fit, or that sums up. */
static bool find_number(const struct line *line, const struct layout *layout, struct span *number)
{
    struct cells cells = {.rest = line->content, .separator = layout->separator};
    *number = (struct span){line->content.start, line->content.start};
    for (size_t column = 0; column < layout->width; column++) {
        struct span cell = cells_take(&cells);
        if (column == layout->wanted) {
            *number = cell;
        } else if (phrase_meanings(cell) & (MEANS_OTHER_UNIT | MEANS_SUMMARY)) {
            return false;
        }
    }
    struct numeral numeral;
    return cells_count(cells) == 0 && numeral_scan(*number, &numeral);
}

static bool is_row(const struct line *line)
{
    return line->kind == LINE_WORDS || line->kind == LINE_NUMBERS;
}

/* Words that begin in a later row only are more likely a footer, or damage. */
static bool has_regular_words(struct span rows, const struct layout *layout)
{
    size_t row_count = 0;
    bool has_words = false;
    struct span number;
    for (struct line line; line_next(&rows, &line);) {
        if (!is_row(&line)) {
            continue;
        }
        has_words |= row_count++ == 0 && line.kind == LINE_WORDS;
        if (!has_words || !find_number(&line, layout, &number)) {
            return false;
        }
    }
    return row_count > 1;
}

/* Takes the lines up to the header off `rows`. */
static bool find_header(const struct text *text, struct span *rows, struct layout *layout)
{
    struct line line;
    while (line_next(rows, &line) && line.kind != LINE_NUMBERS) {
        if (read_header(text, &line, layout)) {
            return true;
        }
    }
    return false;
}

void column_blame(const struct text *text)
{
    struct span rows = text->all;
    struct layout layout;
    size_t sound_count = 0;
    size_t faulty_count = 0;
    struct span first_row = {0};
    struct span first_cell = {0};
    bool has_header = find_header(text, &rows, &layout);
    struct span number;
    for (struct line line; has_header && line_next(&rows, &line);) {
        if (is_row(&line) && find_number(&line, &layout, &number)) {
            sound_count += line.kind == LINE_WORDS;
        } else if (is_row(&line) && faulty_count++ == 0) {
            first_row = line.content;
            first_cell = number;
        }
    }
    struct numeral numeral;
    if (faulty_count == 0 || sound_count == 0 ||
        phrase_meanings(first_row) & (MEANS_OTHER_UNIT | MEANS_SUMMARY)) {
        return;
    }
    if (span_length(first_cell) > 0 && !numeral_scan(first_cell, &numeral)) {
        text_refuse_cell(text, first_cell);
    } else {
        text_refuse(text, first_row, "must have the header's %zu columns, with %s in column %zu.",
                    layout.width, text->is_list ? "an angle" : "a shift", layout.wanted + 1);
    }
}

void column_isolate(const struct text *text, char *bytes)
{
    struct span rows = text->all;
    struct line line;
    struct layout layout;
    if (!find_header(text, &rows, &layout) || !has_regular_words(rows, &layout)) {
        return;
    }
    /* The header stays, as a title with any unit. */
    for (struct span number; line_next(&rows, &line);) {
        if (is_row(&line) && find_number(&line, &layout, &number)) {
            char *row = bytes + (line.content.start - text->all.start);
            size_t length = span_length(number);
            memmove(row, number.start, length);
            memset(row + length, ' ', span_length(line.content) - length);
        }
    }
}

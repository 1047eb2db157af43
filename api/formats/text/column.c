/* The angles in a CSV file whose other columns hold words, such as file names. */
#include "api/formats/text/table.h"

#include <string.h>

struct layout {
    char separator;
    size_t width;
    size_t angle_column;
};

/* False unless exactly one of several columns is named as angles. */
static bool read_header(const struct line *line, struct layout *layout)
{
    const char *separator = span_find(line->content, ";\t");
    *layout =
        (struct layout){.separator = (char)(separator < line->content.end ? *separator : ',')};
    size_t found = 0;
    for (struct cells cells = {.rest = line->content, .separator = layout->separator};
         span_length(cells.rest) > 0; layout->width++) {
        if (names_angles(phrase_meanings(cells_take(&cells)))) {
            layout->angle_column = layout->width;
            found++;
        }
    }
    return line->kind == LINE_WORDS && line->number_count == 0 && found == 1 && layout->width > 1;
}

/* The number in the angles' column. False for a row that does not fit, or that sums up. */
static bool find_angle(const struct line *line, const struct layout *layout, struct span *angle)
{
    struct cells cells = {.rest = line->content, .separator = layout->separator};
    *angle = (struct span){line->content.start, line->content.start};
    for (size_t column = 0; column < layout->width; column++) {
        struct span cell = cells_take(&cells);
        if (column == layout->angle_column) {
            *angle = cell;
        } else if (phrase_meanings(cell) & (MEANS_OTHER_UNIT | MEANS_SUMMARY)) {
            return false;
        }
    }
    struct numeral numeral;
    return cells_count(cells) == 0 && numeral_scan(*angle, &numeral);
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
    struct span angle;
    for (struct line line; line_next(&rows, &line);) {
        if (!is_row(&line)) {
            continue;
        }
        has_words |= row_count++ == 0 && line.kind == LINE_WORDS;
        if (!has_words || !find_angle(&line, layout, &angle)) {
            return false;
        }
    }
    return row_count > 1;
}

/* Takes the lines up to the header off `rows`. */
static bool find_header(struct span *rows, struct layout *layout)
{
    struct line line;
    while (line_next(rows, &line) && line.kind != LINE_NUMBERS) {
        if (read_header(&line, layout)) {
            return true;
        }
    }
    return false;
}

void column_blame_angle(const struct text *text)
{
    struct span rows = text->all;
    struct layout layout;
    size_t sound_count = 0;
    size_t faulty_count = 0;
    struct span first_row = {0};
    struct span first_cell = {0};
    bool has_header = find_header(&rows, &layout);
    struct span angle;
    for (struct line line; has_header && line_next(&rows, &line);) {
        if (is_row(&line) && find_angle(&line, &layout, &angle)) {
            sound_count += line.kind == LINE_WORDS;
        } else if (is_row(&line) && faulty_count++ == 0) {
            first_row = line.content;
            first_cell = angle;
        }
    }
    struct numeral numeral;
    if (faulty_count == 0 || sound_count < faulty_count ||
        phrase_meanings(first_row) & (MEANS_OTHER_UNIT | MEANS_SUMMARY)) {
        return;
    }
    if (span_length(first_cell) > 0 && !numeral_scan(first_cell, &numeral)) {
        text_refuse_cell(text, first_cell);
    } else {
        text_refuse(text, first_row,
                    "must have the header's %zu columns, with an angle in column %zu.",
                    layout.width, layout.angle_column + 1);
    }
}

void column_isolate_angles(struct span all, char *bytes)
{
    struct span rows = all;
    struct line line;
    struct layout layout;
    if (!find_header(&rows, &layout) || !has_regular_words(rows, &layout)) {
        return;
    }
    /* The header stays, as a title with any unit. */
    for (struct span angle; line_next(&rows, &line);) {
        if (is_row(&line) && find_angle(&line, &layout, &angle)) {
            char *row = bytes + (line.content.start - all.start);
            size_t length = span_length(angle);
            memmove(row, angle.start, length);
            memset(row + length, ' ', span_length(line.content) - length);
        }
    }
}

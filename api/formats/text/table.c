/* Rows of numbers, below any titles and a header. */
#include "api/formats/text/table.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

struct reader {
    const struct text *text;
    struct table *table;
    struct dialect dialect;
    struct span body; /* from the first row on */
    struct line header;
    struct line above_header;
    size_t indent;
    size_t unit_count;
    bool starts_with_unit;
};

static bool is_date_or_time(struct span word)
{
    const char *mark = span_skip(word, "0123456789");
    return span_length(word) >= 8 && mark > word.start && mark < word.end &&
           strchr("-/.:", *mark) && memchr(mark + 1, *mark, (size_t)(word.end - mark - 1));
}

static bool is_damaged_number(struct span word)
{
    const char *digit = span_find(word, "0123456789");
    struct span before = {word.start + (*word.start == 'O'), digit}; /* a mistyped zero */
    return word_meaning(word) & MEANS_MISSING || *word.start == '#' ||
           (digit < word.end && !phrase_has_letter(before) && !is_date_or_time(word));
}

/* To pass over such a line as a title would lose data. */
static bool is_damaged_row(const struct line *line)
{
    return (line->starts_with_number && line->number_count > line->word_count) ||
           (line->word_count == 1 && is_damaged_number(line->first_word)) ||
           (word_meaning(line->first_word) & MEANS_MISSING && line->first_word.start[0] != '-');
}

/* Such as "about -33.5", or "about 90" under "angle". "Scan 12" alone is a title. */
static bool is_annotated_value(const struct line *line, const struct line *above)
{
    if (line->word_count != 1 || line->number_count != 1) {
        return false;
    }
    struct span value = span_trim((struct span){line->first_word.end, line->content.end});
    return span_find(value, "-.") < value.end ||
           (above->word_count == 1 && names_angles(phrase_meanings(above->content)));
}

/* Leaves `body` at the first line of numbers. */
static bool read_titles(struct reader *reader)
{
    const struct text *text = reader->text;
    struct span suspect = {0};
    struct span rest = text->all;
    for (struct line line; reader->body = rest, line_next(&rest, &line);) {
        if (line.kind == LINE_NUMBERS) {
            return true;
        }
        if (line.kind == LINE_WORDS && is_damaged_row(&line)) {
            return text_refuse_cell(text, line.first_word);
        }
        if (line.kind == LINE_WORDS && (!suspect.start || line.number_count > 0)) {
            suspect = line.first_word;
        }
        bool may_name = line.kind == LINE_WORDS || reader->header.kind != LINE_WORDS;
        if (may_name && phrase_has_letter(line.content)) {
            reader->above_header = reader->header;
            reader->header = line;
        }
    }
    return suspect.start
               ? text_refuse_cell(text, suspect)
               : refuse_file(text->problem, text->field, "is empty. It needs at least one number.");
}

static bool cells_count_up(struct cells cells)
{
    double next = NAN;
    struct numeral numeral;
    for (struct span cell; cells_next(&cells, &cell);) {
        double value = numeral_scan(cell, &numeral) ? numeral_value(&numeral) : NAN;
        if (isnan(next) ? value != 0 && value != 1 : value != next) {
            return false;
        }
        next = value + 1;
    }
    return true;
}

/* pandas writes ",0,1,2" above rows that begin with their index. */
static void take_numeric_header(struct reader *reader)
{
    struct span rest = reader->body;
    struct line first;
    struct line second;
    line_next(&rest, &first);
    struct span below = rest;
    if (!line_next_numbers(&rest, &second)) {
        return;
    }
    struct cells names = cells_of(first.content, reader->dialect.separator);
    struct cells row = cells_of(second.content, reader->dialect.separator);
    bool is_set_in = names.indent == row.indent + 1 ||
                     (names.separator == ' ' && isblank((unsigned char)*first.content.start));
    if (is_set_in && cells_count(names) + 1 == cells_count(row) && cells_count_up(names)) {
        reader->header = first;
        reader->table->has_corner = true;
        reader->body = below;
    }
}

/* A line of words and numbers that is as wide as the table is a header only as in "view,0,1,2". */
static bool check_header(struct reader *reader)
{
    const struct line *header = &reader->header;
    struct cells cells = cells_of(header->content, reader->dialect.separator);
    const struct table *table = reader->table;
    if (header->kind != LINE_WORDS) {
        return true;
    }
    if (table->width == 1 && header->starts_with_number &&
        !(phrase_meanings(header->content) & (MEANS_VIEW | MEANS_ANGLE))) {
        return text_refuse_cell(reader->text, span_trim(header->content));
    }
    if (table->width == 1 && !header->starts_with_number &&
        is_annotated_value(header, &reader->above_header)) {
        return text_refuse(reader->text, span_trim(header->content),
                           "may be a title or the first value. Remove the word, or begin the line "
                           "with #.");
    }
    size_t name_count = cells_count(cells);
    if (name_count > table->width && !reader->text->is_list &&
        table->first_row.end[-1] == table->separator) {
        return text_refuse(reader->text, header->content,
                           "names a column that has no values. Fill them in, or remove the name.");
    }
    if (name_count != table->width) {
        return true;
    }
    struct cells after_corner = cells;
    struct span cell;
    cells_next(&after_corner, &cell);
    struct numeral numeral;
    if (table->width > 1 && !numeral_scan(cell, &numeral) && cells_count_up(after_corner)) {
        reader->table->has_corner = true;
        return true;
    }
    while (cells_next(&cells, &cell)) {
        if (numeral_scan(cell, &numeral)) {
            return text_refuse_cell(reader->text, header->first_word);
        }
    }
    return true;
}

static void note_notation(struct notation *notation, const struct numeral *numeral, double value)
{
    notation->count++;
    notation->integer_count += numeral->is_integer;
    notation->has_whole_decimal |= !numeral->is_integer && value == trunc(value);
}

static bool is_zero_padded(const char *digits)
{
    return digits[0] == '0' && isdigit((unsigned char)digits[1]);
}

static bool read_cell(struct reader *reader, struct span row, struct span cell, size_t column)
{
    const struct text *text = reader->text;
    struct table *table = reader->table;
    if (span_length(cell) == 0) {
        return text_refuse(text, row, "has an empty cell where a number is missing. Fill it in.");
    }
    if (table->separator == ',' && column > 0 && cell.start[-1] == ',' &&
        is_zero_padded(cell.start) && !is_zero_padded(row.start)) {
        return text_refuse(text, cell,
                           "follows a comma that may mark decimals or thousands. Write decimal "
                           "points, and no leading zeros.");
    }
    struct numeral numeral;
    if (!dialect_read(text, &reader->dialect, cell, &numeral) ||
        (numeral.unit && !text_check_unit(text, cell))) {
        return false;
    }
    reader->unit_count += numeral.unit != 0;
    reader->starts_with_unit |= numeral.unit && table->numbers->count == 0;
    double value = numeral_value(&numeral);
    if (table->height == 0) {
        note_notation(&table->first_row_notation, &numeral, value);
    } else if (column > 0 || table->width == 1) {
        note_notation(&table->inner_notation, &numeral, value);
    }
    if (column == 0) {
        note_notation(&table->first_column_notation, &numeral, value);
    }
    return numbers_append(table->numbers, value, text->problem);
}

static bool read_row(struct reader *reader, const struct line *line)
{
    struct table *table = reader->table;
    struct span row = span_trim(line->content);
    if (line->kind == LINE_WORDS) {
        return text_refuse_cell(reader->text, line->first_word);
    }
    struct cells cells = cells_of(line->content, table->separator);
    size_t length = 0;
    for (struct span cell; cells_next(&cells, &cell); length++) {
        if (!read_cell(reader, row, cell, length)) {
            return false;
        }
    }
    if (table->height++ == 0) {
        table->width = length;
        table->first_row = row;
        reader->indent = cells.indent;
    }
    if (cells.indent != reader->indent) {
        return text_refuse(reader->text, cells.indent > reader->indent ? row : table->first_row,
                           "begins with an empty cell where a number is missing. Fill it in or, "
                           "if the line is a header, remove it.");
    }
    return length == table->width ||
           text_refuse(reader->text, row,
                       "has length %zu, and the rows before it %zu. Make all rows equally long, "
                       "and begin any line that holds no data with #.",
                       length, table->width);
}

static bool read_rows(struct reader *reader)
{
    const struct text *text = reader->text;
    struct table *table = reader->table;
    for (struct line line; line_next(&reader->body, &line);) {
        bool is_row = line.kind == LINE_WORDS || line.kind == LINE_NUMBERS;
        if ((is_row && !read_row(reader, &line)) ||
            !text_check_unit(text, is_row ? line.comment : line.content)) {
            return false;
        }
    }
    if (table->height == 1 && reader->indent > 0 && table->separator != '\t') {
        return text_refuse(text, table->first_row,
                           "begins with an empty cell where a number is missing. Fill it in.");
    }
    if (reader->starts_with_unit && reader->unit_count == 1 && table->height > 2) {
        return text_refuse(text, table->first_row,
                           "is the only line with a unit, so it may be a title. Remove the unit "
                           "or the line.");
    }
    return true;
}

/* The header's own unit is judged once the column is known. */
static bool check_title_units(const struct reader *reader, struct span titles)
{
    for (struct line line; line_next(&titles, &line);) {
        if (!text_check_unit(reader->text, line.comment) ||
            (line.content.start != reader->header.content.start &&
             !text_check_unit(reader->text, line.content))) {
            return false;
        }
    }
    return true;
}

/* CSV writers quote a single column's missing value, so that it is not an empty row. */
static bool check_missing_values(const struct text *text, const struct line *header)
{
    struct span rest = {header->kind == LINE_WORDS ? header->content.start : text->all.start,
                        text->all.end};
    for (struct line line; line_next(&rest, &line);) {
        struct span cell = span_trim(line.content);
        if (line.kind == LINE_EMPTY && span_length(cell) == 2 &&
            memcmp(cell.start, "\"\"", 2) == 0) {
            return text_refuse(text, cell,
                               "is an empty cell where a number is missing. Fill it in.");
        }
    }
    return true;
}

bool table_read(const struct text *text, struct table *table)
{
    struct reader reader = {
        .text = text,
        .table = table,
        .header.content = {text->all.end, text->all.end},
    };
    if (!read_titles(&reader) ||
        !dialect_find(text, reader.body, reader.header.content, &reader.dialect)) {
        return false;
    }
    table->separator = reader.dialect.separator;
    take_numeric_header(&reader);
    table->header = reader.header.content;
    return check_title_units(&reader, (struct span){text->all.start, reader.body.start}) &&
           read_rows(&reader) && check_header(&reader) &&
           (table->width > 1 || check_missing_values(text, &reader.header));
}

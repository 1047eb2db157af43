/* Rows and columns that hold numbers but no data: an index, a numbered header, angles. */
#include "api/formats/text/table.h"

#include <math.h>
#include <string.h>

#define IF_DATA "If it is data, send an .npy file or a JSON array."

/* From these lengths on, a pattern is taken to be no accident. */
enum {
    SUSPECT_COUNTER = 3,
    SURE_COUNTER = 8,
    SUSPECT_SPACING = 4,
    SUSPECT_MONOTONIC = 12,
};

/* A row or a column. */
struct series {
    const double *values;
    size_t stride;
    size_t count;
};

static struct series column_of(const struct table *table, size_t column)
{
    return (struct series){table->numbers->values + column, table->width, table->height};
}

static struct series row_of(const struct table *table, size_t row)
{
    return (struct series){table->numbers->values + row * table->width, 1, table->width};
}

static double step_to(struct series series, size_t index)
{
    return series.values[index * series.stride] - series.values[(index - 1) * series.stride];
}

static bool is_monotonic(struct series series)
{
    for (size_t index = 1; index < series.count; index++) {
        if (!(step_to(series, index) * step_to(series, 1) > 0)) {
            return false;
        }
    }
    return true;
}

static bool is_evenly_spaced(struct series series)
{
    for (size_t index = 1; index < series.count; index++) {
        if (!(fabs(step_to(series, index) / step_to(series, 1) - 1) < 1e-6)) {
            return false;
        }
    }
    return true;
}

static bool is_counter(struct series series)
{
    return (series.values[0] == 0 || series.values[0] == 1) &&
           (series.count == 1 || step_to(series, 1) == 1) && is_evenly_spaced(series);
}

static bool is_all_integers(const struct notation *notation)
{
    return notation->integer_count == notation->count;
}

static void keep_columns(struct table *table, size_t first, size_t count)
{
    double *values = table->numbers->values;
    for (size_t row = 0; row < table->height; row++) {
        memmove(values + row * count, values + row * table->width + first, count * sizeof *values);
    }
    table->width = count;
}

static void remove_first_row(struct table *table)
{
    double *values = table->numbers->values;
    memmove(values, values + table->width, --table->height * table->width * sizeof *values);
}

/* What the header says of the columns. */
struct names {
    bool has_index;      /* its first cell is empty, left out, or a name for a counter */
    unsigned first;      /* meanings of the first column's name */
    size_t wanted_count; /* of the columns that are named as shifts, or angles in degrees */
    size_t wanted_column;
    struct span wanted_name;
};

static struct names read_names(const struct text *text, const struct table *table)
{
    struct names names = {.has_index = table->has_corner};
    struct cells cells = cells_of(table->header, table->separator);
    size_t count = cells_count(cells);
    bool lacks_first = count > 0 && count + 1 == table->width;
    if (count != table->width && !lacks_first) {
        return names;
    }
    /* R leaves the first name out, but a title of few words looks the same. */
    names.has_index |= lacks_first && (cells.indent > 0 || *table->header.start == '"');
    struct span cell;
    for (size_t column = lacks_first; cells_next(&cells, &cell); column++) {
        unsigned meanings = phrase_meanings(cell);
        names.first = column == 0 ? meanings : names.first;
        if (text_wants_column(text, meanings) && !(meanings & MEANS_OTHER_UNIT) &&
            (!lacks_first || names.has_index)) {
            names.wanted_count++;
            names.wanted_column = column;
            names.wanted_name = cell;
        }
    }
    names.has_index |= names.first & (MEANS_INDEX | MEANS_VIEW) && !names_angles(names.first);
    return names;
}

/* pandas puts 0 above a single column, and some programs the number of values. */
static bool check_top_of_column(const struct text *text, struct table *table)
{
    const double *values = table->numbers->values;
    if (table->height < 3 || !is_all_integers(&table->first_row_notation)) {
        return true;
    }
    bool differs =
        table->inner_notation.integer_count == 0 && table->inner_notation.has_whole_decimal;
    if (values[0] == 0 && differs && values[1] == 0) {
        remove_first_row(table);
        return true;
    }
    struct series below = {values + 1, 1, table->height - 1};
    bool stands_out = text->is_list && below.count >= SUSPECT_SPACING && is_monotonic(below) &&
                      !is_monotonic(column_of(table, 0));
    bool may_be_header = values[0] == 0 ? stands_out || (differs && !text->is_list)
                                        : stands_out && values[0] == (double)below.count;
    return !may_be_header ||
           text_refuse(text, table->first_row,
                       "may be a header or a count. If so, remove the line. " IF_DATA);
}

static bool remove_numbered_header(const struct text *text, struct table *table)
{
    if (table->has_corner || table->height == 1) {
        return true;
    }
    if (table->width == 1) {
        return check_top_of_column(text, table);
    }
    if (table->width < SUSPECT_COUNTER || !is_counter(row_of(table, 0)) ||
        !is_all_integers(&table->first_row_notation)) {
        return true;
    }
    if (table->inner_notation.integer_count == 0 ||
        (!text->is_list && table->width >= SURE_COUNTER && !is_evenly_spaced(row_of(table, 1)))) {
        remove_first_row(table);
        return true;
    }
    return text_refuse(
        text, table->first_row,
        "may be a header that numbers the columns. If so, remove the line. " IF_DATA);
}

/* An index, and beside it something that rises or falls through at most two turns. */
static bool is_indexed_list(const struct table *table)
{
    struct series angles = column_of(table, 1);
    return is_monotonic(angles) &&
           fabs(angles.values[(angles.count - 1) * angles.stride] - angles.values[0]) <= 720 &&
           (is_all_integers(&table->first_column_notation) ||
            table->inner_notation.integer_count == 0);
}

/* As when the column of angles was left empty. */
static bool is_index_alone(const struct table *table)
{
    struct span name =
        span_trim((struct span){table->header.start, span_find(table->header, ",;\t")});
    bool is_unnamed = span_length(name) == 0 && span_length(table->header) > 0 &&
                      strchr(",;", table->first_row.end[-1]) &&
                      !strchr(",;", *table->first_row.start);
    return table->width == 1 && is_counter(column_of(table, 0)) &&
           (is_unnamed || word_meaning(name) & MEANS_INDEX);
}

static bool pick_angles(const struct text *text, struct table *table)
{
    if (is_index_alone(table)) {
        return text_refuse(text, table->header,
                           "heads an index with no angles beside it. Add them or, if these are the "
                           "angles, name the column angle.");
    }
    struct names names = read_names(text, table);
    /* Between blanks, the words of a title cannot be told from the names of columns. */
    bool is_named = names.wanted_count == 1 && (table->separator != ' ' || names.has_index);
    bool says_degrees = is_named && phrase_meanings(names.wanted_name) & MEANS_DEGREES;
    if (!says_degrees && !text_check_unit(text, table->header)) {
        return false;
    }
    if (is_named) {
        keep_columns(table, names.wanted_column, 1);
        return true;
    }
    bool is_counted = table->width > 1 && is_counter(column_of(table, 0));
    bool is_index = names.has_index && !names_angles(names.first) && !(names.first & MEANS_VIEW);
    if (table->width > 1 && is_index &&
        (is_counted || (table->height > 1 && is_monotonic(column_of(table, 0))))) {
        keep_columns(table, 1, table->width - 1);
    } else if (table->width == 2 && table->height > 1 && is_counted && !names_angles(names.first) &&
               is_indexed_list(table)) {
        keep_columns(table, 1, 1);
    }
    return table->width == 1 || table->height == 1 ||
           text_refuse(text, table->first_row,
                       "begins a table of %zu × %zu numbers, and it is not clear which are the "
                       "angles. Send one row or one column, or a CSV file with one column named "
                       "angle.",
                       table->height, table->width);
}

static bool remove_label_column(const struct text *text, struct table *table)
{
    struct names names = read_names(text, table);
    struct series first = column_of(table, 0);
    bool is_named = names.has_index || names_angles(names.first);
    bool is_sure = is_named &&
                   (is_counter(first) || (is_monotonic(first) &&
                                          (table->height >= SUSPECT_SPACING || table->has_corner)));
    if (!is_sure && table->height >= SUSPECT_COUNTER && is_counter(first)) {
        is_sure = (is_all_integers(&table->first_column_notation) &&
                   table->inner_notation.integer_count == 0) ||
                  (table->height >= SURE_COUNTER && !is_evenly_spaced(column_of(table, 1)));
        is_named = true;
    } else if (table->separator == ' ' && !table->has_corner) {
        is_named = false;
    }
    if (is_sure) {
        keep_columns(table, 1, table->width - 1);
    }
    return is_sure || !is_named ||
           text_refuse(text, table->first_row,
                       "begins with a column that may hold an index or angles. If so, remove "
                       "the column. " IF_DATA);
}

/* Measurements resemble their neighbours, and angles or positions beside them do not. */
static bool is_axis(struct series edge, struct series neighbour)
{
    return (edge.count >= SUSPECT_SPACING && is_evenly_spaced(edge) &&
            !is_evenly_spaced(neighbour)) ||
           (edge.count >= SUSPECT_MONOTONIC && is_monotonic(edge) && !is_monotonic(neighbour));
}

static bool check_edges(const struct text *text, const struct table *table)
{
    if (table->width == 1 || table->height == 1) {
        return true;
    }
    const char *edge =
        is_axis(column_of(table, 0), column_of(table, 1)) ? "first column"
        : is_axis(column_of(table, table->width - 1), column_of(table, table->width - 2))
            ? "last column"
        : is_axis(row_of(table, 0), row_of(table, 1)) ? "first row"
                                                      : NULL;
    return !edge || text_refuse(text, table->first_row,
                                "begins a table whose %s of numbers runs steadily, as angles or "
                                "positions do. If so, remove it. " IF_DATA,
                                edge);
}

bool labels_remove(const struct text *text, struct table *table)
{
    if (!remove_numbered_header(text, table)) {
        return false;
    }
    if (text->is_list) {
        return pick_angles(text, table);
    }
    /* Positions run steadily in vectors, whose count of columns shows whether one is a label. */
    if (text_is_for(text, "vectors")) {
        return table->width != NUMBERS_IN_VECTOR + 1 || remove_label_column(text, table);
    }
    struct names names = read_names(text, table);
    if (names.wanted_count == 1 && table->separator != ' ') {
        keep_columns(table, names.wanted_column, 1);
    }
    return (table->width == 1 || remove_label_column(text, table)) && check_edges(text, table);
}

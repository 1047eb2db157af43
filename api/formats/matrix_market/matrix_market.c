#include "api/formats/matrix_market/matrix_market.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "api/base/words.h"
#include "api/formats/matrix/matrix.h"
#include "api/formats/text/text.h"
#include "api/formats/text/words.h"

enum {
    LINE_SIZE = 1025, /* the format's own limit, and a NUL */
    BANNER_WORDS = 5,
};

enum symmetry {
    GENERAL,
    SYMMETRIC,
    SKEW_SYMMETRIC
};

struct reader {
    struct text_stream stream;
    const char *field;
    struct problem *problem;
    size_t line_number;
    char line[LINE_SIZE];
    bool is_array;
    bool is_pattern;
    enum symmetry symmetry;
    int triangle; /* the side of the diagonal on which entries were found: 1 below, −1 above */
    size_t entry_count;
    struct matrix_builder builder;
};

static bool is_blank(int32_t character)
{
    return character == ' ' || character == '\t' || character == NO_BREAK_SPACE;
}

bool matrix_market_recognise(const unsigned char *start, size_t length)
{
    struct text_stream stream;
    text_stream_from_memory(&stream, start, length);
    int32_t character;
    do {
        character = text_stream_next(&stream);
    } while (is_blank(character) || character == '\n');
    bool has_percent = character == '%';
    while (character == '%') {
        character = text_stream_next(&stream);
    }
    for (const char *name = "matrixmarket"; *name; name++) {
        if (character != *name && character != toupper(*name)) {
            return false;
        }
        character = text_stream_next(&stream);
    }
    return has_percent;
}

static bool refuse(const struct reader *reader, const char *cause)
{
    return refuse_file(reader->problem, reader->field, ", line %zu: \"%.60s\" %s",
                       reader->line_number, reader->line, cause);
}

/* Without leading blanks. What is too long or not ASCII gets a '?', which is no number. */
static bool read_line(struct reader *reader)
{
    size_t length = 0;
    int32_t character = text_stream_next(&reader->stream);
    bool has_line = character != EOF;
    for (; character != EOF && character != '\n'; character = text_stream_next(&reader->stream)) {
        if (length == LINE_SIZE - 1) {
            reader->line[length - 1] = '?';
        } else if (!is_blank(character)) {
            reader->line[length++] = (char)(character > 0 && character < 0x80 ? character : '?');
        } else if (length > 0) {
            reader->line[length++] = ' ';
        }
    }
    reader->line[length] = '\0';
    reader->line_number++;
    return has_line;
}

/* Skips comments and empty lines. */
static bool read_data_line(struct reader *reader)
{
    while (read_line(reader)) {
        if (reader->line[0] && reader->line[0] != '%') {
            return true;
        }
    }
    return false;
}

static bool read_banner(struct reader *reader)
{
    static const char *const objects[] = {"matrix", NULL};
    static const char *const layouts[] = {"coordinate", "array", NULL};
    static const char *const types[] = {"pattern",          "real", "double", "integer",
                                        "unsigned-integer", NULL};
    static const char *const symmetries[] = {"general", "symmetric", "skew-symmetric", NULL};
    while (read_line(reader) && !strchr(reader->line, '%')) {
    }
    char words[BANNER_WORDS][24] = {0};
    const char *banner = reader->line + strcspn(reader->line, "%");
    sscanf(banner, "%23s %23s %23s %23s %23s", words[0], words[1], words[2], words[3], words[4]);
    int layout = find_word(layouts, words[2]);
    int type = find_word(types, words[3]);
    int symmetry = find_word(symmetries, words[4]);
    reader->is_array = layout == 1;
    reader->is_pattern = type == 0;
    if (find_word(objects, words[1]) < 0 || layout < 0 || type < 0 || symmetry < 0 ||
        (reader->is_array && reader->is_pattern)) {
        return refuse(reader, "cannot be read. After \"%%MatrixMarket matrix\" must come "
                              "coordinate or array; real, integer or, for coordinates, pattern; "
                              "and general, symmetric or skew-symmetric.");
    }
    reader->symmetry = (enum symmetry)symmetry;
    return true;
}

/* The line must hold exactly `count` of them, with no commas and no units. */
static bool parse_numbers(const char *line, size_t count, double *numbers)
{
    for (size_t index = 0; index < count; index++) {
        struct span word = {line, line + strcspn(line, " ,")};
        struct numeral numeral;
        if (!numeral_scan(word, &numeral) || numeral.unit || numeral.thousands_mark) {
            return false;
        }
        numbers[index] = numeral_value(&numeral);
        line = word.end + strspn(word.end, " ");
    }
    return *line == '\0';
}

static bool read_sizes(struct reader *reader)
{
    double sizes[3] = {0};
    if (!read_data_line(reader) || !parse_numbers(reader->line, reader->is_array ? 2 : 3, sizes)) {
        return refuse(reader, reader->is_array
                                  ? "should be the numbers of rows and columns."
                                  : "should be the numbers of rows, columns and entries.");
    }
    if (reader->symmetry != GENERAL && sizes[0] != sizes[1]) {
        return refuse(reader, "is not square, so the first line must say general.");
    }
    double listed = sizes[2];
    if (reader->is_array) {
        double diagonal = reader->symmetry == SYMMETRIC ? sizes[0] : -sizes[0];
        listed = sizes[0] * sizes[1];
        listed = reader->symmetry == GENERAL ? listed : (listed + diagonal) / 2;
    }
    if (!matrix_builder_begin(&reader->builder, sizes[0], sizes[1],
                              reader->symmetry == GENERAL ? listed : 2 * listed, reader->problem)) {
        return false;
    }
    reader->entry_count = (size_t)listed;
    return true;
}

static bool add_entry(struct reader *reader, double row, double column, double value)
{
    struct matrix_builder *builder = &reader->builder;
    if (!matrix_builder_add(builder, reader->line_number, row, column, value, reader->problem)) {
        return false;
    }
    if (reader->symmetry == GENERAL) {
        return true;
    }
    if (row == column) {
        return reader->symmetry == SYMMETRIC || value == 0 ||
               refuse(reader, "lies on the diagonal, which is zero in a skew-symmetric matrix.");
    }
    int triangle = row > column ? 1 : -1;
    if (reader->triangle == -triangle) {
        return refuse(reader, "lies across the diagonal from earlier entries. List one triangle, "
                              "or let the first line say general.");
    }
    reader->triangle = triangle;
    double mirrored_row = column;
    double mirrored_column = row;
    return matrix_builder_add(builder, reader->line_number, mirrored_row, mirrored_column,
                              reader->symmetry == SYMMETRIC ? value : -value, reader->problem);
}

static bool read_coordinates(struct reader *reader)
{
    double numbers[3] = {0, 0, 1};
    if (!parse_numbers(reader->line, reader->is_pattern ? 2 : 3, numbers)) {
        return refuse(reader, reader->is_pattern
                                  ? "should be a row and a column, separated by a space."
                                  : "should be a row, a column and a value such as -1.5 or 2e-3, "
                                    "separated by spaces.");
    }
    return add_entry(reader, numbers[0], numbers[1], numbers[2]);
}

/* An array is listed column by column, and with a symmetry only from the diagonal down. */
static size_t first_listed_row(const struct reader *reader, size_t column)
{
    return reader->symmetry == GENERAL ? 1 : column + (reader->symmetry == SKEW_SYMMETRIC);
}

static bool read_array_value(struct reader *reader, size_t *row, size_t *column)
{
    if (*row > reader->builder.row_count) {
        *row = first_listed_row(reader, ++*column);
    }
    double value;
    if (!parse_numbers(reader->line, 1, &value)) {
        return refuse(reader, "should be one value, such as -1.5 or 2e-3.");
    }
    return add_entry(reader, (double)(*row)++, (double)*column, value);
}

static bool read_entries(struct reader *reader)
{
    size_t column = 1;
    size_t row = first_listed_row(reader, column);
    for (size_t entry = 0; entry < reader->entry_count; entry++) {
        if (!read_data_line(reader)) {
            return refuse_file(
                reader->problem, reader->field,
                "is cut off: it declares %zu entries, and has %zu. Send the whole file.",
                reader->entry_count, entry);
        }
        if (!(reader->is_array ? read_array_value(reader, &row, &column)
                               : read_coordinates(reader))) {
            return false;
        }
    }
    return !read_data_line(reader) ||
           refuse(reader, "comes after all the entries that the file declares. Correct their "
                          "number, or remove the line.");
}

bool matrix_market_decode(const struct decoding *decoding, struct problem *problem)
{
    if (!upload_is_for(decoding, "matrix")) {
        return refuse_file(problem, decoding->field,
                           "is a Matrix Market file, which only the field matrix takes. Send an "
                           ".npy or MAT file, or numbers as text.");
    }
    char path[PATH_MAX];
    FILE *in = fopen(upload_path(decoding, path), "rbe");
    if (!in) {
        return problem_storage(problem, "open a file");
    }
    struct reader reader = {
        .field = decoding->field,
        .problem = problem,
        .builder = {.decoding = decoding, .place = "line", .first_index = 1},
    };
    text_stream_from_file(&reader.stream, in);
    bool ok = read_banner(&reader) && read_sizes(&reader) && read_entries(&reader);
    ok = ferror(in) ? problem_storage(problem, "read a file")
                    : ok && matrix_builder_keep(&reader.builder, problem);
    matrix_builder_clear(&reader.builder);
    fclose(in);
    return ok;
}

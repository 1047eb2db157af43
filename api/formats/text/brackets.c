/* Arrays as Python, NumPy and MATLAB print or spell them. Every number in them is data. */
#include "api/formats/text/table.h"

#include <ctype.h>
#include <string.h>

#define OPENING "[({"
#define CLOSING "])}"
#define SPACE " \t\n"
#define ENDS_WORD OPENING CLOSING SPACE ",;#%"

/* Depth 0 is outside all brackets, where rows may follow each other too. */
struct reader {
    const struct text *text;
    struct numbers *numbers;
    struct span rest;
    int depth;
    int number_depth;
    size_t counts[ARRAY_MAX_RANK + 1];  /* of the members so far */
    size_t extents[ARRAY_MAX_RANK + 1]; /* 0 until a first one has closed */
    const char *starts[ARRAY_MAX_RANK + 1];
    char previous; /* '0' for a number, or else the bracket or separator */
    bool has_commas;
    bool has_blanks;
};

static const char *skip_name(const char *at)
{
    if (!isalpha((unsigned char)*at)) {
        return at;
    }
    while (isalnum((unsigned char)*at) || *at == '_' || *at == '.') {
        at++;
    }
    return at;
}

/* Past the "np.array(" or "np.float64(" that may stand here. */
static const char *skip_call(const char *at)
{
    static const char *const names[] = {"array",   "matrix", "tensor", "float32",
                                        "float64", "int32",  "int64"};
    const char *end = skip_name(at);
    for (size_t index = 0; *end == '(' && index < sizeof names / sizeof *names; index++) {
        size_t length = strlen(names[index]);
        if ((size_t)(end - at) >= length && memcmp(end - length, names[index], length) == 0) {
            return end + 1;
        }
    }
    return at;
}

static struct span word_at(const char *at)
{
    return (struct span){at, at + strcspn(at, ENDS_WORD)};
}

/* Past "name = " and "array(". */
static const char *skip_preface(const char *at)
{
    const char *sign = skip_name(at);
    sign += strspn(sign, " \t");
    return skip_call(*sign == '=' || *sign == ':' ? sign + 1 + strspn(sign + 1, " \t") : at);
}

const char *brackets_find(const struct text *text)
{
    struct span rest = text->all;
    for (struct line line; line_next(&rest, &line) && line.kind != LINE_NUMBERS;) {
        const char *opening = skip_preface(span_trim(line.content).start);
        if (line.kind != LINE_WORDS || opening >= line.content.end || !strchr(OPENING, *opening)) {
            continue;
        }
        const char *first = opening + strspn(opening, OPENING SPACE);
        struct numeral numeral;
        if (first - opening > 256 || numeral_scan(word_at(skip_call(first)), &numeral)) {
            return opening;
        }
    }
    return NULL;
}

static bool refuse_here(const struct reader *reader, const char *cause)
{
    return text_refuse(reader->text, reader->rest, "%s", cause);
}

static bool open_level(struct reader *reader)
{
    if (reader->depth == (reader->number_depth ? reader->number_depth : ARRAY_MAX_RANK)) {
        return refuse_here(reader, "is nested too deeply. Put all numbers at one depth, within at "
                                   "most 3 brackets.");
    }
    reader->counts[reader->depth++]++;
    reader->counts[reader->depth] = 0;
    reader->starts[reader->depth] = reader->rest.start;
    return true;
}

static bool close_level(struct reader *reader)
{
    int depth = reader->depth--;
    size_t count = reader->counts[depth];
    struct span row = {reader->starts[depth], reader->rest.start + 1};
    if (count == 0) {
        return text_refuse(reader->text, row, "is empty. It needs at least one number.");
    }
    if (reader->extents[depth] && reader->extents[depth] != count) {
        row.start = span_skip(row, SPACE ";");
        return text_refuse(reader->text, row,
                           "has length %zu, and the rows before it %zu. Make all rows equally "
                           "long.",
                           count, reader->extents[depth]);
    }
    reader->extents[depth] = count;
    return true;
}

/*
 * Within single brackets MATLAB ends a row with a semicolon or a line end, where NumPy
 * only wraps.
 */
static bool starts_row(const struct reader *reader, bool after_line_end)
{
    return reader->depth == 1 &&
           (reader->previous == ';' ||
            (reader->previous == '0' && after_line_end && !reader->text->is_list));
}

static bool read_number(struct reader *reader, bool after_line_end)
{
    const struct text *text = reader->text;
    struct span word = word_at(skip_call(reader->rest.start));
    bool is_call = word.start > reader->rest.start;
    struct numeral numeral;
    if (!numeral_scan(word, &numeral) || numeral.thousands_mark || (is_call && *word.end != ')')) {
        return text_refuse_cell(text, word);
    }
    reader->number_depth = reader->number_depth ? reader->number_depth : reader->depth;
    if (reader->depth != reader->number_depth || (reader->previous == ';' && reader->depth > 1)) {
        return refuse_here(reader, "lies outside the brackets of a row. Put all numbers at one "
                                   "depth, or remove the brackets.");
    }
    reader->has_commas |= reader->previous == ',';
    reader->has_blanks |= reader->previous == '0' && !after_line_end;
    if (reader->has_commas && reader->has_blanks) {
        return text_refuse(text, word,
                           "stands among both commas and blanks, so a comma may be a decimal "
                           "comma. Write decimal points, and separate all numbers in one way.");
    }
    if (starts_row(reader, after_line_end) && !(close_level(reader) && open_level(reader))) {
        return false;
    }
    reader->counts[reader->depth]++;
    reader->rest.start = word.end + is_call;
    reader->previous = '0';
    return numbers_append(reader->numbers, numeral_value(&numeral), text->problem);
}

static bool read_sign(struct reader *reader)
{
    char sign = *reader->rest.start;
    bool ok = true;
    if (strchr(OPENING, sign)) {
        ok = open_level(reader);
    } else if (strchr(CLOSING, sign)) {
        ok = reader->depth == 0 || close_level(reader); /* outside, it ends "array(" */
    } else if (strchr(OPENING ",;", reader->previous)) {
        ok = refuse_here(reader, "comes where a number is missing. Fill it in.");
    }
    reader->previous = sign;
    reader->rest.start++;
    return ok;
}

static bool read_next(struct reader *reader)
{
    const char *before = reader->rest.start;
    const char *at = reader->rest.start = span_skip(reader->rest, SPACE);
    struct span word = word_at(at);
    if (at == reader->rest.end) {
        return true;
    }
    if (*at == '#' || *at == '%' || (reader->depth == 0 && strncmp(at, "dtype=", 6) == 0)) {
        reader->rest.start = span_find(reader->rest, isalpha((unsigned char)*at) ? ")\n" : "\n");
        return true;
    }
    if (word.start == word.end) {
        return read_sign(reader);
    }
    if (reader->previous == '0' && (unsigned char)*at > '9' && word_meaning(word) & MEANS_UNIT) {
        reader->rest.start = word.end;
        return true;
    }
    return read_number(reader, memchr(before, '\n', (size_t)(at - before)) != NULL);
}

static bool set_shape(struct reader *reader)
{
    struct shape *shape = &reader->numbers->shape;
    reader->extents[0] = reader->counts[0];
    *shape = (struct shape){0};
    for (int depth = reader->extents[0] == 1; depth <= reader->number_depth; depth++) {
        if (shape->rank == ARRAY_MAX_RANK) {
            return text_refuse(reader->text, (struct span){reader->starts[1], reader->rest.end},
                               "begins a further array. Send only one.");
        }
        shape->extents[shape->rank++] = reader->extents[depth];
    }
    return true;
}

bool brackets_read(const struct text *text, const char *opening, struct numbers *numbers)
{
    struct span rest = text->all;
    for (struct line line; text->is_list && line_next(&rest, &line);) {
        if (!text_check_unit(text, (struct span){line.content.start, line.comment.end})) {
            return false;
        }
    }
    struct reader reader = {.text = text, .numbers = numbers, .rest = {opening, text->all.end}};
    while (reader.rest.start < reader.rest.end) {
        if (!read_next(&reader)) {
            return false;
        }
    }
    if (reader.depth > 0) {
        return text_refuse(text, (struct span){reader.starts[reader.depth], text->all.end},
                           "has no closing bracket. Send the whole array.");
    }
    return set_shape(&reader);
}

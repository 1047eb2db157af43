/* Decoded text as lines and cells, and refusals that point at them. */
#include "api/formats/text/table.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define BLANKS " \t"
#define BETWEEN_WORDS BLANKS ",;|\"'"

enum {
    LONGEST_QUOTE = 40
};

bool text_refuse(const struct text *text, struct span quoted, const char *format, ...)
{
    char cause[sizeof text->problem->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    size_t line = 1;
    for (const char *at = text->all.start; at < quoted.start; at++) {
        line += *at == '\n';
    }
    quoted.end = span_find(quoted, "\n");
    bool is_cut = span_length(quoted) > LONGEST_QUOTE;
    return refuse_file(text->problem, text->field, ", line %zu: \"%.*s%s\" %s", line,
                       is_cut ? LONGEST_QUOTE : (int)span_length(quoted), quoted.start,
                       is_cut ? "…" : "", cause);
}

bool text_refuse_cell(const struct text *text, struct span cell)
{
    if (span_length(cell) == 3 &&
        (memcmp(cell.start, "...", 3) == 0 || memcmp(cell.start, "…", 3) == 0)) {
        return text_refuse(text, cell,
                           "stands for values that were left out in printing. Save them all, as "
                           "numpy.savetxt or numpy.save does.");
    }
    return text_refuse(text, cell,
                       "is not a number. Write one such as -1.5 or 2e-3, with no marks for "
                       "thousands. If the line holds no data, remove it or begin it with #.");
}

bool text_check_unit(const struct text *text, struct span phrase)
{
    return !text->is_list || !(phrase_meanings(phrase) & MEANS_OTHER_UNIT) ||
           text_refuse(text, span_trim(phrase),
                       "names a unit other than degrees, and only angle_unit can set the unit. "
                       "Remove the unit from the text and, for radians, set angle_unit=rad.");
}

static void count_words(struct line *line)
{
    bool follows_number = false;
    struct span rest = line->content;
    while ((rest.start = span_skip(rest, BETWEEN_WORDS)) < rest.end) {
        struct span word = {rest.start, span_find(rest, BETWEEN_WORDS)};
        struct numeral numeral;
        bool is_number = numeral_scan(word, &numeral);
        if (is_number) {
            line->starts_with_number |= line->word_count == 0;
            line->number_count++;
        } else if (!(follows_number && word_meaning(word) & MEANS_UNIT) &&
                   line->word_count++ == 0) {
            line->first_word = word;
        }
        follows_number = is_number;
        rest.start = word.end;
    }
}

/* A spreadsheet writes #N/A, #SPILL! and the like for a fault, and ### in too narrow a column. */
static bool is_faulty_cell(struct span rest)
{
    struct span word = {rest.start, span_find(rest, BETWEEN_WORDS)};
    if (span_length(word) < 3 || *word.start != '#') {
        return false;
    }
    return word_meaning(word) & MEANS_MISSING || strchr("!?", word.end[-1]) ||
           (span_skip(word, "#") == word.end && word.end < rest.end && *word.end != ' ');
}

static bool begins_comment(struct span rest)
{
    return rest.start < rest.end &&
           (strchr("#%!`", *rest.start) || strncmp(rest.start, "//", 2) == 0) &&
           !is_faulty_cell(rest);
}

static const char *find_comment(struct span content)
{
    for (const char *at = content.start + 1; at + 1 < content.end; at++) {
        if ((at[-1] == ' ' || at[-1] == '\t') && strchr("#%!/", *at) &&
            (*at == '#' || strchr(BLANKS "/", at[1])) &&
            begins_comment((struct span){at, content.end})) {
            return at;
        }
    }
    return content.end;
}

bool line_next(struct span *rest, struct line *line)
{
    if (rest->start == rest->end) {
        return false;
    }
    const char *end = memchr(rest->start, '\n', span_length(*rest));
    struct span whole = {rest->start, end ? end : rest->end};
    rest->start = end ? end + 1 : rest->end;
    *line = (struct line){.content = whole, .comment = {whole.end, whole.end}};

    struct span inner = {span_skip(whole, BLANKS "\""), whole.end};
    if (begins_comment(inner)) {
        line->kind = LINE_COMMENT;
        line->content.start = span_skip(inner, "#%!/ ");
        return true;
    }
    line->content.end = line->comment.start = find_comment(whole);
    count_words(line);
    line->kind = line->word_count ? LINE_WORDS : line->number_count ? LINE_NUMBERS : LINE_EMPTY;
    return true;
}

bool line_next_numbers(struct span *rest, struct line *line)
{
    while (line_next(rest, line)) {
        if (line->kind == LINE_NUMBERS) {
            return true;
        }
    }
    return false;
}

struct span cells_take(struct cells *cells)
{
    const char own[] = {cells->separator, '\0'};
    const char *separators = cells->separator == ' ' ? BLANKS : own;
    struct span *rest = &cells->rest;
    rest->start = span_skip(*rest, cells->separator == '\t' ? " " : BLANKS);

    const char *closing = NULL;
    if (rest->start < rest->end && strchr("\"'", *rest->start)) {
        closing = memchr(rest->start + 1, *rest->start, span_length(*rest) - 1);
    }
    const char *end =
        span_find((struct span){closing ? closing : rest->start, rest->end}, separators);
    if (cells->separator == ' ') {
        struct span next = {span_skip((struct span){end, rest->end}, BLANKS), rest->end};
        next.end = span_find(next, BLANKS);
        bool is_unit = next.start < next.end && (unsigned char)*next.start > '9' &&
                       word_meaning(next) & MEANS_UNIT;
        end = is_unit ? next.end : end;
    }
    struct span cell = span_trim((struct span){rest->start, end});
    rest->start = end + (end < rest->end);
    return closing && closing + 1 == cell.end ? span_trim((struct span){cell.start + 1, closing})
                                              : cell;
}

struct cells cells_of(struct span content, char separator)
{
    struct cells cells = {.rest = content, .separator = separator};
    struct cells ahead = cells;
    while (ahead.rest.start < ahead.rest.end && span_length(cells_take(&ahead)) == 0) {
        cells.rest = ahead.rest;
        cells.indent++;
    }
    return cells;
}

bool cells_next(struct cells *cells, struct span *cell)
{
    *cell = cells_take(cells);
    if (span_length(*cell) > 0) {
        return true;
    }
    /* A gap counts as one cell however wide it is, which keeps the work linear. */
    cells->rest = cells_of(cells->rest, cells->separator).rest;
    return span_length(cells->rest) > 0;
}

size_t cells_count(struct cells cells)
{
    size_t count = 0;
    for (struct span cell; cells_next(&cells, &cell);) {
        count++;
    }
    return count;
}

/* Which separator and which decimal mark a table uses. */
#include "api/formats/text/table.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* What stands between the numbers, outside quotes. */
struct punctuation {
    size_t line_count;
    bool has_semicolon;
    bool has_bar;
    bool has_tab;
    bool has_space;
    bool has_group_space; /* as in 1 234 */
    bool has_point;
    bool has_quote;
    bool has_loose_comma;  /* one that is not between digits */
    bool has_spaced_comma; /* as in "1, 2" */
    bool has_many_commas;  /* in one line */
    struct span tight_comma_line;
};

static bool begins_number(char byte)
{
    return isdigit((unsigned char)byte) || (byte && strchr("+-.\"nNiI", byte));
}

static void sniff_gap(struct punctuation *punctuation, struct span gap)
{
    if (gap.start[-1] == ',') {
        punctuation->has_spaced_comma = true;
    } else if (span_length(gap) == 1 && *gap.start == ' ' && strspn(gap.end, "0123456789") == 3) {
        punctuation->has_group_space = true;
    } else if (begins_number(*gap.end)) {
        *(memchr(gap.start, '\t', span_length(gap)) ? &punctuation->has_tab
                                                    : &punctuation->has_space) = true;
    }
}

static void sniff_line(struct punctuation *punctuation, struct span line)
{
    bool is_quoted = false;
    size_t commas = 0;
    for (const char *at = line.start; at < line.end; at++) {
        is_quoted ^= *at == '"';
        punctuation->has_quote |= is_quoted;
        punctuation->has_point |= *at == '.';
        if (is_quoted) {
            continue;
        }
        punctuation->has_semicolon |= *at == ';';
        punctuation->has_bar |= *at == '|';
        if (*at == ',') {
            punctuation->has_many_commas |= ++commas > 1;
            if (at == line.start || !isdigit((unsigned char)at[-1]) ||
                !isdigit((unsigned char)at[1])) {
                punctuation->has_loose_comma = true;
            } else if (!punctuation->tight_comma_line.start) {
                punctuation->tight_comma_line = line;
            }
        } else if (*at == ' ' || *at == '\t') {
            struct span gap = {at, span_skip((struct span){at, line.end}, " \t")};
            sniff_gap(punctuation, gap);
            at = gap.end - 1;
        }
    }
    punctuation->line_count++;
}

/* Lines such as 0,5, each of which is one number or two. */
struct pairs {
    bool is_decimal; /* a line has no comma, or a zero straight after it */
    bool wholes_count;
    bool wholes_repeat;
    bool fractions_differ;
    bool is_evenly_spaced; /* read as decimals, to within their last place */
};

static struct pairs sniff_pairs(struct span body)
{
    struct pairs pairs = {.wholes_count = true};
    double previous = 0;
    double least_step = INFINITY;
    double most_step = -INFINITY;
    double last_place = 1;
    struct line line;
    for (size_t row = 0; line_next_numbers(&body, &line); row++) {
        struct numeral numeral;
        double value =
            numeral_scan(span_trim(line.content), &numeral) ? numeral_value(&numeral) : 0;
        const char *comma = span_find(line.content, ",");
        size_t places = comma < line.content.end ? strspn(comma + 1, "0123456789") : 0;
        pairs.is_decimal |= places == 0 || (places > 1 && comma[1] == '0');
        last_place = fmin(last_place, pow(10, -(double)places));
        if (row == 0) {
            pairs.wholes_count = value >= 0 && value < 2;
        } else {
            pairs.wholes_count &= trunc(value) == trunc(previous) + 1;
            pairs.wholes_repeat |= trunc(value) == trunc(previous);
            pairs.fractions_differ |= fabs(value - previous - 1) > 1e-9;
            least_step = fmin(least_step, value - previous);
            most_step = fmax(most_step, value - previous);
        }
        previous = value;
    }
    pairs.is_evenly_spaced = most_step - least_step < 1.01 * last_place;
    return pairs;
}

static bool has_two_names(struct span header)
{
    const char *comma = span_find(header, ",");
    return comma < header.end && comma[1] != ' ' && cells_count(cells_of(header, ',')) <= 2 &&
           phrase_has_letter((struct span){comma, header.end});
}

/* Returns ',' for two columns, ' ' for one, and 0 where it could be either. */
static char separator_of_pairs(const struct text *text, struct span body, struct span header,
                               size_t line_count)
{
    if (has_two_names(header)) {
        return ',';
    }
    struct pairs pairs = sniff_pairs(body);
    if (pairs.is_decimal) {
        return ' ';
    }
    if (!text->is_list) {
        return line_count == 2 ? ',' : 0;
    }
    if (pairs.wholes_count && pairs.fractions_differ) {
        return pairs.is_evenly_spaced ? 0 : ',';
    }
    return pairs.wholes_count || pairs.wholes_repeat || (pairs.is_evenly_spaced && line_count > 2)
               ? ' '
               : 0;
}

static bool find_separator(const struct text *text, struct span body, struct span header,
                           char *separator)
{
    struct punctuation punctuation = {0};
    struct line line;
    for (struct span rest = body; line_next_numbers(&rest, &line);) {
        sniff_line(&punctuation, span_trim(line.content));
    }
    bool has_tight_comma = punctuation.tight_comma_line.start != NULL;
    bool has_blank = punctuation.has_tab || punctuation.has_space || punctuation.has_group_space;
    bool is_plain = !punctuation.has_point && !punctuation.has_quote;
    if (punctuation.has_semicolon || punctuation.has_bar) {
        *separator = punctuation.has_semicolon ? ';' : '|';
    } else if (!punctuation.has_loose_comma && (has_blank || !has_tight_comma)) {
        *separator = punctuation.has_tab && !punctuation.has_space ? '\t' : ' ';
    } else if (has_tight_comma && punctuation.has_spaced_comma && is_plain) {
        *separator = 0;
    } else if (is_plain && !punctuation.has_loose_comma && !punctuation.has_many_commas &&
               punctuation.line_count > 1) {
        *separator = separator_of_pairs(text, body, header, punctuation.line_count);
    } else {
        *separator = ',';
    }
    return *separator ||
           text_refuse(text, punctuation.tight_comma_line,
                       "has a comma that may be a decimal comma or may separate numbers. Write "
                       "decimal points, or add a first line that names the separator: sep=; or "
                       "sep=,");
}

/* Excel's own way to say it. */
static char declared_separator(struct span all)
{
    const char *at = span_skip(all, " \n\"");
    return (char)(strncasecmp(at, "sep=", 4) == 0 && strchr(",;|\t ", at[4]) ? at[4] : '\0');
}

static void note_marks(struct dialect *dialect, struct span cell)
{
    struct numeral numeral;
    if (!numeral_scan(cell, &numeral)) {
        return;
    }
    if (numeral.decimal_mark) {
        dialect->marks_decimals[numeral.decimal_mark == ','] = true;
    }
    if (numeral.thousands_mark) {
        dialect->marks_thousands[numeral.thousands_mark == ','] = true;
    }
}

bool dialect_find(const struct text *text, struct span body, struct span header,
                  struct dialect *dialect)
{
    *dialect = (struct dialect){.separator = declared_separator(text->all)};
    if (!dialect->separator && !find_separator(text, body, header, &dialect->separator)) {
        return false;
    }
    for (struct line line; line_next_numbers(&body, &line);) {
        struct cells cells = cells_of(line.content, dialect->separator);
        for (struct span cell; cells_next(&cells, &cell);) {
            note_marks(dialect, cell);
        }
    }
    return true;
}

/* A point marks decimals unless the file has the habits of a country where it marks thousands. */
static bool is_decimal_by_custom(const struct text *text, const struct dialect *dialect, char mark)
{
    return mark == '.' && !dialect->marks_decimals[1] &&
           (dialect->separator != ';' || text->is_list);
}

bool dialect_read(const struct text *text, const struct dialect *dialect, struct span cell,
                  struct numeral *numeral)
{
    if (!numeral_scan(cell, numeral)) {
        return text_refuse_cell(text, cell);
    }
    char mark = numeral->ambiguous_mark;
    if (!mark) {
        return true;
    }
    bool groups = dialect->marks_thousands[mark == ','];
    bool decimals = dialect->marks_decimals[mark == ','] ||
                    (!groups && is_decimal_by_custom(text, dialect, mark));
    if (groups == decimals) {
        return text_refuse(text, cell,
                           "has a mark that may be for decimals or for thousands. Write no marks "
                           "for thousands, and decimals with a point and a fourth place.");
    }
    *(groups ? &numeral->thousands_mark : &numeral->decimal_mark) = mark;
    return true;
}

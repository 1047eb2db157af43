/* Keeping a description, and the angles that it gives. */
#include "api/formats/scanner/scanner.h"

#include <math.h>
#include <stdlib.h>

#include "api/formats/npy/npy.h"
#include "api/formats/scanner/keys.h"
#include "api/formats/text/text.h"

enum {
    MOST_VIEWS = 1000000
};

static bool check_length(uint64_t length, struct problem *problem)
{
    return length <= SCANNER_MOST_BYTES ||
           problem_set(problem, PROBLEM_LIMIT_EXCEEDED, "scanner",
                       "scanner is over %d MiB, which no scanner's description is.",
                       SCANNER_MOST_BYTES >> 20);
}

bool scanner_keep(const struct decoding *decoding, const char *bytes, size_t length,
                  struct problem *problem)
{
    struct buffer text = {0};
    if (!check_length(length, problem)) {
        return false;
    }
    if (!text_to_utf8(bytes, length, &text) || !buffer_append(&text, "\n", 1)) {
        buffer_clear(&text);
        return problem_no_memory(problem);
    }
    struct array array = {.source = source_from_memory(text.bytes, text.length, problem),
                          .type = {'u', 1, false},
                          .shape = {1, {text.length}}};
    bool ok = array.source && npy_keep(decoding, "scanner", &array, problem);
    array_close(&array);
    return ok;
}

bool scanner_decode(const struct decoding *decoding, struct problem *problem)
{
    struct source *source = upload_open(decoding, problem);
    char *bytes =
        source && check_length(source->size, problem) ? source_read_all(source, problem) : NULL;
    bool ok = bytes && scanner_keep(decoding, bytes, source->size, problem);
    free(bytes);
    source_free(source);
    return ok;
}

/*
 * A line has a projection's number, its angle, and perhaps more. Commas separate them only if
 * nothing else does.
 */
static bool read_listed(struct span line, double *angle)
{
    struct numeral numeral;
    line = span_trim(line);
    const char *marks = span_find(line, " \t:;") < line.end ? " \t:;\"" : ",\"";
    for (int cell = 0; cell < 2; cell++) {
        line.start = span_skip(line, marks);
        struct span word = {line.start, span_find(line, marks)};
        if (word.start == word.end || !numeral_scan(word, &numeral)) {
            return false;
        }
        line.start = word.end;
    }
    *angle = numeral_value(&numeral);
    return isfinite(*angle);
}

/* The header of a _ctdata.txt has numbers too, so the list follows the last line of words. */
static bool read_list(const char *list, struct numbers *angles, struct problem *problem)
{
    bool is_broken = false;
    for (struct span line = {NULL, list}; next_line(&line);) {
        double angle = 0;
        if (!read_listed(line, &angle)) {
            is_broken |= span_skip(line, " \t") < line.end;
            continue;
        }
        angles->count = is_broken ? 0 : angles->count;
        is_broken = false;
        if (!numbers_append(angles, angle, problem)) {
            return false;
        }
    }
    return true;
}

/* A list without its column of angles would give the times in their place. */
static bool check_range(const struct numbers *angles, double stated, struct problem *problem)
{
    double span = numbers_span(angles->values, angles->count);
    return angles->count < 3 || (span > fmin(stated, 360) / 2 && span < 2 * stated) ||
           refuse_file(problem, "scanner",
                       "has steps that span %.4g°, but the list of angles beside it spans %.4g. "
                       "Correct the list, or leave it out.",
                       stated, span);
}

bool scanner_read_angles(const char *text, const struct scanner *scanner, size_t view_count,
                         struct numbers *angles, struct problem *problem)
{
    const char *list = strstr(text, SCANNER_LIST_MARK);
    double stated = fmin(round(scanner->view_count), MOST_VIEWS);
    size_t count = fabs((double)view_count - stated) <= 1 ? view_count : (size_t)stated;
    bool ok = !list || read_list(list + strlen(SCANNER_LIST_MARK), angles, problem);
    if (ok && list && (angles->count < count || angles->count > count + 1)) {
        return refuse_file(problem, "scanner",
                           "has %zu projections, but the list of angles beside it has %zu. Correct "
                           "the list, or leave it out.",
                           count, angles->count);
    }
    ok = ok && (!list || check_range(angles, fabs(scanner->angle_step) * (double)count, problem));

    /* Lists count in either direction, and the step says which way the stage turns. */
    bool is_opposed =
        list && count > 1 && ok &&
        remainder(angles->values[1] - angles->values[0], 360) * scanner->angle_step < 0;
    for (size_t view = 0; ok && view < count; view++) {
        if (!list) {
            ok = numbers_append(angles, scanner->first_angle + (double)view * scanner->angle_step,
                                problem);
        } else if (is_opposed) {
            angles->values[view] = -angles->values[view];
        }
    }
    angles->count = ok ? count : 0;
    angles->shape = (struct shape){1, {angles->count}};
    return ok;
}

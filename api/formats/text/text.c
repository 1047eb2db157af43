#include "api/formats/text/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/json_scan.h"
#include "api/base/words.h"
#include "api/formats/json/json.h"
#include "api/formats/npy/npy.h"
#include "api/formats/text/table.h"

enum {
    /* A control character further on is refused with its line. */
    RECOGNISED_BYTES = 512,
    LONGEST_SHORT_JSON = 1 << 20,
};

bool text_recognise(const unsigned char *start, size_t length)
{
    struct text_stream stream;
    text_stream_from_memory(&stream, start, length < RECOGNISED_BYTES ? length : RECOGNISED_BYTES);
    for (int32_t character; (character = text_stream_next(&stream)) != EOF;) {
        if (text_is_control(character)) {
            return false;
        }
    }
    return true;
}

static bool check_length(uint64_t length, const char *field, struct problem *problem)
{
    return length <= TEXT_MAX_BYTES ||
           problem_set(problem, PROBLEM_LIMIT_EXCEEDED, field,
                       "%s is %" PRIu64 " bytes of text, and the limit is %d MiB. Send it as an "
                       ".npy file.",
                       field, length, TEXT_MAX_BYTES >> 20);
}

bool text_affords(const struct decoding *decoding, uint64_t length, struct problem *problem)
{
    static const double seconds_per_byte = 2e-7;
    struct cost cost = {(double)length * TEXT_MEMORY_FACTOR, (double)length * seconds_per_byte};
    return check_length(length, decoding->field, problem) &&
           allowance_covers(decoding->allowance, decoding->field, cost, problem);
}

static bool check_characters(const struct text *text)
{
    const char *line = text->all.start;
    for (const char *at = line; at < text->all.end; at++) {
        if (text_is_control((unsigned char)*at)) {
            return text_refuse(text, (struct span){line, at},
                               "is followed by a control character. Send plain text, or an .npy "
                               "file.");
        }
        line = *at == '\n' ? at + 1 : line;
    }
    return true;
}

static bool read_table(const struct text *text, struct numbers *numbers)
{
    struct table table = {.numbers = numbers};
    if (!table_read(text, &table) || !labels_remove(text, &table)) {
        return false;
    }
    numbers->count = table.height * table.width;
    numbers->shape = table.height > 1 && table.width > 1
                         ? (struct shape){2, {table.height, table.width}}
                         : (struct shape){1, {numbers->count}};
    return true;
}

/*
 * The reader of brackets gives the same values for a JSON array, and takes more besides. It is
 * slower, and names a fault by its line, which suits a long file, and not by its indices.
 */
static bool read_decoded(const struct text *text, struct numbers *numbers)
{
    struct problem ignored;
    size_t length = span_length(text->all);
    const char *json = *span_skip(text->all, " \t\n") == '['
                           ? json_check(text->all.start, length, text->field, &ignored)
                           : NULL;
    if (json) {
        bool is_read = json_numbers_read(json, text->field, numbers, text->problem);
        if (is_read || length <= LONGEST_SHORT_JSON) {
            return is_read;
        }
        *numbers = (struct numbers){.values = numbers->values, .capacity = numbers->capacity};
        *text->problem = (struct problem){0};
    }
    const char *opening = brackets_find(text);
    return opening ? brackets_read(text, opening, numbers) : read_table(text, numbers);
}

/* Such as 0:180, 0:180:1, MATLAB's 0:1:180, or 0..180. */
static void blame_range(const struct text *text)
{
    struct span rest = span_trim(text->all);
    double numbers[3] = {0};
    size_t count = 0;
    for (; count < 3 && span_length(rest) > 0; count++) {
        const char *dots = memmem(rest.start, span_length(rest), "..", 2);
        const char *end = dots ? dots : span_find(rest, ":");
        if (!parse_number(rest.start, (size_t)(end - rest.start), &numbers[count])) {
            return;
        }
        rest.start = end + (dots ? 2 : end < rest.end);
    }
    if (text->is_list && count > 1 && span_length(rest) == 0) {
        double last = fabs(numbers[2]) > fabs(numbers[1]) ? numbers[2] : numbers[1];
        text_refuse(text, span_trim(text->all),
                    "is a range. For evenly spaced views, give angle_range=%g,%g in its place. "
                    "If the last view lies at %g, add angle_endpoint=true.",
                    numbers[0], last, last);
    }
}

bool text_read(const char *text, size_t length, const char *field, struct numbers *numbers,
               struct problem *problem)
{
    struct buffer buffer = {0};
    bool ok = check_length(length, field, problem) &&
              (text_to_utf8(text, length, &buffer) || problem_no_memory(problem));
    const char *start = buffer_text(&buffer);
    struct text decoded = {
        .all = {start, start + buffer.length},
        .field = field,
        .is_list = strcmp(field, "angles") == 0,
        .problem = problem,
    };
    ok = ok && check_characters(&decoded);
    bool takes_column = decoded.is_list || text_is_for(&decoded, "shifts");
    if (ok && takes_column) {
        column_isolate(&decoded, buffer.bytes);
    }
    if (ok && !read_decoded(&decoded, numbers)) {
        ok = false;
        if (takes_column && problem->code != PROBLEM_OUT_OF_MEMORY) {
            column_blame(&decoded);
            blame_range(&decoded);
        }
    }
    buffer_clear(&buffer);
    return ok;
}

bool text_decode(const struct decoding *decoding, struct problem *problem)
{
    struct source *source = upload_open(decoding, problem);
    char *text = source && text_affords(decoding, source->size, problem)
                     ? source_read_all(source, problem)
                     : NULL;
    struct numbers numbers = {0};
    bool ok = text && text_read(text, source->size, decoding->field, &numbers, problem);
    free(text);
    ok = ok && npy_keep_numbers(decoding, &numbers, problem);
    free(numbers.values);
    source_free(source);
    return ok;
}

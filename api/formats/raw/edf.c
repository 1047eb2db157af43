/* EDF: for each image, lines of "key = value ;" between braces, and then its samples. */
#include "api/formats/raw/raw.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "api/base/words.h"
#include "api/formats/text/words.h"

enum {
    LONGEST_HEADER = 1 << 16,
    HEADER_STEP = 512,
    VALUE_SIZE = 48,
};

/* A long has 32 bits, as it had when the format was made. */
static const struct {
    struct sample_type type;
    const char *names[6];
} types[] = {
    {{'u', 1, false}, {"UnsignedByte", "Unsigned8", "UnsignedChar"}},
    {{'i', 1, false}, {"SignedByte", "Signed8", "SignedChar"}},
    {{'u', 2, false}, {"UnsignedShort", "Unsigned16", "UnsignedShortInteger"}},
    {{'i', 2, false}, {"SignedShort", "Signed16"}},
    {{'u', 4, false}, {"UnsignedInteger", "Unsigned32", "UnsignedLong"}},
    {{'i', 4, false}, {"SignedInteger", "Signed32", "SignedLong"}},
    {{'u', 8, false}, {"Unsigned64"}},
    {{'i', 8, false}, {"Signed64"}},
    {{'f', 4, false}, {"FloatValue", "Float", "FloatIEEE32", "Float32"}},
    {{'f', 8, false}, {"DoubleValue", "Double", "DoubleIEEE64", "FloatIEEE64"}},
};

/* Empty if the header lacks the key. Returns `value`. */
static const char *find_value(const char *header, const char *key, char value[VALUE_SIZE])
{
    value[0] = '\0';
    for (const char *line = header; line; line = strpbrk(line, ";\n")) {
        line += strspn(line, "{; \t\r\n");
        if (strncasecmp(line, key, strlen(key)) != 0) {
            continue;
        }
        const char *at = line + strlen(key);
        at += strspn(at, " \t");
        if (*at == '=') {
            at += 1 + strspn(at + 1, " \t");
            struct span found = span_trim((struct span){at, at + strcspn(at, ";\r\n")});
            snprintf(value, VALUE_SIZE, "%.*s", (int)span_length(found), found.start);
            break;
        }
    }
    return value;
}

static size_t find_count(const char *header, const char *key, size_t fallback)
{
    char value[VALUE_SIZE];
    return find_value(header, key, value)[0] ? strtoull(value, NULL, 10) : fallback;
}

/* A length is in metres unless a unit follows it. NaN if it is missing, or is no length. */
static double find_millimetres(const char *header, const char *key)
{
    char value[VALUE_SIZE];
    const char *end = value + strspn(find_value(header, key, value), "0123456789+-.,eE");
    const char *unit = end + strspn(end, " \t_");
    struct numeral numeral;
    return numeral_scan((struct span){value, end}, &numeral)
               ? numeral_value(&numeral) * millimetres_per_unit(*unit ? unit : "m")
               : NAN;
}

bool edf_recognise(const unsigned char *start, size_t length)
{
    char text[8 * HEADER_STEP];
    char value[VALUE_SIZE];
    snprintf(text, sizeof text, "%.*s", (int)smaller(length, sizeof text), (const char *)start);
    return text[strspn(text, "\r\n")] == '{' && find_value(text, "Dim_1", value)[0];
}

/* Moves `*offset` past the header, which ends with a brace and a line end. */
static bool read_header(struct source *source, const struct page_stack *stack, uint64_t *offset,
                        char header[LONGEST_HEADER + 1], struct problem *problem)
{
    size_t most = smaller(source->size - *offset, LONGEST_HEADER);
    for (size_t length = 0; length < most;) {
        size_t step = smaller(most - length, HEADER_STEP);
        if (!source_read(source, *offset + length, step, header + length, problem)) {
            return false;
        }
        length += step;
        header[length] = '\0';
        char *end = strstr(header, "}\n");
        end = end ? end : strstr(header, "}\r\n");
        if (end) {
            *offset += (size_t)(strchr(end, '\n') + 1 - header);
            *end = '\0';
            return true;
        }
    }
    return page_stack_refuse_corrupt(stack, "an EDF header in it does not end", problem);
}

static bool describe_page(const char *header, const struct page_stack *stack, struct page *page,
                          struct problem *problem)
{
    static const char *const uncompressed[] = {"", "None", "NoCompression", "UnCompressed", NULL};
    char value[VALUE_SIZE];
    if (find_word(uncompressed, find_value(header, "Compression", value)) < 0) {
        return page_stack_refuse(stack, problem,
                                 "is an EDF file with the compression %s. Save it without, and "
                                 "gzip the whole file if need be.",
                                 value);
    }
    *page = (struct page){.row_count = find_count(header, "Dim_2", 1),
                          .column_count = find_count(header, "Dim_1", 0)};
    find_value(header, "DataType", value);
    for (size_t row = 0; row < sizeof types / sizeof *types; row++) {
        if (find_word(types[row].names, value) >= 0) {
            page->type = types[row].type;
            page->type.big_endian =
                strcasecmp(find_value(header, "ByteOrder", value), "HighByteFirst") == 0;
            return true;
        }
    }
    return page_stack_refuse(stack, problem,
                             "is an EDF file whose DataType is \"%s\". Save it with one such as "
                             "UnsignedShort or FloatValue.",
                             value);
}

static bool add_block(struct source *source, struct page_stack *stack, const char *header,
                      size_t number, uint64_t *offset, struct problem *problem)
{
    struct page page = {0};
    size_t count = find_count(header, "Dim_3", 1);
    if (!describe_page(header, stack, &page, problem) ||
        !page_stack_copy(stack, &page, number, count, source, *offset, problem)) {
        return false;
    }
    page_stack_carry_bin_size(stack, find_millimetres(header, "PSize_1"));
    size_t bytes = count * page.row_count * page.column_count * page.type.bytes;
    size_t declared = find_count(header, "EDF_BinarySize", find_count(header, "Size", bytes));
    *offset += smaller(declared, source->size - *offset);
    return (count > 0 && declared >= bytes) ||
           page_stack_refuse_corrupt(stack, "its Size does not fit its dimensions", problem);
}

/* Some writers end the file with a few blanks. */
static bool holds_more(struct source *source, uint64_t offset)
{
    return source->size - offset > strlen("{Dim_1=1}\n");
}

bool edf_add_pages(struct source *source, struct page_stack *stack, struct problem *problem)
{
    char *header = malloc(LONGEST_HEADER + 1);
    if (!header) {
        return problem_no_memory(problem);
    }
    size_t pages_before = stack->page_count;
    uint64_t offset = 0;
    bool ok = true;
    do {
        ok = read_header(source, stack, &offset, header, problem) &&
             add_block(source, stack, header, stack->page_count - pages_before + 1, &offset,
                       problem);
    } while (ok && holds_more(source, offset));
    free(header);
    return ok;
}

bool edf_decode(const struct decoding *decoding, struct problem *problem)
{
    return page_stack_decode(decoding, edf_add_pages, problem);
}

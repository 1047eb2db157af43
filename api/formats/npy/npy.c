#include "api/formats/npy/npy.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "api/formats/array/samples.h"
#include "api/formats/npy/dictionary.h"

/* A file is the magic, two bytes of version, the dictionary's length, the dictionary, the samples.
 */
static const unsigned char magic[] = {0x93, 'N', 'U', 'M', 'P', 'Y'};

enum {
    LENGTH_OFFSET = sizeof magic + 2,
    SHORT_PREFIX = LENGTH_OFFSET + 2, /* version 1 */
    LONG_PREFIX = LENGTH_OFFSET + 4,  /* versions 2 and 3 */
    LONGEST_DICTIONARY = 1 << 20,
    HEADER_ALIGNMENT = 64,
};

bool npy_recognise(const unsigned char *start, size_t length)
{
    return length >= sizeof magic && memcmp(start, magic, sizeof magic) == 0;
}

static bool refuse_cut_off(const struct source *source, const char *what, uint64_t needed,
                           const char *field, struct problem *problem)
{
    return problem_set(problem, PROBLEM_INVALID_FILE, field,
                       "%s is cut off: %s needs %" PRIu64 " bytes, and the file has %" PRIu64
                       ". Send the whole file.",
                       field, what, needed, source->size);
}

/* The dictionary lies from `*start` to the array's offset, which this sets. */
static bool read_prefix(struct array *array, size_t *start, const char *field,
                        struct problem *problem)
{
    unsigned char prefix[LONG_PREFIX] = {0};
    size_t length = array->source->size < sizeof prefix ? array->source->size : sizeof prefix;
    if (!source_read(array->source, 0, length, prefix, problem)) {
        return false;
    }
    if (!npy_recognise(prefix, length)) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%s is not an .npy file. Save it with numpy.save.", field);
    }
    int major = prefix[sizeof magic];
    int minor = prefix[sizeof magic + 1];
    if (length >= LENGTH_OFFSET && (major < 1 || major > 3 || minor != 0)) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%s is an .npy file of version %d.%d. Versions 1.0, 2.0 and 3.0 work.",
                           field, major, minor);
    }
    *start = major > 1 ? LONG_PREFIX : SHORT_PREFIX;
    uint32_t dictionary_length = 0;
    memcpy(&dictionary_length, prefix + LENGTH_OFFSET, *start - LENGTH_OFFSET);
    if (dictionary_length > LONGEST_DICTIONARY) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%s declares a header of %" PRIu32 " bytes, and at most %d work. Save "
                           "a plain array of numbers with numpy.save.",
                           field, dictionary_length, LONGEST_DICTIONARY);
    }
    array->offset = *start + dictionary_length;
    return array->offset <= array->source->size ||
           refuse_cut_off(array->source, "its header alone", array->offset, field, problem);
}

static bool read_dictionary(const struct array *array, size_t start,
                            struct npy_dictionary *dictionary, const char *field,
                            struct problem *problem)
{
    size_t length = array->offset - start;
    char *text = calloc(length + 1, 1);
    if (!text) {
        return problem_no_memory(problem);
    }
    bool ok = source_read(array->source, start, length, text, problem);
    const char *at = text;
    const char *expected = ok ? npy_dictionary_parse(text, length, dictionary, &at) : NULL;
    if (expected) {
        ok = problem_set(problem, PROBLEM_INVALID_FILE, field,
                         "%s has a damaged .npy header: expected %s, and found \"%.24s\". Save it "
                         "again with numpy.save.",
                         field, expected, at);
    }
    free(text);
    return ok;
}

static const char *kind_name(char kind)
{
    static const struct {
        char kind;
        const char *name;
    } names[] = {
        {'O', "Python objects"}, {'S', "strings"}, {'U', "strings"},
        {'V', "raw records"},    {'M', "dates"},   {'m', "time spans"},
    };
    for (size_t row = 0; row < sizeof names / sizeof *names; row++) {
        if (names[row].kind == kind) {
            return names[row].name;
        }
    }
    return "samples of an unknown type";
}

static bool take_type(const struct npy_dictionary *dictionary, struct sample_type *type,
                      const char *field, struct problem *problem)
{
    if (dictionary->structured) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%s is a structured array, with named fields. Save the one field that "
                           "holds the numbers.",
                           field);
    }
    const char *code = dictionary->type;
    type->big_endian = *code == '>';
    code += *code && strchr("<>|=", *code);
    type->kind = *code;
    char *end = NULL;
    if (*code && isdigit((unsigned char)code[1])) {
        type->bytes = strtoul(code + 1, &end, 10);
    }
    if (end && !*end && samples_supported(*type)) {
        return true;
    }
    return problem_set(problem, PROBLEM_INVALID_FILE, field,
                       "%s holds %s ('%s'). Save an array of numbers, as with "
                       "numpy.save(path, numpy.asarray(values, dtype=\"float32\")).",
                       field, kind_name(*code), dictionary->type);
}

static bool take_shape(const struct npy_dictionary *dictionary, struct shape *shape,
                       const char *field, struct problem *problem)
{
    *shape = (struct shape){.extents = {1}};
    int rank = 0;
    for (int axis = 0; axis < dictionary->rank; axis++) {
        size_t extent = dictionary->extents[axis];
        if (extent == 0) {
            return problem_set(problem, PROBLEM_INVALID_FILE, field,
                               "%s is an empty array: axis %d has length 0. It needs at least one "
                               "value.",
                               field, axis);
        }
        if (extent == 1 && dictionary->rank > ARRAY_MAX_RANK) {
            continue;
        }
        if (rank < ARRAY_MAX_RANK) {
            shape->extents[rank] = extent;
        }
        rank++;
    }
    if (rank > ARRAY_MAX_RANK) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%s has %d axes longer than 1, and at most %d work.", field, rank,
                           ARRAY_MAX_RANK);
    }
    shape->rank = rank > 0 ? rank : 1;
    return true;
}

static bool check_size(const struct array *array, const char *field, struct problem *problem)
{
    char shape[SHAPE_TEXT_SIZE];
    shape_text(&array->shape, shape);
    size_t needed = array->type.bytes;
    bool overflows = false;
    for (int axis = 0; axis < array->shape.rank; axis++) {
        overflows |= __builtin_mul_overflow(needed, array->shape.extents[axis], &needed);
    }
    if (overflows || __builtin_add_overflow(needed, array->offset, &needed)) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%s declares a shape too large for any file (%s). Its header is "
                           "damaged; save it again with numpy.save.",
                           field, shape);
    }
    if (needed > array->source->size) {
        char what[SHAPE_TEXT_SIZE + 64];
        snprintf(what, sizeof what, "an array of %s samples of %zu bytes, with its header,", shape,
                 array->type.bytes);
        return refuse_cut_off(array->source, what, needed, field, problem);
    }
    return needed == array->source->size ||
           problem_set(problem, PROBLEM_INVALID_FILE, field,
                       "%s has trailing bytes: its array of %s samples ends after %zu bytes, and "
                       "the file has %" PRIu64 ". Save one array to a file, and send it as binary.",
                       field, shape, needed, array->source->size);
}

bool npy_open(struct source *source, const char *field, struct array *array,
              struct problem *problem)
{
    *array = (struct array){.source = source};
    struct npy_dictionary dictionary = {0};
    size_t start = 0;
    bool ok = source && read_prefix(array, &start, field, problem) &&
              read_dictionary(array, start, &dictionary, field, problem) &&
              take_type(&dictionary, &array->type, field, problem) &&
              take_shape(&dictionary, &array->shape, field, problem) &&
              check_size(array, field, problem);
    array->fortran_order = dictionary.fortran_order;
    if (!ok) {
        array_close(array);
    }
    return ok;
}

size_t npy_header(struct sample_type type, const struct shape *shape, bool fortran_order,
                  char header[NPY_HEADER_SIZE])
{
    const char *byte_order = type.big_endian ? ">" : "<";
    char extents[SHAPE_TEXT_SIZE];
    size_t used = SHORT_PREFIX;
    used += (size_t)snprintf(header + used, NPY_HEADER_SIZE - used,
                             "{'descr': '%s%c%zu', 'fortran_order': %s, 'shape': (%s%s), }",
                             type.bytes == 1 ? "|" : byte_order, type.kind, type.bytes,
                             fortran_order ? "True" : "False", shape_join(shape, ", ", extents),
                             shape->rank == 1 ? "," : "");
    size_t length = (used / HEADER_ALIGNMENT + 1) * HEADER_ALIGNMENT;
    memset(header + used, ' ', length - used);
    header[length - 1] = '\n';

    const unsigned char version_and_length[] = {1, 0, (unsigned char)(length - SHORT_PREFIX), 0};
    memcpy(header, magic, sizeof magic);
    memcpy(header + sizeof magic, version_and_length, sizeof version_and_length);
    return length;
}

bool npy_write(FILE *out, struct sample_type type, const struct shape *shape, const void *samples,
               struct problem *problem)
{
    char header[NPY_HEADER_SIZE];
    size_t length = npy_header(type, shape, false, header);
    size_t count = shape_count(shape);
    return (fwrite(header, 1, length, out) == length &&
            fwrite(samples, type.bytes, count, out) == count && fflush(out) == 0) ||
           problem_storage(problem, "write an array");
}

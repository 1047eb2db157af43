/* Reading .npy files: the header's dictionary, and then its checks against the file. */
#include "api/formats/npy/npy.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"
#include "api/formats/matrix/matrix.h"

enum {
    MAGIC_SIZE = sizeof NPY_MAGIC - 1,
    LENGTH_OFFSET = MAGIC_SIZE + 2,
    SHORT_PREFIX = LENGTH_OFFSET + 2, /* version 1 */
    LONG_PREFIX = LENGTH_OFFSET + 4,  /* versions 2 and 3 */
    LONGEST_DICTIONARY = 1 << 20,
    NUMPY_MAX_RANK = 64, /* NumPy's own limit */
    WORD_SIZE = 32,
};

/* The Python dictionary in the header, read but not judged. */
struct dictionary {
    bool structured; /* the type is a list of fields; if so, nothing else is read */
    char type[WORD_SIZE];
    bool fortran_order;
    int rank;
    size_t extents[NUMPY_MAX_RANK]; /* SIZE_MAX for one that does not fit */
};

/* The parsers move `*at` past what they read. The text ends in a NUL, which none accepts. */
static void skip_spaces(const char **at)
{
    *at += strspn(*at, " \t\r\n");
}

static bool accept_word(const char **at, const char *word)
{
    skip_spaces(at);
    bool found = strncmp(*at, word, strlen(word)) == 0;
    *at += found ? strlen(word) : 0;
    return found;
}

static bool read_string(const char **at, char word[WORD_SIZE])
{
    accept_word(at, "u"); /* Python 2's prefix */
    char quote = **at;
    const char *end = quote == '\'' || quote == '"' ? strchr(*at + 1, quote) : NULL;
    if (!end || end - *at > WORD_SIZE) {
        return false;
    }
    size_t length = (size_t)(end - *at) - 1;
    memcpy(word, *at + 1, length);
    word[length] = '\0';
    *at = end + 1;
    return true;
}

static bool read_shape(const char **at, struct dictionary *dictionary)
{
    if (!accept_word(at, "(")) {
        return false;
    }
    while (!accept_word(at, ")")) {
        if (!isdigit((unsigned char)**at) || dictionary->rank == NUMPY_MAX_RANK) {
            return false;
        }
        char *end;
        dictionary->extents[dictionary->rank++] = strtoul(*at, &end, 10);
        *at = end;
        accept_word(at, "L"); /* Python 2's suffix */
        if (!accept_word(at, ",") && **at != ')') {
            return false;
        }
    }
    return true;
}

enum key {
    KEY_TYPE,
    KEY_ORDER,
    KEY_SHAPE,
    KEY_COUNT
};

/* KEY_COUNT, and no move, where the text holds none of them. */
static enum key read_key(const char **at)
{
    static const char *const names[KEY_COUNT] = {"descr", "fortran_order", "shape"};
    const char *after = *at;
    char name[WORD_SIZE];
    if (read_string(&after, name) && accept_word(&after, ":")) {
        for (enum key key = 0; key < KEY_COUNT; key++) {
            if (strcmp(name, names[key]) == 0) {
                *at = after;
                return key;
            }
        }
    }
    return KEY_COUNT;
}

/* Returns NULL, or what was expected. */
static const char *read_value(const char **at, enum key key, struct dictionary *dictionary)
{
    if (key == KEY_TYPE) {
        dictionary->structured = accept_word(at, "[");
        return dictionary->structured || read_string(at, dictionary->type) ? NULL
                                                                           : "a type such as '<f4'";
    }
    if (key == KEY_ORDER) {
        dictionary->fortran_order = accept_word(at, "True");
        return dictionary->fortran_order || accept_word(at, "False") ? NULL : "True or False";
    }
    return read_shape(at, dictionary) ? NULL : "a shape of whole numbers such as (180, 256)";
}

/* Returns NULL, or what was expected at `*at`, such as "a brace". */
static const char *parse_dictionary(const char **at, const char *end, struct dictionary *dictionary)
{
    if (!accept_word(at, "{")) {
        return "an opening brace";
    }
    bool seen[KEY_COUNT] = {false};
    for (size_t count = 0; count < KEY_COUNT; count++) {
        enum key key = read_key(at);
        if (key == KEY_COUNT || seen[key]) {
            return "each of 'descr', 'fortran_order' and 'shape' once";
        }
        seen[key] = true;
        const char *expected = read_value(at, key, dictionary);
        if (expected || dictionary->structured) {
            return expected;
        }
        accept_word(at, ",");
    }
    if (!accept_word(at, "}")) {
        return "a closing brace";
    }
    skip_spaces(at);
    return *at == end ? NULL : "the end of the header";
}

static bool refuse_cut_off(const struct source *source, const char *what, uint64_t needed,
                           const char *field, struct problem *problem)
{
    return refuse_file(problem, field,
                       "is cut off: %s needs %" PRIu64 " bytes, and the file has %" PRIu64
                       ". Send the whole file.",
                       what, needed, source->size);
}

/* The dictionary lies from `*start` to the array's offset, which this sets. */
static bool read_prefix(struct array *array, size_t *start, const char *field,
                        struct problem *problem)
{
    unsigned char prefix[LONG_PREFIX] = {0};
    size_t length = sizeof prefix;
    if (!source_read_start(array->source, prefix, &length, problem)) {
        return false;
    }
    if (memcmp(prefix, NPY_MAGIC, MAGIC_SIZE) != 0) {
        return refuse_file(problem, field, "is not an .npy file. Save it with numpy.save.");
    }
    int major = prefix[MAGIC_SIZE];
    int minor = prefix[MAGIC_SIZE + 1];
    if (length >= LENGTH_OFFSET && (major < 1 || major > 3 || minor != 0)) {
        return refuse_file(problem, field,
                           "is an .npy file of version %d.%d. Versions 1.0, 2.0 and 3.0 work.",
                           major, minor);
    }
    *start = major > 1 ? LONG_PREFIX : SHORT_PREFIX;
    uint32_t dictionary_length = 0;
    memcpy(&dictionary_length, prefix + LENGTH_OFFSET, *start - LENGTH_OFFSET);
    if (dictionary_length > LONGEST_DICTIONARY) {
        return refuse_file(problem, field,
                           "declares a header of %" PRIu32 " bytes, and at most %d work. Save "
                           "a plain array of numbers with numpy.save.",
                           dictionary_length, LONGEST_DICTIONARY);
    }
    array->offset = *start + dictionary_length;
    return array->offset <= array->source->size ||
           refuse_cut_off(array->source, "its header alone", array->offset, field, problem);
}

static bool read_dictionary(const struct array *array, size_t start, struct dictionary *dictionary,
                            const char *field, struct problem *problem)
{
    size_t length = array->offset - start;
    char *text = calloc(length + 1, 1);
    if (!text) {
        return problem_no_memory(problem);
    }
    bool ok = source_read(array->source, start, length, text, problem);
    const char *at = text;
    const char *expected = ok ? parse_dictionary(&at, text + length, dictionary) : NULL;
    if (expected) {
        ok = refuse_file(problem, field,
                         "has a damaged .npy header: expected %s, and found \"%.24s\". Save it "
                         "again with numpy.save.",
                         expected, at);
    }
    free(text);
    return ok;
}

static const char *kind_name(unsigned char kind)
{
    static const char *const names[UCHAR_MAX + 1] = {
        ['O'] = "Python objects", ['S'] = "strings", ['U'] = "strings",
        ['V'] = "raw records",    ['M'] = "dates",   ['m'] = "time spans",
    };
    return names[kind] ? names[kind] : "samples of an unknown type";
}

static bool take_type(const struct dictionary *dictionary, struct sample_type *type,
                      const char *field, struct problem *problem)
{
    if (dictionary->structured) {
        return refuse_file(
            problem, field,
            "is a structured array, with named fields. Save the one field that holds the numbers.");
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
    return refuse_file(problem, field,
                       "holds %s ('%s'). Save an array of numbers, as with numpy.save(path, "
                       "numpy.asarray(values, dtype=\"float32\")).",
                       kind_name((unsigned char)*code), dictionary->type);
}

static bool take_shape(const struct dictionary *dictionary, struct shape *shape, const char *field,
                       struct problem *problem)
{
    *shape = (struct shape){.extents = {1}};
    int rank = 0;
    for (int axis = 0; axis < dictionary->rank; axis++) {
        size_t extent = dictionary->extents[axis];
        if (extent == 0) {
            return refuse_file(
                problem, field,
                "is an empty array: axis %d has length 0. It needs at least one value.", axis);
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
        return refuse_file(problem, field, "has %d axes longer than 1, and at most %d work.", rank,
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
        return refuse_file(problem, field,
                           "declares a shape too large for any file (%s). Its header is damaged; "
                           "save it again with numpy.save.",
                           shape);
    }
    if (needed > array->source->size) {
        char what[SHAPE_TEXT_SIZE + 64];
        snprintf(what, sizeof what, "an array of %s samples of %zu bytes, with its header,", shape,
                 array->type.bytes);
        return refuse_cut_off(array->source, what, needed, field, problem);
    }
    return needed == array->source->size ||
           refuse_file(problem, field,
                       "has trailing bytes: its array of %s samples ends after %zu bytes, and "
                       "the file has %" PRIu64 ". Save one array to a file, and send it as binary.",
                       shape, needed, array->source->size);
}

bool npy_open(struct source *source, const char *field, struct array *array,
              struct problem *problem)
{
    *array = (struct array){.source = source};
    struct dictionary dictionary = {0};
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

/* A sound file is kept as it came. */
bool npy_decode(const struct decoding *decoding, struct problem *problem)
{
    char path[PATH_MAX];
    char kept_path[PATH_MAX];
    path_join(kept_path, decoding->folder, decoding->field, ".npy");
    struct array array;
    bool ok =
        npy_open(upload_open(decoding, problem), decoding->field, &array, problem) &&
        (upload_is_for(decoding, "matrix") ? matrix_keep_dense(decoding, &array, problem)
                                           : rename(upload_path(decoding, path), kept_path) == 0 ||
                                                 problem_storage(problem, "rename a file"));
    array_close(&array);
    return ok;
}

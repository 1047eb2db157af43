/* Each function moves `*at` past what it read. The text ends in a NUL, which nothing accepts. */
#include "api/formats/npy/dictionary.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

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

static bool read_string(const char **at, char word[NPY_WORD_SIZE])
{
    accept_word(at, "u"); /* Python 2's prefix */
    char quote = **at;
    const char *end = quote == '\'' || quote == '"' ? strchr(*at + 1, quote) : NULL;
    if (!end || end - *at > NPY_WORD_SIZE) {
        return false;
    }
    size_t length = (size_t)(end - *at) - 1;
    memcpy(word, *at + 1, length);
    word[length] = '\0';
    *at = end + 1;
    return true;
}

static bool read_type(const char **at, struct npy_dictionary *dictionary)
{
    dictionary->structured = accept_word(at, "[");
    return dictionary->structured || read_string(at, dictionary->type);
}

static bool read_order(const char **at, struct npy_dictionary *dictionary)
{
    dictionary->fortran_order = accept_word(at, "True");
    return dictionary->fortran_order || accept_word(at, "False");
}

static bool read_shape(const char **at, struct npy_dictionary *dictionary)
{
    if (!accept_word(at, "(")) {
        return false;
    }
    dictionary->rank = 0;
    while (!accept_word(at, ")")) {
        if (!isdigit((unsigned char)**at) || dictionary->rank == NPY_MAX_RANK) {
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

static const struct {
    const char *name;
    bool (*read)(const char **at, struct npy_dictionary *dictionary);
    const char *expected;
} keys[] = {
    {"descr", read_type, "a type such as '<f4'"},
    {"fortran_order", read_order, "True or False"},
    {"shape", read_shape, "a shape of whole numbers such as (180, 256)"},
};

enum {
    KEY_COUNT = sizeof keys / sizeof *keys
};

/* KEY_COUNT, and no move, where the text holds none of them. */
static size_t read_key(const char **at)
{
    const char *after = *at;
    char name[NPY_WORD_SIZE];
    if (read_string(&after, name) && accept_word(&after, ":")) {
        for (size_t key = 0; key < KEY_COUNT; key++) {
            if (strcmp(name, keys[key].name) == 0) {
                *at = after;
                return key;
            }
        }
    }
    return KEY_COUNT;
}

const char *npy_dictionary_parse(const char *text, size_t length, struct npy_dictionary *dictionary,
                                 const char **fault_at)
{
    const char **at = fault_at;
    *at = text;
    *dictionary = (struct npy_dictionary){0};
    if (!accept_word(at, "{")) {
        return "an opening brace";
    }
    bool seen[KEY_COUNT] = {false};
    for (size_t count = 0; count < KEY_COUNT; count++) {
        size_t key = read_key(at);
        if (key == KEY_COUNT || seen[key]) {
            return "each of 'descr', 'fortran_order' and 'shape' once";
        }
        seen[key] = true;
        if (!keys[key].read(at, dictionary)) {
            return keys[key].expected;
        }
        if (dictionary->structured) {
            return NULL;
        }
        accept_word(at, ",");
    }
    if (!accept_word(at, "}")) {
        return "a closing brace";
    }
    skip_spaces(at);
    return *at == text + length ? NULL : "the end of the header";
}

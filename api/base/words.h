/* Reading, checking and suggesting the short texts that people type. */
#ifndef API_BASE_WORDS_H
#define API_BASE_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One finite decimal number, with nothing but blanks around it. */
bool parse_number(const char *text, size_t length, double *number);

/* Of a unit of length, such as "um" or "metres". NaN for any other word. */
double millimetres_per_unit(const char *unit);

/* The index of `word` in a NULL-ended list, ignoring case and blanks around it, or -1. */
int find_word(const char *const *words, const char *word);

/* The words whose bit is set in `mask`, as "a, b or c". Returns `text`. */
const char *list_words(const char *const *words, unsigned mask, char *text, size_t size);

/* Adds an item to a text, after `separator` unless it is empty. A full list ends in "…". */
void list_append(char *list, size_t size, const char *separator, const char *item);

/* The search for what a mistyped word stands for. It starts as zeros but for `typed`. */
struct nearest {
    const char *typed;
    const char *word; /* NULL while none has been near */
    size_t rank;
};

/* A word is near within one or two typing slips, by its length, or if either holds the other. */
void nearest_consider(struct nearest *nearest, const char *known);

/*
 * UTF-8 as RFC 3629 has it. glibc 2.36's decoder is too lax to guard JSON: its iconv takes
 * U+110000, and sequences of five bytes.
 */

/* These return the length of the character at the start, or 0 if it is ill-formed or NUL. */
size_t utf8_read_character(const unsigned char *bytes, size_t available, uint32_t *character);
size_t utf8_first_character(const char *text, uint32_t *character);

/* How many of the bytes, from the start, are well-formed UTF-8 without a NUL. */
size_t utf8_valid_length(const char *text, size_t length);

/* Replaces each byte that is not part of a well-formed character with '?'. */
void utf8_repair(char *text);

#endif

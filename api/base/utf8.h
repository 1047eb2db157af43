/*
 * UTF-8 as RFC 3629 has it. glibc 2.36's decoder is too lax to guard JSON: its iconv takes
 * U+110000, and sequences of five bytes.
 */
#ifndef API_BASE_UTF8_H
#define API_BASE_UTF8_H

#include <stddef.h>
#include <stdint.h>

/* These return the length of the character at the start, or 0 if it is ill-formed or NUL. */
size_t utf8_read_character(const unsigned char *bytes, size_t available, uint32_t *character);
size_t utf8_first_character(const char *text, uint32_t *character);

/* How many of the bytes, from the start, are well-formed UTF-8 without a NUL. */
size_t utf8_valid_length(const char *text, size_t length);

/* Replaces each byte that is not part of a well-formed character with '?'. */
void utf8_repair(char *text);

#endif

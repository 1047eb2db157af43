#ifndef API_BASE_UTF8_H
#define API_BASE_UTF8_H

#include <stddef.h>
#include <stdint.h>

/* Returns its length in bytes, or 0 if it is not well-formed. */
size_t utf8_first_character(const char *text, uint32_t *character);

/* How many of the bytes, from the start, are well-formed UTF-8 without a NUL. */
size_t utf8_valid_length(const char *text, size_t length);

/* Replaces each byte that is not part of a well-formed character with '?'. */
void utf8_repair(char *text);

#endif

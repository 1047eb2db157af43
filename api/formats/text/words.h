/* What a piece of decoded text says: a number, or the name of a column or a unit. */
#ifndef API_FORMATS_TEXT_WORDS_H
#define API_FORMATS_TEXT_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* Part of a text that ends in a NUL. */
struct span {
    const char *start;
    const char *end;
};

static inline size_t span_length(struct span span)
{
    return (size_t)(span.end - span.start);
}

struct span span_trim(struct span span);

/* It unrolls to a few comparisons, where a call of strchr for each character took half the time. */
static inline bool is_in_set(char character, const char *set)
{
    bool is_in = false;
#pragma GCC unroll 16
    for (size_t index = 0; index < strlen(set); index++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): within strlen */
        is_in |= set[index] == character;
    }
    return is_in;
}

/* Past the characters that are in `set`. */
static inline const char *span_skip(struct span span, const char *set)
{
    while (span.start < span.end && is_in_set(*span.start, set)) {
        span.start++;
    }
    return span.start;
}

/* Up to the first that is. */
static inline const char *span_find(struct span span, const char *set)
{
    while (span.start < span.end && !is_in_set(*span.start, set)) {
        span.start++;
    }
    return span.start;
}

enum meaning {
    MEANS_DEGREES = 1,
    MEANS_OTHER_UNIT = 2, /* of angles: radians, above all */
    MEANS_ANGLE = 4,
    MEANS_INDEX = 8,
    MEANS_VIEW = 16,
    MEANS_MISSING = 32,
    MEANS_SUMMARY = 64,
    MEANS_SHIFT = 128,
    MEANS_UNIT = MEANS_DEGREES | MEANS_OTHER_UNIT,
};

/* Of the whole span as one word, and of all the words in it. */
unsigned word_meaning(struct span word);
unsigned phrase_meanings(struct span phrase);

bool phrase_has_letter(struct span phrase);

/* Whether a column with a name of these meanings holds angles. */
bool names_angles(unsigned meanings);

/* A number as it is written. Each mark is '.', ',' or 0. */
struct numeral {
    struct span digits; /* without the unit */
    unsigned unit;      /* an enum meaning, or 0 */
    char decimal_mark;
    char thousands_mark;
    char ambiguous_mark; /* as in 1,234: for the caller to move to one of the others */
    bool is_integer;     /* a whole number, with no decimals and no exponent */
};

bool numeral_scan(struct span cell, struct numeral *numeral);

/* A mark that is still ambiguous counts as the decimal one. */
double numeral_value(const struct numeral *numeral);

#endif

#include "api/formats/text/words.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

enum {
    LONGEST_NUMERAL = 400 /* %f of the greatest double fits */
};

struct span span_trim(struct span span)
{
    span.start = span_skip(span, " \t");
    while (span.end > span.start && (span.end[-1] == ' ' || span.end[-1] == '\t')) {
        span.end--;
    }
    return span;
}

/* `list` has a space after each word. */
static bool is_among(struct span word, const char *list)
{
    size_t length = span_length(word);
    for (const char *end; (end = strchr(list, ' ')); list = end + 1) {
        if ((size_t)(end - list) == length && strncasecmp(list, word.start, length) == 0) {
            return true;
        }
    }
    return false;
}

unsigned word_meaning(struct span word)
{
    static const struct {
        enum meaning meaning;
        const char *words;
    } vocabulary[] = {
        {MEANS_DEGREES, "° º ˚ deg deg. degs degree degrees "},
        {MEANS_OTHER_UNIT, "rad rads radian radians radiant radianes radianti bogenmaß bogenmass "
                           "рад mrad milliradians gon gradians arcmin arcsec "},
        {MEANS_ANGLE, "angle angles theta thetas alpha alphas phi omega tilt rotation winkel θ "},
        {MEANS_SHIFT, "shift shifts offset offsets "},
        {MEANS_INDEX, "index idx i id n no nr num number row unnamed "},
        {MEANS_VIEW, "view views projection projections proj frame frames "},
        {MEANS_SUMMARY, "total sum summe mean average median min max count "},
        {MEANS_MISSING, "na n/a null none missing - -- — ? ... … #n/a #nv "},
    };
    for (size_t index = 0; index < sizeof vocabulary / sizeof *vocabulary; index++) {
        if (is_among(word, vocabulary[index].words)) {
            return vocabulary[index].meaning;
        }
    }
    return 0;
}

static bool is_word_byte(char byte)
{
    return isalpha((unsigned char)byte) || (unsigned char)byte >= 0x80;
}

unsigned phrase_meanings(struct span phrase)
{
    unsigned meanings = 0;
    for (const char *at = phrase.start; at < phrase.end;) {
        const char *start = at++;
        if (!is_word_byte(*start)) {
            continue;
        }
        /* angleRad is two words. */
        while (at < phrase.end && is_word_byte(*at) &&
               !(islower((unsigned char)at[-1]) && isupper((unsigned char)*at))) {
            at++;
        }
        meanings |= word_meaning((struct span){start, at});
    }
    return meanings;
}

bool phrase_has_letter(struct span phrase)
{
    for (const char *at = phrase.start; at < phrase.end; at++) {
        /* In UTF-8, 0xc2 and 0xe2 begin signs and punctuation, and 0xef the replacement. */
        unsigned char byte = (unsigned char)*at;
        if (isalpha(byte) || (byte > 0xc2 && byte != 0xe2 && byte != 0xef)) {
            return true;
        }
    }
    return false;
}

bool names_angles(unsigned meanings)
{
    return meanings & (MEANS_ANGLE | MEANS_UNIT) && !(meanings & MEANS_INDEX);
}

/* Such as 1,234,567: true where `whole` is digits in groups of three. */
static bool is_grouped(struct span whole, char mark)
{
    const char *at = span_skip(whole, DIGITS);
    if (at == whole.start || at - whole.start > 3 || *whole.start == '0') {
        return false;
    }
    while (whole.end - at >= 4 && *at == mark &&
           span_skip((struct span){at + 1, whole.end}, DIGITS) == at + 4) {
        at += 4;
    }
    return at == whole.end;
}

static bool scan_marks(struct span mantissa, bool has_exponent, struct numeral *numeral)
{
    const char *first = span_skip(mantissa, DIGITS);
    if (first == mantissa.end) {
        numeral->is_integer = !has_exponent;
        return first > mantissa.start;
    }
    const char *last = mantissa.end - 1;
    while (isdigit((unsigned char)*last)) {
        last--;
    }
    if (!has_exponent && is_grouped(mantissa, *first)) {
        *(first == last ? &numeral->ambiguous_mark : &numeral->thousands_mark) = *first;
        return true;
    }
    numeral->decimal_mark = *last;
    if (first == last) {
        return span_length(mantissa) > 1;
    }
    numeral->thousands_mark = *first;
    return *first != *last && is_grouped((struct span){mantissa.start, last}, *first);
}

/* Fortran writes 1.5D-3. Returns the start where there is none. */
static const char *skip_exponent(struct span rest)
{
    if (rest.start == rest.end || !strchr("eEdD", *rest.start)) {
        return rest.start;
    }
    const char *digits = rest.start + 1;
    digits += digits < rest.end && (*digits == '+' || *digits == '-');
    const char *end = span_skip((struct span){digits, rest.end}, DIGITS);
    return end > digits ? end : rest.start;
}

bool numeral_scan(struct span cell, struct numeral *numeral)
{
    *numeral = (struct numeral){.digits = cell};
    if (cell.start == cell.end || span_length(cell) > LONGEST_NUMERAL) {
        return false;
    }
    struct span rest = {cell.start + (*cell.start == '+' || *cell.start == '-'), cell.end};
    struct span mantissa = {rest.start, span_skip(rest, DIGITS ".,")};
    if (mantissa.start == mantissa.end) {
        return is_among(rest, "nan inf infinity ");
    }
    numeral->digits.end = skip_exponent((struct span){mantissa.end, cell.end});
    if (numeral->digits.end < cell.end) {
        struct span unit = span_trim((struct span){numeral->digits.end, cell.end});
        numeral->unit = word_meaning(unit) & MEANS_UNIT;
        if (!numeral->unit) {
            return false;
        }
    }
    return scan_marks(mantissa, numeral->digits.end > mantissa.end, numeral);
}

double numeral_value(const struct numeral *numeral)
{
    char plain[LONGEST_NUMERAL + 1];
    size_t length = 0;
    for (const char *at = numeral->digits.start; at < numeral->digits.end; at++) {
        if (*at != numeral->thousands_mark) {
            plain[length++] = (char)(*at == ',' ? '.' : tolower(*at) == 'd' ? 'e' : *at);
        }
    }
    plain[length] = '\0';
    return strtod(plain, NULL);
}

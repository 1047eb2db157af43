/* Whether DICOM can hold a text that a client gave, and how it spells it. */
#include "api/formats/dicom/dicom.h"

#include <stdio.h>
#include <string.h>

#include "api/base/words.h"

static const char digits[] = "0123456789";

static size_t character_count(const char *text, size_t length)
{
    size_t count = 0;
    for (size_t index = 0; index < length; index++) {
        count += (text[index] & 0xc0) != 0x80;
    }
    return count;
}

/* A backslash would part the value in two, and readers drop the blanks at its ends. */
static const char *character_fault(const char *text)
{
    for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++) {
        if (*byte < ' ' || *byte == 0x7f || (byte[0] == 0xc2 && byte[1] < 0xa0)) {
            return "hold no line break or other control character";
        }
    }
    if (strchr(text, '\\')) {
        return "hold no backslash";
    }
    return text[0] == ' ' || text[strlen(text) - 1] == ' ' ? "not begin or end with a blank" : NULL;
}

static bool is_name(const char *text)
{
    for (int form = 0; form < 3; form++) {
        size_t length = strcspn(text, "=");
        size_t carets = 0;
        for (size_t index = 0; index < length; index++) {
            carets += text[index] == '^';
        }
        if (carets > 4 || character_count(text, length) > 64) {
            return false;
        }
        if (!text[length]) {
            return true;
        }
        text += length + 1;
    }
    return false;
}

/* Whether all of the text is like the pattern, in which 9 stands for any digit. */
static bool is_like(const char *text, const char *pattern)
{
    while (*text && (*pattern == '9' ? strchr(digits, *text) != NULL : *pattern == *text)) {
        text++;
        pattern++;
    }
    return !*text && !*pattern;
}

static void remove_all(char *text, char separator)
{
    char *kept = text;
    for (; *text; text++) {
        if (*text != separator) {
            *kept++ = *text;
        }
    }
    *kept = '\0';
}

static int two_digits(const char *text)
{
    return (text[0] - '0') * 10 + text[1] - '0';
}

static bool convert_date(char *value)
{
    if (!is_like(value, "99999999") && !is_like(value, "9999-99-99")) {
        return false;
    }
    remove_all(value, '-');
    int year = two_digits(value) * 100 + two_digits(value + 2);
    int month = two_digits(value + 4);
    int day = two_digits(value + 6);
    bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    const int days[] = {0, 31, 28 + is_leap, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return year >= 1000 && year < 3000 && month <= 12 && day >= 1 && day <= days[month];
}

static bool convert_time(char *value)
{
    char whole[16];
    size_t length = strcspn(value, ".");
    const char *fraction = value[length] ? value + length + 1 : NULL;
    snprintf(whole, sizeof whole, "%.*s", (int)length, value);
    bool has_seconds = is_like(whole, "999999") || is_like(whole, "99:99:99");
    bool is_well_formed = fraction
                              ? has_seconds && fraction[0] && strlen(fraction) <= 6 &&
                                    !fraction[strspn(fraction, digits)]
                              : has_seconds || is_like(whole, "9999") || is_like(whole, "99:99");
    remove_all(value, ':');
    return is_well_formed && two_digits(value) < 24 && two_digits(value + 2) < 60 &&
           (!has_seconds || two_digits(value + 4) <= 60);
}

static bool is_uid(const char *text)
{
    if (strlen(text) > 64 || text[0] < '0' || text[0] > '2' || text[1] != '.') {
        return false;
    }
    for (text++; *text == '.'; text += strspn(text, digits)) {
        size_t length = strspn(++text, digits);
        if (length == 0 || (length > 1 && text[0] == '0')) {
            return false;
        }
    }
    return !*text;
}

static bool convert_sex(char *value)
{
    int found =
        find_word((const char *const[]){"m", "f", "o", "male", "female", "other", NULL}, value);
    if (found >= 0) {
        value[0] = "MFO"[found % 3];
        value[1] = '\0';
    }
    return found >= 0;
}

const char *value_convert(enum value_type type, const char *text, char value[VALUE_SIZE])
{
    const char *fault = character_fault(text);
    if (fault) {
        return fault;
    }
    /* What does not fit here is too long for every type. */
    snprintf(value, VALUE_SIZE, "%s", text);
    size_t length = character_count(text, strlen(text));
    switch (type) {
    case VALUE_SHORT_TEXT:
        return length <= 16 ? NULL : "have at most 16 characters";
    case VALUE_LONG_TEXT:
        return length <= 64 ? NULL : "have at most 64 characters";
    case VALUE_NAME:
        return is_name(text)
                   ? NULL
                   : "be Family^Given^Middle^Prefix^Suffix or a start of that, in at most "
                     "64 characters, with up to two more such forms, each after a =";
    case VALUE_DATE:
        return convert_date(value) ? NULL : "be a day of the calendar, as YYYY-MM-DD or YYYYMMDD";
    case VALUE_TIME:
        return convert_time(value) ? NULL
                                   : "be a time of day without a zone, as HH:MM, HH:MM:SS or "
                                     "HH:MM:SS.FFFFFF, with or without the colons";
    case VALUE_UID:
        return is_uid(text) ? NULL
                            : "be a UID: numbers without leading zeros, with dots between, the "
                              "first from 0 to 2, in at most 64 characters";
    default:
        return convert_sex(value) ? NULL : "be M, F or O, or male, female or other";
    }
}

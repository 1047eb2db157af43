#include "api/base/words.h"

#include <string.h>

size_t utf8_read_character(const unsigned char *bytes, size_t available, uint32_t *character)
{
    static const uint32_t smallest_of_length[] = {0, 0, 0x80, 0x800, 0x10000};

    if (bytes[0] < 0x80) {
        *character = bytes[0];
        return bytes[0] != 0;
    }
    size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || length > available) {
        return 0;
    }
    uint32_t point = bytes[0] & (0x7fU >> length);
    for (size_t index = 1; index < length; index++) {
        if ((bytes[index] & 0xc0) != 0x80) {
            return 0;
        }
        point = point << 6 | (bytes[index] & 0x3f);
    }
    if (point < smallest_of_length[length] || point > 0x10ffff || (point >> 11) == 0xd800 >> 11) {
        return 0;
    }
    *character = point;
    return length;
}

size_t utf8_first_character(const char *text, uint32_t *character)
{
    return utf8_read_character((const unsigned char *)text, strnlen(text, 4), character);
}

size_t utf8_valid_length(const char *text, size_t length)
{
    size_t valid = 0;
    while (valid < length) {
        size_t step = utf8_read_character((const unsigned char *)text + valid, length - valid,
                                          &(uint32_t){0});
        if (step == 0) {
            break;
        }
        valid += step;
    }
    return valid;
}

void utf8_repair(char *text)
{
    size_t length = strlen(text);
    for (size_t at = utf8_valid_length(text, length); at < length;
         at += utf8_valid_length(text + at, length - at)) {
        text[at] = '?';
    }
}

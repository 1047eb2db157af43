#include "api/formats/dicom/elements.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_DECIMAL = 16,
    DECIMAL_SIZE = 32,
};

void put_element_header(struct packer *elements, uint32_t tag, const char *representation,
                        uint32_t length)
{
    bool has_long_length = representation[0] == 'O';
    pack_bytes(elements, (const uint16_t[]){(uint16_t)(tag >> 16), (uint16_t)tag}, 4);
    pack_bytes(elements, representation, 2);
    if (has_long_length) {
        pack_bytes(elements, &(uint16_t){0}, 2);
    }
    pack_bytes(elements, &length, has_long_length ? 4 : 2);
}

void put_text(struct packer *elements, uint32_t tag, const char *representation, const char *text)
{
    if (text) {
        size_t length = strlen(text);
        put_element_header(elements, tag, representation, (uint32_t)(length + length % 2));
        pack_bytes(elements, text, length);
        pack_bytes(elements, strcmp(representation, "UI") == 0 ? "" : " ", length % 2);
    }
}

void put_short(struct packer *elements, uint32_t tag, uint16_t value)
{
    put_element_header(elements, tag, "US", 2);
    pack_bytes(elements, &value, 2);
}

void put_long(struct packer *elements, uint32_t tag, uint32_t value)
{
    put_element_header(elements, tag, "UL", 4);
    pack_bytes(elements, &value, 4);
}

void put_integer(struct packer *elements, uint32_t tag, size_t value)
{
    char text[DECIMAL_SIZE];
    snprintf(text, sizeof text, "%zu", value);
    put_text(elements, tag, "IS", text);
}

static const char *spell_decimal(double value, char text[DECIMAL_SIZE])
{
    int digits = 15;
    while (snprintf(text, DECIMAL_SIZE, "%.*g", digits, value) > LONGEST_DECIMAL) {
        digits--;
    }
    return text;
}

void put_decimals(struct packer *elements, uint32_t tag, const double *values, size_t count)
{
    char list[3 * DECIMAL_SIZE] = "";
    for (size_t index = 0; index < count; index++) {
        char text[DECIMAL_SIZE];
        size_t length = strlen(list);
        snprintf(list + length, sizeof list - length, "%s%s", index ? "\\" : "",
                 spell_decimal(values[index], text));
    }
    put_text(elements, tag, "DS", list);
}

double decimal_as_read(double value)
{
    char text[DECIMAL_SIZE];
    return strtod(spell_decimal(value, text), NULL);
}

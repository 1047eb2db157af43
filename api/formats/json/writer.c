/* Printed directly, since cJSON would take 64 bytes for each value. */
#include "api/formats/json/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    DIGITS = 9,          /* which tell any two floats apart */
    LONGEST_NUMBER = 16, /* -1.23456789e-38, and a comma or a NUL */
    LEAST_EXPONENT = -14,
};

/* All that a double holds exactly. */
static const double powers_of_ten[DIGITS - LEAST_EXPONENT] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/*
 * The leading digits and the first one's power of ten. Scaling errs by 1e-7 of the last digit at
 * most, so it gives up near a tie, and where the power is not in the table.
 */
static bool round_to_digits(double magnitude, uint32_t *digits, int *exponent)
{
    if (!(magnitude >= 1e-13 && magnitude < 1e8)) {
        return false;
    }
    *exponent = (int)floor(ilogb(magnitude) * (M_LN2 / M_LN10));
    *exponent += magnitude * powers_of_ten[DIGITS - 1 - *exponent] >= 1e9;
    double scaled = magnitude * powers_of_ten[DIGITS - 1 - *exponent];
    *digits = (uint32_t)lrint(scaled);
    return fabs(scaled - *digits) < 0.499999 && *digits < 1000000000;
}

/* What "%.9g" prints, in a fraction of its time. Returns the end. */
static char *print_float(char *at, float value)
{
    uint32_t digits = 0;
    int exponent = 0;
    if (value != 0 && !round_to_digits(fabsf(value), &digits, &exponent)) {
        return at + snprintf(at, LONGEST_NUMBER, "%.9g", (double)value);
    }
    char text[DIGITS];
    for (int place = DIGITS - 1; place >= 0; place--, digits /= 10) {
        text[place] = (char)('0' + digits % 10);
    }
    int count = DIGITS;
    while (count > 1 && text[count - 1] == '0') {
        count--;
    }
    if (signbit(value)) {
        *at++ = '-';
    }
    bool is_scientific = exponent < -4;
    if (exponent < 0 && !is_scientific) {
        return mempcpy(mempcpy(at, "0.000", (size_t)(1 - exponent)), text, (size_t)count);
    }
    int whole = is_scientific ? 1 : exponent + 1;
    at = mempcpy(at, text, (size_t)whole);
    if (count > whole) {
        *at++ = '.';
        at = mempcpy(at, text + whole, (size_t)(count - whole));
    }
    if (is_scientific) {
        const char tail[] = {'e', '-', (char)('0' - exponent / 10), (char)('0' - exponent % 10)};
        at = mempcpy(at, tail, sizeof tail);
    }
    return at;
}

static void write_row(FILE *out, const float *values, size_t count, char *text)
{
    char *at = text;
    for (size_t column = 0; column < count; column++) {
        at = print_float(at, values[column]);
        *at++ = column + 1 < count ? ',' : ']';
    }
    fwrite(text, 1, (size_t)(at - text), out);
}

bool json_image_write(FILE *out, const struct array *array, size_t slice, struct problem *problem)
{
    size_t height = array->shape.extents[array->shape.rank - 2];
    size_t width = array->shape.extents[array->shape.rank - 1];
    float *values = malloc(width * sizeof *values);
    char *text = malloc(width * LONGEST_NUMBER);
    bool ok = values && text;
    if (!ok) {
        problem_no_memory(problem);
    }
    fprintf(out, "{\"shape\":[%zu,%zu],\"values\":[", height, width);
    for (size_t row = 0; ok && row < height && !ferror(out); row++) {
        struct plane plane = {(slice * height + row) * width, 1, width, width, 1};
        ok = array_read_plane(array, &plane, values, problem);
        if (ok) {
            fputs(row ? ",\n[" : "\n[", out);
            write_row(out, values, width, text);
        }
    }
    fputs("]}\n", out);
    free(text);
    free(values);
    return ok && (!ferror(out) || problem_storage(problem, "write a file"));
}

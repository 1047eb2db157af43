/* From the bytes of samples to their values. */
#include "api/formats/array/array.h"

#include <limits.h>
#include <math.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are loaded as little-endian");

typedef void converter(const unsigned char *restrict bytes, size_t count, double *restrict values);

/* A 16-bit float has a sign, 5 bits of exponent and 10 of fraction. */
static double half_value(uint16_t bits)
{
    int exponent = (bits >> 10) & 0x1f;
    int fraction = bits & 0x3ff;
    double magnitude = fraction * 0x1p-24;
    if (exponent == 0x1f) {
        magnitude = fraction ? NAN : INFINITY;
    } else if (exponent > 0) {
        magnitude = (fraction + 0x400) * 0x1p-25 * (1 << exponent);
    }
    return bits & 0x8000 ? -magnitude : magnitude;
}

/* The x87's 80-bit float, padded. It is taken apart by hand so that any CPU can read it. */
struct extended96 {
    unsigned char bytes[12];
};

struct extended128 {
    unsigned char bytes[16];
};

static double extended_value(const unsigned char *bytes)
{
    uint64_t significand;
    memcpy(&significand, bytes, sizeof significand);
    int exponent = (bytes[9] & 0x7f) << 8 | bytes[8];
    if (exponent != 0 && significand >> 63 == 0) {
        return NAN; /* as on the x87 itself */
    }
    if (exponent == 0x7fff && significand << 1 != 0) {
        return NAN;
    }
    double magnitude = ldexp((double)significand, exponent - 16383 - 63);
    return bytes[9] & 0x80 ? -magnitude : magnitude;
}

/* A loop for each type, so that the compiler can vectorise it. `value` is in terms of `sample`. */
#define DEFINE_CONVERTER(name, stored_type, value)                                                 \
    static void name(const unsigned char *restrict bytes, size_t count, double *restrict values)   \
    {                                                                                              \
        for (size_t index = 0; index < count; index++) {                                           \
            stored_type sample;                                                                    \
            memcpy(&sample, bytes + index * sizeof sample, sizeof sample);                         \
            values[index] = (double)(value);                                                       \
        }                                                                                          \
    }

DEFINE_CONVERTER(from_boolean, uint8_t, sample != 0)
DEFINE_CONVERTER(from_int8, int8_t, sample)
DEFINE_CONVERTER(from_int16, int16_t, sample)
DEFINE_CONVERTER(from_int32, int32_t, sample)
DEFINE_CONVERTER(from_int64, int64_t, sample)
DEFINE_CONVERTER(from_uint8, uint8_t, sample)
DEFINE_CONVERTER(from_uint16, uint16_t, sample)
DEFINE_CONVERTER(from_uint32, uint32_t, sample)
DEFINE_CONVERTER(from_uint64, uint64_t, sample)
DEFINE_CONVERTER(from_float16, uint16_t, half_value(sample))
DEFINE_CONVERTER(from_float32, float, sample)
DEFINE_CONVERTER(from_float64, double, sample)
DEFINE_CONVERTER(from_float96, struct extended96, extended_value(sample.bytes))
DEFINE_CONVERTER(from_float128, struct extended128, extended_value(sample.bytes))

static const struct {
    char kind;
    size_t bytes;
    converter *convert;
} converters[] = {
    {'f', 4, from_float32},  {'f', 8, from_float64},   {'f', 2, from_float16},
    {'u', 1, from_uint8},    {'u', 2, from_uint16},    {'u', 4, from_uint32},
    {'u', 8, from_uint64},   {'i', 1, from_int8},      {'i', 2, from_int16},
    {'i', 4, from_int32},    {'i', 8, from_int64},     {'b', 1, from_boolean},
    {'f', 12, from_float96}, {'f', 16, from_float128},
};

static converter *find_converter(struct sample_type type)
{
    for (size_t row = 0; row < sizeof converters / sizeof *converters; row++) {
        if (converters[row].kind == type.kind && converters[row].bytes == type.bytes) {
            return converters[row].convert;
        }
    }
    return NULL;
}

struct sample_type samples_part_type(struct sample_type type)
{
    if (type.kind == 'c') {
        type.kind = 'f';
        type.bytes /= 2;
    }
    return type;
}

bool samples_supported(struct sample_type type)
{
    return (type.kind != 'c' || type.bytes % 2 == 0) && find_converter(samples_part_type(type));
}

static inline void reverse_each(unsigned char *bytes, size_t width, size_t count)
{
    for (size_t index = 0; index < count; index++) {
        unsigned char *sample = bytes + index * width;
        for (size_t low = 0; low < width / 2; low++) {
            unsigned char kept = sample[low];
            sample[low] = sample[width - 1 - low];
            sample[width - 1 - low] = kept;
        }
    }
}

/* With a constant width the compiler unrolls the reversal. */
void samples_swap_bytes(unsigned char *bytes, size_t width, size_t count)
{
    switch (width) {
    case 2:
        reverse_each(bytes, 2, count);
        break;
    case 4:
        reverse_each(bytes, 4, count);
        break;
    case 8:
        reverse_each(bytes, 8, count);
        break;
    default:
        reverse_each(bytes, width, count);
    }
}

uint32_t samples_word(const unsigned char *bytes, size_t width, bool big_endian)
{
    uint32_t word = 0;
    for (size_t index = 0; index < width; index++) {
        word = word << CHAR_BIT | bytes[big_endian ? index : width - 1 - index];
    }
    return word;
}

void samples_convert(struct sample_type type, unsigned char *bytes, size_t count, double *values)
{
    if (type.big_endian) {
        samples_swap_bytes(bytes, type.bytes, count);
    }
    find_converter(type)(bytes, count, values);
}

/*
 * An array of numbers in a file, read in pieces and converted as it is read. Every upload is kept
 * as an .npy file in the sample type that it came in, and read through this.
 */
#ifndef API_FORMATS_ARRAY_ARRAY_H
#define API_FORMATS_ARRAY_ARRAY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "api/base/problem.h"
#include "api/base/source.h"

enum {
    ARRAY_MAX_RANK = 3,
    NUMBERS_IN_VECTOR = 12, /* in each row of the input `vectors` */
};

struct sample_type {
    char kind;    /* NumPy's: 'b' boolean, 'i' signed, 'u' unsigned, 'f' float, 'c' complex */
    size_t bytes; /* of one sample */
    bool big_endian;
};

#define SAMPLE_FLOAT32 ((struct sample_type){.kind = 'f', .bytes = 4})
#define SAMPLE_FLOAT64 ((struct sample_type){.kind = 'f', .bytes = 8})

/* No extent is 0. */
struct shape {
    int rank; /* from 1 */
    size_t extents[ARRAY_MAX_RANK];
};

size_t shape_count(const struct shape *shape);

/* Of two axes, which are one slice, or of three. */
size_t shape_slice_count(const struct shape *shape);
size_t shape_slice_values(const struct shape *shape);

/* Such as "179 × 275". Returns `text`. */
enum {
    SHAPE_TEXT_SIZE = 80
};
const char *shape_text(const struct shape *shape, char text[SHAPE_TEXT_SIZE]);

/* Likewise, with another separator. */
const char *shape_join(const struct shape *shape, const char *separator,
                       char text[SHAPE_TEXT_SIZE]);

struct array {
    struct source *source; /* owned */
    uint64_t offset;       /* of the first sample; all samples lie within the source */
    struct sample_type type;
    struct shape shape;
    bool fortran_order; /* the first index varies fastest */
};

/* Accepts an array that is all zeros, and leaves it so. */
void array_close(struct array *array);

/* How many samples lie between neighbours along `axis`. */
size_t array_stride(const struct array *array, int axis);

/* Samples first … first + count − 1, in the file's order. */
bool array_read_doubles(const struct array *array, size_t first, size_t count, double *values,
                        struct problem *problem);

/* The sample for `row`, `column` is the file's first + row·row_stride + column·column_stride. */
struct plane {
    size_t first;
    size_t row_count;
    size_t row_stride;
    size_t column_count;
    size_t column_stride;
};

/* Fills row_count × column_count values, row by row, with little memory of its own. */
bool array_read_plane(const struct array *array, const struct plane *plane, float *values,
                      struct problem *problem);

/* Has the disk fetch so many planes, `stride` samples apart, which will soon be read. */
void array_expect_planes(const struct array *array, const struct plane *plane, size_t count,
                         size_t stride);

/*
 * Refuses, with its indices, the first sample that is NaN, infinite, too large for a float, or
 * complex with an imaginary part.
 */
bool array_check_values(const struct array *array, const char *field, struct problem *problem);

bool samples_supported(struct sample_type type);

/* The type of a complex sample's two parts. Any other type is its own. */
struct sample_type samples_part_type(struct sample_type type);

/* Reverses the byte order of `count` samples of `width` bytes. */
void samples_swap_bytes(unsigned char *bytes, size_t width, size_t count);

/* A header's unsigned number of up to four bytes. */
uint32_t samples_word(const unsigned char *bytes, size_t width, bool big_endian);

/* For a supported type that is not complex. `bytes` needs no alignment, and is overwritten. */
void samples_convert(struct sample_type type, unsigned char *bytes, size_t count, double *values);

enum {
    CURSOR_VALUES = 1024
};

/* An array's values one at a time, read ahead. Starts as zeros but for `array`. */
struct cursor {
    const struct array *array;
    size_t first;
    size_t count;
    double values[CURSOR_VALUES];
};

bool cursor_read(struct cursor *cursor, size_t index, double *value, struct problem *problem);

/* Doubles in memory, which grow as text or JSON is read. Starts as all zeros. */
struct numbers {
    double *values; /* in C order; for free(), after a failure too */
    size_t count;
    size_t capacity;
    struct shape shape; /* set by the reader */
};

bool numbers_append(struct numbers *numbers, double value, struct problem *problem);

/* The greatest less the least. */
double numbers_span(const double *values, size_t count);

/* `min` and below are black; `max` and above are white. Where the two are equal, above is white. */
struct window {
    double min;
    double max;
};

/* From the least value to the greatest. */
struct window window_of_all(const float *values, size_t count);

#endif

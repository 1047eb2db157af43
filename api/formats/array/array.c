#include "api/formats/array/array.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    CHUNK_PARTS = 4096,       /* numbers converted at once; a complex sample has two */
    LONGEST_GAP_BYTES = 1024, /* between two samples, that one read passes over */
    TILE_VALUES = 65536,
    TILE_ROWS = 2000, /* no power of two, so that a tile's columns fall into different cache sets */
};

size_t shape_count(const struct shape *shape)
{
    size_t count = 1;
    for (int axis = 0; axis < shape->rank; axis++) {
        count *= shape->extents[axis];
    }
    return count;
}

size_t shape_slice_count(const struct shape *shape)
{
    return shape->rank == 3 ? shape->extents[0] : 1;
}

size_t shape_slice_values(const struct shape *shape)
{
    return shape->extents[shape->rank - 2] * shape->extents[shape->rank - 1];
}

const char *shape_join(const struct shape *shape, const char *separator, char text[SHAPE_TEXT_SIZE])
{
    size_t length = 0;
    text[0] = '\0';
    for (int axis = 0; axis < shape->rank && length < SHAPE_TEXT_SIZE; axis++) {
        length += (size_t)snprintf(text + length, SHAPE_TEXT_SIZE - length, "%s%zu",
                                   axis > 0 ? separator : "", shape->extents[axis]);
    }
    return text;
}

const char *shape_text(const struct shape *shape, char text[SHAPE_TEXT_SIZE])
{
    return shape_join(shape, " × ", text);
}

void array_close(struct array *array)
{
    source_free(array->source);
    *array = (struct array){0};
}

size_t array_stride(const struct array *array, int axis)
{
    size_t stride = 1;
    for (int other = 0; other < array->shape.rank; other++) {
        if (array->fortran_order ? other < axis : other > axis) {
            stride *= array->shape.extents[other];
        }
    }
    return stride;
}

static size_t parts_per_sample(const struct array *array)
{
    return array->type.kind == 'c' ? 2 : 1;
}

/* The most samples that one chunk holds, whether as bytes or as doubles. */
static size_t chunk_samples(const struct array *array)
{
    return smaller(CHUNK_PARTS / parts_per_sample(array),
                   CHUNK_PARTS * sizeof(double) / array->type.bytes);
}

/* Up to chunk_samples. A complex sample gives its real part and then its imaginary one. */
static bool read_chunk(const struct array *array, size_t first, size_t count,
                       double parts[CHUNK_PARTS], struct problem *problem)
{
    size_t total = shape_count(&array->shape);
    if (first > total || count > total - first) {
        problem_set(problem, PROBLEM_INTERNAL, NULL, "A read passed the end of an array.");
        return false;
    }
    unsigned char bytes[CHUNK_PARTS * sizeof(double)];
    size_t width = array->type.bytes;
    if (!source_read(array->source, array->offset + first * width, count * width, bytes, problem)) {
        return false;
    }
    samples_convert(samples_part_type(array->type), bytes, count * parts_per_sample(array), parts);
    return true;
}

bool array_read_doubles(const struct array *array, size_t first, size_t count, double *values,
                        struct problem *problem)
{
    size_t step = parts_per_sample(array);
    double parts[CHUNK_PARTS];
    for (size_t done = 0; done < count;) {
        size_t taken = smaller(count - done, chunk_samples(array));
        if (!read_chunk(array, first + done, taken, parts, problem)) {
            return false;
        }
        for (size_t index = 0; index < taken; index++) {
            values[done++] = parts[index * step];
        }
    }
    return true;
}

static bool has_plain_floats(const struct array *array)
{
    return array->type.kind == 'f' && array->type.bytes == sizeof(float) && !array->type.big_endian;
}

/* Samples that lie `stride` apart. Those that lie close together share a read. */
static bool read_line(const struct array *array, size_t first, size_t count, size_t stride,
                      float *values, struct problem *problem)
{
    struct sample_type type = array->type;
    if (stride == 1 && has_plain_floats(array) && first + count <= shape_count(&array->shape)) {
        return source_read(array->source, array->offset + first * sizeof(float),
                           count * sizeof(float), values, problem);
    }
    size_t per_chunk = stride == 0 ? count
                       : stride * type.bytes > LONGEST_GAP_BYTES
                           ? 1
                           : (chunk_samples(array) - 1) / stride + 1;
    size_t step = stride * parts_per_sample(array);
    double parts[CHUNK_PARTS];
    for (size_t done = 0; done < count; done += per_chunk) {
        size_t taken = smaller(count - done, per_chunk);
        if (!read_chunk(array, first + done * stride, (taken - 1) * stride + 1, parts, problem)) {
            return false;
        }
        for (size_t index = 0; index < taken; index++) {
            values[done + index] = (float)parts[index * step];
        }
    }
    return true;
}

static bool read_by_rows(const struct array *array, const struct plane *plane, float *values,
                         struct problem *problem)
{
    if (plane->row_stride == plane->column_count * plane->column_stride) {
        return read_line(array, plane->first, plane->row_count * plane->column_count,
                         plane->column_stride, values, problem);
    }
    for (size_t row = 0; row < plane->row_count; row++) {
        if (!read_line(array, plane->first + row * plane->row_stride, plane->column_count,
                       plane->column_stride, values + row * plane->column_count, problem)) {
            return false;
        }
    }
    return true;
}

static void transpose(const float *tile, const struct plane *tile_plane, float *values,
                      size_t row_length)
{
    for (size_t row = 0; row < tile_plane->column_count; row++) {
        for (size_t column = 0; column < tile_plane->row_count; column++) {
            values[row * row_length + column] = tile[column * tile_plane->column_count + row];
        }
    }
}

/* Reads tiles of the transposed plane, whose rows run along the file, and transposes each. */
static bool read_by_columns(const struct array *array, const struct plane *plane, float *values,
                            struct problem *problem)
{
    float *tile = malloc(TILE_VALUES * sizeof *tile);
    if (!tile) {
        return problem_no_memory(problem);
    }
    size_t tile_columns = TILE_VALUES / smaller(plane->row_count, TILE_ROWS);
    bool ok = true;
    for (size_t column = 0; ok && column < plane->column_count; column += tile_columns) {
        for (size_t row = 0; ok && row < plane->row_count; row += TILE_ROWS) {
            struct plane transposed = {
                .first = plane->first + row * plane->row_stride + column * plane->column_stride,
                .row_count = smaller(plane->column_count - column, tile_columns),
                .row_stride = plane->column_stride,
                .column_count = smaller(plane->row_count - row, TILE_ROWS),
                .column_stride = plane->row_stride,
            };
            ok = read_by_rows(array, &transposed, tile, problem);
            if (ok) {
                transpose(tile, &transposed, values + row * plane->column_count + column,
                          plane->column_count);
            }
        }
    }
    free(tile);
    return ok;
}

bool array_read_plane(const struct array *array, const struct plane *plane, float *values,
                      struct problem *problem)
{
    bool columns_run_along_file =
        plane->row_count > 1 &&
        (plane->column_count == 1 || plane->row_stride < plane->column_stride);
    return columns_run_along_file ? read_by_columns(array, plane, values, problem)
                                  : read_by_rows(array, plane, values, problem);
}

void array_expect_planes(const struct array *array, const struct plane *plane, size_t count,
                         size_t stride)
{
    size_t bytes = array->type.bytes;
    size_t line = plane->column_count;
    /* Planes that follow one another in the file are read ahead by the system itself. */
    bool are_interleaved = plane->column_stride == 1 && stride < plane->row_stride;
    for (size_t row = 0; are_interleaved && row < plane->row_count; row++) {
        source_expect(array->source,
                      array->offset + (plane->first + row * plane->row_stride) * bytes,
                      ((count - 1) * stride + line) * bytes);
    }
}

static bool fits_float(double value)
{
    return fabs(value) <= FLT_MAX;
}

static bool refuse_part(const struct array *array, size_t sample, double part, bool imaginary,
                        const char *field, struct problem *problem)
{
    struct shape indices = {.rank = array->shape.rank};
    for (int axis = 0; axis < indices.rank; axis++) {
        indices.extents[axis] = sample / array_stride(array, axis) % array->shape.extents[axis];
    }
    char position[SHAPE_TEXT_SIZE];
    shape_join(&indices, ", ", position);
    if (imaginary) {
        return problem_set(problem, PROBLEM_INVALID_VALUES, field,
                           "%s[%s] is complex, with the imaginary part %g. Send real values, such "
                           "as the real part or the magnitude.",
                           field, position, part);
    }
    if (isfinite(part)) {
        return problem_set(problem, PROBLEM_INVALID_VALUES, field,
                           "%s[%s] is %g, which is too large for a 32-bit float. Scale the values "
                           "to within ±3.4e38.",
                           field, position, part);
    }
    return problem_set(problem, PROBLEM_INVALID_VALUES, field,
                       "%s[%s] is %s. Every value must be a finite number.", field, position,
                       isnan(part) ? "NaN" : "infinite");
}

/* The quick check of plain floats: how many from the start are known to be finite. */
static bool count_finite_floats(const struct array *array, size_t *finite, struct problem *problem)
{
    enum {
        WORDS = 16384
    };
    const uint32_t exponent = 0x7f800000;
    uint32_t words[WORDS];
    size_t count = 0;
    size_t total = has_plain_floats(array) ? shape_count(&array->shape) : 0;
    for (; total - count >= WORDS; count += WORDS) {
        if (!source_read(array->source, array->offset + count * sizeof *words, sizeof words, words,
                         problem)) {
            return false;
        }
        uint32_t found = 0;
        for (size_t index = 0; index < WORDS; index++) {
            found |= (words[index] & exponent) == exponent;
        }
        if (found) {
            break;
        }
    }
    *finite = count;
    return true;
}

bool array_check_values(const struct array *array, const char *field, struct problem *problem)
{
    if (samples_part_type(array->type).kind != 'f') {
        return true;
    }
    size_t total = shape_count(&array->shape);
    size_t step = parts_per_sample(array);
    size_t first = 0;
    if (!count_finite_floats(array, &first, problem)) {
        return false;
    }
    double parts[CHUNK_PARTS];
    for (; first < total; first += chunk_samples(array)) {
        size_t count = smaller(total - first, chunk_samples(array));
        if (!read_chunk(array, first, count, parts, problem)) {
            return false;
        }
        for (size_t index = 0; index < count; index++) {
            const double *sample = parts + index * step;
            if (!fits_float(sample[0])) {
                return refuse_part(array, first + index, sample[0], false, field, problem);
            }
            if (step == 2 && sample[1] != 0) {
                return refuse_part(array, first + index, sample[1], true, field, problem);
            }
        }
    }
    return true;
}

bool cursor_read(struct cursor *cursor, size_t index, double *value, struct problem *problem)
{
    if (index < cursor->first || index - cursor->first >= cursor->count) {
        size_t total = shape_count(&cursor->array->shape);
        size_t remaining = index < total ? total - index : 1;
        cursor->first = index;
        cursor->count = smaller(remaining, CURSOR_VALUES);
        if (!array_read_doubles(cursor->array, index, cursor->count, cursor->values, problem)) {
            return false;
        }
    }
    *value = cursor->values[index - cursor->first];
    return true;
}

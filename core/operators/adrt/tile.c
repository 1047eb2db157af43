#include "core/operators/adrt/transform.h"

#include <string.h>

#include "core/runtime/quad.h"

/* The steps between a rectangle's lines, and between the values of one. */
struct steps {
    ptrdiff_t line;
    ptrdiff_t value;
};

static struct span common_part(struct span one, struct span other)
{
    return (struct span){one.first > other.first ? one.first : other.first,
                         one.end < other.end ? one.end : other.end};
}

static ptrdiff_t length_of(struct span span)
{
    return span.end > span.first ? span.end - span.first : 0;
}

static inline void transpose_square(const float *source, ptrdiff_t from, float *target,
                                    ptrdiff_t to)
{
    quad rows[] = {quad_load(source), quad_load(source + from), quad_load(source + 2 * from),
                   quad_load(source + 3 * from)};
    quad_transpose(rows);
    for (ptrdiff_t row = 0; row < 4; row++) {
        quad_store(target + row * to, rows[row]);
    }
}

/*
 * Copies four values of each line at a time, where one side's lines are neighbours in memory. That
 * side's rows are often a power of two apart, so each is finished before the cache drops it.
 */
static void copy_squares(const float *source, struct steps from, float *target, struct steps to,
                         ptrdiff_t line_count, ptrdiff_t count)
{
    ptrdiff_t source_pitch = from.value == 1 ? from.line : from.value;
    ptrdiff_t target_pitch = to.value == 1 ? to.line : to.value;
    for (ptrdiff_t index = 0; index < count; index += 4) {
        for (ptrdiff_t line = 0; line < line_count; line += 4) {
            transpose_square(source + (line * from.line + index * from.value), source_pitch,
                             target + (line * to.line + index * to.value), target_pitch);
        }
    }
}

static inline void copy_run(const float *restrict source, ptrdiff_t from, float *restrict target,
                            ptrdiff_t to, ptrdiff_t count)
{
    for (ptrdiff_t index = 0; index < count; index++) {
        target[index * to] = source[index * from];
    }
}

/* Constant steps let the compiler vectorise. */
static void copy_line(const float *source, ptrdiff_t from, float *target, ptrdiff_t to,
                      ptrdiff_t count)
{
    if (from == 1 && to == 1) {
        copy_run(source, 1, target, 1, count);
    } else if (from == -1 && to == 1) {
        copy_run(source, -1, target, 1, count);
    } else if (from == 1 && to == -1) {
        copy_run(source, 1, target, -1, count);
    } else {
        copy_run(source, from, target, to, count);
    }
}

static void copy_rectangle(const float *source, struct steps from, float *target, struct steps to,
                           ptrdiff_t line_count, ptrdiff_t count)
{
    bool transposes = (from.value == 1) != (to.value == 1) && (from.line == 1 || to.line == 1);
    ptrdiff_t square_lines = transposes ? line_count / 4 * 4 : 0;
    ptrdiff_t square_count = transposes ? count / 4 * 4 : 0;
    copy_squares(source, from, target, to, square_lines, square_count);
    for (ptrdiff_t line = 0; line < line_count; line++) {
        ptrdiff_t done = line < square_lines ? square_count : 0;
        if (done < count) {
            copy_line(source + (line * from.line + done * from.value), from.value,
                      target + (line * to.line + done * to.value), to.value, count - done);
        }
    }
}

static struct span common_lines(const struct tile *tile, const struct sheet *sheet)
{
    return common_part(sheet->lines, (struct span){0, tile->width});
}

static struct span common_offsets(const struct tile *tile, const struct sheet *sheet,
                                  ptrdiff_t line)
{
    ptrdiff_t shift = sheet->shear * line;
    struct span offsets = {sheet->positions.first + shift, sheet->positions.end + shift};
    return common_part(offsets, tile->offsets);
}

bool tile_meets(const struct tile *tile, const struct sheet *sheet)
{
    struct span lines = common_lines(tile, sheet);
    for (ptrdiff_t line = lines.first; line < lines.end; line++) {
        if (length_of(common_offsets(tile, sheet, line)) > 0) {
            return true;
        }
    }
    return false;
}

enum direction {
    INTO_TILE,
    OUT_OF_TILE
};

/* Copies what the tile and the sheet have in common: one rectangle, or one a line if sheared. */
static void transfer(const struct tile *tile, const struct sheet *sheet, enum direction direction,
                     const float *source, float *target)
{
    struct span lines = common_lines(tile, sheet);
    ptrdiff_t line_count = sheet->shear == 0 ? length_of(lines) : 1;
    struct steps inner = {tile->pitch, 1};
    struct steps outer = {sheet->line_step, sheet->offset_step};
    for (ptrdiff_t line = lines.first; line < lines.end; line += line_count) {
        struct span offsets = common_offsets(tile, sheet, line);
        ptrdiff_t count = length_of(offsets);
        ptrdiff_t in_tile = line * tile->pitch + offsets.first - tile->offsets.first;
        ptrdiff_t in_array = sheet->origin + line * sheet->line_step +
                             (offsets.first - sheet->shear * line) * sheet->offset_step;
        if (count > 0 && direction == INTO_TILE) {
            copy_rectangle(source + in_array, outer, target + in_tile, inner, line_count, count);
        } else if (count > 0) {
            copy_rectangle(source + in_tile, inner, target + in_array, outer, line_count, count);
        }
    }
}

static void read_into(const struct tile *tile, const struct sheet *sheet, const float *array,
                      float *values)
{
    memset(values, 0, (size_t)(tile->width * tile->pitch) * sizeof *values);
    transfer(tile, sheet, INTO_TILE, array, values);
}

void tile_read(struct tile *tile, const struct sheet *sheet, const float *array)
{
    read_into(tile, sheet, array, tile->values);
}

void tile_write(const struct tile *tile, const struct sheet *sheet, float *array)
{
    transfer(tile, sheet, OUT_OF_TILE, tile->values, array);
}

void tile_add_to(const struct tile *tile, const struct sheet *sheet, float *array)
{
    read_into(tile, sheet, array, tile->spare);
    for (ptrdiff_t index = 0; index < tile->width * tile->pitch; index++) {
        tile->spare[index] += tile->values[index];
    }
    transfer(tile, sheet, OUT_OF_TILE, tile->spare, array);
}

void tile_scale(struct tile *tile, float factor)
{
    for (ptrdiff_t index = 0; index < tile->width * tile->pitch; index++) {
        tile->values[index] *= factor;
    }
}

static void trade_places(struct tile *tile)
{
    float *values = tile->values;
    tile->values = tile->spare;
    tile->spare = values;
}

/* The slopes 2t and 2t + 1, from the slope t of each half. */
static void merge_pair(const float *restrict near, const float *restrict far, ptrdiff_t slope,
                       float *restrict even, float *restrict odd, struct span run)
{
    for (ptrdiff_t index = run.first; index < run.end; index++) {
        even[index] = near[index] + far[index - slope];
        odd[index] = near[index] + far[index - slope - 1];
    }
}

static void split_pair(const float *restrict even, const float *restrict odd, ptrdiff_t slope,
                       float *restrict near, float *restrict far, ptrdiff_t count)
{
    for (ptrdiff_t index = 0; index < count; index++) {
        near[index] = even[index] + odd[index];
        far[index] = even[index + slope] + odd[index + slope + 1];
    }
}

void tile_merge(struct tile *tile)
{
    ptrdiff_t pitch = tile->pitch;
    for (ptrdiff_t half = 1; half < tile->width; half *= 2) {
        struct span run = {2 * half, length_of(tile->offsets)};
        for (ptrdiff_t group = 0; group < tile->width; group += 2 * half) {
            for (ptrdiff_t slope = 0; slope < half; slope++) {
                const float *near = tile->values + (group + slope) * pitch;
                float *even = tile->spare + (group + 2 * slope) * pitch;
                merge_pair(near, near + half * pitch, slope, even, even + pitch, run);
            }
        }
        trade_places(tile);
    }
}

void tile_split(struct tile *tile)
{
    ptrdiff_t pitch = tile->pitch;
    ptrdiff_t count = length_of(tile->offsets);
    for (ptrdiff_t half = tile->width / 2; half > 0; half /= 2) {
        count -= half;
        for (ptrdiff_t group = 0; group < tile->width; group += 2 * half) {
            for (ptrdiff_t slope = 0; slope < half; slope++) {
                const float *even = tile->values + (group + 2 * slope) * pitch;
                float *near = tile->spare + (group + slope) * pitch;
                split_pair(even, even + pitch, slope, near, near + half * pitch, count);
            }
        }
        trade_places(tile);
    }
}

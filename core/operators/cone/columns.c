/*
 * Levels often lie a power of two apart, where they evict one another from the caches. So each copy
 * goes along four of them at a time, and never comes back.
 */
#include "core/operators/cone/columns.h"

#include "core/operators/cone/cone.h"
#include "core/runtime/quad.h"

/* A strip has one cache line in each slice, which the hardware does not foresee. */
#define LEVELS_AHEAD 12

enum copy {
    LOAD,
    STORE,
    ADD,
};

/* `side` × `side` floats, where the side is 1 or 4. */
UNROLLED void copy_square(const float *from, ptrdiff_t from_stride, float *to, ptrdiff_t to_stride,
                          int side, bool adds)
{
    if (side == 1) {
        *to = adds ? *to + *from : *from;
        return;
    }
    quad quads[4];
    for (int index = 0; index < 4; index++) {
        quads[index] = quad_load(from + index * from_stride);
    }
    quad_transpose(quads);
    for (int index = 0; index < 4; index++) {
        float *line = to + index * to_stride;
        quad_store(line, adds ? quads[index] + quad_load(line) : quads[index]);
    }
}

UNROLLED void copy_at(struct columns columns, const float *source, float *target,
                      struct levels levels, ptrdiff_t level, ptrdiff_t column, int side,
                      enum copy copy)
{
    float *in_column = (float *)columns.values + column * columns.stride + level;
    ptrdiff_t place = levels.start + level * levels.stride + column;
    if (copy == LOAD) {
        copy_square(source + place, levels.stride, in_column, columns.stride, side, false);
    } else {
        copy_square(in_column, columns.stride, target + place, levels.stride, side, copy == ADD);
    }
}

/* The array is `source`, and unless it is loaded, `target` too. */
UNROLLED void copy_all(struct columns columns, const float *source, float *target,
                       struct levels levels, enum copy copy)
{
    ptrdiff_t whole_levels = levels.count & -4;
    ptrdiff_t whole_columns = levels.width & -4;
    for (ptrdiff_t level = 0; level < levels.count && levels.width > 0; level++) {
        if (level + LEVELS_AHEAD < levels.count) {
            const float *ahead = source + levels.start + (level + LEVELS_AHEAD) * levels.stride;
            __builtin_prefetch(ahead);
            __builtin_prefetch(ahead + levels.width - 1);
        }
        bool is_whole = level < whole_levels;
        for (ptrdiff_t column = 0; is_whole && level % 4 == 0 && column < whole_columns;
             column += 4) {
            copy_at(columns, source, target, levels, level, column, 4, copy);
        }
        for (ptrdiff_t column = is_whole ? whole_columns : 0; column < levels.width; column++) {
            copy_at(columns, source, target, levels, level, column, 1, copy);
        }
    }
}

void columns_load(struct columns columns, const float *array, struct levels levels)
{
    copy_all(columns, array, NULL, levels, LOAD);
}

void columns_store(struct columns columns, float *array, struct levels levels)
{
    copy_all(columns, array, array, levels, STORE);
}

void columns_add(struct columns columns, float *array, struct levels levels)
{
    copy_all(columns, array, array, levels, ADD);
}

void columns_add_counts(struct columns columns, size_t *array, struct levels levels)
{
    const uint32_t *counts = columns.values;
    for (ptrdiff_t level = 0; level < levels.count; level++) {
        for (ptrdiff_t column = 0; column < levels.width; column++) {
            array[levels.start + level * levels.stride + column] +=
                counts[column * columns.stride + level];
        }
    }
}

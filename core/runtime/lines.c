#include "core/runtime/lines.h"

#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/quad.h"

#define LINES_PER_TASK 32
#define BLOCK 4

struct copying {
    const struct lines *copies;
    int count;
    const float *source;
    float *target;
};

/* Rows of floats. Its stride may be negative. */
struct plane {
    float *first;
    ptrdiff_t stride;
};

/* Of a plane. */
struct part {
    int first_row;
    int end_row;
    int width;
};

static size_t stride_for(size_t size)
{
    return lines_stride(LINES_PADDING_BEFORE + size + LINES_PADDING_AFTER);
}

size_t lines_bytes(size_t size)
{
    return size * stride_for(size) * sizeof(float);
}

struct lines lines_place(size_t size, int order, void *memory)
{
    return (struct lines){
        .pixels = (float *)memory + LINES_PADDING_BEFORE,
        .stride = (ptrdiff_t)stride_for(size),
        .size = (int)size,
        .order = order,
    };
}

void lines_clear(struct lines lines, int first, int end)
{
    memset(lines.pixels + first * lines.stride - LINES_PADDING_BEFORE, 0,
           (size_t)((end - first) * lines.stride) * sizeof(float));
}

static struct plane plane_of(const float *first, ptrdiff_t stride, int size, bool upside_down)
{
    return upside_down ? (struct plane){(float *)first + (size - 1) * stride, -stride}
                       : (struct plane){(float *)first, stride};
}

static float *cell_of(struct plane plane, ptrdiff_t row, ptrdiff_t column)
{
    return plane.first + row * plane.stride + column;
}

UNROLLED void transpose_block(struct plane from, struct plane to, int row, int column, bool adds)
{
    quad block[BLOCK];
    for (int index = 0; index < BLOCK; index++) {
        block[index] = quad_load(cell_of(from, column + index, row));
    }
    quad_transpose(block);
    for (int index = 0; index < BLOCK; index++) {
        float *target = cell_of(to, row + index, column);
        quad_store(target, adds ? quad_load(target) + block[index] : block[index]);
    }
}

/* Sets that part of `to` to the transpose of `from`, or adds to it. */
UNROLLED void transpose(struct plane from, struct plane to, struct part part, bool adds)
{
    int blocked_width = part.width - part.width % BLOCK;
    int blocked_end = part.end_row - (part.end_row - part.first_row) % BLOCK;
    for (int column = 0; column < blocked_width; column += BLOCK) {
        for (int row = part.first_row; row < blocked_end; row += BLOCK) {
            transpose_block(from, to, row, column, adds);
        }
    }
    for (int row = part.first_row; row < part.end_row; row++) {
        for (int column = row < blocked_end ? blocked_width : 0; column < part.width; column++) {
            float *target = cell_of(to, row, column);
            *target = adds ? *target + *cell_of(from, column, row) : *cell_of(from, column, row);
        }
    }
}

UNROLLED void move_row(const float *restrict from, ptrdiff_t step, float *restrict to, int width,
                       bool adds)
{
    for (ptrdiff_t column = 0; column < width; column++) {
        to[column] = adds ? to[column] + from[column * step] : from[column * step];
    }
}

UNROLLED void move_rows(struct plane from, struct plane to, struct part part, bool reverses,
                        bool adds)
{
    for (int row = part.first_row; row < part.end_row; row++) {
        if (reverses) {
            move_row(cell_of(from, row, part.width - 1), -1, cell_of(to, row, 0), part.width, adds);
        } else {
            move_row(cell_of(from, row, 0), 1, cell_of(to, row, 0), part.width, adds);
        }
    }
}

static struct part part_of_task(size_t index, int size)
{
    int first = (int)index * LINES_PER_TASK;
    return (struct part){first, first + LINES_PER_TASK < size ? first + LINES_PER_TASK : size,
                         size};
}

static void clear_padding(struct plane lines, struct part part)
{
    size_t after = (size_t)(labs(lines.stride) - LINES_PADDING_BEFORE - part.width);
    for (int row = part.first_row; row < part.end_row; row++) {
        memset(cell_of(lines, row, -LINES_PADDING_BEFORE), 0, LINES_PADDING_BEFORE * sizeof(float));
        memset(cell_of(lines, row, part.width), 0, after * sizeof(float));
    }
}

static void split_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct copying *copying = context;
    int size = copying->copies->size;
    struct part part = part_of_task(index, size);
    for (int number = 0; number < copying->count; number++) {
        struct lines copy = copying->copies[number];
        struct plane lines = plane_of(copy.pixels, copy.stride, size, copy.order & LINES_REVERSED);
        bool reverses = copy.order & LINES_PIXELS_REVERSED;
        clear_padding(lines, part);
        if (copy.order & LINES_ARE_COLUMNS) {
            transpose(plane_of(copying->source, size, size, reverses), lines, part, false);
        } else {
            move_rows(plane_of(copying->source, size, size, false), lines, part, reverses, false);
        }
    }
}

static void merge_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct copying *copying = context;
    int size = copying->copies->size;
    struct part part = part_of_task(index, size);
    struct part flipped = {size - part.end_row, size - part.first_row, size};
    memset(copying->target + (ptrdiff_t)part.first_row * size, 0,
           (size_t)(part.end_row - part.first_row) * (size_t)size * sizeof(float));
    for (int number = 0; number < copying->count; number++) {
        struct lines copy = copying->copies[number];
        struct plane lines = plane_of(copy.pixels, copy.stride, size, copy.order & LINES_REVERSED);
        bool reverses = copy.order & LINES_PIXELS_REVERSED;
        if (copy.order & LINES_ARE_COLUMNS) {
            transpose(lines, plane_of(copying->target, size, size, reverses),
                      reverses ? flipped : part, true);
        } else {
            move_rows(lines, plane_of(copying->target, size, size, false), part, reverses, true);
        }
    }
}

static void run(struct copying copying, tomo_task *task, tomo_team *team)
{
    size_t task_count = parts_of((size_t)copying.copies->size, LINES_PER_TASK);
    tomo_team_run(team, task_count, task, &copying);
}

void lines_split(const struct lines *copies, int count, const float *image, tomo_team *team)
{
    run((struct copying){copies, count, .source = image}, split_task, team);
}

void lines_merge(const struct lines *copies, int count, float *image, tomo_team *team)
{
    run((struct copying){copies, count, .target = image}, merge_task, team);
}

#include "core/operators/fan/images.h"

#include <string.h>

#include "core/geometry/lattice.h"
#include "core/runtime/loops.h"

/* A task takes this many lines, in squares, so that columns are read by whole cache lines. */
#define TILE 16

/* Lone views are never mirrored. */
#define TURN_COUNT 4

struct weaving {
    const struct fan_images *images;
    const float *source;
    float *target;
};

/* A linear function of a line and a pixel, which gives the index of a float. */
struct indexing {
    ptrdiff_t origin;
    ptrdiff_t per_line;
    ptrdiff_t per_pixel;
};

static size_t woven_stride(size_t size)
{
    return lines_stride((size + 2 * FAN_PADDING) * FAN_FAMILY_SIZE) / FAN_FAMILY_SIZE;
}

static size_t woven_bytes(size_t size)
{
    return size * woven_stride(size) * FAN_FAMILY_SIZE * sizeof(float);
}

size_t fan_images_bytes(size_t size)
{
    return larger_size(woven_bytes(size), TURN_COUNT * lines_bytes(size));
}

static int first_order(const struct fan_family *family)
{
    int order = 0;
    while (family->views[order] == FAN_NO_VIEW) {
        order++;
    }
    return order;
}

const struct lines *fan_images_for(const struct fan_images *images, const struct fan_family *family)
{
    for (int index = 0; index < images->count; index++) {
        if (images->are_woven || images->copies[index].order == first_order(family)) {
            return &images->copies[index];
        }
    }
    return NULL;
}

tomo_status fan_images_make(size_t size, const struct fan_families *families,
                            struct fan_images *images)
{
    *images = (struct fan_images){.are_woven = families->are_shared};
    for (size_t index = 0; index < families->count; index++) {
        if (!fan_images_for(images, &families->list[index])) {
            images->copies[images->count++].order = first_order(&families->list[index]);
        }
    }
    size_t bytes = images->are_woven ? woven_bytes(size) : lines_bytes(size);
    images->memory = memory_new((size_t)images->count * bytes);
    for (int index = 0; images->memory && index < images->count; index++) {
        struct lines *copy = &images->copies[index];
        *copy = lines_place(size, copy->order, (char *)images->memory + (size_t)index * bytes);
        if (images->are_woven) {
            copy->pixels = (float *)images->memory + FAN_PADDING * FAN_FAMILY_SIZE;
            copy->stride = (ptrdiff_t)woven_stride(size);
        }
    }
    return images->memory ? TOMO_OK : TOMO_NO_MEMORY;
}

/* The tile's part of an image's side. */
static struct span tile_of(size_t index, int64_t size)
{
    int64_t first = (int64_t)index * TILE;
    return (struct span){first, first + TILE < size ? first + TILE : size};
}

static void clear_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct fan_images *images = ((const struct weaving *)context)->images;
    struct span lines = tile_of(index, images->copies->size);
    if (images->are_woven) {
        size_t line_bytes = (size_t)images->copies->stride * FAN_FAMILY_SIZE * sizeof(float);
        memset((char *)images->memory + (size_t)lines.first * line_bytes, 0,
               (size_t)(lines.end - lines.first) * line_bytes);
        return;
    }
    for (int copy = 0; copy < images->count; copy++) {
        lines_clear(images->copies[copy], (int)lines.first, (int)lines.end);
    }
}

/* Reverses the lines or the pixels of a square, as the order says. */
static struct indexing flipped(struct indexing plain, int order, ptrdiff_t size)
{
    if (order & LINES_REVERSED) {
        plain.origin += (size - 1) * plain.per_line;
        plain.per_line = -plain.per_line;
    }
    if (order & LINES_PIXELS_REVERSED) {
        plain.origin += (size - 1) * plain.per_pixel;
        plain.per_pixel = -plain.per_pixel;
    }
    return plain;
}

static struct indexing turned(struct indexing plain, int order)
{
    return order & LINES_ARE_COLUMNS
               ? (struct indexing){plain.origin, plain.per_pixel, plain.per_line}
               : plain;
}

static ptrdiff_t index_of(struct indexing indexing, ptrdiff_t line, ptrdiff_t pixel)
{
    return indexing.origin + line * indexing.per_line + pixel * indexing.per_pixel;
}

static void weave_task(void *context, size_t index, int thread)
{
    const struct weaving *weaving = context;
    struct lines woven = *weaving->images->copies;
    struct span lines = tile_of(index, woven.size);
    struct indexing from[FAN_FAMILY_SIZE];
    for (int order = 0; order < FAN_FAMILY_SIZE; order++) {
        from[order] =
            flipped(turned((struct indexing){0, woven.size, 1}, order), order, woven.size);
    }
    clear_task(context, index, thread);
    for (size_t tile = 0; tile * TILE < (size_t)woven.size; tile++) {
        struct span pixels = tile_of(tile, woven.size);
        for (int order = 0; order < FAN_FAMILY_SIZE; order++) {
            for (int64_t line = lines.first; line < lines.end; line++) {
                float *to = woven.pixels + line * woven.stride * FAN_FAMILY_SIZE + order;
                for (int64_t pixel = pixels.first; pixel < pixels.end; pixel++) {
                    to[pixel * FAN_FAMILY_SIZE] =
                        weaving->source[index_of(from[order], line, pixel)];
                }
            }
        }
    }
}

static void unweave_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct weaving *weaving = context;
    struct lines woven = *weaving->images->copies;
    struct span rows = tile_of(index, woven.size);
    struct indexing from[FAN_FAMILY_SIZE];
    for (int order = 0; order < FAN_FAMILY_SIZE; order++) {
        struct indexing plain = {order, woven.stride * FAN_FAMILY_SIZE, FAN_FAMILY_SIZE};
        from[order] = turned(flipped(plain, order, woven.size), order);
    }
    for (size_t tile = 0; tile * TILE < (size_t)woven.size; tile++) {
        struct span columns = tile_of(tile, woven.size);
        for (int64_t row = rows.first; row < rows.end; row++) {
            for (int64_t column = columns.first; column < columns.end; column++) {
                float sum = 0;
                for (int order = 0; order < FAN_FAMILY_SIZE; order++) {
                    sum += woven.pixels[index_of(from[order], row, column)];
                }
                weaving->target[row * woven.size + column] = sum;
            }
        }
    }
}

static void run(struct weaving weaving, tomo_task *task, tomo_team *team)
{
    tomo_team_run(team, parts_of((size_t)weaving.images->copies->size, TILE), task, &weaving);
}

void fan_images_split(const struct fan_images *images, const float *image, tomo_team *team)
{
    if (images->are_woven) {
        run((struct weaving){images, .source = image}, weave_task, team);
    } else {
        lines_split(images->copies, images->count, image, team);
    }
}

void fan_images_merge(const struct fan_images *images, float *image, tomo_team *team)
{
    if (images->are_woven) {
        run((struct weaving){images, .target = image}, unweave_task, team);
    } else {
        lines_merge(images->copies, images->count, image, team);
    }
}

void fan_images_clear(const struct fan_images *images, tomo_team *team)
{
    run((struct weaving){.images = images}, clear_task, team);
}

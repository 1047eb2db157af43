#include "core/operators/fan/images.h"

#include <string.h>

#include "core/geometry/lattice.h"
#include "core/runtime/loops.h"

/* A task takes this many lines, in squares, so that columns are read by whole cache lines. */
#define TILE 16

/* Single views are never mirrored. */
#define TURN_COUNT 4

struct interleaving {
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

static size_t interleaved_stride(size_t size)
{
    return lines_stride((size + 2 * FAN_PADDING) * FAN_GROUP_SIZE) / FAN_GROUP_SIZE;
}

static size_t interleaved_bytes(size_t size)
{
    return size * interleaved_stride(size) * FAN_GROUP_SIZE * sizeof(float);
}

size_t fan_images_bytes(size_t size)
{
    return larger_size(interleaved_bytes(size), TURN_COUNT * lines_bytes(size));
}

const struct lines *fan_images_for(const struct fan_images *images, const struct fan_group *group)
{
    for (int index = 0; index < images->count; index++) {
        if (images->are_interleaved || images->copies[index].order == fan_first_order(group)) {
            return &images->copies[index];
        }
    }
    return NULL;
}

tomo_status fan_images_make(size_t size, const struct fan_groups *groups, struct fan_images *images)
{
    *images = (struct fan_images){.are_interleaved = groups->are_shared};
    for (size_t index = 0; index < groups->count; index++) {
        if (!fan_images_for(images, &groups->list[index])) {
            images->copies[images->count++].order = fan_first_order(&groups->list[index]);
        }
    }
    size_t bytes = images->are_interleaved ? interleaved_bytes(size) : lines_bytes(size);
    images->memory = memory_new((size_t)images->count * bytes);
    for (int index = 0; images->memory && index < images->count; index++) {
        struct lines *copy = &images->copies[index];
        *copy = lines_place(size, copy->order, (char *)images->memory + (size_t)index * bytes);
        if (images->are_interleaved) {
            copy->pixels = (float *)images->memory + FAN_PADDING * FAN_GROUP_SIZE;
            copy->stride = (ptrdiff_t)interleaved_stride(size);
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
    const struct fan_images *images = ((const struct interleaving *)context)->images;
    struct span lines = tile_of(index, images->copies->size);
    if (images->are_interleaved) {
        size_t line_bytes = (size_t)images->copies->stride * FAN_GROUP_SIZE * sizeof(float);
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

static void interleave_task(void *context, size_t index, int thread)
{
    const struct interleaving *interleaving = context;
    struct lines interleaved = *interleaving->images->copies;
    struct span lines = tile_of(index, interleaved.size);
    struct indexing from[FAN_GROUP_SIZE];
    for (int order = 0; order < FAN_GROUP_SIZE; order++) {
        from[order] = flipped(turned((struct indexing){0, interleaved.size, 1}, order), order,
                              interleaved.size);
    }
    clear_task(context, index, thread);
    for (size_t tile = 0; tile * TILE < (size_t)interleaved.size; tile++) {
        struct span pixels = tile_of(tile, interleaved.size);
        for (int order = 0; order < FAN_GROUP_SIZE; order++) {
            for (int64_t line = lines.first; line < lines.end; line++) {
                float *to = interleaved.pixels + line * interleaved.stride * FAN_GROUP_SIZE + order;
                for (int64_t pixel = pixels.first; pixel < pixels.end; pixel++) {
                    to[pixel * FAN_GROUP_SIZE] =
                        interleaving->source[index_of(from[order], line, pixel)];
                }
            }
        }
    }
}

static void deinterleave_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct interleaving *interleaving = context;
    struct lines interleaved = *interleaving->images->copies;
    struct span rows = tile_of(index, interleaved.size);
    struct indexing from[FAN_GROUP_SIZE];
    for (int order = 0; order < FAN_GROUP_SIZE; order++) {
        struct indexing plain = {order, interleaved.stride * FAN_GROUP_SIZE, FAN_GROUP_SIZE};
        from[order] = turned(flipped(plain, order, interleaved.size), order);
    }
    for (size_t tile = 0; tile * TILE < (size_t)interleaved.size; tile++) {
        struct span columns = tile_of(tile, interleaved.size);
        for (int64_t row = rows.first; row < rows.end; row++) {
            for (int64_t column = columns.first; column < columns.end; column++) {
                float sum = 0;
                for (int order = 0; order < FAN_GROUP_SIZE; order++) {
                    sum += interleaved.pixels[index_of(from[order], row, column)];
                }
                interleaving->target[row * interleaved.size + column] = sum;
            }
        }
    }
}

static void run(struct interleaving interleaving, tomo_task *task, tomo_team *team)
{
    tomo_team_run(team, parts_of((size_t)interleaving.images->copies->size, TILE), task,
                  &interleaving);
}

void fan_images_split(const struct fan_images *images, const float *image, tomo_team *team)
{
    if (images->are_interleaved) {
        run((struct interleaving){images, .source = image}, interleave_task, team);
    } else {
        lines_split(images->copies, images->count, image, team);
    }
}

void fan_images_merge(const struct fan_images *images, float *image, tomo_team *team)
{
    if (images->are_interleaved) {
        run((struct interleaving){images, .target = image}, deinterleave_task, team);
    } else {
        lines_merge(images->copies, images->count, image, team);
    }
}

void fan_images_clear(const struct fan_images *images, tomo_team *team)
{
    run((struct interleaving){.images = images}, clear_task, team);
}

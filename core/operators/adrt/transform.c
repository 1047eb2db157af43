/*
 * The two products, by the doubling of M. L. Brady, SIAM Journal on Computing 27 (1998), 107–119.
 *
 * The log₂ n doublings are done in two passes, so that memory is crossed twice and all the adding
 * happens in the cache. The first pass sums each band of about √n strips along its own slopes. The
 * second takes one such slope t from every band, shifted by t for each band before it, and the same
 * doublings turn these into the slopes t·band_count … (t + 1)·band_count − 1 of the whole image.
 *
 * Both directions gather, and a sum's order is that of the doublings, whatever the threads.
 */
#include "core/operators/adrt/transform.h"

#include <stdlib.h>

#include "core/runtime/loops.h"

enum {
    TILE_OFFSETS = 256,
    BLOCKS_PER_TASK = 8, /* neighbouring blocks share cache lines of the data */
};

struct pass;

/* A block is the lines of one tile, over all offsets. */
typedef struct sheet sheet_finder(const struct pass *pass, ptrdiff_t block);

struct pass {
    const struct transform *transform;
    ptrdiff_t quadrant;
    ptrdiff_t block_count;
    ptrdiff_t offset_count; /* of the target */
    sheet_finder *source_sheet;
    sheet_finder *target_sheet;
    const float *source;
    float *target;
    bool adjoint;
    bool weighted;
    bool adds; /* to what the target holds */
};

static ptrdiff_t band_width_of(const struct layout *layout)
{
    return (ptrdiff_t)1 << (layout->levels / 2);
}

static ptrdiff_t band_pitch_of(const struct layout *layout)
{
    return layout->side + band_width_of(layout);
}

/* There are at least as many bands as strips in one. */
static ptrdiff_t tile_floats(const struct transform *transform)
{
    return transform->band_count * (TILE_OFFSETS + transform->band_count);
}

static struct sheet strips_of_band(const struct pass *pass, ptrdiff_t band)
{
    const struct quadrant *quadrant = &pass->transform->layout.quadrants[pass->quadrant];
    ptrdiff_t first = band * pass->transform->band_width;
    return (struct sheet){
        .origin = quadrant->origin + first * quadrant->strips.step,
        .line_step = quadrant->strips.step,
        .offset_step = quadrant->cells.step,
        .lines = {quadrant->strips.image.first - first, quadrant->strips.image.end - first},
        .positions = quadrant->cells.image,
    };
}

static struct sheet slopes_of_band(const struct pass *pass, ptrdiff_t band)
{
    const struct transform *transform = pass->transform;
    ptrdiff_t pitch = band_pitch_of(&transform->layout);
    return (struct sheet){
        .origin = band * transform->band_width * pitch,
        .line_step = pitch,
        .offset_step = 1,
        .lines = {0, transform->band_width},
        .positions = {0, pitch},
    };
}

static struct sheet bands_at_slope(const struct pass *pass, ptrdiff_t slope)
{
    const struct transform *transform = pass->transform;
    ptrdiff_t pitch = band_pitch_of(&transform->layout);
    return (struct sheet){
        .origin = slope * pitch,
        .line_step = transform->band_width * pitch,
        .offset_step = 1,
        .shear = slope,
        .lines = {0, transform->band_count},
        .positions = {0, transform->layout.side + slope},
    };
}

static struct sheet data_at_slope(const struct pass *pass, ptrdiff_t slope)
{
    const struct transform *transform = pass->transform;
    const struct layout *layout = &transform->layout;
    return (struct sheet){
        .origin =
            pass->quadrant * layout->offset_count * layout->side + slope * transform->band_count,
        .line_step = 1,
        .offset_step = layout->side,
        .lines = {0, transform->band_count},
        .positions = {0, layout->offset_count},
    };
}

/* Computes the target at the tile's offsets. */
static void run_tile(const struct pass *pass, ptrdiff_t block, struct tile tile)
{
    struct sheet source = pass->source_sheet(pass, block);
    struct sheet target = pass->target_sheet(pass, block);
    if (!tile_meets(&tile, &target)) {
        return;
    }
    ptrdiff_t lost_before = pass->adjoint ? 0 : tile.width;
    struct span wanted = tile.offsets;
    tile.offsets.first -= lost_before;
    tile.offsets.end += tile.width - lost_before;
    tile_read(&tile, &source, pass->source);
    if (tile_meets(&tile, &source)) {
        (pass->adjoint ? tile_split : tile_merge)(&tile);
    }
    if (pass->weighted) {
        tile_scale(&tile, pass->transform->weight);
    }
    tile.values += lost_before;
    tile.offsets = wanted;
    (pass->adds ? tile_add_to : tile_write)(&tile, &target, pass->target);
}

static struct span part_of(ptrdiff_t count, ptrdiff_t part, ptrdiff_t index)
{
    ptrdiff_t end = (index + 1) * part;
    return (struct span){index * part, end < count ? end : count};
}

static void run_task(void *context, size_t index, int thread)
{
    const struct pass *pass = context;
    const struct transform *transform = pass->transform;
    ptrdiff_t tile_count = (ptrdiff_t)parts_of(pass->offset_count, TILE_OFFSETS);
    struct tile tile = {
        .width = transform->layout.side / pass->block_count,
        .offsets = part_of(pass->offset_count, TILE_OFFSETS, (ptrdiff_t)index % tile_count),
        .values = transform->tiles + 2 * tile_floats(transform) * thread,
    };
    tile.pitch = tile.offsets.end - tile.offsets.first + tile.width;
    tile.spare = tile.values + tile_floats(transform);
    struct span blocks = part_of(pass->block_count, BLOCKS_PER_TASK, (ptrdiff_t)index / tile_count);
    for (ptrdiff_t block = blocks.first; block < blocks.end; block++) {
        run_tile(pass, block, tile);
    }
}

static void run_pass(struct pass pass)
{
    size_t task_count =
        parts_of(pass.block_count, BLOCKS_PER_TASK) * parts_of(pass.offset_count, TILE_OFFSETS);
    tomo_team_run(pass.transform->team, task_count, run_task, &pass);
}

void transform_forward(void *state, const float *image, float *data)
{
    const struct transform *transform = state;
    for (ptrdiff_t quadrant = 0; quadrant < QUADRANT_COUNT; quadrant++) {
        run_pass((struct pass){
            .transform = transform,
            .quadrant = quadrant,
            .block_count = transform->band_count,
            .offset_count = band_pitch_of(&transform->layout),
            .source_sheet = strips_of_band,
            .target_sheet = slopes_of_band,
            .source = image,
            .target = transform->bands,
            .weighted = transform->weight != 1,
        });
        run_pass((struct pass){
            .transform = transform,
            .quadrant = quadrant,
            .block_count = transform->band_width,
            .offset_count = transform->layout.offset_count,
            .source_sheet = bands_at_slope,
            .target_sheet = data_at_slope,
            .source = transform->bands,
            .target = data,
        });
    }
}

void transform_adjoint(void *state, const float *data, float *image)
{
    const struct transform *transform = state;
    for (ptrdiff_t quadrant = 0; quadrant < QUADRANT_COUNT; quadrant++) {
        run_pass((struct pass){
            .transform = transform,
            .quadrant = quadrant,
            .block_count = transform->band_width,
            .offset_count = transform->layout.offset_count,
            .source_sheet = data_at_slope,
            .target_sheet = bands_at_slope,
            .source = data,
            .target = transform->bands,
            .adjoint = true,
        });
        run_pass((struct pass){
            .transform = transform,
            .quadrant = quadrant,
            .block_count = transform->band_count,
            .offset_count = transform->layout.side,
            .source_sheet = slopes_of_band,
            .target_sheet = strips_of_band,
            .source = transform->bands,
            .target = image,
            .adjoint = true,
            .weighted = transform->weight != 1,
            .adds = quadrant > 0,
        });
    }
}

size_t transform_bytes(size_t size)
{
    struct layout layout = layout_of(size);
    return sizeof(struct transform) +
           (size_t)(layout.side * band_pitch_of(&layout)) * sizeof(float);
}

struct transform *transform_new(size_t size, float weight, tomo_team *team)
{
    struct transform *transform = malloc(sizeof *transform);
    if (!transform) {
        return NULL;
    }
    *transform = (struct transform){.layout = layout_of(size), .weight = weight, .team = team};
    const struct layout *layout = &transform->layout;
    transform->band_width = band_width_of(layout);
    transform->band_count = layout->side / transform->band_width;
    transform->bands = calloc((size_t)(layout->side * band_pitch_of(layout)), sizeof(float));
    transform->tiles =
        calloc((size_t)(2 * tile_floats(transform) * tomo_team_thread_count(team)), sizeof(float));
    if (!transform->bands || !transform->tiles) {
        transform_free(transform);
        return NULL;
    }
    return transform;
}

void transform_free(void *state)
{
    struct transform *transform = state;
    if (transform) {
        free(transform->bands);
        free(transform->tiles);
        free(transform);
    }
}

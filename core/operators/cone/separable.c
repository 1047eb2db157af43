/*
 * The operator of separable footprints. Its kernels want z innermost, so a batch of views and a
 * batch of the volume's tiles are transposed at a time. Towards the detector a task owns a view,
 * and towards the volume a tile, so the thread count never decides the order of a sum.
 */
#include <stdlib.h>
#include <string.h>

#include "core/operators/cone/kernels.h"
#include "core/operators/projector.h"
#include "core/runtime/lines.h"
#include "core/runtime/loops.h"

/* A tile is this many strips, one behind the other. */
#define TILE_STRIPS 8
#define TILE_COLUMNS (TILE_STRIPS * STRIP_COLUMNS)

/* Enough to share among threads, and to repay transposing the volume for each batch. */
#define MOST_VIEWS 32

/* A batch of tiles should stay in the last cache from view to view. */
#define TILES_BYTES ((size_t)2 << 20)
#define LEAST_TILES 32

/* Ordered subsets are many operators of few views, which together should take little memory. */
#define MOST_TILES_PER_VIEW 4

#define SCRATCH_COLUMNS 2

/* Strides and sizes are in floats. */
struct layout {
    size_t view_count; /* in a batch */
    size_t tile_count;
    size_t bin_stride;
    size_t voxel_stride;
    size_t view_size; /* this and the next include a task's scratch */
    size_t tile_size;
};

struct sweep {
    struct cone *cone;
    const struct cone_kernels *kernels;
    struct layout layout;
    float *views;
    float *tiles;
};

/* A product has an input and an output, and a count has neither. */
struct pass {
    const struct sweep *sweep;
    cone_kernel *kernel;
    const float *input;
    float *output;
    size_t *counts;

    size_t first_view;
    size_t view_count;
    struct upright_view views[MOST_VIEWS];
    struct index_range slices; /* that those views meet, and the tiles hold */
    size_t first_tile;
    size_t tile_count;
};

static size_t tiles_across(const struct geometry *geometry)
{
    return parts_of(image_size(geometry), STRIP_COLUMNS);
}

static size_t all_tiles(const struct geometry *geometry)
{
    return tiles_across(geometry) * parts_of(image_size(geometry), TILE_STRIPS);
}

static struct layout layout_of(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    size_t margins = COLUMN_BEFORE + COLUMN_AFTER;
    struct layout layout = {
        .view_count = smaller_size(scan->view_count, MOST_VIEWS),
        .bin_stride = lines_stride(scan->row_count + margins),
        .voxel_stride = lines_stride(geometry->grid.extent[AXIS_Z] + margins),
    };
    layout.view_size = (scan->bin_count + SCRATCH_COLUMNS) * layout.bin_stride;
    layout.tile_size = TILE_COLUMNS * layout.voxel_stride + SCRATCH_COLUMNS * layout.bin_stride;
    size_t fitting = larger_size(TILES_BYTES / sizeof(float) / layout.tile_size, LEAST_TILES);
    layout.tile_count = smaller_size(smaller_size(fitting, all_tiles(geometry)),
                                     MOST_TILES_PER_VIEW * layout.view_count);
    return layout;
}

double separable_operator_bytes(const struct geometry *geometry)
{
    struct layout layout = layout_of(geometry);
    size_t floats = layout.view_count * layout.view_size + layout.tile_count * layout.tile_size;
    return (double)(sizeof(struct sweep) + floats * sizeof(float));
}

static float *view_at(const struct sweep *sweep, size_t slot)
{
    return sweep->views + slot * sweep->layout.view_size;
}

static float *tile_at(const struct sweep *sweep, size_t slot)
{
    return sweep->tiles + slot * sweep->layout.tile_size;
}

/* The volume's side of a meeting. A strip beyond the image has no columns. */
static struct meeting strip_of(const struct pass *pass, size_t slot, size_t strip)
{
    const struct sweep *sweep = pass->sweep;
    const struct geometry *geometry = &sweep->cone->geometry;
    size_t size = image_size(geometry);
    size_t stride = sweep->layout.voxel_stride;
    size_t row = (pass->first_tile + slot) / tiles_across(geometry) * TILE_STRIPS + strip;
    size_t column = (pass->first_tile + slot) % tiles_across(geometry) * STRIP_COLUMNS;
    return (struct meeting){
        .cone = sweep->cone,
        .image_row = row,
        .first_column = column,
        .column_count = row < size ? (int)smaller_size(size - column, STRIP_COLUMNS) : 0,
        .first_slice = pass->slices.first,
        .voxels = {tile_at(sweep, slot) + strip * STRIP_COLUMNS * stride + COLUMN_BEFORE,
                   (ptrdiff_t)stride},
    };
}

static struct levels slices_of(const struct pass *pass, const struct meeting *strip)
{
    ptrdiff_t size = (ptrdiff_t)image_size(&strip->cone->geometry);
    ptrdiff_t line = pass->slices.first * size + (ptrdiff_t)strip->image_row;
    return (struct levels){line * size + (ptrdiff_t)strip->first_column, size * size,
                           pass->slices.end - pass->slices.first, strip->column_count};
}

static struct columns bins_of(const struct sweep *sweep, size_t slot)
{
    return (struct columns){view_at(sweep, slot) + COLUMN_BEFORE,
                            (ptrdiff_t)sweep->layout.bin_stride};
}

static void meet(const struct pass *pass, size_t view, size_t tile, float *scratch)
{
    ptrdiff_t stride = (ptrdiff_t)pass->sweep->layout.bin_stride;
    if (pass->views[view].slices.first == pass->views[view].slices.end) {
        return;
    }
    struct meeting meeting = strip_of(pass, tile, 0);
    meeting.view = &pass->views[view];
    meeting.bins = bins_of(pass->sweep, view);
    meeting.scratch = (struct columns){scratch + COLUMN_BEFORE, stride};
    size_t end = smaller_size(meeting.image_row + TILE_STRIPS, image_size(&meeting.cone->geometry));
    for (; meeting.image_row < end; meeting.image_row++) {
        pass->kernel(&meeting);
        meeting.voxels.values =
            (float *)meeting.voxels.values + STRIP_COLUMNS * meeting.voxels.stride;
    }
}

static void clear_tile(const struct pass *pass, size_t slot)
{
    size_t floats = COLUMN_BEFORE + (pass->slices.end - pass->slices.first) + COLUMN_AFTER;
    for (size_t column = 0; column < TILE_COLUMNS; column++) {
        memset(tile_at(pass->sweep, slot) + column * pass->sweep->layout.voxel_stride, 0,
               floats * sizeof(float));
    }
}

static void load_tile(void *context, size_t slot, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    clear_tile(pass, slot);
    for (size_t index = 0; index < TILE_STRIPS; index++) {
        struct meeting strip = strip_of(pass, slot, index);
        columns_load(strip.voxels, pass->input, slices_of(pass, &strip));
    }
}

static void tile_task(void *context, size_t slot, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct sweep *sweep = pass->sweep;
    clear_tile(pass, slot);
    for (size_t view = 0; view < pass->view_count; view++) {
        meet(pass, view, slot, tile_at(sweep, slot) + TILE_COLUMNS * sweep->layout.voxel_stride);
    }
    for (size_t index = 0; index < TILE_STRIPS; index++) {
        struct meeting strip = strip_of(pass, slot, index);
        if (pass->output) {
            columns_add(strip.voxels, pass->output, slices_of(pass, &strip));
        } else {
            columns_add_counts(strip.voxels, pass->counts, slices_of(pass, &strip));
        }
    }
}

static void view_task(void *context, size_t slot, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct sweep *sweep = pass->sweep;
    size_t bin_count = sweep->cone->geometry.scan.bin_count;
    if (pass->first_tile == 0) {
        memset(view_at(sweep, slot), 0, sweep->layout.view_size * sizeof(float));
    }
    for (size_t tile = 0; tile < pass->tile_count; tile++) {
        meet(pass, slot, tile, view_at(sweep, slot) + bin_count * sweep->layout.bin_stride);
    }
}

static struct levels rows_of(const struct pass *pass, size_t slot)
{
    const struct cone *cone = pass->sweep->cone;
    ptrdiff_t count = (ptrdiff_t)cone->geometry.scan.row_count;
    ptrdiff_t length = (ptrdiff_t)cone->geometry.scan.bin_count;
    ptrdiff_t view = (ptrdiff_t)(pass->first_view + slot);
    return (struct levels){(view * count + upright_row(cone, &pass->views[slot], 0)) * length,
                           pass->views[slot].is_flipped ? -length : length, count, length};
}

static void lengthen_view(const struct pass *pass, size_t slot)
{
    const struct sweep *sweep = pass->sweep;
    const struct tomo_scan *scan = &sweep->cone->geometry.scan;
    for (size_t bin = 0; bin < scan->bin_count; bin++) {
        upright_lengthen(sweep->cone, &pass->views[slot], (int)bin,
                         (struct index_range){0, (int)scan->row_count},
                         view_at(sweep, slot) + COLUMN_BEFORE + bin * sweep->layout.bin_stride);
    }
}

static void load_view(void *context, size_t slot, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    columns_load(bins_of(pass->sweep, slot), pass->input, rows_of(pass, slot));
    lengthen_view(pass, slot);
}

static void unload_view(void *context, size_t slot, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    if (pass->output) {
        lengthen_view(pass, slot);
        columns_store(bins_of(pass->sweep, slot), pass->output, rows_of(pass, slot));
    } else {
        columns_add_counts(bins_of(pass->sweep, slot), pass->counts, rows_of(pass, slot));
    }
}

/* Each of these two moves on to the next batch, and is false after the last or once cancelled. */
static bool next_views(struct pass *pass)
{
    const struct cone *cone = pass->sweep->cone;
    pass->first_view += pass->view_count;
    pass->view_count = smaller_size(cone->geometry.scan.view_count - pass->first_view, MOST_VIEWS);
    pass->first_tile = 0;
    pass->tile_count = 0;
    for (size_t slot = 0; slot < pass->view_count; slot++) {
        pass->views[slot] = upright_view_of(cone, pass->first_view + slot);
        struct index_range met = pass->views[slot].slices;
        if (slot == 0 || met.first < pass->slices.first) {
            pass->slices.first = met.first;
        }
        if (slot == 0 || met.end > pass->slices.end) {
            pass->slices.end = met.end;
        }
    }
    return pass->view_count > 0 && team_status(cone->team) == TOMO_OK;
}

static bool next_tiles(struct pass *pass)
{
    const struct cone *cone = pass->sweep->cone;
    pass->first_tile += pass->tile_count;
    pass->tile_count =
        smaller_size(all_tiles(&cone->geometry) - pass->first_tile, pass->sweep->layout.tile_count);
    return pass->tile_count > 0 && team_status(cone->team) == TOMO_OK;
}

static void sweep_to_detector(struct pass *pass)
{
    tomo_team *team = pass->sweep->cone->team;
    while (next_views(pass)) {
        while (next_tiles(pass)) {
            if (pass->input) {
                tomo_team_run(team, pass->tile_count, load_tile, pass);
            }
            tomo_team_run(team, pass->view_count, view_task, pass);
        }
        tomo_team_run(team, pass->view_count, unload_view, pass);
    }
}

static void sweep_to_volume(struct pass *pass)
{
    tomo_team *team = pass->sweep->cone->team;
    while (next_views(pass)) {
        if (pass->input) {
            tomo_team_run(team, pass->view_count, load_view, pass);
        }
        while (next_tiles(pass)) {
            tomo_team_run(team, pass->tile_count, tile_task, pass);
        }
    }
}

static void forward(void *state, const float *image, float *data)
{
    const struct sweep *sweep = state;
    sweep_to_detector(&(struct pass){sweep, sweep->kernels->project, image, .output = data});
}

static void adjoint(void *state, const float *data, float *image)
{
    const struct sweep *sweep = state;
    memset(image, 0, grid_count(&sweep->cone->geometry.grid) * sizeof *image);
    sweep_to_volume(&(struct pass){sweep, sweep->kernels->backproject, data, .output = image});
}

static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    const struct sweep *sweep = state;
    memset(per_row, 0, cone_ray_count(sweep->cone) * sizeof *per_row);
    memset(per_column, 0, grid_count(&sweep->cone->geometry.grid) * sizeof *per_column);
    sweep_to_detector(&(struct pass){sweep, sweep->kernels->count_for_bins, .counts = per_row});
    sweep_to_volume(&(struct pass){sweep, sweep->kernels->count_for_voxels, .counts = per_column});
    return team_status(sweep->cone->team);
}

static tomo_status copy_rows(void *state, size_t first, size_t count, tomo_sparse **rows)
{
    const struct sweep *sweep = state;
    return separable_copy_rows(sweep->cone, sweep->kernels, first, count, rows);
}

static void sweep_free(void *state)
{
    struct sweep *sweep = state;
    free(sweep->cone);
    free(sweep->views);
    free(sweep->tiles);
    free(sweep);
}

tomo_status separable_operator_new(struct cone *cone, const struct cone_kernels *kernels,
                                   tomo_operator **projector)
{
    static const tomo_operator_methods methods = {forward, adjoint, copy_rows, count_entries,
                                                  sweep_free};
    struct sweep *sweep = malloc(sizeof *sweep);
    if (!sweep) {
        free(cone);
        return TOMO_NO_MEMORY;
    }
    struct layout layout = layout_of(&cone->geometry);
    size_t view_bytes = layout.view_count * layout.view_size * sizeof(float);
    *sweep = (struct sweep){cone, kernels, layout, memory_new(view_bytes),
                            memory_new(layout.tile_count * layout.tile_size * sizeof(float))};
    if (!sweep->views || !sweep->tiles) {
        sweep_free(sweep);
        return TOMO_NO_MEMORY;
    }
    /* Whole vectors run into the margins, where a stray denormal number would be slow. */
    memset(sweep->views, 0, view_bytes);
    return projector_wrap(&cone->geometry, &methods, sweep, cone->team, projector);
}

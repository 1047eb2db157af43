/*
 * Feldkamp, Davis and Kress's method (1984). Each row is weighted and filtered as a fan is, after a
 * weight for its rays' elevation, and is then back-projected along its own rays.
 *
 * The farther a slab lies from the source's plane, the more rows cross it. They are taken in bands,
 * whose back-projections are added up, so that the memory is the same at any height.
 */
#include "core/analytic/fdk/fdk.h"

#include <stdlib.h>
#include <string.h>

#include "core/analytic/fdk/filtering.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"
#include "core/runtime/memory.h"
#include "core/runtime/progress.h"
#include "core/runtime/vector.h"

/* A tile's sums, and the filtered data that a group of views has for them, stay in the cache. */
#define TILE_SIDE 32
#define STRIP_ROWS 4
#define TILE_COLUMNS ((size_t)TILE_SIDE * TILE_SIDE)

/* For each thread, between two reports of progress. */
#define TILES_AT_ONCE 16

/* Of a band's time, roughly. */
#define FILTERING_SHARE 0.25

struct work {
    struct geometry geometry; /* with merged rows, and only the slices that are seen */
    size_t merged_rows;
    struct fdk_source source;
    const struct fdk_options *options;
    float *slab;

    struct arena arena;
    struct ordered_view *order;
    struct fdk_filtering *filtering;
    float *sinograms; /* FDK_ROWS_AT_ONCE of them, and one for merging */
    float *sums;      /* a tile's for each thread */
    struct fdk_band band;
    struct fdk_rays rays;
    fdk_kernel *kernel;
    size_t first_tile;

    struct progress progress;
    size_t band_count;
    size_t bands_done;
};

/* Of the rows, at the axis. */
static double row_spacing(const struct tomo_scan *scan)
{
    return scan->row_size * scan->source_origin / scan->source_detector;
}

/* The slices whose middles fall on the detector at the axis. Others are seen in too few views. */
static struct row_range seen_slices(const struct geometry *geometry)
{
    const double slack = 1e-3;
    const struct tomo_scan *scan = &geometry->scan;
    struct row_range seen = {0};
    for (size_t slice = 0; slice < geometry->grid.extent[AXIS_Z]; slice++) {
        double row = scan->center_row + grid_z(&geometry->grid, slice) / row_spacing(scan);
        seen.first += row < -0.5 - slack;
        seen.count += row >= -0.5 - slack && row <= (double)scan->row_count - 0.5 + slack;
    }
    return seen;
}

/*
 * Under thick slices, rows are averaged in groups. With the interpolation between them, groups of
 * 1 / √3 of a slice blur as much as a mean over the slice would.
 */
static size_t rows_to_merge(const struct tomo_scan *scan, double slice_size)
{
    double rows = slice_size / row_spacing(scan);
    return (size_t)fmax(1, fmin(floor(rows / sqrt(3) + 0.5), (double)scan->row_count));
}

static struct geometry merged(const struct geometry *geometry, size_t factor,
                              struct row_range slices)
{
    struct geometry result = *geometry;
    result.scan.row_count /= factor;
    result.scan.row_size *= (double)factor;
    result.scan.center_row = (geometry->scan.center_row + 0.5) / (double)factor - 0.5;
    result.grid.extent[AXIS_Z] = slices.count;
    result.grid.origin[AXIS_Z] = (grid_z(&geometry->grid, slices.first) +
                                  grid_z(&geometry->grid, slices.first + slices.count - 1)) /
                                 2;
    return result;
}

/* The rows between which the slab's voxels are interpolated. There is one at least. */
static struct row_range rows_needed(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    const struct grid *grid = &geometry->grid;
    double half = ((double)image_size(geometry) - 1) / 2 * image_pixel_size(geometry);
    double reach = hypot(fabs(grid->origin[AXIS_X]) + half, fabs(grid->origin[AXIS_Y]) + half) /
                   scan->source_origin;
    double bottom = grid_z(grid, 0) / row_spacing(scan);
    double top = grid_z(grid, grid->extent[AXIS_Z] - 1) / row_spacing(scan);
    double last_row = (double)scan->row_count - 1;
    double first = floor(scan->center_row + fmin(bottom / (1 - reach), bottom / (1 + reach)));
    double last = ceil(scan->center_row + fmax(top / (1 - reach), top / (1 + reach)));
    first = fmin(fmax(first, 0), last_row);
    last = fmin(fmax(last, 0), last_row);
    return (struct row_range){(size_t)first, (size_t)(last - first) + 1};
}

static size_t whole_groups(size_t count)
{
    return parts_of(count, FDK_GROUP) * FDK_GROUP;
}

static size_t stride_for(size_t row_count)
{
    return FDK_GUARD + whole_groups(row_count) + FDK_GUARD;
}

static size_t sinogram_length(const struct geometry *geometry)
{
    return geometry->scan.view_count * geometry->scan.bin_count;
}

static tomo_status report(struct work *work, double part_of_band)
{
    double fraction = ((double)work->bands_done + part_of_band) / (double)work->band_count;
    return progress_report(&work->progress, (tomo_progress){.fraction = fraction});
}

/* It sums the rows that are merged. The gain makes that their mean. */
static tomo_status read_merged_row(const struct work *work, size_t row, float *sinogram)
{
    struct fdk_source source = work->source;
    size_t count = sinogram_length(&work->geometry);
    float *next = work->sinograms + FDK_ROWS_AT_ONCE * count;
    tomo_status status = source.read_row(source.context, row * work->merged_rows, sinogram);
    for (size_t index = 1; status == TOMO_OK && index < work->merged_rows; index++) {
        status = source.read_row(source.context, row * work->merged_rows + index, next);
        if (status == TOMO_OK) {
            vector_add_to_scaled((struct vector_space){count, NULL}, next, 1, sinogram);
        }
    }
    return status;
}

static tomo_status fill_band(struct work *work)
{
    const struct fdk_band *band = &work->band;
    tomo_status status = TOMO_OK;
    for (size_t first = 0; status == TOMO_OK && first < band->row_count;
         first += FDK_ROWS_AT_ONCE) {
        struct row_range rows = {first, smaller_size(band->row_count - first, FDK_ROWS_AT_ONCE)};
        for (size_t row = 0; status == TOMO_OK && row < rows.count; row++) {
            status = read_merged_row(work, band->first_row + first + row,
                                     work->sinograms + row * sinogram_length(&work->geometry));
            double done = (double)(first + row) / (double)band->row_count;
            status = status == TOMO_OK ? report(work, FILTERING_SHARE * done) : status;
        }
        if (status == TOMO_OK) {
            fdk_filtering_run(work->filtering, work->sinograms, rows, band);
        }
    }
    return status;
}

/* Where a tile lies in a slice. */
struct window {
    size_t top;
    size_t left;
    size_t height;
    size_t width;
};

/* Columns are taken across strips of a few rows, so that successive ones read the same bins. */
static size_t place_in_tile(struct window window, size_t row, size_t column)
{
    size_t first = row - row % STRIP_ROWS;
    return first * window.width + column * smaller_size(window.height - first, STRIP_ROWS) +
           row % STRIP_ROWS;
}

/* Returns the greatest distance from the axis. */
static double place_columns(const struct geometry *geometry, struct window window,
                            struct fdk_column *columns)
{
    double spacing = scan_ray_spacing(&geometry->scan);
    double farthest = 0;
    for (size_t row = 0; row < window.height; row++) {
        double y = grid_y(&geometry->grid, window.top + row) / spacing;
        for (size_t column = 0; column < window.width; column++) {
            double x = grid_x(&geometry->grid, window.left + column) / spacing;
            columns[place_in_tile(window, row, column)] = (struct fdk_column){(float)x, (float)y};
            farthest = fmax(farthest, x * x + y * y);
        }
    }
    return sqrt(farthest);
}

static void add_to_slab(const struct work *work, struct window window, const float *sums)
{
    const struct geometry *geometry = &work->geometry;
    size_t size = image_size(geometry);
    size_t stride = work->rays.slice_count;
    float gain = (float)(1 / scan_ray_spacing(&geometry->scan) / (double)work->merged_rows);
    for (size_t row = 0; row < window.height; row++) {
        for (size_t slice = 0; slice < geometry->grid.extent[AXIS_Z]; slice++) {
            float *voxels = work->slab + (slice * size + window.top + row) * size + window.left;
            for (size_t column = 0; column < window.width; column++) {
                voxels[column] += gain * sums[place_in_tile(window, row, column) * stride + slice];
            }
        }
    }
}

static void backproject_tile(void *context, size_t task, int thread)
{
    const struct work *work = context;
    const struct fdk_rays *rays = &work->rays;
    size_t size = image_size(&work->geometry);
    size_t across = parts_of(size, TILE_SIDE);
    size_t top = (work->first_tile + task) / across * TILE_SIDE;
    size_t left = (work->first_tile + task) % across * TILE_SIDE;
    struct window window = {top, left, smaller_size(size - top, TILE_SIDE),
                            smaller_size(size - left, TILE_SIDE)};
    struct fdk_column columns[TILE_COLUMNS];
    double farthest = place_columns(&work->geometry, window, columns);
    struct fdk_tile tile = {
        .columns = columns,
        .column_count = window.height * window.width,
        .sums = work->sums + thread * TILE_COLUMNS * rays->slice_count,
        .steepest = rays->slice_height / (1 - rays->spread * farthest),
    };
    memset(tile.sums, 0, tile.column_count * rays->slice_count * sizeof *tile.sums);
    work->kernel(&work->band, rays, &tile);
    add_to_slab(work, window, tile.sums);
}

static tomo_status backproject_band(struct work *work)
{
    tomo_team *team = work->options->common.team;
    size_t across = parts_of(image_size(&work->geometry), TILE_SIDE);
    size_t tile_count = across * across;
    size_t batch = TILES_AT_ONCE * (size_t)tomo_team_thread_count(team);
    work->rays.center_row =
        (float)(work->geometry.scan.center_row - (double)work->band.first_row + FDK_GUARD);
    tomo_status status = TOMO_OK;
    for (work->first_tile = 0; status == TOMO_OK && work->first_tile < tile_count;) {
        size_t count = smaller_size(tile_count - work->first_tile, batch);
        tomo_team_run(team, count, backproject_tile, work);
        work->first_tile += count;
        double done = (double)work->first_tile / (double)tile_count;
        status = report(work, FILTERING_SHARE + (1 - FILTERING_SHARE) * done);
    }
    return status;
}

static tomo_status sum_bands(struct work *work, struct row_range rows)
{
    struct fdk_band *band = &work->band;
    tomo_status status = TOMO_OK;
    for (; status == TOMO_OK && work->bands_done < work->band_count; work->bands_done++) {
        size_t end = rows.first + rows.count * (work->bands_done + 1) / work->band_count;
        band->first_row = rows.first + rows.count * work->bands_done / work->band_count;
        band->row_count = end - band->first_row;
        band->is_lowest = work->bands_done == 0;
        band->is_highest = work->bands_done + 1 == work->band_count;
        status = fill_band(work);
        status = status == TOMO_OK ? backproject_band(work) : status;
    }
    return status;
}

/* Views are taken in the order of their angles, so that a group reads much the same rows. */
static void describe_rays(struct work *work, double first_bin, float *cosines, float *sines)
{
    const struct tomo_scan *scan = &work->geometry.scan;
    const struct grid *grid = &work->geometry.grid;
    order_views(scan->angles, scan->view_count, work->order);
    for (size_t place = 0; place < scan->view_count; place++) {
        cosines[place] = (float)cos(scan->angles[work->order[place].view]);
        sines[place] = (float)sin(scan->angles[work->order[place].view]);
    }
    work->rays = (struct fdk_rays){
        .cosines = cosines,
        .sines = sines,
        .spread = (float)(scan->bin_size / scan->source_detector),
        .is_curved = scan->methods->row_methods == &curved_fan_scan,
        .center = (float)(scan->center - first_bin),
        .first_height = (float)(grid_z(grid, 0) / row_spacing(scan)),
        .slice_height = (float)(grid->spacing[AXIS_Z] / row_spacing(scan)),
        .slice_count = whole_groups(grid->extent[AXIS_Z]),
    };
}

static size_t sum_count(const struct geometry *geometry, const tomo_team *team)
{
    return tomo_team_thread_count(team) * TILE_COLUMNS *
           whole_groups(geometry->grid.extent[AXIS_Z]);
}

static tomo_status allocate_parts(struct work *work, size_t band_rows)
{
    const struct geometry *geometry = &work->geometry;
    const tomo_fbp_options *options = &work->options->common;
    struct geometry fan = fan_of_cone(geometry);
    struct extended_detector extended = extend_detector(&fan);
    size_t view_count = geometry->scan.view_count;
    size_t stride = stride_for(band_rows);
    work->band =
        (struct fdk_band){memory_new(view_count * extended.bin_count * stride * sizeof(float)),
                          stride, view_count, .bin_count = extended.bin_count};
    work->sinograms =
        memory_new((FDK_ROWS_AT_ONCE + 1) * sinogram_length(geometry) * sizeof(float));
    work->sums = memory_new(sum_count(geometry, options->team) * sizeof(float));
    work->order = arena_take(&work->arena, view_count, sizeof *work->order);
    float *cosines = arena_take(&work->arena, whole_groups(view_count), sizeof *cosines);
    float *sines = arena_take(&work->arena, whole_groups(view_count), sizeof *sines);
    if (!work->band.values || !work->sinograms || !work->sums || work->arena.status != TOMO_OK) {
        return TOMO_NO_MEMORY;
    }
    describe_rays(work, extended.first_bin, cosines, sines);
    return fdk_filtering_new(geometry, work->order, options, &work->filtering);
}

/* A CPU with AVX-512 has AVX2 too. */
static fdk_kernel *kernel_for(tomo_instructions instructions)
{
#ifdef __x86_64__
    if (instructions != TOMO_INSTRUCTIONS_PORTABLE &&
        tomo_instructions_available(TOMO_INSTRUCTIONS_AVX2)) {
        return fdk_backproject_avx2;
    }
#endif
    (void)instructions;
    return fdk_backproject_portable;
}

tomo_status fdk(const struct geometry *geometry, struct fdk_source source,
                const struct fdk_options *options, float *slab)
{
    const tomo_fbp_options *common = &options->common;
    if (!ramp_is_known(common->filter)) {
        return TOMO_INVALID;
    }
    struct vector_space voxels = {grid_count(&geometry->grid), common->team};
    memset(slab, 0, voxels.length * sizeof *slab);
    struct row_range slices = seen_slices(geometry);
    if (slices.count == 0) {
        return TOMO_OK;
    }
    size_t merged_rows = rows_to_merge(&geometry->scan, options->slice_size);
    struct work work = {
        .geometry = merged(geometry, merged_rows, slices),
        .merged_rows = merged_rows,
        .source = source,
        .options = options,
        .slab = slab + slices.first * image_size(geometry) * image_size(geometry),
        .kernel = kernel_for(common->instructions),
        .progress = {.monitor = common->monitor, .team = common->team},
    };
    struct row_range rows = rows_needed(&work.geometry);
    work.band_count = parts_of(rows.count, options->band_rows);
    tomo_status status = allocate_parts(&work, parts_of(rows.count, work.band_count));
    status = status == TOMO_OK ? sum_bands(&work, rows) : status;
    fdk_filtering_free(work.filtering);
    arena_release(&work.arena);
    free(work.band.values);
    free(work.sinograms);
    free(work.sums);
    return status == TOMO_OK && !isfinite(vector_norm(voxels, slab)) ? TOMO_DIVERGED : status;
}

struct row_range fdk_rows(const struct geometry *geometry, const struct fdk_options *options)
{
    struct row_range slices = seen_slices(geometry);
    if (slices.count == 0) {
        return (struct row_range){0};
    }
    size_t factor = rows_to_merge(&geometry->scan, options->slice_size);
    struct geometry seen = merged(geometry, factor, slices);
    struct row_range rows = rows_needed(&seen);
    return (struct row_range){rows.first * factor, rows.count * factor};
}

double fdk_bytes(const struct geometry *geometry, const struct fdk_options *options)
{
    const tomo_team *team = options->common.team;
    struct geometry fan = fan_of_cone(geometry);
    size_t rows = smaller_size(options->band_rows, geometry->scan.row_count);
    double per_view = (double)(extend_detector(&fan).bin_count * stride_for(rows)) +
                      (FDK_ROWS_AT_ONCE + 1) * (double)geometry->scan.bin_count + 2;
    double views = (double)whole_groups(geometry->scan.view_count);
    return views * (per_view * sizeof(float) + sizeof(struct ordered_view)) +
           (double)(sum_count(geometry, team) * sizeof(float)) +
           fdk_filtering_bytes(geometry, team);
}

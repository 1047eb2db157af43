/*
 * The blocks of a cone. Its rays cross slices, so a block is a slab, and its data are rows of the
 * detector, each prepared as the sinogram of a flat fan.
 */
#include <stdlib.h>
#include <string.h>

#include "core/diagnose/diagnose.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/recon/steps.h"
#include "core/recon/volume.h"
#include "core/runtime/loops.h"

enum {
    ROWS_TRIED_FOR_PADDING = 7
};

/* A row shows the object if a view's sum is over this share of the heaviest, beyond its noise. */
static const double least_share_seen = 0.02;
static const double noise_multiple = 4;

size_t joint_slice_count(const tomo_reconstruction *reconstruction)
{
    const struct method *method = reconstruction->method;
    size_t count = reconstruction->recipe.slice_count;
    return method->slab_height ? smaller_size(method->slab_height(reconstruction), count) : count;
}

size_t slab_length(const tomo_reconstruction *reconstruction, struct row_range left)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    const struct method *method = reconstruction->method;
    if (!method->slab_height || left.count == 1) {
        return left.count;
    }
    double first = slice_number(recipe, left.first);
    double step = slice_number(recipe, left.first + 1) - first;
    double height = (double)method->slab_height(reconstruction);
    size_t count = 1;
    while (step > 0 && count < left.count && (double)count * step < height &&
           slice_number(recipe, left.first + count) == first + (double)count * step) {
        count++;
    }
    return count;
}

static struct interval hull_of(const tomo_recipe *recipe, struct row_range slices)
{
    struct interval hull = {INFINITY, -INFINITY};
    for (size_t index = slices.first; index < slices.first + slices.count; index++) {
        hull.least = fmin(hull.least, slice_number(recipe, index));
        hull.most = fmax(hull.most, slice_number(recipe, index));
    }
    return hull;
}

/* So many evenly spaced slices of a volume, whose numbers may lie beyond its ends. */
static struct grid slab_of(const struct grid *volume, struct interval numbers, size_t count)
{
    struct grid slab = *volume;
    slab.extent[AXIS_Z] = count;
    slab.spacing[AXIS_Z] *= count > 1 ? (numbers.most - numbers.least) / (double)(count - 1) : 1;
    slab.origin[AXIS_Z] =
        grid_z(volume, 0) + (numbers.least + numbers.most) / 2 * volume->spacing[AXIS_Z];
    return slab;
}

static double number_at(const struct grid *grid, double z)
{
    return (z - grid_z(grid, 0)) / grid->spacing[AXIS_Z];
}

/* The rows that see the slices. Where none does, the nearest stands for them. */
static struct row_range rows_of(const struct geometry *volume, struct interval hull)
{
    struct row_range slices = {(size_t)hull.least, (size_t)(hull.most - hull.least) + 1};
    struct row_range rows = volume->scan.methods->rows_for(volume, slices);
    return rows.count > 0
               ? rows
               : (struct row_range){smaller_size(rows.first, volume->scan.row_count - 1), 1};
}

/* Only a path about the axis is known to have an object that goes on along it. */
static bool may_lengthen(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.padding == TOMO_PADDING_AUTO &&
           looks_across_axis(&reconstruction->volume.scan);
}

struct open_ends {
    bool bottom;
    bool top;
};

/*
 * An iterative method must be given every voxel that its rays cross, or it puts what they met
 * elsewhere into the slices that it has. So the slab grows, and beyond the volume at an open end.
 */
static struct geometry region_of(const tomo_reconstruction *reconstruction, struct interval hull,
                                 tomo_padding padding, struct open_ends open)
{
    const struct geometry *volume = &reconstruction->volume;
    struct row_range rows = rows_of(volume, hull);
    struct geometry region = pad_geometry(volume, padding);
    region.scan.row_count = rows.count;
    region.scan.center_row -= (double)rows.first;

    struct interval reach = region.scan.methods->heights_reached(&region);
    double height = (double)volume->grid.extent[AXIS_Z];
    double spare = floor(fmin((double)volume->scan.row_count * row_spacing(&volume->scan) /
                                  volume->grid.spacing[AXIS_Z],
                              (TOMO_LARGEST_SIZE - height) / 2));
    double lowest = fmax(floor(number_at(&volume->grid, reach.least)), open.bottom ? -spare : 0);
    double highest =
        fmin(ceil(number_at(&volume->grid, reach.most)), height - 1 + (open.top ? spare : 0));
    struct interval numbers = {fmin(hull.least, lowest), fmax(hull.most, highest)};
    region.grid = slab_of(&region.grid, numbers, (size_t)(numbers.most - numbers.least) + 1);
    return region;
}

static struct geometry pixelwise_slab(const tomo_reconstruction *reconstruction,
                                      struct interval numbers, size_t count, tomo_padding padding)
{
    struct geometry slab = pad_geometry(&reconstruction->volume, padding);
    slab.grid = slab_of(&slab.grid, numbers, count);
    return slab;
}

struct geometry largest_slab(const tomo_reconstruction *reconstruction, tomo_padding padding)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    const struct method *method = reconstruction->method;
    if (method->slab_height) {
        size_t count = smaller_size(method->slab_height(reconstruction), recipe->height);
        return pixelwise_slab(reconstruction, (struct interval){0, (double)count - 1}, count,
                              padding);
    }
    bool is_open = may_lengthen(reconstruction);
    return region_of(reconstruction, hull_of(recipe, (struct row_range){0, recipe->slice_count}),
                     padding, (struct open_ends){is_open, is_open});
}

/* Turns a sum of rows into their mean. After a failure it frees it, and gives NULL. */
static float *mean_of_rows(const tomo_reconstruction *reconstruction, tomo_status status,
                           float *sum)
{
    size_t binning = binning_of(&reconstruction->recipe);
    if (status != TOMO_OK) {
        free(sum);
        return NULL;
    }
    if (binning > 1) {
        vector_scale((struct vector_space){data_count(&reconstruction->prepared), NULL},
                     1 / (double)binning, sum, sum);
    }
    return sum;
}

/* `variances` may be NULL. */
static tomo_status prepare_volume_row(const tomo_reconstruction *reconstruction, size_t row,
                                      float **sinogram, float **variances)
{
    size_t binning = binning_of(&reconstruction->recipe);
    struct vector_space space = {data_count(&reconstruction->prepared), NULL};
    tomo_status status =
        prepare_weighed_row(reconstruction, steps, row * binning, sinogram, variances);
    for (size_t index = 1; status == TOMO_OK && index < binning; index++) {
        float *next = NULL;
        float *next_variances = NULL;
        status = prepare_weighed_row(reconstruction, steps, row * binning + index, &next,
                                     variances ? &next_variances : NULL);
        if (status == TOMO_OK) {
            vector_add_to_scaled(space, next, 1, *sinogram);
        }
        if (status == TOMO_OK && variances) {
            vector_add_multiple(space, 1, next_variances, *variances);
        }
        free(next_variances);
        free(next);
    }
    status = status == TOMO_OK ? team_status(reconstruction->environment.team) : status;
    *sinogram = mean_of_rows(reconstruction, status, *sinogram);
    if (variances) {
        *variances = mean_of_rows(reconstruction, status, *variances);
    }
    return status;
}

/* Replaces a row's values, or their variances, with padded ones; NULL without memory. */
static tomo_status pad_row(const struct solve *solve, bool are_variances, float **row)
{
    const struct tomo_scan *scan = &solve->geometry.scan;
    if (solve->padding.bins == 0) {
        return TOMO_OK;
    }
    float *padded = malloc(scan->view_count * scan->bin_count * sizeof *padded);
    if (padded) {
        (are_variances ? pad_weights : pad_sinogram)(&solve->owner->prepared.scan, solve->padding,
                                                     *row, padded);
    }
    free(*row);
    *row = padded;
    return padded ? TOMO_OK : TOMO_NO_MEMORY;
}

tomo_status load_slab_row(const struct solve *solve, size_t row, float **sinogram)
{
    tomo_status status = prepare_volume_row(solve->owner, solve->first_row + row, sinogram, NULL);
    return status == TOMO_OK ? pad_row(solve, false, sinogram) : status;
}

static bool is_wider(tomo_padding one, tomo_padding other)
{
    return one.bins != other.bins ? one.bins > other.bins : one.pixels > other.pixels;
}

/* One padding serves all slabs: that of the row which needs most, among a few. */
static tomo_status settle_volume_padding(tomo_reconstruction *reconstruction)
{
    size_t row_count = reconstruction->measured.scan.row_count;
    size_t count = smaller_size(row_count, ROWS_TRIED_FOR_PADDING);
    struct solve widest = {reconstruction, &reconstruction->recipe,
                           .geometry = reconstruction->prepared};
    tomo_padding most = {0};
    tomo_status status = TOMO_OK;
    for (size_t index = 0; status == TOMO_OK && index < count; index++) {
        float *sinogram = NULL;
        tomo_padding padding = {0};
        status =
            prepare_sinogram(reconstruction, (2 * index + 1) * row_count / (2 * count), &sinogram);
        status = status == TOMO_OK ? find_padding(&widest.geometry, sinogram, &padding) : status;
        if (is_wider(padding, most)) {
            float *narrower = widest.data;
            widest.data = sinogram;
            sinogram = narrower;
            most = padding;
        }
        free(sinogram);
    }
    status = status == TOMO_OK && widest.data ? settle_padding(&widest) : status;
    reconstruction->volume_padding = widest.padding;
    reconstruction->has_volume_padding = status == TOMO_OK;
    free(widest.data);
    return status;
}

/*
 * What lies beyond an end of the volume shades the rows that pass the axis there. Where none
 * reaches so far, the outermost stand for them.
 */
static struct open_ends find_open_ends(const struct solve *solve)
{
    const struct tomo_scan *scan = &solve->geometry.scan;
    const struct grid *grid = &solve->owner->volume.grid;
    struct interval seen = heights_seen(scan);
    double margin = row_spacing(scan) / 2;
    double bottom = fmax(grid_z(grid, 0), seen.least + margin) + margin;
    double top = fmin(grid_z(grid, grid->extent[AXIS_Z] - 1), seen.most - margin) - margin;
    double heaviest = 0;
    double below = 0;
    double above = 0;
    for (size_t line = 0; line < scan->view_count * scan->row_count; line++) {
        double sum = 0;
        for (size_t bin = 0; bin < scan->bin_count; bin++) {
            sum += solve->padded_data[line * scan->bin_count + bin];
        }
        double z = height_of_row(scan, line / scan->row_count, (double)(line % scan->row_count));
        heaviest = fmax(heaviest, sum);
        below = z <= bottom ? fmax(below, sum) : below;
        above = z >= top ? fmax(above, sum) : above;
    }
    struct tomo_scan lines = {.view_count = scan->view_count * scan->row_count,
                              .bin_count = scan->bin_count};
    double noise = noise_above(&lines, solve->padded_data, -INFINITY);
    double least =
        least_share_seen * heaviest + noise_multiple * noise * sqrt((double)scan->bin_count);
    return (struct open_ends){below > least, above > least};
}

static void settle_length(struct solve *solve, struct interval hull)
{
    const tomo_reconstruction *owner = solve->owner;
    struct geometry longer = region_of(owner, hull, solve->padding, find_open_ends(solve));
    if (may_lengthen(owner)) {
        solve->geometry = longer;
    } else if (longer.grid.extent[AXIS_Z] > solve->geometry.grid.extent[AXIS_Z]) {
        tomo_recipe better = *solve->recipe;
        better.padding = TOMO_PADDING_AUTO;
        tell_caller(
            owner,
            (tomo_finding){.code = "object_too_long", .field = "padding", .suggest = &better},
            "The object goes on beyond the volume's ends. Expect the outer slices to be "
            "too bright, unless you set padding=auto.");
    }
}

static tomo_status place_row(const struct solve *solve, size_t row, bool are_variances,
                             float **sinogram)
{
    const struct tomo_scan *scan = &solve->geometry.scan;
    size_t bins = scan->bin_count;
    float *projections = are_variances ? solve->weights : solve->padded_data;
    tomo_status status = pad_row(solve, are_variances, sinogram);
    for (size_t view = 0; status == TOMO_OK && view < scan->view_count; view++) {
        memcpy(projections + (view * scan->row_count + row) * bins, *sinogram + view * bins,
               bins * sizeof *projections);
    }
    return status;
}

static tomo_status load_projections(struct solve *solve)
{
    const struct tomo_scan *scan = &solve->geometry.scan;
    size_t bytes = data_count(&solve->geometry) * sizeof(float);
    bool is_weighed = needs_variances(solve->recipe);
    solve->padded_data = malloc(bytes);
    solve->weights = is_weighed ? malloc(bytes) : NULL;
    tomo_status status =
        solve->padded_data && (solve->weights || !is_weighed) ? TOMO_OK : TOMO_NO_MEMORY;
    for (size_t row = 0; status == TOMO_OK && row < scan->row_count; row++) {
        float *sinogram = NULL;
        float *variances = NULL;
        status = prepare_volume_row(solve->owner, solve->first_row + row, &sinogram,
                                    is_weighed ? &variances : NULL);
        status = status == TOMO_OK ? place_row(solve, row, false, &sinogram) : status;
        status = status == TOMO_OK && is_weighed ? place_row(solve, row, true, &variances) : status;
        free(variances);
        free(sinogram);
    }
    return status;
}

tomo_status slab_load(struct solve *solve)
{
    tomo_reconstruction *owner = solve->owner;
    struct row_range slices = {solve->block.first_slice, solve->block.slice_count};
    struct interval hull = hull_of(solve->recipe, slices);
    tomo_status status = owner->has_volume_padding || owner->volume.scan.poses
                             ? TOMO_OK
                             : settle_volume_padding(owner);
    solve->padding = owner->volume_padding;
    solve->block.padding = solve->padding.bins || solve->padding.pixels ? &solve->padding : NULL;
    if (status != TOMO_OK || owner->method->slab_height) {
        solve->geometry = pixelwise_slab(owner, hull, slices.count, solve->padding);
        return status;
    }
    solve->first_row = rows_of(&owner->volume, hull).first;
    solve->geometry = region_of(owner, hull, solve->padding, (struct open_ends){0});
    status = load_projections(solve);
    if (status == TOMO_OK && looks_across_axis(&owner->volume.scan)) {
        settle_length(solve, hull);
    }
    return status;
}

size_t place_in_slab(const struct solve *solve, size_t index)
{
    const struct grid *volume = &solve->owner->volume.grid;
    double number = slice_number(solve->recipe, solve->block.first_slice + index);
    return (size_t)round(number_at(&solve->geometry.grid, grid_z(volume, (size_t)number)));
}

tomo_status tomo_reconstruction_prepare_row(tomo_reconstruction *reconstruction, size_t row,
                                            float *sinogram)
{
    const struct geometry *volume = &reconstruction->volume;
    if (!scan_is_volumetric(&volume->scan) || row >= volume->scan.row_count) {
        return TOMO_INVALID;
    }
    float *values = NULL;
    reconstruction->keeper = reconstruction;
    tomo_status status = prepare_volume_row(reconstruction, row, &values, NULL);
    if (status == TOMO_OK) {
        memcpy(sinogram, values, data_count(&reconstruction->prepared) * sizeof *values);
    }
    free(values);
    return status;
}

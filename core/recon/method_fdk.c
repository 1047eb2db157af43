/* fbp for a cone: FDK, in slabs that share nothing, so that any worker can take any of them. */
#include <stdlib.h>
#include <string.h>

#include "core/analytic/fbp.h"
#include "core/analytic/fdk/fdk.h"
#include "core/operators/projector.h"
#include "core/recon/recon.h"
#include "core/runtime/loops.h"
#include "core/runtime/vector.h"

/*
 * Neighbouring slabs each prepare the rows that cross both, and the kernels are quickest on long
 * columns. Thicker slabs than this gain little, and leave fewer parts to share out.
 */
#define THICKEST_SLAB 64
#define THINNEST_SLAB 8

_Static_assert(THICKEST_SLAB <= FDK_MOST_SLICES && 2 * THICKEST_SLAB <= FDK_MOST_BAND_ROWS,
               "The kernels take such slabs and bands.");

static tomo_status check(const tomo_reconstruction *reconstruction)
{
    const struct tomo_scan *scan = &reconstruction->volume.scan;
    if (scan_is_circular(scan)) {
        return TOMO_OK;
    }
    return refuse(reconstruction, TOMO_INVALID, "method",
                  "method=fbp needs a source on a circle, and not %s. The method lsqr works with "
                  "any path.",
                  scan->poses ? "vectors" : "a helix");
}

static tomo_status complete(tomo_reconstruction *reconstruction)
{
    return fbp_method.complete(reconstruction);
}

/* A slab that needs two bands takes a third longer, so most should find their rows in one. */
static struct fdk_options options_for(const tomo_recipe *recipe, const struct grid *slab)
{
    return (struct fdk_options){
        .common.filter = recipe->filter,
        .band_rows = larger_size(2 * slab->extent[AXIS_Z], 16),
        .slice_size = recipe->slice_size,
    };
}

static double bytes(const tomo_recipe *recipe, const struct geometry *slab)
{
    struct fdk_options options = options_for(recipe, &slab->grid);
    struct geometry fan = fan_of_cone(slab);
    double arrays = sizeof(float) * (double)(data_count(&fan) + grid_count(&fan.grid));
    double measuring =
        2 * arrays + (double)fbp_bytes(&fan) + (double)projector_bytes(&fan, TOMO_FORM_MATRIX_FREE);
    return arrays + fmax(fdk_bytes(slab, &options), measuring);
}

/* Half of the memory is left for padding, and for preparing the rows. */
static size_t slab_height(const tomo_reconstruction *reconstruction)
{
    const tomo_environment *environment = &reconstruction->environment;
    double room = ((double)environment->memory_limit - (double)environment->reserved_bytes) / 2;
    struct geometry slab = reconstruction->volume;
    size_t *height = &slab.grid.extent[AXIS_Z];
    for (*height = THICKEST_SLAB; *height > THINNEST_SLAB; *height /= 2) {
        double image = sizeof(float) * (double)grid_count(&slab.grid);
        if (environment->memory_limit == 0 ||
            image + bytes(&reconstruction->recipe, &slab) <= room) {
            break;
        }
    }
    return *height;
}

struct reading {
    const struct solve *solve;
    size_t first_new_row;
};

/* The rows below it belong to the slab before, which counts their faults in its warnings. */
static size_t first_new_row(const struct solve *solve, const struct fdk_options *options)
{
    const size_t *numbers = solve->recipe->slices;
    size_t index = solve->block.first_slice;
    if (index == 0 || (numbers && numbers[index - 1] > numbers[index])) {
        return 0;
    }
    struct geometry below = solve->geometry;
    below.grid.extent[AXIS_Z] = 1;
    below.grid.origin[AXIS_Z] =
        grid_z(&solve->owner->volume.grid, numbers ? numbers[index - 1] : index - 1);
    struct row_range rows = fdk_rows(&below, options);
    return rows.first + rows.count;
}

static tomo_status load_row(const struct solve *solve, size_t row, bool warns, float **sinogram)
{
    tomo_environment *environment = &solve->owner->environment;
    const tomo_environment kept = *environment;
    double *seconds = solve->owner->seconds;
    double start = stopwatch(0, NULL);
    environment->note_finding = warns ? kept.note_finding : NULL;
    tomo_status status = load_slab_row(solve, row, sinogram);
    *environment = kept;

    /* The caller counts all of the method's time as solving. */
    seconds[TOMO_SOLVING] -= stopwatch(start, &seconds[TOMO_PREPARING]) - start;
    return status;
}

static tomo_status read_row(void *context, size_t row, float *sinogram)
{
    const struct reading *reading = context;
    const struct tomo_scan *scan = &reading->solve->geometry.scan;
    float *values = NULL;
    tomo_status status = load_row(reading->solve, row, row >= reading->first_new_row, &values);
    if (status == TOMO_OK) {
        memcpy(sinogram, values, scan->view_count * scan->bin_count * sizeof *values);
    }
    free(values);
    return status;
}

/*
 * Projecting the whole volume would take longer than finding it. So the residual is that of the
 * source's plane, whose rays cross no other slice.
 */
static tomo_status measure_residual(struct solve *solve, const tomo_fbp_options *options)
{
    const struct tomo_scan *scan = &solve->geometry.scan;
    struct geometry fan = fan_of_cone(&solve->geometry);
    double row = fmin(fmax(round(scan->center_row), 0), (double)scan->row_count - 1);
    float *sinogram = NULL;
    float *image = malloc(grid_count(&fan.grid) * sizeof *image);
    tomo_operator *projector = NULL;
    tomo_status status = image ? load_row(solve, (size_t)row, false, &sinogram) : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        /* The geometry is valid, so only data that have overflowed are refused. */
        status = fbp(&fan, sinogram, options, image);
        status = status == TOMO_INVALID ? TOMO_DIVERGED : status;
    }
    if (status == TOMO_OK) {
        tomo_projector_options wishes = {.form = TOMO_FORM_MATRIX_FREE,
                                         .instructions = options->instructions,
                                         .team = options->team};
        status = projector_new(&fan, &wishes, &projector);
    }
    if (status == TOMO_OK) {
        solve->residuals[0] = vector_norm((struct vector_space){data_count(&fan), NULL}, sinogram);
        status = tomo_measure_residual(projector, sinogram, image, &solve->block.outcome);
    }
    tomo_operator_free(projector);
    free(sinogram);
    free(image);
    return status;
}

static tomo_status solve_slab(struct solve *solve)
{
    /* A thin slab far from the source's plane has nearly as many rows as a thick one. */
    struct geometry largest = largest_slab(solve->owner, solve->padding);
    struct fdk_options options = options_for(solve->recipe, &largest.grid);
    options.common.instructions = solve->owner->environment.instructions;
    options.common.team = solve->owner->environment.team;
    tomo_block *block = &solve->block;
    block->outcome.stop_reason = TOMO_STOP_DIRECT;

    /* The blocks' residuals add up to the job's, so only one of them has it. */
    size_t middle = solve->recipe->slice_count / 2;
    bool measures =
        block->first_slice <= middle && middle < block->first_slice + block->slice_count;
    tomo_status status = measures ? measure_residual(solve, &options.common) : TOMO_OK;
    options.common.monitor = solve->monitor;
    struct reading reading = {solve, first_new_row(solve, &options)};
    struct fdk_source source = {read_row, &reading};
    return status == TOMO_OK ? fdk(&solve->geometry, source, &options, solve->image) : status;
}

const struct method fdk_method = {.check = check,
                                  .complete = complete,
                                  .bytes = bytes,
                                  .solve = solve_slab,
                                  .slab_height = slab_height,
                                  .is_pixelwise = true};

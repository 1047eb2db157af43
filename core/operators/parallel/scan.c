/* The parallel beam: its method table, and its operator in each form. */
#include <math.h>
#include <stdlib.h>

#include "core/operators/parallel/parallel.h"
#include "core/operators/projector.h"

/* The products of any form, with the views to tell the entries that they stand for. */
struct beam {
    tomo_operator *products;
    struct parallel_views *views;
};

static void forward(void *state, const float *image, float *data)
{
    tomo_operator_forward(((struct beam *)state)->products, image, data);
}

static void adjoint(void *state, const float *data, float *image)
{
    tomo_operator_adjoint(((struct beam *)state)->products, data, image);
}

static tomo_status copy_rows(void *state, size_t first, size_t count, tomo_sparse **rows)
{
    return parallel_copy_rows(((struct beam *)state)->views, first, count, rows);
}

static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    return parallel_count_entries(((struct beam *)state)->views, per_row, per_column);
}

static void beam_free(void *state)
{
    struct beam *beam = state;
    tomo_operator_free(beam->products);
    free(beam->views);
    free(beam);
}

static tomo_status make_products(const struct geometry *geometry,
                                 const tomo_projector_options *options, struct beam *beam)
{
    if (options->form == TOMO_FORM_STORED) {
        return parallel_stored_new(geometry, beam->views, &beam->products);
    }
    if (options->form == TOMO_FORM_FOURIER) {
        return parallel_fourier_new(geometry, beam->views, options->instructions, &beam->products);
    }
    return parallel_products_new(geometry, options->instructions, options->team, &beam->products);
}

static tomo_status parallel_operator_new(const struct geometry *geometry,
                                         const tomo_projector_options *options,
                                         tomo_operator **projector)
{
    static const tomo_operator_methods methods = {forward, adjoint, copy_rows, count_entries,
                                                  beam_free};
    struct beam *state = calloc(1, sizeof *state);
    if (!state) {
        return TOMO_NO_MEMORY;
    }
    state->views = parallel_views_new(geometry, options->team);
    tomo_status status = state->views ? make_products(geometry, options, state) : TOMO_NO_MEMORY;
    if (status != TOMO_OK) {
        beam_free(state);
        return status;
    }
    return projector_wrap(geometry, &methods, state, options->team, projector);
}

static double parallel_operator_bytes(const struct geometry *geometry, tomo_form form)
{
    double own = (double)geometry->scan.view_count * sizeof(struct view) +
                 (double)parallel_counting_bytes(geometry);
    return own + (form == TOMO_FORM_STORED    ? parallel_stored_bytes(geometry)
                  : form == TOMO_FORM_FOURIER ? parallel_fourier_bytes(geometry)
                                              : (double)parallel_products_bytes(geometry));
}

static struct fault parallel_fault(const struct geometry *geometry)
{
    struct fault fault = square_slice_fault(&geometry->grid);
    if (fault.detail || is_within_factor_of_one(size_ratio(geometry), TOMO_LARGEST_SIZE_RATIO)) {
        return fault;
    }
    return (struct fault){"pixel_size", "pixel_size and bin_size must be within 64 times each "
                                        "other. Give both in the same unit."};
}

/*
 * They beat a stored X where a footprint's half-width is a whole number of bins. Elsewhere they
 * take up to twice as long, so storing X repays its building.
 */
static bool portable_kernels_are_slow(const struct geometry *geometry)
{
    double ratio = size_ratio(geometry);
    return geometry->model != TOMO_MODEL_LINEAR || (ratio > 1 && ratio != floor(ratio));
}

static struct ray parallel_ray(const struct tomo_scan *scan, double bin)
{
    return (struct ray){0, (bin - scan->center) * scan->bin_size};
}

static double parallel_bin_at(const struct tomo_scan *scan, double offset)
{
    return scan->center + offset / scan->bin_size;
}

/*
 * The adjoint's weights add up to the same at every position only if a pixel is at most one sample
 * wide, or a whole number of them. Any other width would ripple the image.
 */
static struct fbp_samples parallel_fbp_samples(const struct geometry *geometry)
{
    const double tolerance = 1e-9; /* a ratio that is this near a whole number is one */
    double ratio = size_ratio(geometry);
    double per_pixel = ratio > 1 ? ceil(ratio - tolerance) : ratio;
    struct fbp_samples samples = {
        .geometry = *geometry,
        .spacing = ratio / per_pixel > 1 - tolerance ? 1 : ratio / per_pixel,
        .gain = 1 / (per_pixel * per_pixel * geometry->scan.bin_size),
    };
    samples.geometry.scan.bin_size = 1;
    samples.geometry.grid = grid_of_slice(image_size(geometry), per_pixel);
    for (enum axis axis = AXIS_X; axis <= AXIS_Y; axis++) {
        samples.geometry.grid.origin[axis] =
            geometry->grid.origin[axis] / image_pixel_size(geometry) * per_pixel;
    }
    return samples;
}

static tomo_status backproject(const struct geometry *samples,
                               const tomo_projector_options *options, const float *filtered,
                               float *image)
{
    tomo_operator *products = NULL;
    tomo_status status =
        parallel_products_new(samples, options->instructions, options->team, &products);
    if (status == TOMO_OK) {
        tomo_operator_adjoint(products, filtered, image);
    }
    tomo_operator_free(products);
    return status;
}

const struct scan_methods parallel_scan = {
    .fault = parallel_fault,
    .data_extents = sinogram_extents,
    .rows_for = rows_of_stack,
    .operator_bytes = parallel_operator_bytes,
    .operator_new = parallel_operator_new,
    .portable_kernels_are_slow = portable_kernels_are_slow,
    .fourier_speedup = parallel_fourier_speedup,
    .ray = parallel_ray,
    .bin_at = parallel_bin_at,
    .period = M_PI,
    .fbp_samples = parallel_fbp_samples,
    .backproject = backproject,
};

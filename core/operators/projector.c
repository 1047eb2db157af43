#include "tomo/projector.h"

#include <math.h>

#include "core/geometry/validity.h"
#include "core/operators/fan/entries.h"
#include "core/operators/fan/operator.h"
#include "core/operators/parallel/operator.h"

/* Covers the structures around the arrays. */
#define FIXED_BYTES 1024.0

/* A larger stored X is limited by the memory's speed, and gains too little for its size. */
#define MOST_GAINFUL_BYTES 256e6

/* Each function is given a valid geometry, and a form that is not TOMO_FORM_AUTO. */
struct beam {
    double (*bytes)(const tomo_geometry *geometry, tomo_form form);
    bool (*portable_kernels_are_slow)(const tomo_geometry *geometry);
    tomo_status (*operator_new)(const tomo_geometry *geometry,
                                const tomo_projector_options *options, tomo_operator **projector);
};

/*
 * They beat a stored X where a footprint's half-width is a whole number of bins. Elsewhere they
 * take up to twice as long, so storing X repays its building.
 */
static bool parallel_portable_kernels_are_slow(const tomo_geometry *geometry)
{
    double ratio = geometry->pixel_size / geometry->bin_size;
    return geometry->model != TOMO_MODEL_LINEAR || (ratio > 1 && ratio != floor(ratio));
}

static double fan_bytes(const tomo_geometry *geometry, tomo_form form)
{
    if (form != TOMO_FORM_STORED) {
        return (double)fan_operator_bytes(geometry);
    }
    double views = (double)geometry->view_count;
    double rows = views * (double)geometry->bin_count;
    double columns = (double)geometry->size * (double)geometry->size;
    /* X and Xᵀ; and for each of their rows, a length and a start. */
    return 2 * views * fan_most_entries(geometry) * (sizeof(uint32_t) + sizeof(float)) +
           2 * (rows + columns) * sizeof(size_t);
}

static tomo_status fan_new(const tomo_geometry *geometry, const tomo_projector_options *options,
                           tomo_operator **projector)
{
    tomo_team *team = options->team;
    if (options->form != TOMO_FORM_STORED) {
        return fan_operator_new(geometry, fan_kernels_for(options->instructions), team, projector);
    }
    tomo_sparse *matrix = NULL;
    tomo_status status =
        fan_copy_rows(geometry, team, 0, geometry->view_count * geometry->bin_count, &matrix);
    return status == TOMO_OK ? tomo_sparse_operator_new(matrix, team, projector) : status;
}

static const struct beam beams[] = {
    [TOMO_BEAM_PARALLEL] = {parallel_operator_bytes, parallel_portable_kernels_are_slow,
                            parallel_operator_new},
    [TOMO_BEAM_FAN] = {fan_bytes, NULL, fan_new},
};

static double bytes_of(const tomo_geometry *geometry, tomo_form form)
{
    return FIXED_BYTES + beams[geometry->beam].bytes(geometry, form);
}

static bool stored_form_fits(const tomo_geometry *geometry, const tomo_projector_options *options)
{
    return options->memory_limit == 0 ||
           bytes_of(geometry, TOMO_FORM_STORED) <= (double)options->memory_limit;
}

size_t tomo_projector_bytes(const tomo_geometry *geometry, tomo_form form)
{
    if (tomo_geometry_fault(geometry)) {
        return SIZE_MAX;
    }
    if (form == TOMO_FORM_AUTO) {
        form = tomo_projector_form(geometry, &(tomo_projector_options){0});
    }
    double bytes = bytes_of(geometry, form);
    return bytes < (double)SIZE_MAX ? (size_t)bytes : SIZE_MAX;
}

/* The AVX2 kernels match a stored X on small scans, and beat it on larger ones. */
static bool stored_form_is_faster(const tomo_geometry *geometry, tomo_instructions instructions)
{
    if (instructions == TOMO_INSTRUCTIONS_BEST) {
        instructions = tomo_instructions_best();
    }
    const struct beam *beam = &beams[geometry->beam];
    return instructions == TOMO_INSTRUCTIONS_PORTABLE && beam->portable_kernels_are_slow &&
           beam->portable_kernels_are_slow(geometry) &&
           bytes_of(geometry, TOMO_FORM_STORED) <= MOST_GAINFUL_BYTES;
}

tomo_form tomo_projector_form(const tomo_geometry *geometry, const tomo_projector_options *options)
{
    if (options->form != TOMO_FORM_AUTO) {
        return options->form;
    }
    bool stored = geometry->model == TOMO_MODEL_DEPTH_WEIGHTED ||
                  (!tomo_geometry_fault(geometry) && stored_form_fits(geometry, options) &&
                   stored_form_is_faster(geometry, options->instructions));
    return stored ? TOMO_FORM_STORED : TOMO_FORM_MATRIX_FREE;
}

tomo_status tomo_projector_new(const tomo_geometry *geometry, const tomo_projector_options *options,
                               tomo_operator **projector)
{
    *projector = NULL;
    if (!geometry_is_valid(geometry)) {
        return TOMO_INVALID;
    }
    tomo_projector_options settled = *options;
    settled.form = tomo_projector_form(geometry, options);
    if (settled.form != TOMO_FORM_STORED && settled.form != TOMO_FORM_MATRIX_FREE) {
        return TOMO_INVALID;
    }
    if (settled.form == TOMO_FORM_STORED && !stored_form_fits(geometry, options)) {
        return TOMO_NO_MEMORY;
    }
    if (settled.form == TOMO_FORM_MATRIX_FREE && geometry->model == TOMO_MODEL_DEPTH_WEIGHTED) {
        return TOMO_UNSUPPORTED;
    }
    return beams[geometry->beam].operator_new(geometry, &settled, projector);
}

#include "core/operators/projector.h"

#include <stdint.h>

#include "core/operators/operator.h"

/* Covers the structures around the arrays. */
#define FIXED_BYTES 1024.0

/* A larger stored X is limited by the memory's speed, and gains too little for its size. */
#define MOST_GAINFUL_BYTES 256e6

static double bytes_of(const struct geometry *geometry, tomo_form form)
{
    return FIXED_BYTES + geometry->scan.methods->operator_bytes(geometry, form);
}

static bool stored_form_fits(const struct geometry *geometry, const tomo_projector_options *options)
{
    return options->memory_limit == 0 ||
           bytes_of(geometry, TOMO_FORM_STORED) <= (double)options->memory_limit;
}

size_t projector_bytes(const struct geometry *geometry, tomo_form form)
{
    if (geometry_fault(geometry).detail) {
        return SIZE_MAX;
    }
    form = projector_form(geometry, &(tomo_projector_options){.form = form});
    double bytes = bytes_of(geometry, form);
    return bytes < (double)SIZE_MAX ? (size_t)bytes : SIZE_MAX;
}

/* The AVX2 kernels match a stored X on small scans, and beat it on larger ones. */
static bool stored_form_is_faster(const struct geometry *geometry, tomo_instructions instructions)
{
    if (instructions == TOMO_INSTRUCTIONS_BEST) {
        instructions = tomo_instructions_best();
    }
    const struct scan_methods *methods = geometry->scan.methods;
    return instructions == TOMO_INSTRUCTIONS_PORTABLE && methods->portable_kernels_are_slow &&
           methods->portable_kernels_are_slow(geometry) &&
           bytes_of(geometry, TOMO_FORM_STORED) <= MOST_GAINFUL_BYTES;
}

tomo_form projector_form(const struct geometry *geometry, const tomo_projector_options *options)
{
    bool is_sound = !geometry_fault(geometry).detail;
    if (is_sound && !scan_has_rays(&geometry->scan)) {
        return TOMO_FORM_AUTO;
    }
    if (options->form != TOMO_FORM_AUTO) {
        return options->form;
    }
    bool stored = geometry->model == TOMO_MODEL_DEPTH_WEIGHTED ||
                  (is_sound && stored_form_fits(geometry, options) &&
                   stored_form_is_faster(geometry, options->instructions));
    return stored ? TOMO_FORM_STORED : TOMO_FORM_MATRIX_FREE;
}

bool has_fourier_form(const struct geometry *geometry)
{
    return geometry->scan.methods->fourier_speedup && geometry->model != TOMO_MODEL_DEPTH_WEIGHTED;
}

tomo_status projector_new(const struct geometry *geometry, const tomo_projector_options *options,
                          tomo_operator **projector)
{
    *projector = NULL;
    if (!geometry_is_valid(geometry) || (unsigned)options->form > TOMO_FORM_FOURIER) {
        return TOMO_INVALID;
    }
    tomo_projector_options settled = *options;
    settled.form = projector_form(geometry, options);
    if (settled.form == TOMO_FORM_STORED && !stored_form_fits(geometry, options)) {
        return TOMO_NO_MEMORY;
    }
    if ((settled.form == TOMO_FORM_MATRIX_FREE && geometry->model == TOMO_MODEL_DEPTH_WEIGHTED) ||
        (settled.form == TOMO_FORM_FOURIER && !has_fourier_form(geometry))) {
        return TOMO_UNSUPPORTED;
    }
    return geometry->scan.methods->operator_new(geometry, &settled, projector);
}

tomo_status projector_wrap(const struct geometry *geometry, const tomo_operator_methods *methods,
                           void *state, tomo_team *team, tomo_operator **projector)
{
    struct operator_definition definition = {
        .methods = methods,
        .state = state,
        .image = grid_extents(&geometry->grid),
        .data = geometry->scan.methods->data_extents(geometry),
        .team = team,
    };
    return operator_new(&definition, projector);
}

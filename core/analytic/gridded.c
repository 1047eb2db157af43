/*
 * Views are weighted, filtered and sampled just as in fbp.c, and the Fourier form's adjoint then
 * back-projects them. So the two differ only in how they interpolate between samples.
 */
#include "core/analytic/gridded.h"

#include <stdlib.h>

#include "core/analytic/stages.h"
#include "core/operators/operator.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"

struct gridded_fbp {
    struct geometry geometry;
    struct geometry widened;
    struct filtering *filtering;
    tomo_operator *backprojector;
    float *views; /* the samples, and afterwards the image's projections */
};

/* The pixels at the image's corners need samples beyond them, as a larger image would have. */
static struct geometry widen(const struct geometry *geometry)
{
    double pixels_in_bin = geometry->scan.bin_size / image_pixel_size(geometry);
    size_t added = (size_t)ceil(M_SQRT2 * FOURIER_REACH * fmax(1, pixels_in_bin));
    struct geometry widened = *geometry;
    widened.grid.extent[AXIS_X] += added;
    widened.grid.extent[AXIS_Y] += added;
    return widened;
}

/* X grows with the unit of length, which therefore carries the gain. */
static struct geometry samples_of(const struct geometry *geometry)
{
    struct geometry widened = widen(geometry);
    struct geometry samples = sampled_geometry(&widened);
    double gain = geometry->scan.methods->fbp_samples(geometry).gain;
    samples.scan.bin_size *= gain;
    for (enum axis axis = AXIS_X; axis < AXIS_COUNT; axis++) {
        samples.grid.extent[axis] = geometry->grid.extent[axis];
        samples.grid.spacing[axis] *= gain;
        samples.grid.origin[axis] *= gain;
    }
    return samples;
}

static size_t view_bytes(const struct geometry *geometry)
{
    size_t length = larger_size(samples_of(geometry).scan.bin_count, geometry->scan.bin_count);
    return geometry->scan.view_count * length * sizeof(float);
}

double gridded_fbp_bytes(const struct geometry *geometry)
{
    struct geometry widened = widen(geometry);
    struct geometry samples = samples_of(geometry);
    return (double)(sizeof(struct gridded_fbp) + filtering_bytes(&widened) + view_bytes(geometry)) +
           samples.scan.methods->operator_bytes(&samples, TOMO_FORM_FOURIER);
}

tomo_status gridded_fbp_new(const struct geometry *geometry, const tomo_fbp_options *options,
                            struct gridded_fbp **gridded)
{
    *gridded = NULL;
    if (!ramp_is_known(options->filter)) {
        return TOMO_INVALID;
    }
    struct gridded_fbp *made = malloc(sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    *made =
        (struct gridded_fbp){*geometry, widen(geometry), .views = memory_new(view_bytes(geometry))};
    tomo_status status = made->views ? filtering_new(&made->widened, options->filter, options->team,
                                                     &made->filtering)
                                     : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        struct geometry samples = samples_of(geometry);
        tomo_projector_options form = {TOMO_FORM_FOURIER, options->instructions,
                                       .team = options->team};
        status = samples.scan.methods->operator_new(&samples, &form, &made->backprojector);
    }
    if (status != TOMO_OK) {
        gridded_fbp_free(made);
        return status;
    }
    *gridded = made;
    return TOMO_OK;
}

void gridded_fbp_free(struct gridded_fbp *gridded)
{
    if (gridded) {
        filtering_free(gridded->filtering);
        tomo_operator_free(gridded->backprojector);
        free(gridded->views);
        free(gridded);
    }
}

const struct geometry *gridded_fbp_geometry(const struct gridded_fbp *gridded)
{
    return &gridded->geometry;
}

tomo_status gridded_fbp_run(struct gridded_fbp *gridded, tomo_operator *projector,
                            const float *sinogram, float *image, tomo_outcome *outcome)
{
    struct vector_space rows = operator_data_space(projector);
    filtering_run(gridded->filtering, sinogram, 0, gridded->geometry.scan.view_count,
                  gridded->views);
    tomo_operator_adjoint(gridded->backprojector, gridded->views, image);
    tomo_operator_forward(projector, image, gridded->views);
    double misfit = vector_add_to_scaled(rows, sinogram, -1, gridded->views);

    /* A transform spreads whatever is not finite. The fault may be its own, in sums too large. */
    if (!isfinite(misfit)) {
        return tomo_measure_residual(projector, sinogram, image, outcome);
    }
    double data_norm = vector_norm(rows, sinogram);
    outcome->residual_norm = misfit;
    outcome->relative_residual = data_norm > 0 ? misfit / data_norm : 0;
    return team_status(rows.team);
}

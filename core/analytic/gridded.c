/*
 * Views are weighted, filtered and sampled just as in fbp.c, and the Fourier form's adjoint then
 * back-projects them. So the two differ only in how they interpolate between samples.
 *
 * Projecting the image into every view would take nearly as long as finding it. So the residual is
 * measured in a stratified sample of the views, and scaled to their whole number.
 */
#include "core/analytic/gridded.h"

#include <stdlib.h>
#include <string.h>

#include "core/analytic/stages.h"
#include "core/operators/operator.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"

enum {
    MOST_PROBED_VIEWS = 64
};

struct gridded_fbp {
    struct geometry geometry;
    struct geometry widened;
    struct filtering *filtering;
    tomo_operator *backprojector;
    float *views; /* the samples, and afterwards the image's projections */
    tomo_team *team;
    tomo_operator *prober; /* projects into the views in which the residual is measured */
    float *probed_data;
    double probed_angles[MOST_PROBED_VIEWS];
};

static size_t probed_count(const struct tomo_scan *scan)
{
    return smaller_size(scan->view_count, MOST_PROBED_VIEWS);
}

/*
 * One of each run of views. Its place in the run moves on by the golden ratio, so that the sample
 * falls in step neither with interlaced angles nor with the pixels' axes and diagonals.
 */
static size_t probed_view(const struct tomo_scan *scan, size_t index)
{
    const double golden_ratio = 0.6180339887498949;
    size_t first = scan->view_count * index / probed_count(scan);
    size_t end = scan->view_count * (index + 1) / probed_count(scan);
    return first + (size_t)(fmod((double)(index + 1) * golden_ratio, 1) * (double)(end - first));
}

static struct geometry probed_geometry(const struct geometry *geometry, double *angles)
{
    struct geometry probed = *geometry;
    probed.scan.view_count = probed_count(&geometry->scan);
    probed.scan.angles = angles;
    for (size_t index = 0; index < probed.scan.view_count; index++) {
        angles[index] = geometry->scan.angles[probed_view(&geometry->scan, index)];
    }
    return probed;
}

static size_t probed_bytes(const struct tomo_scan *scan)
{
    return probed_count(scan) * scan->bin_count * sizeof(float);
}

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
    double angles[MOST_PROBED_VIEWS];
    struct geometry probed = probed_geometry(geometry, angles);
    size_t own = sizeof(struct gridded_fbp) + filtering_bytes(&widened) + view_bytes(geometry) +
                 probed_bytes(&geometry->scan);
    return (double)own + samples.scan.methods->operator_bytes(&samples, TOMO_FORM_FOURIER) +
           probed.scan.methods->operator_bytes(&probed, TOMO_FORM_FOURIER);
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
    *made = (struct gridded_fbp){
        .geometry = *geometry,
        .widened = widen(geometry),
        .views = memory_new(view_bytes(geometry)),
        .team = options->team,
        .probed_data = memory_new(probed_bytes(&geometry->scan)),
    };
    tomo_projector_options form = {TOMO_FORM_FOURIER, options->instructions, .team = made->team};
    tomo_status status =
        made->views && made->probed_data
            ? filtering_new(&made->widened, options->filter, made->team, &made->filtering)
            : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        struct geometry samples = samples_of(geometry);
        status = samples.scan.methods->operator_new(&samples, &form, &made->backprojector);
    }
    if (status == TOMO_OK) {
        struct geometry probed = probed_geometry(geometry, made->probed_angles);
        status = probed.scan.methods->operator_new(&probed, &form, &made->prober);
    }
    if (status != TOMO_OK) {
        gridded_fbp_free(made);
        return status;
    }
    memory_touch(made->views, view_bytes(geometry), made->team);
    *gridded = made;
    return TOMO_OK;
}

void gridded_fbp_free(struct gridded_fbp *gridded)
{
    if (gridded) {
        filtering_free(gridded->filtering);
        tomo_operator_free(gridded->backprojector);
        tomo_operator_free(gridded->prober);
        free(gridded->probed_data);
        free(gridded->views);
        free(gridded);
    }
}

const struct geometry *gridded_fbp_geometry(const struct gridded_fbp *gridded)
{
    return &gridded->geometry;
}

/* A transform spreads whatever is not finite, so any view shows it. */
static tomo_status measure_probed(const struct gridded_fbp *gridded, const float *image,
                                  tomo_outcome *outcome)
{
    tomo_operator_forward(gridded->prober, image, gridded->views);
    struct vector_space rows = operator_data_space(gridded->prober);
    outcome->residual_norm = vector_add_to_scaled(rows, gridded->probed_data, -1, gridded->views);

    /* The fault may be the transform's own, in sums too large. */
    return isfinite(outcome->residual_norm)
               ? team_status(rows.team)
               : tomo_measure_residual(gridded->prober, gridded->probed_data, image, outcome);
}

tomo_status gridded_fbp_run(struct gridded_fbp *gridded, const float *sinogram, float *image,
                            tomo_outcome *outcome)
{
    const struct tomo_scan *scan = &gridded->geometry.scan;
    filtering_run(gridded->filtering, sinogram, 0, scan->view_count, gridded->views);
    tomo_operator_adjoint(gridded->backprojector, gridded->views, image);

    size_t count = probed_count(scan);
    for (size_t index = 0; index < count; index++) {
        memcpy(gridded->probed_data + index * scan->bin_count,
               sinogram + probed_view(scan, index) * scan->bin_count,
               scan->bin_count * sizeof *sinogram);
    }
    tomo_status status = measure_probed(gridded, image, outcome);
    struct vector_space rows = {scan->view_count * scan->bin_count, gridded->team};
    double data_norm = vector_norm(rows, sinogram);
    outcome->residual_norm *= sqrt((double)scan->view_count / (double)count);
    outcome->relative_residual = data_norm > 0 ? outcome->residual_norm / data_norm : 0;
    return status == TOMO_OK ? team_status(gridded->team) : status;
}

/*
 * By the Fourier slice theorem, a filtered view's spectrum lies along a spoke of the image's. The
 * views are weighted as in fbp.c, and the filter includes the blur of the interpolation there.
 *
 * Samples 1 / period apart repeat the filtered view with that period, and the ramp's long tails
 * would then overlap and cup the image. Closer samples would take twice the time. Our own remedy is
 * to split the filter smoothly in two, since only its lowest frequencies make the tails. A short
 * spoke has those at half the spacing, and a long spoke has the rest. One transform gives both.
 */
#include "core/analytic/gridded.h"

#include <stdlib.h>
#include <string.h>

#include "core/analytic/residual.h"
#include "core/analytic/stages.h"
#include "core/operators/fourier/gridding.h"
#include "core/operators/fourier/tent.h"
#include "core/runtime/fourier.h"
#include "core/runtime/loops.h"
#include "core/runtime/memory.h"

enum {
    /* With so many in the short spoke, the long one's kernel ends within 1/32 of the period. */
    SHORT_SAMPLES = 96,
    MOST_TASKS = 32,
};

/* The spoke `kind` of a view has every (kind + 1)th frequency of its transform. */
enum spoke_kind {
    SHORT_SPOKE,
    LONG_SPOKE,
    SPOKE_KINDS
};

struct gridded_fbp {
    struct geometry geometry;
    tomo_team *team;
    size_t length; /* of the transform: two periods */
    size_t counts[SPOKE_KINDS];
    float *gains[SPOKE_KINDS];
    struct weights *weights;
    struct fourier *transform;
    struct gridding *gridding;
    struct residual_sample *residual;
    size_t task_count;
    struct fourier_buffers buffers[MOST_TASKS];
};

struct pass {
    const struct gridded_fbp *gridded;
    const float *sinogram;
};

static double bins_in_pixel(const struct geometry *geometry)
{
    return image_pixel_size(geometry) / geometry->scan.bin_size;
}

static double tent_half_width(const struct geometry *geometry)
{
    return fmax(1, bins_in_pixel(geometry));
}

/* From the axis to the detector's farther end. */
static double longer_side(const struct tomo_scan *scan)
{
    return fmax(scan->center, (double)scan->bin_count - 1 - scan->center);
}

bool gridded_fbp_suits(const struct geometry *geometry)
{
    return longer_side(&geometry->scan) <= 2 * (double)geometry->scan.bin_count;
}

/* The period exceeds every distance from a bin to a pixel's shadow, by the reach of the kernel. */
static size_t transform_length(const struct geometry *geometry)
{
    const double *origin = geometry->grid.origin;
    double farthest = longer_side(&geometry->scan) +
                      hypot(origin[AXIS_X], origin[AXIS_Y]) / geometry->scan.bin_size +
                      (double)image_size(geometry) * bins_in_pixel(geometry) * M_SQRT1_2;
    double reach = fmax(farthest / 31, TENT_REACH * tent_half_width(geometry));
    return 2 * fourier_quick_length((size_t)(farthest + reach) + 1);
}

static size_t sample_count(const struct geometry *geometry, enum spoke_kind kind)
{
    double highest = TENT_CUT_OFF / tent_half_width(geometry) * (double)transform_length(geometry);
    size_t count = (size_t)(highest / (kind + 1)) + 1;
    return kind == SHORT_SPOKE ? smaller_size(count, SHORT_SAMPLES) : count;
}

static size_t gain_count(size_t samples)
{
    return parts_of(samples, TURN_BLOCK) * TURN_BLOCK;
}

double gridded_fbp_bytes(const struct geometry *geometry)
{
    size_t length = transform_length(geometry);
    size_t views = geometry->scan.view_count;
    size_t samples = sample_count(geometry, SHORT_SPOKE) + sample_count(geometry, LONG_SPOKE);
    size_t own = sizeof(struct gridded_fbp) + weights_bytes(geometry) + fourier_bytes(length) +
                 smaller_size(views, MOST_TASKS) * fourier_buffers_bytes(length) +
                 SPOKE_KINDS * (gain_count(samples) * sizeof(float) + views * sizeof(struct spoke));
    return (double)own + residual_sample_bytes(geometry) +
           gridding_bytes(image_size(geometry), SPOKE_KINDS * views,
                          (double)views * (double)samples);
}

/* The long spoke's share of a frequency. It rises from 0 to 1 along the short spoke. */
static double long_share(size_t frequency)
{
    const double steepness = 4;
    double position = fmin(1, (double)frequency / SHORT_SAMPLES) - 0.5;
    return (1 + erf(steepness * position) / erf(steepness / 2)) / 2;
}

/* A tent, after Catmull and Rom's cubic where fbp.c resamples. It is in cycles for each bin. */
static double interpolation_response(const struct geometry *geometry, double frequency)
{
    bool resamples = geometry->scan.methods->fbp_samples(geometry).spacing != 1;
    double cubic = pow(sinc(frequency), 3) * (3 * sinc(frequency) - 2 * cos(M_PI * frequency));
    return tent_response(frequency * tent_half_width(geometry)) * (resamples ? cubic : 1);
}

/* Every frequency but 0 stands for its negative too. */
static void find_gains(struct gridded_fbp *gridded, tomo_filter filter)
{
    struct fourier_buffers kernel = gridded->buffers[0];
    size_t length = gridded->length;
    for (size_t index = 0; index < length; index++) {
        kernel.samples[index] =
            (float)ramp_kernel(filter, (double)smaller_size(index, length - index));
    }
    fourier_forward(gridded->transform, kernel);
    for (enum spoke_kind kind = 0; kind < SPOKE_KINDS; kind++) {
        for (size_t sample = 0; sample < gridded->counts[kind]; sample++) {
            size_t frequency = sample * (kind + 1);
            double share =
                kind == LONG_SPOKE ? 2 * long_share(frequency) : 1 - long_share(frequency);
            double response =
                crealf(kernel.spectrum[smaller_size(frequency, length - frequency)]) *
                interpolation_response(&gridded->geometry, (double)frequency / (double)length);
            gridded->gains[kind][sample] =
                (float)((sample > 0 ? 2 : 1) * share * response / (double)length /
                        gridded->geometry.scan.bin_size);
        }
    }
}

static tomo_status lay_spokes(struct gridded_fbp *gridded, const struct gridding_kernels *kernels)
{
    const struct tomo_scan *scan = &gridded->geometry.scan;
    size_t count = SPOKE_KINDS * scan->view_count;
    struct spoke *spokes = malloc(count * sizeof *spokes);
    if (!spokes) {
        return TOMO_NO_MEMORY;
    }
    for (size_t index = 0; index < count; index++) {
        double angle = scan->angles[index / SPOKE_KINDS];
        size_t kind = index % SPOKE_KINDS;
        double step =
            bins_in_pixel(&gridded->geometry) * (double)(kind + 1) / (double)gridded->length;
        spokes[index] =
            (struct spoke){cos(angle) * step, -sin(angle) * step, gridded->counts[kind]};
    }
    tomo_status status = gridding_new(image_size(&gridded->geometry), spokes, count, kernels,
                                      gridded->team, &gridded->gridding);
    free(spokes);
    return status;
}

static tomo_status allocate_parts(struct gridded_fbp *gridded)
{
    tomo_status status = weights_new(&gridded->geometry, &gridded->weights);
    status = status == TOMO_OK ? fourier_new(gridded->length, &gridded->transform) : status;
    for (size_t index = 0;
         status == TOMO_OK && index < scratch_count(gridded->team, gridded->task_count); index++) {
        status = fourier_buffers_new(gridded->transform, &gridded->buffers[index]);
    }
    for (enum spoke_kind kind = 0; status == TOMO_OK && kind < SPOKE_KINDS; kind++) {
        gridded->counts[kind] = sample_count(&gridded->geometry, kind);
        gridded->gains[kind] = calloc(gain_count(gridded->counts[kind]), sizeof(float));
        status = gridded->gains[kind] ? TOMO_OK : TOMO_NO_MEMORY;
    }
    return status;
}

tomo_status gridded_fbp_new(const struct geometry *geometry, const tomo_fbp_options *options,
                            struct gridded_fbp **gridded)
{
    *gridded = NULL;
    if (!ramp_is_known(options->filter)) {
        return TOMO_INVALID;
    }
    const struct gridding_kernels *kernels = gridding_kernels_for(options->instructions);
    struct gridded_fbp *made = kernels ? malloc(sizeof *made) : NULL;
    if (!made) {
        return kernels ? TOMO_NO_MEMORY : TOMO_UNSUPPORTED;
    }
    *made = (struct gridded_fbp){
        .geometry = *geometry,
        .team = options->team,
        .length = transform_length(geometry),
        .task_count = smaller_size(geometry->scan.view_count, MOST_TASKS),
    };
    tomo_status status = allocate_parts(made);
    status = status == TOMO_OK ? lay_spokes(made, kernels) : status;
    if (status == TOMO_OK) {
        status = residual_sample_new(&made->geometry, options, &made->residual);
    }
    if (status != TOMO_OK) {
        gridded_fbp_free(made);
        return status;
    }
    find_gains(made, options->filter);
    *gridded = made;
    return TOMO_OK;
}

void gridded_fbp_free(struct gridded_fbp *gridded)
{
    if (!gridded) {
        return;
    }
    for (size_t index = 0; index < MOST_TASKS; index++) {
        fourier_buffers_free(gridded->buffers[index]);
    }
    free(gridded->gains[SHORT_SPOKE]);
    free(gridded->gains[LONG_SPOKE]);
    weights_free(gridded->weights);
    fourier_free(gridded->transform);
    gridding_free(gridded->gridding);
    residual_sample_free(gridded->residual);
    free(gridded);
}

const struct geometry *gridded_fbp_geometry(const struct gridded_fbp *gridded)
{
    return &gridded->geometry;
}

/* A real view's spectrum is mirrored beyond half of the transform's length. */
static inline void pick_samples(size_t length, const float *restrict spectrum, size_t step,
                                size_t count, float *restrict samples)
{
    size_t direct = smaller_size(count, length / 2 / step + 1);
    for (size_t index = 0; index < direct; index++) {
        memcpy(samples + 2 * index, spectrum + 2 * step * index, sizeof(float complex));
    }
    for (size_t index = direct; index < count; index++) {
        samples[2 * index] = spectrum[2 * (length - step * index)];
        samples[2 * index + 1] = -spectrum[2 * (length - step * index) + 1];
    }
}

/* The bin on which the gridding's origin falls. */
static double middle_bin(const struct geometry *geometry, size_t view)
{
    const struct tomo_scan *scan = &geometry->scan;
    size_t middle = image_size(geometry) / 2;
    return scan->methods->bin_at(scan,
                                 grid_x(&geometry->grid, middle) * cos(scan->angles[view]) +
                                     grid_y(&geometry->grid, middle) * sin(scan->angles[view]));
}

static void filter_views(void *context, size_t task, int thread)
{
    const struct pass *pass = context;
    const struct gridded_fbp *gridded = pass->gridded;
    struct fourier_buffers buffers =
        gridded->buffers[scratch_index(gridded->team, gridded->task_count, task, thread)];
    size_t bins = gridded->geometry.scan.bin_count;
    size_t views = gridded->geometry.scan.view_count;
    memset(buffers.samples + bins, 0, (gridded->length - bins) * sizeof(float));
    for (size_t view = views * task / gridded->task_count;
         view < views * (task + 1) / gridded->task_count; view++) {
        weights_apply(gridded->weights, view, pass->sinogram + view * bins, buffers.samples);
        fourier_forward(gridded->transform, buffers);
        double shift = middle_bin(&gridded->geometry, view) / (double)gridded->length;
        for (enum spoke_kind kind = 0; kind < SPOKE_KINDS; kind++) {
            size_t spoke = SPOKE_KINDS * view + kind;
            pick_samples(gridded->length, (const float *)buffers.spectrum, kind + 1,
                         gridded->counts[kind],
                         (float *)gridding_samples(gridded->gridding, spoke));
            gridding_modulate(gridded->gridding, spoke, gridded->counts[kind], gridded->gains[kind],
                              shift * (kind + 1));
        }
    }
}

tomo_status gridded_fbp_run(struct gridded_fbp *gridded, const float *sinogram, float *image,
                            tomo_outcome *outcome)
{
    tomo_team_run(gridded->team, gridded->task_count, filter_views,
                  &(struct pass){gridded, sinogram});
    gridding_adjoint(gridded->gridding, image);
    return residual_sample_measure(gridded->residual, sinogram, image, outcome);
}

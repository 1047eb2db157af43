#include "core/analytic/residual.h"

#include <stdlib.h>
#include <string.h>

#include "core/operators/operator.h"
#include "core/runtime/loops.h"

enum {
    MOST_VIEWS = 64
};

struct residual_sample {
    const struct tomo_scan *scan;
    tomo_operator *projector;
    float *data;
    float *projections;
    double angles[MOST_VIEWS];
};

static size_t sampled_count(const struct tomo_scan *scan)
{
    return smaller_size(scan->view_count, MOST_VIEWS);
}

/*
 * One of each run of views. Its place in the run moves on by the golden ratio, so that the sample
 * falls in step neither with interlaced angles nor with the pixels' axes and diagonals.
 */
static size_t sampled_view(const struct tomo_scan *scan, size_t index)
{
    const double golden_ratio = 0.6180339887498949;
    size_t first = scan->view_count * index / sampled_count(scan);
    size_t end = scan->view_count * (index + 1) / sampled_count(scan);
    return first + (size_t)(fmod((double)(index + 1) * golden_ratio, 1) * (double)(end - first));
}

static struct geometry geometry_of_sample(const struct geometry *geometry, double *angles)
{
    struct geometry sampled = *geometry;
    sampled.scan.view_count = sampled_count(&geometry->scan);
    sampled.scan.angles = angles;
    for (size_t index = 0; index < sampled.scan.view_count; index++) {
        angles[index] = geometry->scan.angles[sampled_view(&geometry->scan, index)];
    }
    return sampled;
}

static size_t sampled_bytes(const struct tomo_scan *scan)
{
    return sampled_count(scan) * scan->bin_count * sizeof(float);
}

double residual_sample_bytes(const struct geometry *geometry)
{
    double angles[MOST_VIEWS];
    struct geometry sampled = geometry_of_sample(geometry, angles);
    return (double)(sizeof(struct residual_sample) + 2 * sampled_bytes(&geometry->scan)) +
           sampled.scan.methods->operator_bytes(&sampled, TOMO_FORM_FOURIER);
}

tomo_status residual_sample_new(const struct geometry *geometry, const tomo_fbp_options *options,
                                struct residual_sample **sample)
{
    *sample = NULL;
    struct residual_sample *made = malloc(sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    *made = (struct residual_sample){
        .scan = &geometry->scan,
        .data = memory_new(sampled_bytes(&geometry->scan)),
        .projections = memory_new(sampled_bytes(&geometry->scan)),
    };
    struct geometry sampled = geometry_of_sample(geometry, made->angles);
    tomo_projector_options form = {TOMO_FORM_FOURIER, options->instructions, .team = options->team};
    tomo_status status = made->data && made->projections
                             ? sampled.scan.methods->operator_new(&sampled, &form, &made->projector)
                             : TOMO_NO_MEMORY;
    if (status != TOMO_OK) {
        residual_sample_free(made);
        return status;
    }
    *sample = made;
    return TOMO_OK;
}

void residual_sample_free(struct residual_sample *sample)
{
    if (sample) {
        tomo_operator_free(sample->projector);
        free(sample->data);
        free(sample->projections);
        free(sample);
    }
}

/* A transform spreads whatever is not finite, so any view shows it. */
tomo_status residual_sample_measure(struct residual_sample *sample, const float *sinogram,
                                    const float *image, tomo_outcome *outcome)
{
    const struct tomo_scan *scan = sample->scan;
    size_t count = sampled_count(scan);
    for (size_t index = 0; index < count; index++) {
        memcpy(sample->data + index * scan->bin_count,
               sinogram + sampled_view(scan, index) * scan->bin_count,
               scan->bin_count * sizeof *sinogram);
    }
    tomo_operator_forward(sample->projector, image, sample->projections);
    struct vector_space rows = operator_data_space(sample->projector);
    outcome->residual_norm = vector_add_to_scaled(rows, sample->data, -1, sample->projections);

    /* The fault may be the transform's own, in sums too large. */
    tomo_status status =
        isfinite(outcome->residual_norm)
            ? TOMO_OK
            : tomo_measure_residual(sample->projector, sample->data, image, outcome);
    double data_norm =
        vector_norm((struct vector_space){scan->view_count * scan->bin_count, rows.team}, sinogram);
    outcome->residual_norm *= sqrt((double)scan->view_count / (double)count);
    outcome->relative_residual = data_norm > 0 ? outcome->residual_norm / data_norm : 0;
    return status == TOMO_OK ? team_status(rows.team) : status;
}

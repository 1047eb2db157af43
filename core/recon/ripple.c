/*
 * Along the pixels' diagonals, the linear model projects a uniform image to a ripple of several
 * percent, which no scan has. Least squares would paint its opposite into the image. So such views
 * count for little, where they are few enough to spare.
 */
#include <stdlib.h>

#include "core/recon/recon.h"

/* A view ripples if most of its second differences are over this share of its values. */
#define LEAST_RIPPLE 0.03F

#define RIPPLED_WEIGHT 0.02F

enum {
    VIEWS_FOR_EACH_SPARED = 16
};

static bool ripples(const float *view, size_t bin_count)
{
    size_t met_count = 0;
    size_t rough_count = 0;
    for (size_t bin = 1; bin + 1 < bin_count; bin++) {
        float difference = view[bin - 1] - 2 * view[bin] + view[bin + 1];
        met_count += view[bin] > 0;
        rough_count += view[bin] > 0 && fabsf(difference) > LEAST_RIPPLE * view[bin];
    }
    return 2 * rough_count > met_count;
}

/* Turns the projection of a uniform image into weights. False if they are better left at 1. */
static bool weigh_views(const struct solve *solve, float *values)
{
    const struct tomo_scan *scan = &solve->geometry.scan;
    size_t rippled_count = 0;
    size_t met_count = 0;
    bool has_rough_data = false;
    for (float *view = values; view < values + data_count(&solve->geometry);
         view += scan->bin_count) {
        bool is_rippled = ripples(view, scan->bin_count);
        rippled_count += is_rippled;
        has_rough_data |=
            is_rippled && ripples(solve->problem.data + (view - values), scan->bin_count);
        for (size_t bin = 0; bin < scan->bin_count; bin++) {
            met_count += view[bin] > 0;
            view[bin] = is_rippled ? RIPPLED_WEIGHT : 1;
        }
    }
    /* With a ray for each pixel, they are harmless under even noise, and right if X made them. */
    return rippled_count > 0 && rippled_count * VIEWS_FOR_EACH_SPARED <= scan->view_count &&
           (solve->weights || !has_rough_data || met_count < grid_count(&solve->geometry.grid));
}

tomo_status discount_rippled_views(struct solve *solve)
{
    const struct tomo_scan *scan = &solve->geometry.scan;
    if (!scan_has_rays(scan) || scan_diverges(scan) || solve->geometry.model != TOMO_MODEL_LINEAR ||
        solve->form == TOMO_FORM_FOURIER || solve->recipe->ray_weights == TOMO_RAY_WEIGHTS_GIVEN) {
        return TOMO_OK;
    }
    tomo_operator *projector = solve->problem.projector;
    struct vector_space rows = operator_data_space(projector);
    float *weights = vector_new(rows);
    if (!weights) {
        return TOMO_NO_MEMORY;
    }
    vector_fill(operator_image_space(projector), 1, solve->image);
    tomo_operator_forward(projector, solve->image, weights);
    if (!weigh_views(solve, weights)) {
        free(weights);
        return TOMO_OK;
    }
    if (solve->weights) {
        vector_multiply(rows, solve->weights, weights, weights);
    }
    free(solve->weights);
    solve->problem.weights = solve->weights = weights;
    return TOMO_OK;
}

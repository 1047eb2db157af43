/*
 * For a scan, XᵀX damps a wave of frequency k about as 1/|k| does. So with a filter M whose
 * response is √|k|, X·M is nearly orthogonal: LSQR solves X·M·z = data in few steps, and the image
 * is M·z.
 */
#include <math.h>
#include <stdlib.h>

#include "core/runtime/even_filter.h"
#include "core/runtime/vector.h"
#include "tomo/solver.h"

/* In cycles across the image: XᵀX levels off for waves that are longer than it. */
static const double lowest_frequency = 0.4;

struct filtered {
    tomo_operator *projector;
    struct even_filter *filter;
    float *response;
    float *image;
};

static void forward(void *state, const float *unknowns, float *data)
{
    struct filtered *filtered = state;
    even_filter_apply(filtered->filter, filtered->response, unknowns, filtered->image);
    tomo_operator_forward(filtered->projector, filtered->image, data);
}

static void adjoint(void *state, const float *data, float *unknowns)
{
    struct filtered *filtered = state;
    tomo_operator_adjoint(filtered->projector, data, unknowns);
    even_filter_apply(filtered->filter, filtered->response, unknowns, unknowns);
}

/* NULL without memory. */
static float *response_new(const struct even_filter *filter, size_t size)
{
    size_t count = even_filter_frequency_count(filter);
    double period = (double)even_filter_period(filter);
    float *response = malloc(count * count * sizeof *response);
    for (size_t across = 0; response && across < count; across++) {
        for (size_t down = 0; down < count; down++) {
            double frequency = sqrt((double)(across * across + down * down)) / period;
            response[across * count + down] =
                (float)sqrt(frequency + lowest_frequency / (double)size);
        }
    }
    return response;
}

static tomo_status solve(struct filtered *filtered, const float *data,
                         const tomo_lsqr_options *options, float *image, tomo_outcome *outcome)
{
    static const tomo_operator_methods methods = {.forward = forward, .adjoint = adjoint};
    tomo_operator_definition definition = {
        .methods = &methods,
        .state = filtered,
        .row_count = tomo_operator_row_count(filtered->projector),
        .column_count = tomo_operator_column_count(filtered->projector),
        .team = tomo_operator_team(filtered->projector),
    };
    tomo_operator *product = NULL;
    tomo_status status = tomo_operator_new(&definition, &product);
    if (status == TOMO_OK) {
        status = tomo_lsqr(product, data, options, image, outcome);
    }
    tomo_operator_free(product);
    if (status == TOMO_OK) {
        even_filter_apply(filtered->filter, filtered->response, image, image);
    }
    return tomo_team_is_cancelled(definition.team) ? TOMO_CANCELLED : status;
}

tomo_status tomo_lsqr_preconditioned(tomo_operator *projector, const float *data,
                                     const tomo_lsqr_options *options, float *image,
                                     tomo_outcome *outcome)
{
    struct vector_space pixels = {tomo_operator_column_count(projector),
                                  tomo_operator_team(projector)};
    size_t size = (size_t)llround(sqrt((double)pixels.length));
    if (size * size != pixels.length || options->damp != 0) {
        return TOMO_INVALID;
    }
    struct filtered filtered = {.projector = projector};
    tomo_status status = even_filter_new(size, pixels.team, &filtered.filter);
    if (status == TOMO_OK) {
        filtered.response = response_new(filtered.filter, size);
        filtered.image = vector_new(pixels);
        status = filtered.response && filtered.image
                     ? solve(&filtered, data, options, image, outcome)
                     : TOMO_NO_MEMORY;
    }
    free(filtered.image);
    free(filtered.response);
    even_filter_free(filtered.filter);
    return status;
}

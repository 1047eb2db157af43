#include "core/operators/parallel/operator.h"

#include <stdlib.h>

#include "core/operators/parallel/counts.h"
#include "core/operators/parallel/entries.h"
#include "core/operators/parallel/products.h"
#include "core/operators/parallel/stored.h"

/* The products of either form, with the scan to tell the entries that they stand for. */
struct beam {
    tomo_operator *products;
    struct scan *scan;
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
    return entries_copy_rows(((struct beam *)state)->scan, first, count, rows);
}

static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    return counts_of_scan(((struct beam *)state)->scan, per_row, per_column);
}

static void beam_free(void *state)
{
    struct beam *beam = state;
    tomo_operator_free(beam->products);
    free(beam->scan);
    free(beam);
}

tomo_status parallel_operator_new(const tomo_geometry *geometry,
                                  const tomo_projector_options *options, tomo_operator **projector)
{
    static const tomo_operator_methods methods = {forward, adjoint, copy_rows, count_entries,
                                                  beam_free};
    struct beam *state = calloc(1, sizeof *state);
    if (!state) {
        return TOMO_NO_MEMORY;
    }
    tomo_status status = scan_new(geometry, options->team, &state->scan);
    if (status == TOMO_OK) {
        status = options->form == TOMO_FORM_STORED
                     ? parallel_stored_new(geometry, state->scan, &state->products)
                     : parallel_products_new(geometry, options->instructions, options->team,
                                             &state->products);
    }
    if (status != TOMO_OK) {
        beam_free(state);
        return status;
    }
    tomo_operator_definition definition = {
        .methods = &methods,
        .state = state,
        .row_count = tomo_operator_row_count(state->products),
        .column_count = tomo_operator_column_count(state->products),
        .team = options->team,
    };
    return tomo_operator_new(&definition, projector);
}

double parallel_operator_bytes(const tomo_geometry *geometry, tomo_form form)
{
    /* The scan, and what counting adds for each view. */
    double own = (double)geometry->view_count * (sizeof(struct view) + 2 * sizeof(size_t));
    return own + (form == TOMO_FORM_STORED ? parallel_stored_bytes(geometry)
                                           : (double)parallel_products_bytes(geometry));
}

/* LSQR with a circulant preconditioner; see preconditioner.h. */
#include <math.h>

#include "core/operators/differences.h"
#include "core/solvers/preconditioner.h"
#include "core/solvers/solvers.h"

/* As PRIMAL_DUAL_KNEE. */
#define LSQR_KNEE 0.4

static void apply_filter(void *filter, const float *source, float *target)
{
    even_filter_apply(filter, source, target);
}

static void draw_root_ramp(struct even_filter *filter, const struct grid *grid)
{
    const size_t *counts = filter->frequency_counts;
    double y_scale = gradient_scale(grid, AXIS_Y);
    double knee = LSQR_KNEE / slice_span(grid);
    for (size_t x = 0; x < counts[AXIS_X]; x++) {
        for (size_t y = 0; y < counts[AXIS_Y]; y++) {
            double frequency = sqrt(squared_frequency(filter, y_scale, x, y));
            filter->response[x * counts[AXIS_Y] + y] = (float)sqrt(frequency + knee);
        }
    }
}

/* With a filter M whose response is √|k|, X·M is nearly orthogonal. LSQR finds z, for M·z. */
tomo_status lsqr_preconditioned_solve(const struct inverse_problem *problem,
                                      const tomo_lsqr_options *options, float *image,
                                      tomo_outcome *outcome)
{
    static const tomo_operator_methods methods = {.forward = apply_filter, .adjoint = apply_filter};
    if (options->damp != 0) {
        return TOMO_INVALID;
    }
    tomo_team *team = tomo_operator_team(problem->projector);
    struct extents shape = grid_extents(&problem->grid);
    struct arena arena = {0};
    struct even_filter filter = {0};
    tomo_operator *ramp = NULL;
    struct inverse_problem filtered = *problem;
    filtered.projector = NULL;
    tomo_status status =
        operator_new(&(struct operator_definition){&methods, &filter, shape, shape, team}, &ramp);
    if (status == TOMO_OK) {
        status = operator_chain(problem->projector, ramp, &filtered.projector);
    }
    if (status == TOMO_OK) {
        status = even_filter_prepare(&filter, 2, problem->grid.extent, team, &arena);
    }
    if (status == TOMO_OK) {
        draw_root_ramp(&filter, &problem->grid);
        status = lsqr_solve(&filtered, options, image, outcome);
    }
    if (status == TOMO_OK) {
        even_filter_apply(&filter, image, image);
    }
    tomo_operator_free(filtered.projector);
    tomo_operator_free(ramp);
    separable_release(&filter.passes);
    arena_release(&arena);
    return tomo_team_is_cancelled(team) ? TOMO_CANCELLED : status;
}

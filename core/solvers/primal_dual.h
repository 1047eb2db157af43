/* Minimises a sum of convex terms f(K·image). */
#ifndef CORE_SOLVERS_PRIMAL_DUAL_H
#define CORE_SOLVERS_PRIMAL_DUAL_H

#include "core/solvers/scaled_problem.h"
#include "core/solvers/stopping.h"
#include "core/solvers/term.h"

struct primal_dual_options {
    /* The first is the misfit, ½‖X·image − data‖². Only its bound may be a guess. */
    struct term *terms;
    size_t term_count;
    /* A concave addition, slope·Σ t·(1 − t / level), which is followed along its gradient. */
    struct two_wells {
        double slope;
        double level;
    } wells;
    struct stopping stopping;
    tomo_monitor monitor;
};

/*
 * Starts from the image and the terms' duals, and each term's value must belong to that image.
 * Constraints are met only in the limit. Sets the outcome's iterations and its stop reason.
 */
tomo_status primal_dual_solve(const struct scaled_problem *problem,
                              const struct primal_dual_options *options, float *image,
                              tomo_outcome *outcome);

#endif

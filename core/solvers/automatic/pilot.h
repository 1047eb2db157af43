/* A quick run of the automatic LSQR, from which other methods make their choices. */
#ifndef CORE_SOLVERS_AUTOMATIC_PILOT_H
#define CORE_SOLVERS_AUTOMATIC_PILOT_H

#include "core/solvers/automatic/bands.h"
#include "core/solvers/solvers.h"

/* In the units of fit.h. All is 0 where X or the data show nothing. */
struct pilot {
    double gain;       /* the mean eigenvalue of XᵀX, in the given units */
    double image_unit; /* a given pixel over one of these */
    double mode_count;
    double span; /* of a slice, in pixels */
    double rays_per_pixel;
    bool is_made_by_matrix;
    double hidden_share; /* see bands_hidden_share */
    double smoothing;
    double noise_variance;
    struct gradient_variance detail;
    struct band bands[MOST_BANDS];
    struct band_content contents[MOST_BANDS];
};

/* The problem's priors and constraints are ignored. */
tomo_status pilot_fit(const struct inverse_problem *problem, struct pilot *pilot);

#endif

/*
 * The weights of penalties, and the ends of methods without one. All come from a pilot image, which
 * is the Wiener filter's (N. Wiener, 1949), and from the model of X and the data behind it.
 *
 * A linear method is a filter too. The one with the least expected error in the image is the one
 * that is nearest to Wiener's. A penalty on the size of differences acts as a threshold instead
 * (D. Donoho and I. Johnstone, 1994), and is set by the noise that it has to hold back. That rule
 * is our own.
 */
#include <math.h>
#include <stdlib.h>

#include "core/solvers/automatic/pilot.h"
#include "core/solvers/problem.h"

/* tests/bench/tuning.py fits the constants from here to BLUR_OFFSET. */

/* The threshold, over the noise's deviation. It rises as the object's detail turns coarser. */
#define NOISE_THRESHOLD 2.86
#define COARSENESS_POWER 0.65

/* The threshold for what pixels cannot show, over the object's gradient. Wide bins raise it. */
#define GRID_THRESHOLD 0.39
#define BLUR_POWER 3.7

/* In fewer pixels than this an object is all edges, and bears less. */
#define SMALL_SPAN 80.0

/* A penalty that is rounded near 0 does best with this share of the total variation's slope. */
#define ROUNDED_SHARE 0.85

/* Data that X made fit the pixels, and need only enough to fill in what the rays miss. */
#define FILLING_THRESHOLD 0.02

/* Where the pilot removes next to no noise, a threshold still can, from the flat parts. */
#define LEAST_FIELD_SMOOTHING 0.004

/* Of the detail by which the edges are measured, in pixels. Finer detail is lost in the noise. */
#define EDGE_SCALE 4.0

/* The mean of 1 / (laplacian + BLUR_OFFSET) over XᵀX's spectrum, for bins as wide as pixels. */
#define USUAL_BLUR 3.0
#define BLUR_OFFSET 0.05

/* The rules hold for scans, and these keep them within reason for any other matrix. */
#define MOST_BLUR 2.5
#define MOST_COARSENESS 25.0

enum {
    FEWEST_DESCENT_STEPS = 5,
    MOST_DESCENT_STEPS = 500,
    RIDGES_PER_OCTAVE = 4,
    RIDGE_OCTAVES = 20, /* on each side of XᵀX's mean eigenvalue */
};

/* The expected square error that a filter adds to Wiener's. It keeps a share of each band. */
static double excess_error(const struct pilot *pilot, const double *kept)
{
    double sum = 0;
    for (int band = 0; band < MOST_BANDS; band++) {
        sum += pilot->contents[band].power * pow(kept[band] - pilot->contents[band].kept, 2);
    }
    return sum;
}

static double best_ridge(const struct pilot *pilot)
{
    double best = 0;
    double least = INFINITY;
    for (int step = 0; step <= 2 * RIDGE_OCTAVES * RIDGES_PER_OCTAVE; step++) {
        double ridge = exp2((double)step / RIDGES_PER_OCTAVE - RIDGE_OCTAVES);
        double kept[MOST_BANDS];
        for (int band = 0; band < MOST_BANDS; band++) {
            kept[band] = pilot->bands[band].eigenvalue / (pilot->bands[band].eigenvalue + ridge);
        }
        double error = excess_error(pilot, kept);
        best = error < least ? ridge : best;
        least = fmin(error, least);
    }
    return best;
}

/* Follows gd_solve's descent with momentum in each band. `step` is in the pilot's units. */
static int best_descent_length(const struct pilot *pilot, double step)
{
    double kept[MOST_BANDS] = {0};
    double ahead[MOST_BANDS] = {0};
    double pace = 1;
    /* A band's eigenvalues are spread. Those as small as the smoothing take this many steps. */
    double fewest = fmax(FEWEST_DESCENT_STEPS, 1 / sqrt(2 * step * pilot->smoothing));
    int best = MOST_DESCENT_STEPS;
    double least = INFINITY;
    for (int count = 1; count <= MOST_DESCENT_STEPS && pilot->gain > 0; count++) {
        double next_pace = (1 + sqrt(1 + 4 * pace * pace)) / 2;
        for (int band = 0; band < MOST_BANDS; band++) {
            double share = fmin(1, step * pilot->bands[band].eigenvalue);
            double next = ahead[band] + share * (1 - ahead[band]);
            ahead[band] = next + (pace - 1) / next_pace * (next - kept[band]);
            kept[band] = next;
        }
        pace = next_pace;
        double error = excess_error(pilot, kept);
        if (count >= fewest && error < least) {
            best = count;
            least = error;
        }
    }
    return best;
}

/*
 * Total variation removes all of Xᵀ·noise that is the divergence of a field no longer than its
 * weight. This is the RMS length of the field for the noise that the pilot removes.
 */
static double noise_field(const struct pilot *pilot)
{
    double smoothing = fmax(pilot->smoothing, LEAST_FIELD_SMOOTHING);
    double sum = 0;
    for (const struct band *band = pilot->bands + 1; band < pilot->bands + MOST_BANDS; band++) {
        sum += band->rank * band->eigenvalue * smoothing /
               (band->eigenvalue + smoothing * band->laplacian);
    }
    return sqrt(pilot->noise_variance * sum / pilot->mode_count);
}

/* The deviation of the object's gradient, in the measured modes near EDGE_SCALE. */
static double edge_gradient(const struct pilot *pilot)
{
    double energy = 0;
    double rank = 0;
    for (int index = 0; index < MOST_BANDS; index++) {
        const struct band *band = &pilot->bands[index];
        double square = band->laplacian * EDGE_SCALE * EDGE_SCALE;
        double share = square * exp(-square / 2);
        energy +=
            share * band->laplacian * pilot->contents[index].power * pilot->contents[index].kept;
        rank += share * band->rank;
    }
    return rank > 0 ? sqrt(energy / rank) : 0;
}

/* About the width of a bin in pixels, and at least 1. */
static double blur_width(const struct pilot *pilot)
{
    double sum = 0;
    for (const struct band *band = pilot->bands + 1; band < pilot->bands + MOST_BANDS; band++) {
        sum += band->rank * band->eigenvalue / (band->laplacian + BLUR_OFFSET);
    }
    return fmin(fmax(sum / pilot->mode_count / USUAL_BLUR, 1), MOST_BLUR);
}

static double filling(const struct pilot *pilot)
{
    return FILLING_THRESHOLD * fmax(0, 1 - pilot->rays_per_pixel);
}

/* In the given units, the weight of a penalty that grows as |t|, and of one that grows as t²/2. */
static double linear_weight(const struct pilot *pilot)
{
    if (!(pilot->detail.fine > 0)) {
        return 0;
    }
    double coarseness = fmin(pilot->detail.overall / pilot->detail.fine, MOST_COARSENESS);
    double for_noise = NOISE_THRESHOLD * pow(coarseness, COARSENESS_POWER) * noise_field(pilot);
    double for_grid = pilot->is_made_by_matrix ? filling(pilot)
                                               : GRID_THRESHOLD * pilot->hidden_share *
                                                     pow(blur_width(pilot), BLUR_POWER) *
                                                     sqrt(fmin(1, pilot->span / SMALL_SPAN));
    return pilot->gain * pilot->image_unit * hypot(for_noise, for_grid * edge_gradient(pilot));
}

static double quadratic_weight(const struct pilot *pilot, tomo_penalty_on penalty_on)
{
    return pilot->gain * (penalty_on == TOMO_PENALTY_ON_GRADIENT
                              ? fmax(pilot->smoothing, filling(pilot))
                              : best_ridge(pilot));
}

static double choose_weight(const struct pilot *pilot, const struct prior *prior)
{
    const struct prior_methods *methods = prior_methods(prior);
    if (!methods->differentiate) {
        return prior->kind == PRIOR_NONE ? 0 : linear_weight(pilot);
    }
    double quadratic = quadratic_weight(pilot, prior->on);
    if (!methods->has_delta || prior->on == TOMO_PENALTY_ON_IMAGE) {
        return quadratic;
    }
    /* Well beyond δ these grow as δ·|t|. */
    return fmax(quadratic, ROUNDED_SHARE * linear_weight(pilot) / prior->delta);
}

/* X's norm, and the image's typical value. */
static tomo_status measure_units(const struct inverse_problem *given, double *matrix_unit,
                                 double *image_unit)
{
    struct inverse_problem plain = {given->projector, given->grid, given->data,
                                    .weights = given->weights};
    struct scaled_problem problem;
    tomo_status status = scaled_problem_prepare(&problem, &plain);
    *matrix_unit = problem.matrix_unit;
    *image_unit = problem.image_unit;
    return scaled_problem_release(&problem, status);
}

tomo_status priors_choose(struct inverse_problem *problem, int *descent_steps)
{
    bool needs_pilot = descent_steps != NULL;
    bool needs_units = descent_steps != NULL;
    for (const struct prior *prior = problem->priors; prior < problem->priors + MOST_PRIORS;
         prior++) {
        if (!prior_is_known(prior)) {
            return TOMO_INVALID;
        }
        needs_pilot = needs_pilot || isnan(prior->weight);
        needs_units = needs_units || isnan(prior->delta);
    }
    struct pilot pilot = {0};
    double matrix_unit = 1;
    double image_unit = 1;
    tomo_status status = needs_units ? measure_units(problem, &matrix_unit, &image_unit) : TOMO_OK;
    status = status == TOMO_OK && needs_pilot ? pilot_fit(problem, &pilot) : status;
    if (status != TOMO_OK) {
        return status;
    }
    for (struct prior *prior = problem->priors; prior < problem->priors + MOST_PRIORS; prior++) {
        if (isnan(prior->delta)) {
            prior->delta = prior_methods(prior)->usual_delta[prior->on] * image_unit;
        }
        if (isnan(prior->weight)) {
            prior->weight = choose_weight(&pilot, prior);
        }
    }
    if (descent_steps) {
        *descent_steps = best_descent_length(&pilot, pilot.gain / matrix_unit / matrix_unit);
    }
    return TOMO_OK;
}

/* A ridge halves the direction whose squared singular value equals it. */
tomo_status tsvd_choose(const struct inverse_problem *problem, const double *singular_values,
                        size_t *rank)
{
    struct pilot pilot;
    tomo_status status = pilot_fit(problem, &pilot);
    double least = sqrt(quadratic_weight(&pilot, TOMO_PENALTY_ON_IMAGE));
    while (status == TOMO_OK && *rank > 1 && singular_values[*rank - 1] < least) {
        --*rank;
    }
    return status;
}

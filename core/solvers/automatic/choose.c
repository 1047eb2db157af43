/*
 * Weights from X and the data alone, by rules of our own. Each is a power law in what the data
 * show, fitted for the least error on random phantoms of ellipses. docs/automatic.md explains them
 * and tests them on other objects. All is in the scaled units, where a pixel is near 1.
 */
#include <math.h>

#include "core/solvers/automatic/statistics.h"

/* A scan's constant gain over its mean gain is about 1.5 times the image's size. */
#define USUAL_GAIN_RATIO 200.0

/* factor·base^power, times powers of the contrast, the smoothness and X's gain ratio. */
struct law {
    double factor;
    double power;
    double contrast;
    double smoothness;
    double gain_ratio;
};

/* The total variation's weight has a part for the noise, and one for what pixels cannot show. */
static const struct law against_noise = {1.45, .power = 0.28, .smoothness = 1.33,
                                         .gain_ratio = 0.4};
static const struct law against_grid = {0.24, .contrast = 1.24, .gain_ratio = 0.65};

/* So has a ridge. The base is the noise in a pixel. */
static const struct law ridge_against_noise = {3.3, .power = 1, .contrast = -0.67};
#define RIDGE_AGAINST_GRID 0.48

/* The base of these is the total variation's weight. */
static const struct law smoothing = {1.55, .power = 1.2, .contrast = -0.65, .smoothness = 0.95};
static const struct law descent_length = {15.7, .power = -0.3, .contrast = 0.26,
                                          .gain_ratio = 0.36};

/* A penalty that is rounded near 0 does best with this share of the total variation's slope. */
#define ROUNDED_SHARE 0.85

enum {
    FEWEST_DESCENT_STEPS = 5,
    MOST_DESCENT_STEPS = 500,
};

struct estimates {
    struct data_statistics statistics;
    double gain_ratio;
    double pixel_noise;
    double variation;   /* the total variation's weight, over X's mean gain */
    double weight_unit; /* X's mean gain, in the given units */
    double image_unit;
};

static double apply(struct law law, const struct estimates *estimates, double base)
{
    const struct data_statistics *statistics = &estimates->statistics;
    return law.factor * pow(base, law.power) * pow(statistics->contrast, law.contrast) *
           pow(statistics->smoothness / USUAL_SMOOTHNESS, law.smoothness) *
           pow(estimates->gain_ratio / USUAL_GAIN_RATIO, law.gain_ratio);
}

static double variation_weight(const struct estimates *estimates)
{
    const struct data_statistics *statistics = &estimates->statistics;
    return statistics->weight_factor *
           hypot(estimates->pixel_noise *
                     apply(against_noise, estimates, statistics->noise / statistics->detail),
                 apply(against_grid, estimates, 1));
}

/* Where X or the data show nothing, no weight is called for. */
static tomo_status estimate(const struct inverse_problem *given, struct estimates *estimates)
{
    struct inverse_problem plain = {given->projector, given->grid, given->data,
                                    .weights = given->weights};
    struct scaled_problem problem;
    tomo_status status = scaled_problem_prepare(&problem, &plain);
    *estimates = (struct estimates){
        .weight_unit = problem.mean_gain * pow(problem.matrix_unit, 2),
        .image_unit = problem.image_unit,
    };
    if (status == TOMO_OK && !problem.is_zero && problem.mean_gain > 0) {
        status = data_statistics_measure(&problem, &estimates->statistics);
        estimates->gain_ratio = fmax(problem.constant_gain / problem.mean_gain, 1);
    }
    if (status == TOMO_OK && estimates->statistics.contrast > 0) {
        estimates->pixel_noise = estimates->statistics.noise / sqrt(problem.mean_gain);
        estimates->variation = variation_weight(estimates);
    }
    return scaled_problem_release(&problem, status);
}

/* In the given units, the weight of a penalty that grows as |t|, and of one that grows as t²/2. */
static double linear_weight(const struct estimates *estimates)
{
    return estimates->variation * estimates->weight_unit * estimates->image_unit;
}

static double quadratic_weight(const struct estimates *estimates, tomo_penalty_on penalty_on)
{
    if (estimates->variation == 0) {
        return 0;
    }
    if (penalty_on == TOMO_PENALTY_ON_GRADIENT) {
        return estimates->weight_unit * apply(smoothing, estimates, estimates->variation);
    }
    return estimates->weight_unit * estimates->statistics.weight_factor *
           hypot(apply(ridge_against_noise, estimates, estimates->pixel_noise), RIDGE_AGAINST_GRID);
}

static double choose_weight(const struct estimates *estimates, const struct prior *prior)
{
    const struct prior_methods *methods = prior_methods(prior);
    if (!methods->differentiate) {
        return prior->kind == PRIOR_NONE ? 0 : linear_weight(estimates);
    }
    double quadratic = quadratic_weight(estimates, prior->on);
    if (!methods->has_delta || prior->on == TOMO_PENALTY_ON_IMAGE) {
        return quadratic;
    }
    /* Well beyond δ these grow as δ·|t|. */
    return fmax(quadratic, ROUNDED_SHARE * linear_weight(estimates) / prior->delta);
}

/* Descent finds low frequencies first, so an early end does what a penalty would. */
static int choose_steps(const struct estimates *estimates)
{
    double steps = estimates->variation > 0 ? apply(descent_length, estimates, estimates->variation)
                                            : INFINITY;
    return (int)lround(fmin(fmax(steps, FEWEST_DESCENT_STEPS), MOST_DESCENT_STEPS));
}

tomo_status priors_choose(struct inverse_problem *problem, int *descent_steps)
{
    bool is_open = descent_steps != NULL;
    for (const struct prior *prior = problem->priors; prior < problem->priors + MOST_PRIORS;
         prior++) {
        if (!prior_is_known(prior)) {
            return TOMO_INVALID;
        }
        is_open = is_open || isnan(prior->weight) || isnan(prior->delta);
    }
    struct estimates estimates;
    tomo_status status = is_open ? estimate(problem, &estimates) : TOMO_OK;
    if (!is_open || status != TOMO_OK) {
        return status;
    }
    for (struct prior *prior = problem->priors; prior < problem->priors + MOST_PRIORS; prior++) {
        if (isnan(prior->delta)) {
            prior->delta = prior_methods(prior)->usual_delta[prior->on] * estimates.image_unit;
        }
        if (isnan(prior->weight)) {
            prior->weight = choose_weight(&estimates, prior);
        }
    }
    if (descent_steps) {
        *descent_steps = choose_steps(&estimates);
    }
    return TOMO_OK;
}

/* A ridge halves the direction whose squared singular value equals it. */
tomo_status tsvd_choose(const struct inverse_problem *problem, const double *singular_values,
                        size_t *rank)
{
    struct estimates estimates;
    tomo_status status = estimate(problem, &estimates);
    double least = sqrt(quadratic_weight(&estimates, TOMO_PENALTY_ON_IMAGE));
    while (status == TOMO_OK && *rank > 1 && singular_values[*rank - 1] < least) {
        --*rank;
    }
    return status;
}

/*
 * Weights from X and the data alone. Each is a power law in what the data show, fitted for the
 * least error on random phantoms of ellipses. docs/automatic.md explains them and tests them on
 * other objects. All is in the scaled units, where a pixel is near 1.
 */
#include "tomo/automatic.h"
#include "tomo/regularised.h"

#include <math.h>

#include "core/solvers/automatic/statistics.h"

/* A scan's flat gain over its mean gain is about 1.5 times the image's size. */
#define USUAL_SPREAD 200.0

/* factor·base^power, times powers of the contrast, the softness and X's spread. */
struct law {
    double factor;
    double power;
    double contrast;
    double softness;
    double spread;
};

/* The total variation's weight has a part for the noise, and one for what pixels cannot show. */
static const struct law against_noise = {1.45, .power = 0.28, .softness = 1.33, .spread = 0.4};
static const struct law against_grid = {0.24, .contrast = 1.24, .spread = 0.65};

/* So has a ridge. The base is the noise in a pixel. */
static const struct law ridge_against_noise = {3.3, .power = 1, .contrast = -0.67};
#define RIDGE_AGAINST_GRID 0.48

/* The base of these is the total variation's weight. */
static const struct law smoothing = {1.55, .power = 1.2, .contrast = -0.65, .softness = 0.95};
static const struct law descent_length = {15.7, .power = -0.3, .contrast = 0.26, .spread = 0.36};

/* A penalty that is rounded near 0 does best with this share of the total variation's slope. */
#define ROUNDED_SHARE 0.85

/* Beyond δ a pixel's noise goes unchecked, so on the image it lies above all but the brightest. */
static const struct {
    double huber;
    double fair;
} deltas[] = {[TOMO_PENALTY_ON_IMAGE] = {8, 32}, [TOMO_PENALTY_ON_GRADIENT] = {0.05, 0.03}};

enum {
    FEWEST_DESCENT_STEPS = 5,
    MOST_DESCENT_STEPS = 500,
};

struct evidence {
    struct findings findings;
    double spread;
    double pixel_noise;
    double variation;   /* the total variation's weight, over X's mean gain */
    double weight_unit; /* X's mean gain, in the given units */
    double image_unit;
};

static double apply(struct law law, const struct evidence *evidence, double base)
{
    const struct findings *findings = &evidence->findings;
    return law.factor * pow(base, law.power) * pow(findings->contrast, law.contrast) *
           pow(findings->softness / USUAL_SOFTNESS, law.softness) *
           pow(evidence->spread / USUAL_SPREAD, law.spread);
}

static double variation_weight(const struct evidence *evidence)
{
    const struct findings *findings = &evidence->findings;
    return findings->easing *
           hypot(evidence->pixel_noise *
                     apply(against_noise, evidence, findings->noise / findings->detail),
                 apply(against_grid, evidence, 1));
}

/* Where X or the data show nothing, no weight is called for. */
static tomo_status gather(tomo_operator *projector, const float *data, struct evidence *evidence)
{
    struct scaled_problem problem;
    tomo_status status = scaled_problem_prepare(&problem, projector, data, NULL);
    *evidence = (struct evidence){
        .weight_unit = problem.mean_gain * pow(problem.matrix_unit, 2),
        .image_unit = problem.image_unit,
    };
    if (status == TOMO_OK && !problem.is_zero && problem.mean_gain > 0) {
        status = examine(&problem, &evidence->findings);
        evidence->spread = fmax(problem.flat_gain / problem.mean_gain, 1);
    }
    if (status == TOMO_OK && evidence->findings.contrast > 0) {
        evidence->pixel_noise = evidence->findings.noise / sqrt(problem.mean_gain);
        evidence->variation = variation_weight(evidence);
    }
    scaled_problem_release(&problem);
    return status;
}

/* In the given units, the weight of a penalty that grows as |t|, and of one that grows as t²/2. */
static double linear_weight(const struct evidence *evidence)
{
    return evidence->variation * evidence->weight_unit * evidence->image_unit;
}

static double quadratic_weight(const struct evidence *evidence, tomo_penalty_on penalty_on)
{
    if (evidence->variation == 0) {
        return 0;
    }
    if (penalty_on == TOMO_PENALTY_ON_GRADIENT) {
        return evidence->weight_unit * apply(smoothing, evidence, evidence->variation);
    }
    return evidence->weight_unit * evidence->findings.easing *
           hypot(apply(ridge_against_noise, evidence, evidence->pixel_noise), RIDGE_AGAINST_GRID);
}

tomo_status tomo_tv_choose(tomo_operator *projector, const float *data, tomo_tv_options *options)
{
    if (!isnan(options->weight)) {
        return TOMO_OK;
    }
    struct evidence evidence;
    tomo_status status = gather(projector, data, &evidence);
    if (status == TOMO_OK) {
        options->weight = linear_weight(&evidence);
    }
    return status;
}

static double smooth_weight(const struct evidence *evidence, const tomo_gd_options *options)
{
    if (options->penalty == TOMO_PENALTY_NONE) {
        return 0;
    }
    double quadratic = quadratic_weight(evidence, options->penalty_on);
    if (options->penalty == TOMO_PENALTY_L2 || options->penalty_on == TOMO_PENALTY_ON_IMAGE) {
        return quadratic;
    }
    /* Well beyond δ these grow as δ·|t|. */
    return fmax(quadratic, ROUNDED_SHARE * linear_weight(evidence) / options->delta);
}

/* Descent finds coarse waves first, so an early end does what a penalty would. */
static int descent_steps(const struct evidence *evidence)
{
    double steps =
        evidence->variation > 0 ? apply(descent_length, evidence, evidence->variation) : INFINITY;
    return (int)lround(fmin(fmax(steps, FEWEST_DESCENT_STEPS), MOST_DESCENT_STEPS));
}

tomo_status tomo_gd_choose(tomo_operator *projector, const float *data, tomo_gd_options *options)
{
    if ((unsigned)options->penalty_on > TOMO_PENALTY_ON_GRADIENT) {
        return TOMO_INVALID;
    }
    bool wants_steps = options->penalty == TOMO_PENALTY_NONE && options->max_iterations == 0;
    if (!isnan(options->weight) && !isnan(options->delta) && !wants_steps) {
        return TOMO_OK;
    }
    struct evidence evidence;
    tomo_status status = gather(projector, data, &evidence);
    if (status != TOMO_OK) {
        return status;
    }
    if (isnan(options->delta)) {
        bool is_fair = options->penalty == TOMO_PENALTY_FAIR;
        double delta =
            is_fair ? deltas[options->penalty_on].fair : deltas[options->penalty_on].huber;
        options->delta = delta * evidence.image_unit;
    }
    if (isnan(options->weight)) {
        options->weight = smooth_weight(&evidence, options);
    }
    if (wants_steps) {
        options->max_iterations = descent_steps(&evidence);
    }
    return TOMO_OK;
}

/* A ridge halves the direction whose squared singular value equals it. */
tomo_status tomo_tsvd_choose(tomo_operator *projector, const float *data,
                             const double *singular_values, size_t *rank)
{
    struct evidence evidence;
    tomo_status status = gather(projector, data, &evidence);
    double least = sqrt(quadratic_weight(&evidence, TOMO_PENALTY_ON_IMAGE));
    while (status == TOMO_OK && *rank > 1 && singular_values[*rank - 1] < least) {
        --*rank;
    }
    return status;
}

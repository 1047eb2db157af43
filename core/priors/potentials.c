/* The priors that are a function of one value at a time. */
#include "core/priors/priors.h"

#include <math.h>

/* δ on the gradient, over the image's typical value. tests/bench/tuning.py fits both. */
#define HUBER_DELTA 0.05
#define FAIR_DELTA 0.03

/* Tikhonov's penalty, whose ρ′(t) is t. */
static void differentiate_l2(float delta, size_t count, float *values)
{
    (void)delta;
    (void)count;
    (void)values;
}

/* P. J. Huber, 1964. */
static void differentiate_huber(float delta, size_t count, float *values)
{
    for (size_t index = 0; index < count; index++) {
        values[index] = clamp_float(values[index], -delta, delta);
    }
}

/* R. C. Fair, 1974. */
static void differentiate_fair(float delta, size_t count, float *values)
{
    for (size_t index = 0; index < count; index++) {
        values[index] *= delta / (delta + fabsf(values[index]));
    }
}

/* A double well of our own, which draws each pixel to 0 or to δ. Beyond them it is straight. */
static void add_two_values_gradient(const struct prior *prior, size_t count, const float *image,
                                    float *restrict gradient)
{
    float slope = (float)fmin(prior->weight, LARGEST_PRIOR_WEIGHT);
    float per_level = (float)(2 / prior->delta);
    for (size_t index = 0; index < count; index++) {
        gradient[index] += clamp_float(slope - slope * per_level * image[index], -slope, slope);
    }
}

/* Beyond δ a pixel's noise goes unchecked, so on the image δ lies above all but the brightest. */
const struct prior_methods l2_prior = {differentiate_l2, .usual_delta = {8, HUBER_DELTA}};
const struct prior_methods huber_prior = {differentiate_huber, .has_delta = true,
                                          .usual_delta = {8, HUBER_DELTA}};
const struct prior_methods fair_prior = {differentiate_fair, .has_delta = true,
                                         .usual_delta = {32, FAIR_DELTA}};
const struct prior_methods two_values_prior = {.add_gradient = add_two_values_gradient,
                                               .has_delta = true};

/*
 * A method of our own. A stripe is a bin's offset from a parabola that is fitted to the bins around
 * it, by iteratively reweighted least squares. An edge of the object that is concentric with the
 * axis has such an offset too, but then those bins fit no parabola either. So an offset counts only
 * if they fit as well as the detector's variation in gain allows, or if it far exceeds their
 * misfit.
 */
#include "core/prepare/stripes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"

#define HALF_WINDOW 10
#define MOST_OUTLIERS 5
#define REWEIGHTINGS 6
#define BINS_PER_TASK 64

/* By these factors an offset far exceeds the misfit of a window, or of an isolated bin's
 * neighbours. */
#define CLEAR_MISFITS 20.0F
#define ISOLATED_MISFITS 8.0F
#define ISOLATED_REACH 2

/* The misfit that variation in gain explains, in lower quartiles of the residuals: 3.5 σ. */
#define SMOOTH_QUARTILES 8.0F

/* Subtracting this share of each residual cancels stripes that alternate from bin to bin. */
#define RESIDUAL_SHARE 0.375F

_Static_assert(STRIPE_WINDOW == 2 * HALF_WINDOW + 1, "a bin is in the middle of its window");

struct fit {
    float offset; /* of the bin from the curve */
    float misfit; /* of the bins around it, but for a few outliers */
};

struct search {
    float *profile; /* without the isolated stripes */
    size_t count;
    float smooth_misfit;
    struct stripe *stripes;
};

/* How far a bin lies above the cubic through its four neighbours. 0 where it has fewer. */
static float cubic_residual(const float *profile, size_t count, size_t bin)
{
    if (bin < 2 || bin + 2 >= count) {
        return 0;
    }
    double near = (double)profile[bin - 1] + profile[bin + 1];
    double far = (double)profile[bin - 2] + profile[bin + 2];
    return (float)(profile[bin] - (4 * near - far) / 6);
}

/* An isolated stripe explains the residuals around it too, however the object curves on a larger
 * scale. */
static void remove_isolated_stripes(struct search *search)
{
    float *profile = search->profile;
    for (size_t bin = 2 + ISOLATED_REACH; bin + 2 + ISOLATED_REACH < search->count; bin++) {
        float value = profile[bin];
        float residual = cubic_residual(profile, search->count, bin);
        float misfit = 0;
        profile[bin] = value - residual;
        for (size_t other = bin - ISOLATED_REACH; other <= bin + ISOLATED_REACH; other++) {
            misfit = fmaxf(misfit, fabsf(cubic_residual(profile, search->count, other)));
        }
        if (fabsf(residual) > ISOLATED_MISFITS * misfit) {
            search->stripes[bin].offset = residual;
        } else {
            profile[bin] = value;
        }
    }
}

/* Takes the weighted least-squares parabola off the values. */
static void subtract_parabola(double *values, const double *weights)
{
    double moments[5] = {0};
    double sums[3] = {0};
    for (int index = 0; index < STRIPE_WINDOW; index++) {
        double position = index - HALF_WINDOW;
        double term = weights[index];
        for (int power = 0; power < 5; power++) {
            moments[power] += term;
            if (power < 3) {
                sums[power] += term * values[index];
            }
            term *= position;
        }
    }
    /* Gaussian elimination of the normal equations. */
    double mean_position = moments[1] / moments[0];
    double mean_square = moments[2] / moments[0];
    double spread = moments[2] - mean_position * moments[1];
    double skew = moments[3] - mean_position * moments[2];
    double covariance = sums[1] - mean_position * sums[0];
    double curvature = (sums[2] - mean_square * sums[0] - skew / spread * covariance) /
                       (moments[4] - mean_square * moments[2] - skew / spread * skew);
    double slope = (covariance - skew * curvature) / spread;
    double constant = sums[0] / moments[0] - mean_position * slope - mean_square * curvature;
    for (int index = 0; index < STRIPE_WINDOW; index++) {
        double position = index - HALF_WINDOW;
        values[index] -= constant + position * (slope + position * curvature);
    }
}

/* A parabola, refitted with ever less weight on the bins that lie far from it. */
static struct fit fit_window(const float *profile, size_t bin_count, size_t bin)
{
    size_t first = smaller_size(bin - smaller_size(bin, HALF_WINDOW), bin_count - STRIPE_WINDOW);
    double values[STRIPE_WINDOW];
    double weights[STRIPE_WINDOW];
    float sizes[STRIPE_WINDOW];
    float middle = median_of_few(profile + first, STRIPE_WINDOW);
    for (size_t index = 0; index < STRIPE_WINDOW; index++) {
        values[index] = (double)profile[first + index] - middle;
    }
    for (int round = 0;; round++) {
        for (size_t index = 0; index < STRIPE_WINDOW; index++) {
            sizes[index] = (float)fabs(values[index]);
        }
        float misfit = value_of_rank(sizes, STRIPE_WINDOW, STRIPE_WINDOW - 1 - MOST_OUTLIERS);
        if (round == REWEIGHTINGS || !isnormal(misfit)) {
            return (struct fit){(float)values[bin - first], misfit};
        }
        for (size_t index = 0; index < STRIPE_WINDOW; index++) {
            double ratio = values[index] / misfit;
            weights[index] = 1 / (1 + ratio * ratio);
        }
        subtract_parabola(values, weights);
    }
}

static void judge_bins(void *context, size_t task, int thread)
{
    (void)thread;
    const struct search *search = context;
    float smooth = search->smooth_misfit;
    size_t end = smaller_size((task + 1) * BINS_PER_TASK, search->count);
    for (size_t bin = task * BINS_PER_TASK; bin < end; bin++) {
        struct fit fit = fit_window(search->profile, search->count, bin);
        struct stripe *stripe = &search->stripes[bin];
        stripe->at_edge = !(fit.misfit <= smooth || fabsf(fit.offset) > CLEAR_MISFITS * fit.misfit);
        if (stripe->at_edge) {
            /* The finest stripes can still go, by no more than variation in gain explains. */
            float share = RESIDUAL_SHARE * cubic_residual(search->profile, search->count, bin);
            fit.offset = fmaxf(fminf(share, smooth / 2), -smooth / 2);
        }
        stripe->offset += fit.offset;
    }
}

tomo_status find_stripes(const float *profile, size_t count, tomo_team *team,
                         struct stripe *stripes)
{
    struct search search = {calloc(2 * count, sizeof *profile), count, .stripes = stripes};
    if (!search.profile) {
        return TOMO_NO_MEMORY;
    }
    memcpy(search.profile, profile, count * sizeof *profile);
    memset(stripes, 0, count * sizeof *stripes);
    remove_isolated_stripes(&search);

    float *residuals = search.profile + count;
    for (size_t bin = 0; bin < count; bin++) {
        residuals[bin] = fabsf(cubic_residual(search.profile, count, bin));
    }
    search.smooth_misfit = SMOOTH_QUARTILES * lower_quartile(residuals + 2, count - 4);
    tomo_team_run(team, parts_of(count, BINS_PER_TASK), judge_bins, &search);
    free(search.profile);
    return team_status(team);
}

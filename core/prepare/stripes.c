/*
 * A stripe is what lies off a smooth curve through the bins around it. An edge of the object that
 * is concentric with the axis does so too, but then those bins fit no smooth curve either. So an
 * offset counts only if they fit as well as the detector's own unevenness allows, or if it dwarfs
 * their misfit.
 */
#include "core/prepare/stripes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"

#define HALF_WINDOW 10
#define MOST_STRAYS 5
#define REWEIGHTINGS 6
#define BINS_PER_TASK 64

/* An offset dwarfs the misfit of a window, or that of a lone bin's nearest neighbours. */
#define CLEAR_MISFITS 20.0F
#define LONE_MISFITS 8.0F
#define LONE_REACH 2

/* The misfit that unevenness explains, in lower quartiles of the bumps: 3.5 of its deviations. */
#define SMOOTH_QUARTILES 8.0F

/* Taking this share of each bump away cancels stripes that alternate from bin to bin. */
#define BUMP_SHARE 0.375F

_Static_assert(STRIPE_WINDOW == 2 * HALF_WINDOW + 1, "a bin is in the middle of its window");

struct fit {
    float offset; /* of the bin from the curve */
    float misfit; /* of the bins around it, but for a few strays */
};

struct search {
    float *profile; /* without the lone stripes */
    size_t count;
    float smooth_misfit;
    struct stripe *stripes;
};

/* How far a bin lies above the cubic through its four neighbours. 0 where it has fewer. */
static float bump_at(const float *profile, size_t count, size_t bin)
{
    if (bin < 2 || bin + 2 >= count) {
        return 0;
    }
    double near = (double)profile[bin - 1] + profile[bin + 1];
    double far = (double)profile[bin - 2] + profile[bin + 2];
    return (float)(profile[bin] - (4 * near - far) / 6);
}

/* A lone stripe explains the bumps around it too, however the object curves on a larger scale. */
static void remove_lone_stripes(struct search *search)
{
    float *profile = search->profile;
    for (size_t bin = 2 + LONE_REACH; bin + 2 + LONE_REACH < search->count; bin++) {
        float value = profile[bin];
        float bump = bump_at(profile, search->count, bin);
        float misfit = 0;
        profile[bin] = value - bump;
        for (size_t other = bin - LONE_REACH; other <= bin + LONE_REACH; other++) {
            misfit = fmaxf(misfit, fabsf(bump_at(profile, search->count, other)));
        }
        if (fabsf(bump) > LONE_MISFITS * misfit) {
            search->stripes[bin].offset = bump;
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
        double place = index - HALF_WINDOW;
        double term = weights[index];
        for (int power = 0; power < 5; power++) {
            moments[power] += term;
            if (power < 3) {
                sums[power] += term * values[index];
            }
            term *= place;
        }
    }
    /* Gaussian elimination of the normal equations. */
    double mean_place = moments[1] / moments[0];
    double mean_square = moments[2] / moments[0];
    double spread = moments[2] - mean_place * moments[1];
    double skew = moments[3] - mean_place * moments[2];
    double tilt = sums[1] - mean_place * sums[0];
    double bend = (sums[2] - mean_square * sums[0] - skew / spread * tilt) /
                  (moments[4] - mean_square * moments[2] - skew / spread * skew);
    double slope = (tilt - skew * bend) / spread;
    double level = sums[0] / moments[0] - mean_place * slope - mean_square * bend;
    for (int index = 0; index < STRIPE_WINDOW; index++) {
        double place = index - HALF_WINDOW;
        values[index] -= level + place * (slope + place * bend);
    }
}

/* A parabola, refitted with ever less weight on the bins that stray from it. */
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
        float misfit = value_of_rank(sizes, STRIPE_WINDOW, STRIPE_WINDOW - 1 - MOST_STRAYS);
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
            /* The finest stripes can still go, by no more than unevenness explains. */
            float share = BUMP_SHARE * bump_at(search->profile, search->count, bin);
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
    remove_lone_stripes(&search);

    float *bumps = search.profile + count;
    for (size_t bin = 0; bin < count; bin++) {
        bumps[bin] = fabsf(bump_at(search.profile, count, bin));
    }
    search.smooth_misfit = SMOOTH_QUARTILES * lower_quartile(bumps + 2, count - 4);
    tomo_team_run(team, parts_of(count, BINS_PER_TASK), judge_bins, &search);
    free(search.profile);
    return team_status(team);
}

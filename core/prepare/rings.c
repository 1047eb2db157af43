/*
 * Ring removal in the sinogram. The kinds of stripe are those of Vo, Atwood and Drakopoulos (2018);
 * the tests for them are our own.
 *
 * A bin with the wrong gain adds a constant to all views, which is found in their mean and
 * subtracted. Other faults are not constant, so the bin is interpolated from its neighbours. A
 * stuck bin hardly changes with the angle, and an erratic one fluctuates far more than its
 * neighbours. A bin that is not linear, or fails for a while, lies off their curve by an amount
 * that changes from one sector of angles to the next.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/geometry/angles.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* The views are averaged in this many sectors of angle, so fewer views are left as they are. */
#define SECTOR_COUNT 16
#define BINS_PER_TASK 128
#define VIEWS_PER_TASK 64

/* A bin is judged among a window of bins around it. */
#define HALF_WINDOW 10
#define STRIPE_WINDOW (2 * HALF_WINDOW + 1)
#define MOST_OUTLIERS 5
#define REWEIGHTINGS 6
#define FITS_PER_TASK 64

/* By these factors an offset far exceeds the misfit of its window, or of its nearest neighbours. */
#define CLEAR_MISFITS 20.0F
#define ISOLATED_MISFITS 8.0F
#define ISOLATED_REACH 2

/* The misfit that variation in gain explains, in lower quartiles of the residuals: 3.5 σ. */
#define SMOOTH_QUARTILES 8.0F

/* Subtracting this share of each residual cancels stripes that alternate from bin to bin. */
#define RESIDUAL_SHARE 0.375F

/* A bin is compared with the median of this many bins on each side. */
#define SIDE 7
#define STUCK_SHARE 0.1F
#define ERRATIC_FACTOR 2.0F
#define UNSTEADY_FACTOR 4.0F

/* A varying offset is the bin's fault if it exceeds both the object's edges and rounding. */
#define EDGE_FACTOR 2.0F
#define ROUNDING_SHARE 1e-4F

/* Subtracting less than this from any float cannot overflow. */
#define LARGEST_OFFSET 1e30F

struct stripe {
    float offset; /* to subtract from the bin */
    bool at_edge; /* the object itself is not smooth here */
};

struct removal {
    tomo_sinogram sinogram;
    struct ordered_view *order;
    struct stripe *stripes;
    float *sectors; /* the mean view of each */
    float *means;
    float *profile; /* the means, without the isolated stripes */
    float smooth_misfit;

    /* Standard deviations among the sectors. */
    float *value_deviations;
    float *offset_deviations; /* of the distance from the cubic through four neighbours */
    float *edge_deviations;   /* of the neighbours' third difference, which an edge raises */

    float *fluctuations; /* the summed size of the second difference along the angles */
    float *corrections;  /* NaN for a bin that is replaced */
    bool replaces;
};

static const float *view_in_order(const struct removal *removal, size_t rank)
{
    return removal->sinogram.values + removal->order[rank].view * removal->sinogram.bin_count;
}

static void measure_bins(void *context, size_t task, int thread)
{
    (void)thread;
    struct removal *removal = context;
    size_t view_count = removal->sinogram.view_count;
    size_t first = task * BINS_PER_TASK;
    size_t count = smaller_size(BINS_PER_TASK, removal->sinogram.bin_count - first);
    float *fluctuations = removal->fluctuations + first;
    for (size_t sector = 0; sector < SECTOR_COUNT; sector++) {
        size_t start = sector * view_count / SECTOR_COUNT;
        size_t end = (sector + 1) * view_count / SECTOR_COUNT;
        double sums[BINS_PER_TASK] = {0};
        for (size_t rank = start; rank < end; rank++) {
            const float *before = view_in_order(removal, rank - (rank > 0)) + first;
            const float *bins = view_in_order(removal, rank) + first;
            const float *after = view_in_order(removal, rank + (rank + 1 < view_count)) + first;
            for (size_t bin = 0; bin < count; bin++) {
                sums[bin] += bins[bin];
                fluctuations[bin] += fabsf((before[bin] - bins[bin]) + (after[bin] - bins[bin]));
            }
        }
        float *means = removal->sectors + sector * removal->sinogram.bin_count + first;
        for (size_t bin = 0; bin < count; bin++) {
            means[bin] = (float)(sums[bin] / (double)(end - start));
            removal->means[first + bin] += (float)(sums[bin] / (double)view_count);
        }
    }
}

/* The deviation among the sectors of a weighted sum around a bin. 0 if that leaves the detector. */
static float sector_deviation(const struct removal *removal, size_t bin, const double *weights,
                              size_t reach)
{
    size_t count = removal->sinogram.bin_count;
    if (bin < reach || bin + reach >= count) {
        return 0;
    }
    double squares = 0;
    for (size_t sector = 0; sector < SECTOR_COUNT; sector++) {
        const float *bins = removal->sectors + sector * count;
        double sum = 0;
        for (size_t other = bin - reach; other <= bin + reach; other++) {
            sum += weights[other + reach - bin] * (bins[other] - removal->means[other]);
        }
        squares += sum * sum;
    }
    return (float)sqrt(squares / SECTOR_COUNT);
}

static void compare_sectors(void *context, size_t task, int thread)
{
    (void)thread;
    struct removal *removal = context;
    static const double off_cubic[] = {1.0 / 6, -4.0 / 6, 1, -4.0 / 6, 1.0 / 6};
    static const double third_difference[] = {-1, 2, 0, -2, 1};
    size_t count = removal->sinogram.bin_count;
    for (size_t bin = task * BINS_PER_TASK; bin < smaller_size((task + 1) * BINS_PER_TASK, count);
         bin++) {
        removal->value_deviations[bin] = sector_deviation(removal, bin, (const double[]){1}, 0);
        removal->offset_deviations[bin] = sector_deviation(removal, bin, off_cubic, 2);
        removal->edge_deviations[bin] = sector_deviation(removal, bin, third_difference, 2);
    }
}

struct fit {
    float offset; /* of the bin from the curve */
    float misfit; /* of the bins around it, but for a few outliers */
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

/* An isolated stripe explains the residuals around it too, whatever the object's wider shape. */
static void remove_isolated_stripes(struct removal *removal)
{
    float *profile = removal->profile;
    size_t count = removal->sinogram.bin_count;
    for (size_t bin = 2 + ISOLATED_REACH; bin + 2 + ISOLATED_REACH < count; bin++) {
        float value = profile[bin];
        float residual = cubic_residual(profile, count, bin);
        float misfit = 0;
        profile[bin] = value - residual;
        for (size_t other = bin - ISOLATED_REACH; other <= bin + ISOLATED_REACH; other++) {
            misfit = fmaxf(misfit, fabsf(cubic_residual(profile, count, other)));
        }
        if (fabsf(residual) > ISOLATED_MISFITS * misfit) {
            removal->stripes[bin].offset = residual;
        } else {
            profile[bin] = value;
        }
    }
}

/* Subtracts the weighted least-squares parabola from the values. */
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
    const struct removal *removal = context;
    size_t count = removal->sinogram.bin_count;
    float smooth = removal->smooth_misfit;
    size_t end = smaller_size((task + 1) * FITS_PER_TASK, count);
    for (size_t bin = task * FITS_PER_TASK; bin < end; bin++) {
        struct fit fit = fit_window(removal->profile, count, bin);
        struct stripe *stripe = &removal->stripes[bin];
        stripe->at_edge = !(fit.misfit <= smooth || fabsf(fit.offset) > CLEAR_MISFITS * fit.misfit);
        if (stripe->at_edge) {
            /* The finest stripes can still go, by no more than variation in gain explains. */
            float share = RESIDUAL_SHARE * cubic_residual(removal->profile, count, bin);
            fit.offset = fmaxf(fminf(share, smooth / 2), -smooth / 2);
        }
        stripe->offset += fit.offset;
    }
}

/*
 * In the mean view, a stripe is a bin's offset from a parabola that is fitted to the bins around
 * it, by iteratively reweighted least squares. An edge of the object that is concentric with the
 * axis has such an offset too, but then those bins fit no parabola either. So an offset counts only
 * if they fit as well as the detector's variation in gain allows, or if it far exceeds their
 * misfit.
 */
static void find_stripes(struct removal *removal, tomo_team *team)
{
    size_t count = removal->sinogram.bin_count;
    memcpy(removal->profile, removal->means, count * sizeof(float));
    remove_isolated_stripes(removal);
    float *residuals = removal->corrections; /* which are not needed yet */
    for (size_t bin = 0; bin < count; bin++) {
        residuals[bin] = fabsf(cubic_residual(removal->profile, count, bin));
    }
    removal->smooth_misfit = SMOOTH_QUARTILES * lower_quartile(residuals + 2, count - 4);
    tomo_team_run(team, parts_of(count, FITS_PER_TASK), judge_bins, removal);
}

/* The medians of the values on a bin's two sides. At an end, its neighbour stands for one. */
struct sides {
    float lower;
    float higher;
};

static struct sides sides_of(const float *values, size_t count, size_t bin)
{
    size_t before = smaller_size(bin, SIDE);
    size_t after = smaller_size(count - 1 - bin, SIDE);
    float left = before ? median_of_few(values + bin - before, before) : values[bin + 1];
    float right = after ? median_of_few(values + bin + 1, after) : values[bin - 1];
    return (struct sides){fminf(left, right), fmaxf(left, right)};
}

static bool is_broken(const struct removal *removal, size_t bin)
{
    size_t count = removal->sinogram.bin_count;
    float rounding = ROUNDING_SHARE * fabsf(removal->means[bin]);
    float offset_deviation = removal->offset_deviations[bin];
    bool is_stuck = removal->value_deviations[bin] + rounding <
                    STUCK_SHARE * sides_of(removal->value_deviations, count, bin).lower;
    bool is_erratic = !removal->stripes[bin].at_edge &&
                      removal->fluctuations[bin] >
                          ERRATIC_FACTOR * sides_of(removal->fluctuations, count, bin).higher;
    bool is_unsteady =
        offset_deviation > EDGE_FACTOR * removal->edge_deviations[bin] + rounding &&
        offset_deviation >
            UNSTEADY_FACTOR * sides_of(removal->offset_deviations, count, bin).higher;
    return is_stuck || is_erratic || is_unsteady;
}

static void choose_corrections(struct removal *removal)
{
    for (size_t bin = 0; bin < removal->sinogram.bin_count; bin++) {
        bool broken = is_broken(removal, bin);
        float offset = removal->stripes[bin].offset;
        offset = fabsf(offset) < LARGEST_OFFSET ? offset : 0;
        removal->corrections[bin] = broken ? NAN : offset;
        removal->replaces = removal->replaces || broken;
    }
}

static void correct_views(void *context, size_t task, int thread)
{
    (void)thread;
    const struct removal *removal = context;
    tomo_sinogram sinogram = removal->sinogram;
    size_t end = smaller_size((task + 1) * VIEWS_PER_TASK, sinogram.view_count);
    for (size_t view = task * VIEWS_PER_TASK; view < end; view++) {
        float *bins = sinogram.values + view * sinogram.bin_count;
        for (size_t bin = 0; bin < sinogram.bin_count; bin++) {
            bins[bin] -= removal->corrections[bin];
        }
        if (removal->replaces) {
            fill_gaps(bins, sinogram.bin_count, 1);
        }
    }
}

tomo_status tomo_remove_rings(tomo_sinogram sinogram, const double *angles, tomo_team *team)
{
    size_t count = sinogram.bin_count;
    if (count < STRIPE_WINDOW || sinogram.view_count < SECTOR_COUNT) {
        return TOMO_OK;
    }
    struct removal removal = {
        .sinogram = sinogram,
        .order = calloc(sinogram.view_count, sizeof *removal.order),
        .stripes = calloc(count, sizeof *removal.stripes),
        .means = calloc((7 + SECTOR_COUNT) * count, sizeof *removal.means),
    };
    tomo_status status = TOMO_NO_MEMORY;
    if (removal.order && removal.stripes && removal.means) {
        removal.profile = removal.means + count;
        removal.fluctuations = removal.profile + count;
        removal.corrections = removal.fluctuations + count;
        removal.offset_deviations = removal.corrections + count;
        removal.edge_deviations = removal.offset_deviations + count;
        removal.value_deviations = removal.edge_deviations + count;
        removal.sectors = removal.value_deviations + count;
        order_views(angles, sinogram.view_count, removal.order);
        tomo_team_run(team, parts_of(count, BINS_PER_TASK), measure_bins, &removal);
        tomo_team_run(team, parts_of(count, BINS_PER_TASK), compare_sectors, &removal);
        find_stripes(&removal, team);
        choose_corrections(&removal);
        tomo_team_run(team, parts_of(sinogram.view_count, VIEWS_PER_TASK), correct_views, &removal);
        status = team_status(team);
    }
    free(removal.means);
    free(removal.stripes);
    free(removal.order);
    return status;
}

/*
 * Fits center + a·cos θ + b·sin θ to the views' centres of mass. Whatever breaks that law also
 * shows elsewhere, and counts towards the error: in a mass that changes with the direction, in a
 * misfit, in air that differs between the detector's ends, or in stripes.
 */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/center/estimate.h"
#include "core/runtime/loops.h"

/* Three unknowns, and enough beside them to show a misfit. */
#define FEWEST_DIRECTIONS 6

/* At each end, one bin in this many is taken to see air. */
#define BINS_PER_AIR_BIN 50

/* The bias, in bins, that is allowed for even where nothing shows one. */
#define UNSEEN_BIAS 0.004

enum series {
    ONE,
    COSINE,
    SINE,
    CENTROID,
    MASS,
    SERIES_COUNT
};

struct weighing {
    size_t bin_count;
    double *row;
    double *offsets;              /* of each ray from the guessed axis, in bins at the axis */
    double *widths;               /* of the rays, likewise */
    double *profile;              /* the sum of the rows, less their air */
    size_t count;                 /* of the directions weighed so far */
    double *series[SERIES_COUNT]; /* a value for each of them */
};

static double dot(const double *left, const double *right, size_t count)
{
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        sum += left[index] * right[index];
    }
    return sum;
}

static double mean(const double *values, size_t count)
{
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        sum += values[index];
    }
    return sum / (double)count;
}

/* Takes from `values` their part along `along`, and returns its factor. */
static double remove_part(double *values, const double *along, size_t count)
{
    double factor = dot(values, along, count) / dot(along, along, count);
    for (size_t index = 0; index < count; index++) {
        values[index] -= factor * along[index];
    }
    return factor;
}

static void place_rays(const struct views *views, struct weighing *weighing)
{
    const tomo_geometry *geometry = views->geometry;
    double slope =
        geometry->beam == TOMO_BEAM_FAN ? geometry->bin_size / geometry->source_detector : 0;
    for (size_t bin = 0; bin < geometry->bin_count; bin++) {
        double offset = (double)bin - views->center;
        double cosine = 1 / sqrt(1 + offset * slope * offset * slope);
        weighing->offsets[bin] = offset * cosine;
        weighing->widths[bin] = cosine * cosine * cosine;
    }
}

/* The mean of the bins at one end. */
static double air_of(const double *row, size_t bin_count, bool at_last)
{
    size_t count = larger_size(1, bin_count / BINS_PER_AIR_BIN);
    return mean(at_last ? row + bin_count - count : row, count);
}

static void weigh_row(struct weighing *weighing, double direction)
{
    size_t count = weighing->bin_count;
    const double *row = weighing->row;
    double air = (air_of(row, count, false) + air_of(row, count, true)) / 2;
    double mass = 0;
    double moment = 0;
    for (size_t bin = 0; bin < count; bin++) {
        double part = (row[bin] - air) * weighing->widths[bin];
        weighing->profile[bin] += row[bin] - air;
        mass += part;
        moment += part * weighing->offsets[bin];
    }
    double values[SERIES_COUNT] = {1, cos(direction), sin(direction), moment / mass, mass};
    for (int series = 0; series < SERIES_COUNT; series++) {
        weighing->series[series][weighing->count] = values[series];
    }
    weighing->count++;
}

/* The deviation of white noise that would bend the values as much as they are bent. */
static double roughness(const double *values, size_t count)
{
    double sum = 0;
    for (size_t index = 2; index < count; index++) {
        double bend = values[index] - 2 * values[index - 1] + values[index - 2];
        sum += bend * bend;
    }
    return sqrt(sum / (double)(count - 2) / 6);
}

/* Of residuals in order of angle. Their noise averages out, and what is smooth does not. */
static double lasting_error(const double *residuals, size_t count)
{
    double variance = dot(residuals, residuals, count) / (double)(count - 3);
    double noise = roughness(residuals, count);
    return sqrt(fmax(0, variance - noise * noise) + variance / (double)count);
}

/* What the detector's own faults add to every view's moment alike, so that no misfit shows it. */
static double detector_moment(const struct weighing *weighing)
{
    size_t count = weighing->bin_count;
    double width = (double)count;
    double tilt = air_of(weighing->profile, count, true) - air_of(weighing->profile, count, false);
    double stripes = roughness(weighing->profile, count);
    return hypot(tilt * width * width / 12, stripes * sqrt(width * width * width / 12)) /
           (double)weighing->count;
}

static struct estimate fit(struct weighing *weighing, double guess)
{
    size_t count = weighing->count;
    double **series = weighing->series;
    double mass = remove_part(series[MASS], series[ONE], count);
    remove_part(series[SINE], series[COSINE], count);
    for (int wave = COSINE; wave <= SINE; wave++) {
        remove_part(series[ONE], series[wave], count);
        remove_part(series[CENTROID], series[wave], count);
    }
    double shift = remove_part(series[CENTROID], series[ONE], count);
    /* The shorter the arc, the more a sinusoid looks like a constant. */
    double leverage = sqrt((double)count / dot(series[ONE], series[ONE], count));
    double misplaced = lasting_error(series[MASS], count) / mass * (double)weighing->bin_count / 4;
    double bias = hypot(lasting_error(series[CENTROID], count), misplaced) + UNSEEN_BIAS;
    double error = hypot(leverage * bias, detector_moment(weighing) / mass);
    double center = guess + shift;
    bool is_on_detector = center >= 0 && center <= (double)weighing->bin_count - 1;
    return is_on_detector && isfinite(error) ? (struct estimate){center, error, false}
                                             : (struct estimate){guess, INFINITY, false};
}

tomo_status estimate_by_mass(const struct views *views, struct effort effort,
                             struct estimate *estimate)
{
    size_t bin_count = views->geometry->bin_count;
    size_t available = views->cluster_count - (views->arc >= 2 * M_PI);
    size_t count = smaller_size(available, effort.direction_count);
    double *memory = calloc(4 * bin_count + SERIES_COUNT * count, sizeof *memory);
    if (!memory) {
        return TOMO_NO_MEMORY;
    }
    struct weighing weighing = {.bin_count = bin_count,
                                .row = memory,
                                .offsets = memory + bin_count,
                                .widths = memory + 2 * bin_count,
                                .profile = memory + 3 * bin_count};
    for (size_t series = 0; series < SERIES_COUNT; series++) {
        weighing.series[series] = memory + 4 * bin_count + series * count;
    }
    place_rays(views, &weighing);
    for (size_t index = 0; index < count; index++) {
        double direction = views->clusters[(2 * index + 1) * available / (2 * count)].angle;
        struct span seen = views_read(views, direction, weighing.row);
        if (seen.end - seen.begin == bin_count) {
            weigh_row(&weighing, direction);
        }
    }
    *estimate = weighing.count >= FEWEST_DIRECTIONS && bin_count > 2
                    ? fit(&weighing, views->center)
                    : (struct estimate){views->center, INFINITY, false};
    free(memory);
    return TOMO_OK;
}

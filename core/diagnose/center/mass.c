/*
 * Fits center + a·cos θ + b·sin θ to the views' centres of mass (Azevedo, Schneberk, Fitch and
 * Martz, 1990). The error is our own estimate. Whatever breaks that law also shows elsewhere: in a
 * mass that changes with the direction, in a misfit, in air that differs between the ends, or in
 * stripes.
 */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/center/search.h"
#include "core/runtime/loops.h"
#include "core/runtime/vector.h"

/* Three unknowns, and enough beside them to show a misfit. */
#define FEWEST_DIRECTIONS 6

/* At each end, one bin in this many is taken to see air. */
#define BINS_PER_AIR_BIN 50

/* The bias, in bins, that is allowed for even where nothing shows one. */
#define UNSEEN_BIAS 0.004

/* In bins. A ray's width is the derivative of its offset, taken by a central difference. */
#define DERIVATIVE_STEP 0x1p-10

enum series {
    ONE,
    COSINE,
    SINE,
    CENTROID,
    MASS,
    SERIES_COUNT
};

struct moments {
    size_t bin_count;
    double *row;
    double *offsets;              /* of each ray from the guessed axis, in bins at the axis */
    double *widths;               /* of the rays, likewise */
    double *profile;              /* the sum of the rows, less their air */
    size_t count;                 /* of the directions read so far */
    double *series[SERIES_COUNT]; /* a value for each of them */
};

static double mean(const double *values, size_t count)
{
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        sum += values[index];
    }
    return sum / (double)count;
}

static void place_rays(const struct views *views, struct moments *moments)
{
    const struct tomo_scan *scan = &views->scan;
    double spacing = scan_ray_spacing(scan);
    for (size_t bin = 0; bin < scan->bin_count; bin++) {
        double lower = scan->methods->ray(scan, (double)bin - DERIVATIVE_STEP).offset / spacing;
        double upper = scan->methods->ray(scan, (double)bin + DERIVATIVE_STEP).offset / spacing;
        moments->offsets[bin] = (lower + upper) / 2;
        moments->widths[bin] = (upper - lower) / (2 * DERIVATIVE_STEP);
    }
}

/* The mean of the bins at one end. */
static double air_of(const double *row, size_t bin_count, bool at_last)
{
    size_t count = larger_size(1, bin_count / BINS_PER_AIR_BIN);
    return mean(at_last ? row + bin_count - count : row, count);
}

static void add_moments(struct moments *moments, double direction)
{
    size_t count = moments->bin_count;
    const double *row = moments->row;
    double air = (air_of(row, count, false) + air_of(row, count, true)) / 2;
    double mass = 0;
    double moment = 0;
    for (size_t bin = 0; bin < count; bin++) {
        double part = (row[bin] - air) * moments->widths[bin];
        moments->profile[bin] += row[bin] - air;
        mass += part;
        moment += part * moments->offsets[bin];
    }
    double values[SERIES_COUNT] = {1, cos(direction), sin(direction), moment / mass, mass};
    for (int series = 0; series < SERIES_COUNT; series++) {
        moments->series[series][moments->count] = values[series];
    }
    moments->count++;
}

/* The deviation of white noise whose second differences are as large as those of the values. */
static double roughness(const double *values, size_t count)
{
    double sum = 0;
    for (size_t index = 2; index < count; index++) {
        double difference = values[index] - 2 * values[index - 1] + values[index - 2];
        sum += difference * difference;
    }
    return sqrt(sum / (double)(count - 2) / 6);
}

/* Of residuals in order of angle. Their noise averages out, and what is smooth does not. */
static double systematic_error(const double *residuals, size_t count)
{
    double variance = dot_of_doubles(residuals, residuals, count) / (double)(count - 3);
    double noise = roughness(residuals, count);
    return sqrt(fmax(0, variance - noise * noise) + variance / (double)count);
}

/* What the detector's own faults add to every view's moment alike, so that no misfit shows it. */
static double detector_moment(const struct moments *moments)
{
    size_t count = moments->bin_count;
    double width = (double)count;
    double air_difference =
        air_of(moments->profile, count, true) - air_of(moments->profile, count, false);
    double stripes = roughness(moments->profile, count);
    return hypot(air_difference * width * width / 12, stripes * sqrt(width * width * width / 12)) /
           (double)moments->count;
}

static struct estimate fit(struct moments *moments, double guess)
{
    size_t count = moments->count;
    double **series = moments->series;
    double mass = orthogonalise(series[MASS], series[ONE], count);
    orthogonalise(series[SINE], series[COSINE], count);
    for (int sinusoid = COSINE; sinusoid <= SINE; sinusoid++) {
        orthogonalise(series[ONE], series[sinusoid], count);
        orthogonalise(series[CENTROID], series[sinusoid], count);
    }
    double shift = orthogonalise(series[CENTROID], series[ONE], count);
    /* The shorter the arc, the more a sinusoid looks like a constant. */
    double leverage = sqrt((double)count / dot_of_doubles(series[ONE], series[ONE], count));
    double misplaced =
        systematic_error(series[MASS], count) / mass * (double)moments->bin_count / 4;
    double bias = hypot(systematic_error(series[CENTROID], count), misplaced) + UNSEEN_BIAS;
    double error = hypot(leverage * bias, detector_moment(moments) / mass);
    double center = guess + shift;
    bool is_on_detector = center >= 0 && center <= (double)moments->bin_count - 1;
    return is_on_detector && isfinite(error) ? (struct estimate){center, error, false}
                                             : (struct estimate){guess, INFINITY, false};
}

tomo_status estimate_by_mass(const struct views *views, struct effort effort,
                             struct estimate *estimate)
{
    size_t bin_count = views->scan.bin_count;
    size_t available = views->cluster_count - (views->arc >= 2 * M_PI);
    size_t count = smaller_size(available, effort.direction_count);
    double *memory = calloc(4 * bin_count + SERIES_COUNT * count, sizeof *memory);
    if (!memory) {
        return TOMO_NO_MEMORY;
    }
    struct moments moments = {.bin_count = bin_count,
                              .row = memory,
                              .offsets = memory + bin_count,
                              .widths = memory + 2 * bin_count,
                              .profile = memory + 3 * bin_count};
    for (size_t series = 0; series < SERIES_COUNT; series++) {
        moments.series[series] = memory + 4 * bin_count + series * count;
    }
    place_rays(views, &moments);
    for (size_t index = 0; index < count; index++) {
        double direction = views->clusters[(2 * index + 1) * available / (2 * count)].angle;
        struct bin_range seen = views_read(views, direction, moments.row);
        if (seen.end - seen.begin == bin_count) {
            add_moments(&moments, direction);
        }
    }
    *estimate = moments.count >= FEWEST_DIRECTIONS && bin_count > 2
                    ? fit(&moments, views->scan.center)
                    : (struct estimate){views->scan.center, INFINITY, false};
    free(memory);
    return TOMO_OK;
}

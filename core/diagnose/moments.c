/*
 * The Helgason–Ludwig conditions, in Legendre polynomials. The moment of order n of a parallel
 * view, as a function of its direction, has no harmonics but n, n − 2, and so on. That needs the
 * whole object in every view. For any object, it has the parity of n between opposite directions.
 *
 * Low orders hold most of an object and little of the noise. The polynomials are orthonormal, so
 * what breaks the conditions is measured in the unit of the sinogram.
 */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/diagnose/views.h"
#include "core/prepare/prepare.h"
#include "core/runtime/loops.h"
#include "core/runtime/vector.h"

enum {
    ORDERS = 12,
    HALF_TURN = 36, /* directions */
    DIRECTIONS = 2 * HALF_TURN,
    FEWEST_PAIRS = 4,
    FEWEST_SPARE = 4, /* directions, beyond a fit's unknowns */
    BINS_FOR_ORDER = 6,
};

/* In radians of a harmonic between two views. Linear interpolation then errs by 2% of it. */
#define WIDEST_PHASE 0.4

/*
 * An end is this part of the window. It lies in the object if, beside its noise, it reads over a
 * share of the root mean square in one direction, or half of that on average.
 */
#define END_PARTS 48
#define HIGHEST_AIR 0.06
#define AIR_DEVIATIONS 3.5

/* Between views so far apart, a thin part may change in any way. */
#define COARSE_STEP (M_PI / 24)

static const struct residual unknown = {NAN, 0};

/* The bins that lie within the same distance on both sides of the axis. */
struct window {
    struct bin_range bins;
    size_t order_count;
    double (*weights)[ORDERS]; /* for each of the detector's bins; the first add up to 1 */
};

/* Of the directions from which the whole window was seen. */
struct moments {
    size_t count;
    size_t directions[DIRECTIONS];
    double values[ORDERS][DIRECTIONS];
    double power;    /* the views' mean squares, added up */
    double variance; /* likewise, of the noise that it leaves in one moment */
    double highest_end;
    double ends; /* added up */
    bool lacks_flat;
};

static void weigh_window(const struct views *views, struct window *window)
{
    const struct tomo_scan *scan = &views->scan;
    double low = scan->methods->ray(scan, -0.5).offset;
    double reach = fmin(-low, scan->methods->ray(scan, (double)scan->bin_count - 0.5).offset);
    double norms[ORDERS];
    for (size_t order = 0; order < ORDERS; order++) {
        norms[order] = sqrt(2 * (double)order + 1);
    }
    for (size_t bin = 0; reach > 0 && bin < scan->bin_count; bin++) {
        double high = scan->methods->ray(scan, (double)bin + 0.5).offset;
        double from = fmax(low / reach, -1);
        double to = fmin(high / reach, 1);
        low = high;
        if (to <= from) {
            continue;
        }
        window->bins = (struct bin_range){window->bins.end ? window->bins.begin : bin, bin + 1};
        double before = 0;
        double polynomial = 1;
        for (size_t order = 0; order < ORDERS; order++) {
            double n = (double)order;
            double next = ((2 * n + 1) * (from + to) / 2 * polynomial - n * before) / (n + 1);
            window->weights[bin][order] = norms[order] * polynomial * (to - from) / 2;
            before = polynomial;
            polynomial = next;
        }
    }
    size_t by_bins = (window->bins.end - window->bins.begin) / BINS_FOR_ORDER;
    window->order_count =
        smaller_size(by_bins, (size_t)fmin(1 + WIDEST_PHASE / views->step, ORDERS));
}

static size_t end_width(const struct window *window)
{
    return (window->bins.end - window->bins.begin) / END_PARTS + 1;
}

/* Second differences count the object's edges as noise too, which errs on the safe side. */
static void add_view(const struct window *window, const double *row, struct moments *moments)
{
    size_t first = window->bins.begin;
    size_t last = window->bins.end - 1;
    double sums[ORDERS] = {0};
    double roughness = 0;
    for (size_t bin = first; bin <= last; bin++) {
        for (size_t order = 0; order < ORDERS; order++) {
            sums[order] += window->weights[bin][order] * row[bin];
        }
        double bend = bin > first && bin < last ? row[bin - 1] - 2 * row[bin] + row[bin + 1] : 0;
        roughness += bend * bend;
        moments->power += window->weights[bin][0] * row[bin] * row[bin];
    }
    moments->variance += roughness / 6 / pow((double)(last - first), 2);
    double ends[2] = {0};
    for (size_t depth = 0; depth < end_width(window); depth++) {
        ends[0] += row[first + depth] / (double)end_width(window);
        ends[1] += row[last - depth] / (double)end_width(window);
    }
    moments->highest_end = fmax(moments->highest_end, fmax(fabs(ends[0]), fabs(ends[1])));
    moments->ends += ends[0] + ends[1];
    for (size_t order = 0; order < ORDERS; order++) {
        moments->values[order][moments->count] = sums[order];
    }
}

static double angle_of(size_t direction)
{
    return ((double)direction + 0.5) * M_PI / HALF_TURN;
}

static void take_moments(const struct views *views, const struct window *window, double hardening,
                         double *row, struct moments *moments)
{
    for (size_t direction = 0; window->order_count > 0 && direction < DIRECTIONS; direction++) {
        struct bin_range seen = views_read(views, angle_of(direction), row);
        if (seen.begin <= window->bins.begin && seen.end >= window->bins.end) {
            for (size_t bin = seen.begin; hardening > 0 && bin < seen.end; bin++) {
                row[bin] = linearised(hardening, row[bin]);
            }
            add_view(window, row, moments);
            moments->directions[moments->count++] = direction;
        }
    }
}

static struct residual residual_of(const struct moments *moments, double squares, size_t count,
                                   size_t freedom)
{
    double power = moments->power / (double)moments->count;
    return (struct residual){sqrt(squares / (double)count / power), (double)freedom};
}

/*
 * Without a flat, the uneven beam adds a constant to each order, which only the odd ones forbid.
 * And the sum of a view whose ends are covered rests on a guess at its beam.
 */
static struct residual parity_misfit(const struct moments *moments, size_t order_count)
{
    double squares = 0;
    double sums[ORDERS] = {0};
    size_t first_order = moments->lacks_flat ? 1 : 0;
    size_t pair_count = 0;
    for (size_t one = 0, other = 0; one < moments->count; one++) {
        size_t opposite = moments->directions[one] + HALF_TURN;
        while (other + 1 < moments->count && moments->directions[other] < opposite) {
            other++;
        }
        for (size_t order = first_order;
             moments->directions[other] == opposite && order < order_count; order++) {
            const double *values = moments->values[order];
            double part = (values[one] - (order % 2 ? -values[other] : values[other])) / 2;
            squares += part * part;
            sums[order] += order % 2 && moments->lacks_flat ? part : 0;
        }
        pair_count += moments->directions[other] == opposite;
    }
    if (pair_count < FEWEST_PAIRS) {
        return unknown;
    }
    squares = fmax(squares - dot_of_doubles(sums, sums, ORDERS) / (double)pair_count, 0);
    return residual_of(moments, squares, pair_count, pair_count * order_count);
}

struct basis {
    size_t count;
    double vectors[ORDERS + 1][DIRECTIONS];
};

/* Returns the square of what is left. */
static double remove_span(const struct basis *basis, double *vector, size_t length)
{
    for (size_t member = 0; member < basis->count; member++) {
        double along = dot_of_doubles(basis->vectors[member], vector, length);
        for (size_t index = 0; index < length; index++) {
            vector[index] -= along * basis->vectors[member][index];
        }
    }
    return dot_of_doubles(vector, vector, length);
}

/* Over a short arc the harmonics are nearly dependent, so Gram–Schmidt runs twice. */
static void add_harmonic(struct basis *basis, const struct moments *moments, size_t harmonic,
                         double phase)
{
    double *vector = basis->vectors[basis->count];
    for (size_t index = 0; index < moments->count; index++) {
        vector[index] = cos((double)harmonic * angle_of(moments->directions[index]) - phase);
    }
    remove_span(basis, vector, moments->count);
    double length = sqrt(remove_span(basis, vector, moments->count));
    for (size_t index = 0; length > 0 && index < moments->count; index++) {
        vector[index] /= length;
    }
    basis->count++;
}

/* It overwrites the moments. */
static struct residual harmonic_misfit(struct moments *moments, size_t order_count)
{
    struct basis bases[2] = {0};
    double squares = 0;
    size_t freedom = 0;
    if (moments->lacks_flat) {
        add_harmonic(&bases[1], moments, 0, 0);
    }
    for (size_t order = 0; order < order_count && order + FEWEST_SPARE < moments->count; order++) {
        struct basis *basis = &bases[order % 2];
        add_harmonic(basis, moments, order, 0);
        if (order > 0) {
            add_harmonic(basis, moments, order, M_PI / 2);
        }
        squares += remove_span(basis, moments->values[order], moments->count);
        freedom += moments->count - basis->count;
    }
    return freedom > 0 ? residual_of(moments, squares, moments->count, freedom) : unknown;
}

/* Half of the moments' change across the widest bridged gap, and far less for a narrow one. */
static double interpolation_error(const struct views *views, const struct moments *moments,
                                  size_t order_count)
{
    double step = 0;
    for (size_t index = 1; index < views->cluster_count; index++) {
        double gap = views->clusters[index].angle - views->clusters[index - 1].angle;
        step = gap <= views->widest_step ? fmax(step, gap) : step;
    }
    size_t lag = (size_t)fmax(1, round(step * HALF_TURN / M_PI));
    double squares = 0;
    for (size_t order = 0; order < order_count; order++) {
        for (size_t index = lag; index < moments->count; index++) {
            squares += pow(moments->values[order][index] - moments->values[order][index - lag], 2);
        }
    }
    return fmin(1, pow(step / COARSE_STEP, 2)) * sqrt(squares / moments->power) / 2;
}

static struct misfit misfit_of(const struct views *views, struct moments *moments,
                               const struct window *window)
{
    double count = (double)moments->count;
    double power = moments->power / count;
    double variance = moments->variance / count;
    double deviation = sqrt(variance * (double)(window->bins.end - window->bins.begin));
    struct misfit misfit = {
        .opposite = parity_misfit(moments, window->order_count),
        .harmonic = unknown,
        .noise = sqrt(variance * (double)window->order_count / power),
        .sample_noise = deviation / sqrt(power),
        .interpolation = interpolation_error(views, moments, window->order_count),
    };
    double air = HIGHEST_AIR * sqrt(power);
    double margin = AIR_DEVIATIONS * deviation / sqrt((double)end_width(window));
    if (moments->highest_end < air + margin &&
        fabs(moments->ends) / (2 * count) < air / 2 + margin / sqrt(2 * count)) {
        misfit.harmonic = harmonic_misfit(moments, window->order_count);
    }
    return misfit;
}

tomo_status measure_misfit(const struct tomo_scan *scan, const float *sinogram,
                           struct excuses excuses, struct misfit *misfit)
{
    struct views views;
    tomo_status status = views_init(&views, scan, sinogram);
    struct window window = {.weights = calloc(scan->bin_count, sizeof *window.weights)};
    double *row = calloc(scan->bin_count, sizeof *row);
    struct moments moments = {.lacks_flat = excuses.lacks_flat};
    status = status == TOMO_OK && !(window.weights && row) ? TOMO_NO_MEMORY : status;
    if (status == TOMO_OK) {
        views_guess_center(&views, scan->center);
        weigh_window(&views, &window);
        take_moments(&views, &window, excuses.hardening, row, &moments);
    }
    *misfit = moments.power > 0 ? misfit_of(&views, &moments, &window)
                                : (struct misfit){unknown, unknown, NAN, NAN, NAN};
    free(row);
    free(window.weights);
    views_free(&views);
    return status;
}

/*
 * Views that are shifted sideways against one another. An object moves smoothly from view to view,
 * and its centre of mass follows a sinusoid (Azevedo, Schneberk, Fitch and Martz, 1990). What is
 * left of its track is the shifts. The test for them, and the correction for a fan, are our own.
 */
#include <complex.h>
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/geometry/angles.h"
#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"
#include "core/runtime/vector.h"

#define RUNS_READ 31
#define RUN_LENGTH 4
#define SAME_ANGLE 1e-6

/* The two halves of a view must differ in their moves by less than this share of their sum. */
#define AGREEMENT 0.4

/* An end of the detector shows air below this share of the peak. */
#define HIGHEST_AIR 0.05

/* In bins. A noisier centre of mass gives only the slow part of the track. */
#define TOLERABLE_NOISE 0.1

#define HIGHEST_DEGREE 16
#define FAN_HARMONICS 5
#define FAN_TURNS 4

struct track {
    const struct tomo_scan *scan;
    const float *sinogram;
    struct ordered_view *order; /* from the end of the widest gap, and with rising angles */
    double arc;
};

/* `order` is for free(), after a failure too. */
static tomo_status track_init(struct track *track, const struct tomo_scan *scan,
                              const float *sinogram)
{
    size_t count = scan->view_count;
    struct ordered_view *order = calloc(2 * count, sizeof *order);
    *track = (struct track){scan, sinogram, order, 0};
    if (!order) {
        return TOMO_NO_MEMORY;
    }
    double gap = 0;
    order_views(scan->angles, count, order + count);
    size_t first = find_widest_gap(order + count, count, 2 * M_PI, &gap);
    for (size_t index = 0; index < count; index++) {
        order[index] = order[count + (first + index) % count];
        order[index].angle += first + index < count ? 0 : 2 * M_PI;
    }
    track->arc = 2 * M_PI - gap;
    return TOMO_OK;
}

static const float *view_at(const struct track *track, size_t index)
{
    return track->sinogram + track->order[index].view * track->scan->bin_count;
}

/* Of some bins of a view from those of the next, `move` bins further on. */
static double distance(const struct track *track, size_t index, struct row_range bins,
                       ptrdiff_t move)
{
    const float *view = view_at(track, index);
    const float *next = view_at(track, index + 1);
    ptrdiff_t first = (ptrdiff_t)larger_size(bins.first, move < 0 ? (size_t)-move : 0);
    ptrdiff_t end = (ptrdiff_t)(bins.first + bins.count);
    ptrdiff_t room = (ptrdiff_t)track->scan->bin_count - move;
    end = end < room ? end : room;
    double sum = 0;
    for (ptrdiff_t bin = first; bin < end; bin++) {
        double difference = view[bin] - next[bin + move];
        sum += difference * difference;
    }
    return end > first ? sum / (double)(end - first) : INFINITY;
}

/* How far those bins move from a view to the next. */
static double find_move(const struct track *track, size_t index, struct row_range bins)
{
    ptrdiff_t move = 0;
    double least = distance(track, index, bins, 0);
    ptrdiff_t reach = (ptrdiff_t)track->scan->bin_count / 4;
    for (ptrdiff_t step = reach / 8 + 1;;) {
        double below = distance(track, index, bins, move - step);
        double above = distance(track, index, bins, move + step);
        if (fmin(below, above) < least && labs(move) < reach) {
            move += below < above ? -step : step;
            least = fmin(below, above);
        } else if (step > 1) {
            step = (step + 2) / 3;
        } else {
            double fraction = (below - above) / (2 * (below + above - 2 * least));
            return (double)move + (fabs(fraction) <= 0.5 ? fraction : 0);
        }
    }
}

/* The bin that has half of the view's variation on each side. */
static size_t middle_of_detail(const struct track *track, size_t index)
{
    const float *view = view_at(track, index);
    size_t lag = parts_of(track->scan->bin_count, 32);
    size_t low = 0;
    size_t high = track->scan->bin_count - lag;
    for (double balance = 0; low < high;) {
        size_t bin = balance > 0 ? --high : low++;
        double change = view[bin + lag] - view[bin];
        balance += balance > 0 ? -change * change : change * change;
    }
    return low + lag / 2;
}

/* The third divided difference of some bins' track over a run, scaled to keep a shift's size. */
static double jerk(const struct track *track, size_t start, struct row_range bins)
{
    const struct ordered_view *run = track->order + start;
    double position = 0;
    double sum = 0;
    double norm = 0;
    for (size_t one = 0; one < RUN_LENGTH; one++) {
        double weight = 1;
        for (size_t other = 0; other < RUN_LENGTH; other++) {
            double apart =
                run[one].angle - run[other].angle + SAME_ANGLE * ((double)one - (double)other);
            weight /= one == other ? 1 : apart;
        }
        position += one > 0 ? find_move(track, start + one - 1, bins) : 0;
        sum += weight * position;
        norm = hypot(norm, weight);
    }
    return sum / norm;
}

/* A shift moves both halves of a view alike, which noise and a flickering beam do not. */
tomo_status measure_jitter(const struct tomo_scan *scan, const float *sinogram, double *deviation)
{
    struct track track;
    tomo_status status = track_init(&track, scan, sinogram);
    size_t direction_count = 1;
    for (size_t index = 1; status == TOMO_OK && index < scan->view_count; index++) {
        direction_count += track.order[index].angle - track.order[index - 1].angle > SAME_ANGLE;
    }
    *deviation = 0;
    if (direction_count < FEWEST_VIEWS_ALIGNED) {
        free(track.order);
        return status;
    }
    size_t count = smaller_size(RUNS_READ, scan->view_count - RUN_LENGTH + 1);
    float sums[RUNS_READ];
    float differences[RUNS_READ];
    float steps[RUNS_READ];
    for (size_t run = 0; run < count; run++) {
        size_t start = run * (scan->view_count - RUN_LENGTH + 1) / count;
        size_t middle = middle_of_detail(&track, start + 1);
        double left = jerk(&track, start, (struct row_range){0, middle});
        double right = jerk(&track, start, (struct row_range){middle, scan->bin_count - middle});
        sums[run] = (float)fabs(left + right);
        differences[run] = (float)fabs(left - right);
        steps[run] = (float)(track.order[start + 3].angle - track.order[start].angle) / 3;
    }
    /* Runs that overlap agree by chance more often. */
    double agreement = AGREEMENT * fmin(1, (double)scan->view_count / (2 * RUNS_READ));
    if (median_of_few(differences, count) < agreement * median_of_few(sums, count)) {
        /* Between distant views, a part at the rim has a jerk of its own. */
        double own = (double)scan->bin_count * pow(median_of_few(steps, count), 3);
        *deviation = fmax(0, median_of_few(sums, count) / 2 / MEDIAN_SIZE - own);
    }
    free(track.order);
    return status;
}

/* The level of the air, or NaN if the object runs off the detector. */
static double surrounding_air(const struct track *track, double noise)
{
    const struct tomo_scan *scan = track->scan;
    double highest = HIGHEST_AIR * largest_value(scan, track->sinogram) + 4 * noise;
    double sum = 0;
    size_t count = 0;
    for (size_t index = 0; index < 2 * scan->view_count; index++) {
        double value = view_at(track, index / 2)[index % 2 * (scan->bin_count - 1)];
        sum += value < highest ? value : 0;
        count += value < highest;
    }
    return (double)count > 0.97 * 2 * (double)scan->view_count ? sum / (double)count : NAN;
}

/* Returns their likely error for each unit of noise, which is infinite if a view has no mass. */
static double find_centroids(const struct track *track, double air, double *positions)
{
    const struct tomo_scan *scan = track->scan;
    double lightest = INFINITY;
    for (size_t index = 0; index < scan->view_count; index++) {
        const float *view = view_at(track, index);
        double mass = 0;
        double moment = 0;
        for (size_t bin = 0; bin < scan->bin_count; bin++) {
            mass += view[bin] - air;
            moment += (view[bin] - air) * ((double)bin - scan->center);
        }
        positions[index] = moment / mass;
        lightest = mass > 0 ? fmin(lightest, mass) : 0;
    }
    return sqrt(pow((double)scan->bin_count, 3) / 12) / lightest;
}

static void chain_moves(const struct track *track, double *positions)
{
    positions[0] = 0;
    for (size_t index = 1; index < track->scan->view_count; index++) {
        positions[index] =
            positions[index - 1] +
            find_move(track, index - 1, (struct row_range){0, track->scan->bin_count});
    }
}

/* Leaves what no sum of the curves explains, by Gram and Schmidt. The curves become orthogonal. */
static void remove_curves(double *curves, size_t curve_count, size_t count, double *values)
{
    for (size_t one = 0; one < curve_count; one++) {
        const double *curve = curves + one * count;
        bool has_length = dot_of_doubles(curve, curve, count) > 1e-12;
        for (size_t other = one + 1; has_length && other <= curve_count; other++) {
            orthogonalise(other < curve_count ? curves + other * count : values, curve, count);
        }
    }
}

static void remove_polynomial(const struct track *track, size_t degree, double *curves,
                              double *values)
{
    size_t count = track->scan->view_count;
    for (size_t index = 0; index < count; index++) {
        double along = (track->order[index].angle - track->order[0].angle) / fmax(track->arc, 1e-9);
        for (size_t term = 0; term <= degree; term++) {
            curves[term * count + index] = cos((double)term * acos(fmin(1, 2 * along - 1)));
        }
    }
    remove_curves(curves, degree + 1, count, values);
}

/* A constant is the axis's own offset, unless it is so small that the shifts explain it. */
static void remove_sinusoid(const struct track *track, double *curves, double *values)
{
    size_t count = track->scan->view_count;
    double *constant = curves + 2 * count;
    for (size_t index = 0; index < count; index++) {
        curves[index] = cos(track->order[index].angle);
        curves[count + index] = sin(track->order[index].angle);
        constant[index] = 1;
    }
    remove_curves(curves, 2, count, values);
    remove_curves(curves, 2, count, constant);
    double explained =
        pow(dot_of_doubles(values, constant, count), 2) / dot_of_doubles(constant, constant, count);
    if (explained > 7 * (dot_of_doubles(values, values, count) - explained) / (double)count) {
        remove_curves(constant, 1, count, values);
    }
}

/* A fan's centroids have higher harmonics of their own, which vanish once the rays are parallel. */
static void remove_harmonics(const struct track *track, double air, double *shifts)
{
    const struct tomo_scan *scan = track->scan;
    const struct ordered_view *order = track->order;
    size_t count = scan->view_count;
    double complex moments[FAN_HARMONICS + 1] = {0};
    double mass = 0;
    for (size_t index = 0; index < count; index++) {
        double interval = angle_wrap(
            order[(index + 1) % count].angle - order[(index + count - 1) % count].angle, 2 * M_PI);
        double lower = scan->methods->ray(scan, -0.5 - shifts[index]).offset;
        for (size_t bin = 0; bin < scan->bin_count; bin++) {
            double upper = scan->methods->ray(scan, (double)bin + 0.5 - shifts[index]).offset;
            double part = (view_at(track, index)[bin] - air) * (upper - lower) * interval;
            struct ray ray = scan_ray(scan, order[index].view, (double)bin - shifts[index]);
            double complex turn = cexp(I * ray.angle);
            double complex term = part * ray.offset * turn;
            for (int harmonic = 2; harmonic <= FAN_HARMONICS; harmonic++) {
                term *= turn;
                moments[harmonic] += term;
            }
            mass += part * scan_ray_spacing(scan);
            lower = upper;
        }
    }
    for (size_t index = 0; mass > 0 && index < count; index++) {
        for (int harmonic = 2; harmonic <= FAN_HARMONICS; harmonic++) {
            shifts[index] +=
                2 * creal(moments[harmonic] * cexp(-I * (harmonic * order[index].angle))) / mass;
        }
    }
}

/* `work` has room for the curves, and for one more. */
static void separate_shifts(const struct track *track, double *work, double *positions)
{
    const struct tomo_scan *scan = track->scan;
    size_t count = scan->view_count;
    double *curves = work + count;
    double noise = noise_above(scan, track->sinogram, -INFINITY);
    double air = surrounding_air(track, noise);
    double leverage = find_centroids(track, air, positions);
    double half_turns = track->arc / M_PI;
    if (!isfinite(leverage)) {
        chain_moves(track, positions);
        remove_polynomial(track, 2 + (size_t)lround(5 * half_turns), curves, positions);
        return;
    }
    if (leverage * noise > TOLERABLE_NOISE) {
        chain_moves(track, work);
        for (size_t index = 0; index < count; index++) {
            work[index] = positions[index] - work[index];
        }
        remove_polynomial(track, HIGHEST_DEGREE, curves, work);
        for (size_t index = 0; index < count; index++) {
            positions[index] -= work[index];
        }
    }
    bool is_full_turn = 2 * M_PI - track->arc < 3 * track->arc / (double)count;
    if (scan_diverges(scan) && !is_full_turn) {
        remove_polynomial(track, 2 + (size_t)lround(3 * half_turns), curves, positions);
        return;
    }
    remove_sinusoid(track, curves, positions);
    for (int turn = 0; scan_diverges(scan) && turn < FAN_TURNS; turn++) {
        remove_harmonics(track, air, positions);
    }
}

tomo_status find_shifts(const struct tomo_scan *scan, const float *sinogram, double *shifts)
{
    size_t count = scan->view_count;
    struct track track;
    tomo_status status = track_init(&track, scan, sinogram);
    double *positions = calloc(count, (HIGHEST_DEGREE + 3) * sizeof *positions);
    status = positions ? status : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        separate_shifts(&track, positions + count, positions);
        for (size_t index = 0; index < count; index++) {
            shifts[track.order[index].view] = isfinite(positions[index]) ? positions[index] : 0;
        }
    }
    free(positions);
    free(track.order);
    return status;
}

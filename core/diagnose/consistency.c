/*
 * Tests of a sinogram against what any true one must satisfy: a line that is measured from both
 * ends reads the same, a view leads to the next, and no bin stands apart in every view. The
 * statistics are our own.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/diagnose/diagnose.h"
#include "core/geometry/angles.h"
#include "core/prepare/padding.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

#define VIEWS_READ 32
#define BINS_READ 96
#define STRIPE_REACH 3

/* On a narrower detector, the object's own curvature makes the mean view rough. */
#define FEWEST_STRIPED_BINS 64
#define STRIPES_OVER_NOISE 2.5

/* Views are interpolated across gaps of up to this many mean steps, and reach one step further. */
#define STEPS_BRIDGED 3.5
#define STEPS_REACHED 1.05

/* The most that mass moves as it turns by a radian, in widths of the detector, with a margin. */
#define FASTEST_MOVE 2.0
#define JUMP_DEVIATIONS 4

double views_differ(const struct tomo_scan *scan, const float *sinogram, size_t one, size_t other)
{
    double sum = 0;
    for (size_t bin = 0; bin < scan->bin_count; bin++) {
        sum +=
            fabsf(sinogram[one * scan->bin_count + bin] - sinogram[other * scan->bin_count + bin]);
    }
    return sum / (double)scan->bin_count;
}

struct ordered_sinogram {
    const struct tomo_scan *scan;
    const float *values;
    const struct ordered_view *order;
    double step;
};

static double value_in_view(const struct ordered_sinogram *sinogram, size_t view, double bin)
{
    size_t left = smaller_size((size_t)bin, sinogram->scan->bin_count - 2);
    const float *pair = sinogram->values + view * sinogram->scan->bin_count + left;
    return pair[0] + (bin - (double)left) * (pair[1] - pair[0]);
}

/* NaN where the scan has not measured. */
static double value_at(const struct ordered_sinogram *sinogram, double angle, double bin)
{
    size_t count = sinogram->scan->view_count;
    size_t later = 0;
    angle = angle_wrap(angle, 2 * M_PI);
    for (size_t end = count; later < end;) {
        size_t middle = (later + end) / 2;
        later = sinogram->order[middle].angle <= angle ? middle + 1 : later;
        end = sinogram->order[middle].angle <= angle ? end : middle;
    }
    struct ordered_view before = sinogram->order[(later > 0 ? later : count) - 1];
    struct ordered_view after = sinogram->order[later < count ? later : 0];
    double behind = angle_wrap(angle - before.angle, 2 * M_PI);
    double ahead = angle_wrap(after.angle - angle, 2 * M_PI);
    if (behind + ahead > STEPS_BRIDGED * sinogram->step || behind + ahead == 0) {
        return fmin(behind, ahead) <= STEPS_REACHED * sinogram->step
                   ? value_in_view(sinogram, behind < ahead ? before.view : after.view, bin)
                   : NAN;
    }
    return (ahead * value_in_view(sinogram, before.view, bin) +
            behind * value_in_view(sinogram, after.view, bin)) /
           (behind + ahead);
}

/* Of sizes, from their own mean if asked and if there are enough. */
static double sum_of_sizes(const double *differences, size_t count, bool ignores_mean)
{
    double mean = 0;
    for (size_t index = 0; ignores_mean && 2 * count > VIEWS_READ && index < count; index++) {
        mean += differences[index] / (double)count;
    }
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        sum += fabs(differences[index] - mean);
    }
    return sum;
}

tomo_status opposite_rays_differ(const struct tomo_scan *scan, const float *sinogram,
                                 bool ignores_steady, double *misfit)
{
    struct ordered_view *order = calloc(scan->view_count, sizeof *order);
    double arc = 0;
    tomo_status status = order ? scan_arc(scan, &arc) : TOMO_NO_MEMORY;
    struct ordered_sinogram ordered = {scan, sinogram, order, arc / (double)scan->view_count};
    if (status == TOMO_OK) {
        order_views(scan->angles, scan->view_count, order);
    }
    double sum = 0;
    size_t count = 0;
    size_t stride = parts_of(scan->bin_count, BINS_READ);
    for (size_t bin = stride / 2; status == TOMO_OK && bin < scan->bin_count; bin += stride) {
        struct ray ray = scan->methods->ray(scan, (double)bin);
        double opposite = scan->methods->bin_at(scan, -ray.offset);
        bool is_measured = opposite >= 0 && opposite <= (double)scan->bin_count - 1;
        double turn = ray.angle + M_PI - scan->methods->ray(scan, opposite).angle;
        double differences[VIEWS_READ];
        size_t found = 0;
        for (size_t index = 0; is_measured && index < VIEWS_READ; index++) {
            size_t view = index * (scan->view_count - 1) / (VIEWS_READ - 1);
            double value = value_at(&ordered, scan->angles[view] + turn, opposite);
            differences[found] = value - sinogram[view * scan->bin_count + bin];
            found += !isnan(value);
        }
        sum += sum_of_sizes(differences, found, ignores_steady);
        count += found;
    }
    *misfit = count >= FEWEST_LINES_COMPARED ? sum / (double)count : NAN;
    free(order);
    return status;
}

/*
 * The earth mover's distance, in bins times mass. The ends count less, so that a part that enters
 * the field comes in gradually. `mass` gets the sum of the second view's sizes.
 */
static double distance_moved(const float *one, const float *other, size_t count, double *mass)
{
    float carried = 0;
    float work = 0;
    float sizes = 0;
    float step = 1 / (float)count;
    float place = step / 2;
    for (size_t bin = 0; bin < count; bin++) {
        carried += 4 * place * (1 - place) * (other[bin] - one[bin]);
        work += fabsf(carried);
        sizes += fabsf(other[bin]);
        place += step;
    }
    *mass = sizes;
    return work;
}

tomo_status measure_jumps(const struct tomo_scan *scan, const float *sinogram, double *excess)
{
    struct ordered_view *order = calloc(scan->view_count, sizeof *order);
    if (!order) {
        return TOMO_NO_MEMORY;
    }
    order_views(scan->angles, scan->view_count, order);
    double bins = (double)scan->bin_count;
    double noise = JUMP_DEVIATIONS * noise_above(scan, sinogram, -INFINITY) * sqrt(bins);
    double heaviest = 0;
    double most = 0;
    for (size_t index = 1; index < scan->view_count; index++) {
        double mass = 0;
        double moved =
            distance_moved(sinogram + order[index - 1].view * scan->bin_count,
                           sinogram + order[index].view * scan->bin_count, scan->bin_count, &mass);
        heaviest = fmax(heaviest, mass);
        double allowed = FASTEST_MOVE * (order[index].angle - order[index - 1].angle) * heaviest;
        most = fmax(most, moved / bins - allowed - noise);
    }
    *excess = heaviest > 0 ? most / heaviest : 0;
    free(order);
    return TOMO_OK;
}

/* Ring removal knows a stripe from a tube about the axis, so it is tried on a few of the views. */
tomo_status measure_stripes(const struct tomo_scan *scan, const float *sinogram, tomo_team *team,
                            double *strength)
{
    size_t bins = scan->bin_count;
    size_t count = smaller_size(scan->view_count, VIEWS_READ);
    double angles[VIEWS_READ];
    float *views = calloc(2 * count, bins * sizeof *views);
    if (!views) {
        return TOMO_NO_MEMORY;
    }
    float *mended = views + count * bins;
    for (size_t index = 0; index < count; index++) {
        size_t view = index * scan->view_count / count;
        angles[index] = scan->angles[view];
        memcpy(views + index * bins, sinogram + view * bins, bins * sizeof *views);
    }
    memcpy(mended, views, count * bins * sizeof *views);
    tomo_status status = tomo_remove_rings((tomo_sinogram){mended, count, bins}, angles, team);

    struct tomo_scan few = {.view_count = count, .bin_count = bins};
    double noise = noise_above(&few, views, -INFINITY);
    double peak = largest_value(&few, mended);
    *strength = 0;
    for (size_t bin = STRIPE_REACH; peak > 0 && bin + STRIPE_REACH < bins; bin++) {
        /* In most views, the bin must both be changed and stand out from those beside it. */
        float changes[VIEWS_READ];
        size_t changed_count = 0;
        for (size_t index = 0; index < count; index++) {
            const float *value = views + index * bins + bin;
            float change = fabsf(*value - mended[index * bins + bin]);
            float usual = change > 2 * noise
                              ? median_of_few(value - STRIPE_REACH, 2 * STRIPE_REACH + 1)
                              : *value;
            changes[index] = usual == *value ? 0 : fminf(change, fabsf(*value - usual));
            changed_count += changes[index] > 0;
        }
        double change = 2 * changed_count >= count ? median_of_few(changes, count) : 0;
        *strength = fmax(*strength, (change - 2 * noise) / peak);
    }
    free(views);
    return status;
}

/* The mean view has little noise left, so what makes it rough in most places is stripes. */
tomo_status measure_faint_stripes(const struct tomo_scan *scan, const float *sinogram,
                                  double *deviation)
{
    size_t bins = scan->bin_count;
    float *mean = calloc(bins, sizeof *mean);
    if (!mean) {
        return TOMO_NO_MEMORY;
    }
    for (size_t view = 0; view < scan->view_count; view++) {
        for (size_t bin = 0; bin < bins; bin++) {
            mean[bin] += sinogram[view * bins + bin];
        }
    }
    double count = (double)scan->view_count;
    struct tomo_scan one = {.view_count = 1, .bin_count = bins};
    double roughness = noise_above(&one, mean, -INFINITY) / count;
    double noise = noise_above(scan, sinogram, -INFINITY) / sqrt(count);
    *deviation =
        bins >= FEWEST_STRIPED_BINS && roughness > STRIPES_OVER_NOISE * noise ? roughness : 0;
    free(mean);
    return TOMO_OK;
}

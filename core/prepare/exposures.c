/* The faults that show in raw counts: in flats and darks, in whole views, and in whole bins. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/prepare/faults.h"
#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* A zinger exceeds its bin's other samples by this many times what a bin's greatest usually does,
 * plus a share of the open beam. */
#define ZINGER_MULTIPLE 8
#define ZINGER_SHARE 0.02
#define MOST_ZINGERS_IN_BIN 3

/* The step between two groups of flats is over this share of the beam, and twice any other step. */
#define LEAST_GROUP_STEP 0.01

/* A blank view has under this share of a usual view's counts, and of the lit views' next to it. */
#define BLANK_SHARE 0.1

/* An unlit bin gets under this share of a well lit one's beam. Fewer are repaired as dead bins. */
#define UNLIT_SHARE 0.05
#define FEWEST_UNLIT_BINS 5

/* Separate sums, which the compiler can vectorise. */
#define SUM_LANES 16

static float *exposure_at(struct exposures exposures, size_t index)
{
    return exposures.values + index * exposures.bin_count;
}

void average_frames(tomo_frames frames, size_t bin_count, float *means)
{
    for (size_t bin = 0; bin < bin_count; bin++) {
        double sum = 0;
        size_t count = 0;
        for (size_t index = 0; index < frames.count; index++) {
            float value = frames.values[index * bin_count + bin];
            sum += isfinite(value) ? value : 0;
            count += isfinite(value) ? 1 : 0;
        }
        means[bin] = count > 0 ? (float)(sum / (double)count) : NAN;
    }
}

static void average_exposures(struct exposures exposures, float *means)
{
    average_frames((tomo_frames){exposures.values, exposures.count}, exposures.bin_count, means);
}

/* Of the finite values, or 0 without any. Most often all are, and a quick sum shows that. */
static double mean_of(const float *values, size_t count)
{
    float lanes[SUM_LANES] = {0};
    size_t done = 0;
    for (; done + SUM_LANES <= count; done += SUM_LANES) {
        for (size_t lane = 0; lane < SUM_LANES; lane++) {
            lanes[lane] += values[done + lane];
        }
    }
    double sum = 0;
    for (size_t lane = 0; lane < SUM_LANES; lane++) {
        sum += lanes[lane];
    }
    done = isfinite(sum) ? done : 0;
    sum = done > 0 ? sum : 0;
    size_t finite_count = done;
    for (size_t index = done; index < count; index++) {
        sum += isfinite(values[index]) ? values[index] : 0;
        finite_count += isfinite(values[index]) ? 1 : 0;
    }
    return finite_count > 0 ? sum / (double)finite_count : 0;
}

/* Sorts the values, of which none may be NaN. */
static double quantile_of(float *values, size_t count, double share)
{
    sort_floats(values, count);
    return values[(size_t)(share * (double)(count - 1))];
}

struct brightest {
    size_t index;
    double others; /* their mean */
    double excess; /* over that; 0 if it cannot be told */
};

static struct brightest find_brightest(struct exposures exposures, const double *scales, size_t bin)
{
    struct brightest found = {0};
    double most = -INFINITY;
    double sum = 0;
    for (size_t index = 0; index < exposures.count; index++) {
        double value = exposure_at(exposures, index)[bin] / scales[index];
        found.index = value > most ? index : found.index;
        most = value > most ? value : most;
        sum += value;
    }
    found.others = (sum - most) / (double)(exposures.count - 1);
    found.excess = isfinite(sum) ? most - found.others : 0;
    return found;
}

/* Flats are compared in units of their own means, since the beam may change between them. */
static tomo_status remove_outliers(struct exposures exposures, bool is_lit, double beam,
                                   size_t *count)
{
    if (exposures.count < 2) {
        return TOMO_OK;
    }
    double *scales = calloc(exposures.count, sizeof *scales);
    float *excesses = calloc(exposures.bin_count, sizeof *excesses);
    bool has_memory = scales && excesses;
    for (size_t index = 0; has_memory && index < exposures.count; index++) {
        scales[index] = is_lit ? mean_of(exposure_at(exposures, index), exposures.bin_count) : beam;
        scales[index] = fmax(scales[index], beam / 2);
    }
    for (size_t bin = 0; has_memory && bin < exposures.bin_count; bin++) {
        excesses[bin] = (float)find_brightest(exposures, scales, bin).excess;
    }
    double usual = has_memory ? quantile_of(excesses, exposures.bin_count, 0.5) : 0;
    double limit = ZINGER_MULTIPLE * usual + ZINGER_SHARE;
    bool has_any = has_memory && excesses[exposures.bin_count - 1] > limit;
    for (size_t bin = 0; has_any && bin < exposures.bin_count; bin++) {
        for (size_t turn = 0; turn < smaller_size(MOST_ZINGERS_IN_BIN, exposures.count / 2);
             turn++) {
            struct brightest found = find_brightest(exposures, scales, bin);
            if (found.excess > limit) {
                exposure_at(exposures, found.index)[bin] =
                    (float)(found.others * scales[found.index]);
                ++*count;
            }
        }
    }
    free(scales);
    free(excesses);
    return has_memory ? TOMO_OK : TOMO_NO_MEMORY;
}

tomo_status remove_exposure_zingers(struct exposures flats, struct exposures darks, size_t *count)
{
    double beam = mean_of(flats.values, flats.count * flats.bin_count);
    tomo_status status = beam > 0 ? remove_outliers(flats, true, beam, count) : TOMO_OK;
    return status == TOMO_OK && beam > 0 ? remove_outliers(darks, false, beam, count) : status;
}

/* The first flat of a second group, or 0. Each group has a quarter of the flats at least. */
static size_t find_second_group(struct exposures flats)
{
    double widest = 0;
    double next_widest = 0;
    size_t second = 0;
    for (size_t index = 1; index < flats.count; index++) {
        const float *flat = exposure_at(flats, index);
        double step = 0;
        for (size_t bin = 0; bin < flats.bin_count; bin++) {
            float difference = flat[bin] - (flat - flats.bin_count)[bin];
            step += isfinite(difference) ? fabsf(difference) : 0;
        }
        next_widest = fmax(next_widest, fmin(step, widest));
        second = step > widest ? index : second;
        widest = fmax(widest, step);
    }
    /* Two flats have no other step to show their noise, so their means must differ. */
    double before = mean_of(flats.values, second * flats.bin_count);
    double after = mean_of(exposure_at(flats, second), (flats.count - second) * flats.bin_count);
    double change = flats.count > 2 ? widest / (double)flats.bin_count : fabs(after - before) / 2;
    bool is_clear = widest > 2 * next_widest && change > LEAST_GROUP_STEP * before;
    bool is_lit = fmin(before, after) > BLANK_SHARE * fmax(before, after);
    return is_clear && is_lit && 4 * smaller_size(second, flats.count - second) >= flats.count
               ? second
               : 0;
}

/* The mean dark, which is 0 where there is none, and room for more rows after it. For free(). */
static float *dark_new(struct exposures darks, size_t row_count)
{
    float *dark = calloc(row_count, darks.bin_count * sizeof *dark);
    if (dark) {
        average_exposures(darks, dark);
    }
    for (size_t bin = 0; dark && bin < darks.bin_count; bin++) {
        dark[bin] = isnan(dark[bin]) ? 0 : dark[bin];
    }
    return dark;
}

tomo_status interpolate_flats(struct exposures views, struct exposures flats,
                              struct exposures darks, bool *has_two_groups)
{
    size_t bins = views.bin_count;
    size_t second = find_second_group(flats);
    *has_two_groups = second > 0;
    float *dark = second > 0 ? dark_new(darks, 4) : NULL;
    if (!dark) {
        return second > 0 ? TOMO_NO_MEMORY : TOMO_OK;
    }
    float *mean = dark + bins;
    float *before = mean + bins;
    float *after = before + bins;
    average_exposures(flats, mean);
    average_exposures((struct exposures){flats.values, second, bins}, before);
    average_exposures((struct exposures){exposure_at(flats, second), flats.count - second, bins},
                      after);
    for (size_t view = 0; view < views.count; view++) {
        float time = ((float)view + 0.5F) / (float)views.count;
        float *counts = exposure_at(views, view);
        for (size_t bin = 0; bin < bins; bin++) {
            float beam = before[bin] + time * (after[bin] - before[bin]) - dark[bin];
            float scale = beam > 0 ? (mean[bin] - dark[bin]) / beam : 1;
            counts[bin] = dark[bin] + scale * (counts[bin] - dark[bin]);
        }
    }
    free(dark);
    return TOMO_OK;
}

/* Linearly in the angle. At an end of the scan, `before` and `after` are the same view. */
static void interpolate_view(struct exposures views, struct ordered_view before,
                             struct ordered_view blank, struct ordered_view after)
{
    double gap = after.angle - before.angle;
    float share = gap > 0 ? (float)((blank.angle - before.angle) / gap) : 0;
    for (size_t bin = 0; bin < views.bin_count; bin++) {
        exposure_at(views, blank.view)[bin] = (1 - share) * exposure_at(views, before.view)[bin] +
                                              share * exposure_at(views, after.view)[bin];
    }
}

/* An object that darkens whole views, as a plate does edge-on, does so gradually. */
static void fill_runs(struct exposures views, const struct ordered_view *order, const float *lights,
                      double least, size_t *count, size_t *first)
{
    for (size_t begin = 0, end = 0; begin < views.count; begin = end + 1) {
        double most = -INFINITY;
        for (end = begin; end < views.count && lights[order[end].view] < least; end++) {
            most = fmax(most, lights[order[end].view]);
        }
        struct ordered_view before = order[begin > 0 ? begin - 1 : end];
        struct ordered_view after = end < views.count ? order[end] : before;
        bool is_sudden = most < BLANK_SHARE * fminf(lights[before.view], lights[after.view]);
        for (size_t index = begin; is_sudden && index < end; index++) {
            interpolate_view(views, before, order[index], after);
            *first = *count == 0 ? order[index].view : smaller_size(*first, order[index].view);
            ++*count;
        }
    }
}

tomo_status fill_blank_views(struct exposures views, struct exposures darks, const double *angles,
                             size_t *count, size_t *first)
{
    float *lights = calloc(views.count, 2 * sizeof *lights);
    struct ordered_view *order = calloc(views.count, sizeof *order);
    bool has_memory = lights && order;
    double dark = mean_of(darks.values, darks.count * darks.bin_count);
    *count = 0;
    for (size_t view = 0; has_memory && view < views.count; view++) {
        double light = mean_of(exposure_at(views, view), views.bin_count) - dark;
        lights[view] = lights[views.count + view] = (float)fmax(light, 0);
        order[view] = (struct ordered_view){angles[view], view};
    }
    double least =
        has_memory ? BLANK_SHARE * quantile_of(lights + views.count, views.count, 0.5) : 0;
    if (has_memory && lights[views.count] < least) {
        qsort(order, views.count, sizeof *order, compare_ordered_views);
        fill_runs(views, order, lights, least, count, first);
    }
    free(order);
    free(lights);
    return has_memory ? TOMO_OK : TOMO_NO_MEMORY;
}

/* Without flats, an object can darken one end in every view, but hardly both. */
tomo_status find_lit_bins(struct exposures views, struct exposures flats, struct exposures darks,
                          struct row_range *lit)
{
    size_t count = views.bin_count;
    float *dark = dark_new(darks, 3);
    if (!dark) {
        return TOMO_NO_MEMORY;
    }
    float *beam = dark + count;
    float *sorted = beam + count;
    average_exposures(flats.count > 0 ? flats : views, beam);
    for (size_t bin = 0; bin < count; bin++) {
        sorted[bin] = beam[bin] = isnan(beam[bin]) ? 0 : beam[bin] - dark[bin];
    }
    double least = UNLIT_SHARE * quantile_of(sorted, count, flats.count > 0 ? 0.75 : 0.5);

    /* A lone hot bin behind the slit does not end it. */
    size_t unlit[2] = {0, 0};
    for (size_t end = 0; end < 2 && least > 0; end++) {
        for (size_t depth = 0; depth < count && depth <= unlit[end] + 1; depth++) {
            unlit[end] = beam[end ? count - 1 - depth : depth] < least ? depth + 1 : unlit[end];
        }
        unlit[end] = unlit[end] >= FEWEST_UNLIT_BINS ? unlit[end] : 0;
    }
    bool is_clear =
        (flats.count > 0 || (unlit[0] > 0 && unlit[1] > 0)) && unlit[0] + unlit[1] < count;
    *lit = is_clear ? (struct row_range){unlit[0], count - unlit[0] - unlit[1]}
                    : (struct row_range){0, count};
    free(dark);
    return TOMO_OK;
}

/* A run has three samples at least, since fewer may be a zinger or a hot bin. */
size_t count_saturated(struct exposures views)
{
    size_t length = views.count * views.bin_count;
    struct tomo_scan shape = {.view_count = views.count, .bin_count = views.bin_count};
    float most = (float)largest_value(&shape, views.values);
    /* A converter of 12 or 14 bits may fill the upper bits of 16. */
    bool is_full_scale = most == 65520 || most == 65532;
    for (int bits = 8; bits <= 16; bits += 2) {
        is_full_scale = is_full_scale || most == (float)((1 << bits) - 1);
    }
    size_t count = 0;
    for (size_t index = 0, run = 0; is_full_scale && index < length; index++) {
        run = views.values[index] == most ? run + 1 : 0;
        count += run == 3 ? 3 : run > 3;
    }
    return count > views.count ? count : 0;
}

/* A bin that is dark in nearly every view is dead, and a view without light is blank. */
tomo_status count_starved(struct exposures views, struct exposures darks, size_t *count)
{
    float *dark = dark_new(darks, 2);
    if (!dark) {
        return TOMO_NO_MEMORY;
    }
    float *dark_counts = dark + views.bin_count;
    for (size_t view = 0; view < views.count; view++) {
        const float *counts = exposure_at(views, view);
        uint32_t light = 0;
        for (size_t bin = 0; bin < views.bin_count; bin++) {
            light += counts[bin] > dark[bin];
        }
        bool is_mixed = light < views.bin_count && 4 * (size_t)light > 3 * views.bin_count;
        for (size_t bin = 1; is_mixed && bin + 1 < views.bin_count; bin++) {
            float sum = counts[bin - 1] + counts[bin] + counts[bin + 1];
            dark_counts[bin] += sum <= dark[bin - 1] + dark[bin] + dark[bin + 1] ? 1 : 0;
        }
    }
    *count = 0;
    for (size_t bin = 0; bin < views.bin_count; bin++) {
        *count += 3 * dark_counts[bin] < (float)views.count ? (size_t)dark_counts[bin] : 0;
    }
    *count = 10 * *count > views.count ? *count : 0;
    free(dark);
    return TOMO_OK;
}

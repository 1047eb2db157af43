/*
 * The level of the air in each view, which is 0 unless the beam differs from the flats'.
 *
 * An object that is wider than the detector also raises the ends, so an end counts as air only on
 * evidence. It must be level in every view, within the noise, and its mean over the views must be
 * shown to slope far less than an object would. The projection of a wide cylinder slopes at the
 * ends by four times its contrast over the detector's width, where the contrast is how much darker
 * its middle is.
 */
#include <math.h>
#include <stdlib.h>

#include "core/prepare/faults.h"
#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

#define FEWEST_BINS 32
#define FEWEST_VIEWS 16

/* An end is from an eighth of the detector down to this many bins, and is read in three runs. */
#define NARROWEST_END 6
#define RUN_COUNT 3
#define LONGEST_RUN 9

/* In units of the contrast over the detector's width. */
#define STEEPEST_AIR 0.4

/* The median of normal samples is up to this much noisier than their mean. */
#define MEDIAN_NOISE 1.25

/* A level is harmless below this share of the contrast, kept between two attenuations. */
#define HARMLESS_SHARE 0.01
#define ALWAYS_HARMLESS 0.002
#define NEVER_HARMLESS 0.01

#define RIM_MULTIPLE 3

/* A slow drift is averaged over this many views on each side. */
#define SMOOTHING_REACH 4

struct end_reading {
    float *levels;    /* one for each view */
    double noise;     /* of a level */
    double contrast;  /* of the mean view */
    double structure; /* how much the runs differ from view to view, beyond their noise */
    size_t width;
    double rise; /* the least by which the mean view rises inwards across that width */
};

/* A sinogram with its mean view, and the mean of that view's middle half. */
struct summary {
    const struct tomo_scan *scan;
    const float *sinogram;
    float *mean;
    double middle;
};

static struct end_reading read_end(const struct summary *summary, enum end end, size_t width,
                                   float *levels)
{
    const struct tomo_scan *scan = summary->scan;
    size_t run = smaller_size(width / RUN_COUNT, LONGEST_RUN);
    struct inward_view mean = inward_view(scan, summary->mean, 0, end);
    double steps = 0;
    double spread = 0;
    for (size_t view = 0; view < scan->view_count; view++) {
        struct inward_view values = inward_view(scan, summary->sinogram, view, end);
        double level = 0;
        double squares = 0;
        float medians[RUN_COUNT];
        for (size_t part = 0; part < RUN_COUNT; part++) {
            size_t first = part * (width - run) / (RUN_COUNT - 1);
            float changes[LONGEST_RUN] = {0};
            for (size_t depth = first; depth < first + run; depth++) {
                changes[depth - first] =
                    (float)(value_at_depth(values, depth) - value_at_depth(mean, depth));
            }
            double median = median_of_few(changes, run);
            steps += fabsf(changes[1] - changes[0]);
            medians[part] = (float)median;
            level += median / RUN_COUNT;
            squares += median * median;
        }
        spread += (squares - RUN_COUNT * level * level) / (RUN_COUNT - 1);
        levels[view] = median_of_few(medians, RUN_COUNT);
    }
    float outermost[RUN_COUNT * LONGEST_RUN];
    for (size_t index = 0; index < RUN_COUNT * run; index++) {
        outermost[index] = (float)value_at_depth(mean, index * width / (RUN_COUNT * run));
    }
    double total = median_of_few(outermost, RUN_COUNT * run);
    for (size_t view = 0; view < scan->view_count; view++) {
        levels[view] += (float)total;
    }
    /* The difference of two normal samples has a mean size of 2 / √π deviations. */
    double views = (double)scan->view_count;
    double noise = MEDIAN_NOISE * steps / (RUN_COUNT * views) / M_2_SQRTPI / sqrt((double)run);
    double excess = spread / views - noise * noise * (1 + 4 / sqrt(views));
    return (struct end_reading){levels,
                                MEDIAN_NOISE * noise / sqrt(RUN_COUNT),
                                summary->middle - total,
                                sqrt(fmax(excess, 0)),
                                width,
                                0};
}

/* How the mean view can slope there, by a straight line and twice its standard error. */
static struct interval slope_of(struct inward_view mean, size_t width)
{
    double count = (double)width;
    double spread = count * (count * count - 1) / 12;
    double sum = 0;
    double moment = 0;
    double squares = 0;
    for (size_t depth = 0; depth < width; depth++) {
        double value = value_at_depth(mean, depth) - value_at_depth(mean, 0);
        sum += value;
        moment += value * ((double)depth - (count - 1) / 2);
        squares += value * value;
    }
    double misfit = fmax(squares - sum * sum / count - moment * moment / spread, 0);
    double margin = 2 * sqrt(misfit / (count - 2) / spread);
    return (struct interval){moment / spread - margin, moment / spread + margin};
}

/* Tries narrower and narrower ends. The width is 0 if none is air. */
static struct end_reading find_air(const struct summary *summary, enum end end, float *levels)
{
    const struct tomo_scan *scan = summary->scan;
    struct inward_view mean = inward_view(scan, summary->mean, 0, end);
    size_t narrowest = larger_size(scan->bin_count / 64, NARROWEST_END);
    for (size_t width = larger_size(scan->bin_count / 8, narrowest);;
         width = larger_size(2 * width / 3, narrowest)) {
        double allowed = STEEPEST_AIR * (summary->middle - value_at_depth(mean, width / 2)) /
                         (double)scan->bin_count;
        struct interval slope = slope_of(mean, width);
        if (fmax(slope.most, -slope.least) < allowed) {
            struct end_reading reading = read_end(summary, end, width, levels);
            reading.rise = slope.least * (double)width;
            if (reading.structure < allowed * (double)width / 2) {
                return reading;
            }
        }
        if (width == narrowest) {
            return (struct end_reading){0};
        }
    }
}

/* A view keeps its own level only where that differs from its neighbours' by more than noise. */
static void smooth(const float *measured, size_t count, double noise, float *levels)
{
    for (size_t view = 0; view < count; view++) {
        size_t reach = smaller_size(SMOOTHING_REACH, smaller_size(view, count - 1 - view));
        double sum = 0;
        double alike = 0;
        for (size_t other = view - reach; other <= view + reach; other++) {
            bool is_alike = fabsf(measured[other] - measured[view]) <= 3 * noise;
            sum += is_alike ? measured[other] : 0;
            alike += is_alike;
        }
        levels[view] = (float)(sum / alike);
    }
}

/* Of two ends that are both level, a clearly darker one lies in the object. */
static struct end_reading combine(struct end_reading first, struct end_reading last, size_t count)
{
    if (!first.width || !last.width ||
        fabs(first.contrast - last.contrast) > 0.05 * first.contrast) {
        return first.contrast > last.contrast ? first : last;
    }
    for (size_t view = 0; view < count; view++) {
        first.levels[view] = first.levels[view] / 2 + last.levels[view] / 2;
    }
    first.noise = hypot(first.noise, last.noise) / 2;
    return first;
}

static double harmless_level(struct end_reading air)
{
    return fmin(fmax(HARMLESS_SHARE * air.contrast, ALWAYS_HARMLESS), NEVER_HARMLESS) +
           2 * air.noise;
}

/* Nothing is brighter than air, so an end below 0 shows at least that much of a brighter beam. */
static struct end_reading bound_air(const struct summary *summary, float *levels)
{
    size_t count = summary->scan->view_count;
    size_t width = larger_size(summary->scan->bin_count / 64, NARROWEST_END);
    struct end_reading first = read_end(summary, FIRST_END, width, levels);
    struct end_reading last = read_end(summary, LAST_END, width, levels + count);
    sort_floats(levels, 2 * count);
    first.noise = 2 * fmax(first.noise, last.noise);
    float level = fminf(levels[count / 10], 0);
    for (size_t view = 0; view < count; view++) {
        levels[view] = level;
    }
    return first;
}

static void summarise(struct summary *summary)
{
    size_t bins = summary->scan->bin_count;
    size_t views = summary->scan->view_count;
    for (size_t view = 0; view < views; view++) {
        for (size_t bin = 0; bin < bins; bin++) {
            summary->mean[bin] += summary->sinogram[view * bins + bin] / (float)views;
        }
    }
    size_t margin = bins / 4;
    for (size_t bin = margin; bin < bins - margin; bin++) {
        summary->middle += summary->mean[bin] / (double)(bins - 2 * margin);
    }
}

tomo_status find_air_levels(const struct tomo_scan *scan, const float *sinogram, struct air *air)
{
    size_t count = scan->view_count;
    *air = (struct air){.levels = calloc(3 * count + scan->bin_count, sizeof(float))};
    if (!air->levels || count < FEWEST_VIEWS || scan->bin_count < FEWEST_BINS) {
        return air->levels ? TOMO_OK : TOMO_NO_MEMORY;
    }
    float *measured = air->levels + count;
    struct summary summary = {scan, sinogram, .mean = measured + 2 * count};
    summarise(&summary);
    struct end_reading first = find_air(&summary, FIRST_END, measured);
    struct end_reading found =
        combine(first, find_air(&summary, LAST_END, measured + count), count);
    air->is_seen = found.width > 0;
    found = air->is_seen ? found : bound_air(&summary, measured);
    smooth(found.levels, count, found.noise, air->levels);

    double harmless = harmless_level(found);
    double squares = 0;
    for (size_t view = 0; view < count; view++) {
        squares += (double)air->levels[view] * air->levels[view];
        air->count += fabsf(air->levels[view]) > harmless;
    }
    /* The faint rim of a smooth object passes for air, but rises by about as much as it reads. */
    double least = fmax(harmless, RIM_MULTIPLE * found.rise);
    air->count = squares > (double)count * least * least ? air->count : 0;
    return TOMO_OK;
}

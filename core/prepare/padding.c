#include "core/prepare/padding.h"

#include <math.h>
#include <string.h>

#include "core/prepare/prepare.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* The threshold: a share of a view's usual peak, plus a multiple of the noise's deviation. */
#define NOISE_DEVIATIONS 2.5
#define MOST_VIEWS_READ 15

/* The slope is taken over this part of the detector. */
#define SLOPE_SHARE 0.125

/* The added bins' distances are the same in every view, and are computed this many at a time. */
#define BINS_PER_BLOCK 256

static float view_threshold(const float *bins, size_t count)
{
    double peak = 0;
    double roughness = 0;
    for (size_t bin = 0; bin + 2 < count; bin++) {
        double least = bins[bin] < bins[bin + 2] ? bins[bin] : bins[bin + 2];
        peak = least > peak ? least : peak;
        roughness += fabs((double)bins[bin] - 2.0 * bins[bin + 1] + bins[bin + 2]);
    }
    /* The second difference of white noise has a mean size of √(12 / π) deviations. */
    double noise = roughness / (double)(count - 2) / sqrt(12 / M_PI);
    return (float)(TRUNCATION_PEAK_SHARE * peak + NOISE_DEVIATIONS * noise);
}

struct truncation truncation_of(const struct tomo_scan *scan, const float *sinogram)
{
    float thresholds[MOST_VIEWS_READ] = {0};
    size_t count = smaller_size(scan->view_count, MOST_VIEWS_READ);
    for (size_t index = 0; index < count; index++) {
        size_t view = index * scan->view_count / count;
        thresholds[index] = view_threshold(sinogram + view * scan->bin_count, scan->bin_count);
    }
    return (struct truncation){scan, sinogram, .threshold = median_of_few(thresholds, count)};
}

size_t truncation_air_depth(const struct truncation *truncation, size_t view, enum end end,
                            size_t most)
{
    return air_depth(inward_view(truncation->scan, truncation->sinogram, view, end),
                     truncation->threshold, most);
}

bool is_truncated(const struct truncation *truncation, size_t view, enum end end)
{
    return truncation->may_pad[end] && truncation_air_depth(truncation, view, end, 1) == 0;
}

static double mean_around(const struct truncation *truncation, size_t view, enum end end,
                          size_t depth)
{
    struct inward_view values = inward_view(truncation->scan, truncation->sinogram, view, end);
    return (value_at_depth(values, depth - 1) + value_at_depth(values, depth) +
            value_at_depth(values, depth + 1)) /
           3;
}

static bool is_padded(tomo_padded_ends ends, enum end end)
{
    return ends != (end == FIRST_END ? TOMO_PAD_LAST_END : TOMO_PAD_FIRST_END);
}

void truncation_fit(struct truncation *truncation, tomo_padded_ends ends)
{
    const struct tomo_scan *scan = truncation->scan;
    size_t depth = 1 + (size_t)(SLOPE_SHARE * (double)scan->bin_count);
    double drops = 0;
    double spans = 0;
    for (enum end end = FIRST_END; end < END_COUNT; end++) {
        truncation->may_pad[end] = is_padded(ends, end) && depth_of_axis(scan, end) > 1;
        truncation->start[end] = distance_at_depth(scan, end, 1);
        double span = pow(truncation->start[end], 2) -
                      pow(fmax(distance_at_depth(scan, end, (double)depth), 0), 2);
        for (size_t view = 0; view < scan->view_count; view++) {
            if (is_truncated(truncation, view, end)) {
                drops += pow(mean_around(truncation, view, end, depth), 2) -
                         pow(mean_around(truncation, view, end, 1), 2);
                spans += span;
            }
        }
    }
    truncation->curvature = drops > 0 && spans > 0 ? drops / spans : 0;
}

double cylinder_radius(const struct truncation *truncation, size_t view, enum end end, double most)
{
    double start = truncation->start[end];
    double value = mean_around(truncation, view, end, 1);
    return truncation->curvature > 0
               ? fmin(sqrt(start * start + value * value / truncation->curvature), most)
               : most;
}

/* `outermost` is the first view's measured bin at that end, within the padded sinogram. */
static void extrapolate(const struct truncation *truncation, enum end end, size_t added_count,
                        float *outermost, size_t padded_count)
{
    const struct tomo_scan *scan = truncation->scan;
    double start = truncation->start[end];
    double most = distance_at_depth(scan, end, -(double)added_count - 1);
    for (size_t first = 1; first <= added_count; first += BINS_PER_BLOCK) {
        size_t count = smaller_size(BINS_PER_BLOCK, added_count + 1 - first);
        double distances[BINS_PER_BLOCK];
        for (size_t index = 0; index < count; index++) {
            distances[index] = distance_at_depth(scan, end, -(double)(first + index));
        }
        for (size_t view = 0; view < scan->view_count; view++) {
            /* Without a curvature, air would be extrapolated as far as the object. */
            if (truncation->curvature == 0 && !is_truncated(truncation, view, end)) {
                continue;
            }
            double radius = cylinder_radius(truncation, view, end, most);
            double value = mean_around(truncation, view, end, 1);
            float *bins = outermost + view * padded_count;
            for (size_t index = 0; index < count && distances[index] < radius; index++) {
                double share = (radius * radius - distances[index] * distances[index]) /
                               (radius * radius - start * start);
                *(end == FIRST_END ? bins - (first + index) : bins + (first + index)) =
                    (float)(value * sqrt(share));
            }
        }
    }
}

static size_t bins_added(tomo_padding padding, enum end end)
{
    return is_padded(padding.ends, end) ? padding.bins : 0;
}

void pad_sinogram(const struct tomo_scan *scan, tomo_padding padding, const float *sinogram,
                  float *padded)
{
    size_t count = scan->bin_count;
    size_t padded_count = count + bins_added(padding, FIRST_END) + bins_added(padding, LAST_END);
    float *measured = padded + bins_added(padding, FIRST_END);
    memset(padded, 0, scan->view_count * padded_count * sizeof *padded);
    for (size_t view = 0; view < scan->view_count; view++) {
        memcpy(measured + view * padded_count, sinogram + view * count, count * sizeof *padded);
    }
    if (padding.bins == 0 || count < TRUNCATION_FEWEST_BINS) {
        return;
    }
    struct truncation truncation = truncation_of(scan, sinogram);
    truncation_fit(&truncation, padding.ends);
    for (enum end end = FIRST_END; end < END_COUNT; end++) {
        if (truncation.may_pad[end]) {
            extrapolate(&truncation, end, padding.bins,
                        end == FIRST_END ? measured : measured + count - 1, padded_count);
        }
    }
}

void pad_weights(const struct tomo_scan *scan, tomo_padding padding, const float *weights,
                 float *padded)
{
    size_t count = scan->bin_count;
    size_t before = bins_added(padding, FIRST_END);
    size_t padded_count = before + count + bins_added(padding, LAST_END);
    for (size_t view = 0; view < scan->view_count; view++, weights += count) {
        for (size_t bin = 0; bin < padded_count; bin++) {
            *padded++ = weights[smaller_size(bin - smaller_size(bin, before), count - 1)];
        }
    }
}

double padding_shift(const struct grid *grid, enum axis axis, double pixels)
{
    return fmin(fmax(round(-grid->origin[axis] / grid->spacing[axis]), -pixels), pixels);
}

struct geometry pad_geometry(const struct geometry *geometry, tomo_padding padding)
{
    const struct grid *grid = &geometry->grid;
    struct geometry padded = *geometry;
    padded.scan.bin_count += bins_added(padding, FIRST_END) + bins_added(padding, LAST_END);
    padded.scan.center += (double)bins_added(padding, FIRST_END);
    for (enum axis axis = AXIS_X; axis <= AXIS_Y; axis++) {
        padded.grid.extent[axis] += 2 * padding.pixels;
        padded.grid.origin[axis] +=
            padding_shift(grid, axis, (double)padding.pixels) * grid->spacing[axis];
    }
    return padded;
}

void crop_padding(const struct grid *grid, tomo_padding padding, const float *padded, float *image)
{
    double pixels = (double)padding.pixels;
    size_t left = (size_t)(pixels - padding_shift(grid, AXIS_X, pixels));
    size_t top = (size_t)(pixels + padding_shift(grid, AXIS_Y, pixels));
    size_t width = grid->extent[AXIS_X];
    for (size_t row = 0; row < grid->extent[AXIS_Y]; row++) {
        memcpy(image + row * width, padded + (top + row) * (width + 2 * padding.pixels) + left,
               width * sizeof *image);
    }
}

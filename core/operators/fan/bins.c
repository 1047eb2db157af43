#include "core/operators/fan/bins.h"

#include <string.h>

static void load_view(const struct fan_work *work, const struct fan_arrays *arrays, int order)
{
    int bin_count = work->view.bin_count;
    const float *values = arrays->source + (size_t)work->family->views[order] * bin_count;
    for (int bin = 0; bin < bin_count; bin++) {
        float value = values[fan_bin_in_order(order, bin, bin_count)];
        work->bins[work->is_woven ? bin * FAN_FAMILY_SIZE + order : bin] =
            arrays->scales_source ? value * work->scales[bin] : value;
    }
}

void fan_load_bins(const struct fan_work *work, const struct fan_arrays *arrays)
{
    size_t per_bin = work->is_woven ? FAN_FAMILY_SIZE : FAN_TAPS;
    memset(work->bins, 0, per_bin * (size_t)work->view.bin_count * sizeof *work->bins);
    for (int order = 0; arrays->source && order < FAN_FAMILY_SIZE; order++) {
        if (work->family->views[order] != FAN_NO_VIEW) {
            load_view(work, arrays, order);
        }
    }
}

static float sum_for_bin(const struct fan_work *work, int order, int bin)
{
    if (work->is_woven) {
        return work->bins[bin * FAN_FAMILY_SIZE + order];
    }
    double sum = 0;
    for (int tap = 0; tap < FAN_TAPS && tap <= bin; tap++) {
        sum += work->bins[(bin - tap) * FAN_TAPS + tap];
    }
    return (float)sum;
}

static void unload_view(const struct fan_work *work, const struct fan_arrays *arrays, int order)
{
    int bin_count = work->view.bin_count;
    size_t first_row = (size_t)work->family->views[order] * bin_count;
    for (int bin = 0; bin < bin_count; bin++) {
        size_t row = first_row + fan_bin_in_order(order, bin, bin_count);
        float sum = sum_for_bin(work, order, bin);
        if (arrays->target) {
            arrays->target[row] = sum * work->scales[bin];
        } else if (arrays->counts) {
            arrays->counts[row] = (size_t)sum;
        }
    }
}

void fan_unload_bins(const struct fan_work *work, const struct fan_arrays *arrays)
{
    for (int order = 0; order < FAN_FAMILY_SIZE; order++) {
        if (work->family->views[order] != FAN_NO_VIEW) {
            unload_view(work, arrays, order);
        }
    }
}

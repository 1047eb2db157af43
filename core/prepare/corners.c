/*
 * A round beam leaves the corners of a flat panel dark. Without a flat they would be taken for the
 * air of their rows, which would then read below 0 throughout. The test is our own.
 */
#include <stdlib.h>

#include "core/prepare/faults.h"

/* Shares of the brightest bin in the outer quarter, which must be about the row's brightest too. */
#define DARK_SHARE 0.6F
#define LIT_SHARE 0.9F
#define AIR_SHARE 0.8F

static size_t bin_at_depth(size_t count, size_t end, size_t depth)
{
    return end ? count - 1 - depth : depth;
}

/* A lone hot bin does not count. */
static float brightest_of(const float *mean, size_t count)
{
    float most = 0;
    for (size_t bin = 0; bin + 1 < count; bin++) {
        most = fmaxf(most, fminf(mean[bin], mean[bin + 1]));
    }
    return most;
}

static size_t dark_width(const float *mean, size_t count, size_t end)
{
    size_t quarter = count / 4;
    float air = brightest_of(mean + (end ? count - quarter : 0), quarter);
    size_t width = 0;
    while (width < quarter && mean[bin_at_depth(count, end, width)] < LIT_SHARE * air) {
        width++;
    }
    /* A lone bin without any light is a dead one. */
    float outermost = mean[bin_at_depth(count, end, 0)];
    bool is_dark = outermost < DARK_SHARE * air && (width > 1 || outermost > 0);
    return is_dark && air > AIR_SHARE * brightest_of(mean, count) ? width : 0;
}

tomo_status fill_dark_ends(struct exposures views, size_t *count)
{
    size_t bins = views.bin_count;
    float *mean = calloc(bins, sizeof *mean);
    if (!mean) {
        return TOMO_NO_MEMORY;
    }
    average_frames((tomo_frames){views.values, views.count}, bins, mean);
    *count = 0;
    for (size_t end = 0; end < 2; end++) {
        size_t width = dark_width(mean, bins, end);
        for (float *view = views.values; view < views.values + views.count * bins; view += bins) {
            for (size_t depth = 0; depth < width; depth++) {
                view[bin_at_depth(bins, end, depth)] = view[bin_at_depth(bins, end, width)];
            }
        }
        *count += width;
    }
    free(mean);
    return TOMO_OK;
}

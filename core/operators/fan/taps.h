/* Which bins each lane of a strip meets. */
#ifndef CORE_OPERATORS_FAN_TAPS_H
#define CORE_OPERATORS_FAN_TAPS_H

#include <math.h>

#include "core/operators/fan/lanes.h"
#include "core/operators/fan/strips.h"

/* Each lane has `count` consecutive bins of its own, all on the detector. */
struct taps {
    int32_t first[LANES];
    int count;
    bool narrow_bins; /* flat, and no wider than pixels: the reach is 1 all along the strip */
};

/* A local plane in each lane, where its pixel is at the mean distance from the guide. */
UNROLLED vector plane_in_lanes(struct fan_local_plane plane)
{
    vector offsets = lane_numbers() - (LANES - 1) / 2.0F;
    return multiply_add(offsets, broadcast(plane.per_pixel), broadcast(plane.origin));
}

/* Where each lane's pixels project to, in bins from the strip's own. */
struct extent {
    vector low;
    vector high;
    vector least_spacing;
    vector most_spacing;
};

/*
 * The pixels lie in a parallelogram, and a projection is extreme at its ends. There, a pixel is
 * within a half of its lane's mean place.
 */
UNROLLED struct extent extent_of(const struct fan_strip *strip, vector least_divisor)
{
    vector miss_aside = magnitude(broadcast(strip->miss.per_pixel)) / 2;
    vector spacing_aside = magnitude(broadcast(strip->spacing.per_pixel)) / 2;
    vector misses[2] = {plane_in_lanes(strip->miss)};
    vector spacings[2] = {plane_in_lanes(strip->spacing) - spacing_aside};
    vector last = broadcast((float)(strip->line_count - 1));
    misses[1] = multiply_add(last, broadcast(strip->miss.per_line), misses[0]);
    spacings[1] = multiply_add(last, broadcast(strip->spacing.per_line), spacings[0]);
    vector lows[2];
    vector highs[2];
    for (int end = 0; end < 2; end++) {
        vector inverse = 1 / larger(spacings[end], least_divisor);
        vector position = misses[end] * inverse;
        vector aside = multiply_add(magnitude(position), 2 * spacing_aside, miss_aside);
        lows[end] = multiply_subtract(aside, inverse, position);
        highs[end] = multiply_add(aside, inverse, position);
    }
    return (struct extent){smaller(lows[0], lows[1]), larger(highs[0], highs[1]),
                           smaller(spacings[0], spacings[1]),
                           larger(spacings[0], spacings[1]) + 2 * spacing_aside};
}

/*
 * A bound on the half-width of the footprints within `farthest` bins of a ray of this steepness, in
 * bins, with room for rounding. For a ray it is max(1, 1 / spacing) / steepness, and 1 / steepness
 * changes by at most `spread` in a bin.
 */
UNROLLED vector half_width_of(const struct fan_work *work, vector steepness, vector farthest,
                              vector least_spacing)
{
    float spread = (float)work->view.spread;
    vector spacing = larger(least_spacing, broadcast((float)work->view.least_spacing));
    vector half_width =
        (1 / steepness + spread * farthest) / (smaller(spacing, broadcast(1)) - spread);
    return half_width + 1e-4F * (half_width + farthest);
}

UNROLLED integers bin_after(vector position, const struct fan_strip *strip, int bin_count)
{
    vector lowest = broadcast((float)(-1 - strip->bin));
    vector highest = broadcast((float)(bin_count - 1 - strip->bin));
    return rounded_down(smaller(larger(position, lowest), highest)) + (strip->bin + 1);
}

/*
 * On a curved detector an extent holds the tangents t of angles, over sin δ. This widens it to hold
 * the angles, over δ: each lies between t and t / (1 + t² / 3).
 */
UNROLLED void bend_extent(const struct fan_view *view, struct extent *extent)
{
    float shrink = (float)(view->spread / view->bin_angle);
    float third = (float)(view->spread * view->spread / 3);
    vector low = extent->low;
    vector high = extent->high;
    extent->low = shrink * smaller(low, low / (1 + third * low * low));
    extent->high = shrink * larger(high, high / (1 + third * high * high));
}

UNROLLED int largest_lane(integers values)
{
    int largest = 0;
    for (int lane = 0; lane < LANES; lane++) {
        largest = values[lane] > largest ? values[lane] : largest;
    }
    return largest;
}

/* Each stage is a chain of dependent steps. Done for many strips in a row, they overlap. */
static void find_taps(const struct fan_work *work, const struct fan_strip *strips, int count,
                      struct taps *restrict taps)
{
    int bin_count = work->view.bin_count;
    bool is_flat = !work->view.is_curved;
    vector least_divisor = broadcast((float)work->view.least_spacing / 2);
    struct extent extents[FAN_MOST_STRIPS];
    vector half_widths[FAN_MOST_STRIPS];
    integers firsts[FAN_MOST_STRIPS];
    integers counts[FAN_MOST_STRIPS];
    for (int index = 0; index < count; index++) {
        extents[index] = extent_of(&strips[index], least_divisor);
    }
    for (int index = 0; index < count; index++) {
        const struct extent *extent = &extents[index];
        vector steepness = broadcast(work->steepnesses[strips[index].bin]);
        vector farthest = larger(extent->high, -extent->low);
        /* A lane that runs on past the image and nearly reaches the source may meet any bin. */
        half_widths[index] = half_width_of(work, steepness, farthest, extent->least_spacing) +
                             masked(broadcast(INFINITY), extent->least_spacing < least_divisor);
    }
    for (int index = 0; !is_flat && index < count; index++) {
        bend_extent(&work->view, &extents[index]);
    }
    for (int index = 0; index < count; index++) {
        const struct fan_strip *strip = &strips[index];
        firsts[index] = bin_after(extents[index].low - half_widths[index], strip, bin_count);
        counts[index] =
            bin_after(extents[index].high + half_widths[index], strip, bin_count) - firsts[index];
    }
    for (int index = 0; index < count; index++) {
        taps[index].count = largest_lane(counts[index]);
    }
    for (int index = 0; index < count; index++) {
        const struct extent *extent = &extents[index];
        struct taps *own = &taps[index];
        integers excess = firsts[index] + (own->count - bin_count);
        integers first = firsts[index] - (excess & (excess > 0));
        memcpy(own->first, &first, sizeof first);
        own->narrow_bins = is_flat & !any(extent->most_spacing > 1);
    }
}

#endif

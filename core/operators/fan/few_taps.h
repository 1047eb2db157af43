/*
 * A quick way to the taps of the usual strip: one on a flat detector, away from its ends, whose
 * bins are at least about a third of a pixel wide. It bounds all lanes of a strip together, and so
 * takes a vector of strips at a time.
 */
#ifndef CORE_OPERATORS_FAN_FEW_TAPS_H
#define CORE_OPERATORS_FAN_FEW_TAPS_H

#include "core/operators/fan/taps.h"

#define LEAST_FEW_TAPS 3
#define MOST_FEW_TAPS (2 * FAN_TAPS)

/* Bins. Far above the rounding of a position. */
#define RADIUS_SLACK 1e-3F

/* What the reach of view.h is all along a strip. */
enum reach {
    REACH_ONE,
    REACH_SPACING,
    REACH_EITHER
};

/* Only narrow bins often call for more than five. */
UNROLLED int most_few_taps(enum reach reach)
{
    return reach == REACH_ONE ? MOST_FEW_TAPS : 5;
}

/* Each lane's pixels lie between the rays of its first tap and its last. */
struct few_taps {
    int32_t first[LANES];
    int count; /* 0 if the strip is not of the usual kind */
    enum reach reach;
};

/* A local plane of a strip in each lane. */
struct strip_planes {
    vector origin;
    vector per_line;
    vector per_pixel;
};

/* Likewise, each lane is a strip. */
struct strip_bounds {
    vector radius; /* bins, from where the middle of any lane projects to the end of its tents */
    vector least_spacing;
    vector most_spacing;
    integers is_usual;
};

UNROLLED struct strip_planes in_lanes(const struct fan_local_plane *const *planes)
{
    float origins[LANES];
    float per_line[LANES];
    float per_pixel[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        origins[lane] = planes[lane]->origin;
        per_line[lane] = planes[lane]->per_line;
        per_pixel[lane] = planes[lane]->per_pixel;
    }
    return (struct strip_planes){load(origins), load(per_line), load(per_pixel)};
}

/* The most by which a plane differs from its value at the strip's middle. */
UNROLLED vector variation_of(const struct strip_planes *planes, vector middle_line)
{
    return middle_line * magnitude(planes->per_line) + LANES / 2.0F * magnitude(planes->per_pixel);
}

/* Of the first LANES strips. Positions are in bins from each strip's own. */
UNROLLED struct strip_bounds bounds_of(const struct fan_work *work, const struct fan_strip *strips,
                                       int count)
{
    const struct fan_local_plane *misses[LANES];
    const struct fan_local_plane *spacings[LANES];
    float last_lines[LANES];
    float bins[LANES];
    float steepnesses[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const struct fan_strip *strip = &strips[lane < count ? lane : 0];
        misses[lane] = &strip->miss;
        spacings[lane] = &strip->spacing;
        last_lines[lane] = (float)(strip->line_count - 1);
        bins[lane] = (float)strip->bin;
        steepnesses[lane] = work->steepnesses[strip->bin];
    }
    struct strip_planes miss = in_lanes(misses);
    struct strip_planes spacing = in_lanes(spacings);
    vector middle = load(last_lines) / 2;
    vector middle_miss = multiply_add(middle, miss.per_line, miss.origin);
    vector middle_spacing = multiply_add(middle, spacing.per_line, spacing.origin);
    vector least = middle_spacing - variation_of(&spacing, middle);
    vector inverse = 1 / least;
    vector farthest = (magnitude(middle_miss) + variation_of(&miss, middle)) * inverse;

    /* How fast a position changes along a line, and down the outermost lane. */
    vector per_pixel =
        (magnitude(miss.per_pixel) + farthest * magnitude(spacing.per_pixel)) * inverse;
    vector on_guide = miss.per_line - middle_miss / middle_spacing * spacing.per_line;
    vector beside_guide = (LANES - 1) / 2.0F * per_pixel * spacing.per_line;
    vector per_line = (magnitude(on_guide) + magnitude(beside_guide)) * inverse;

    /* A half-width of at least 1 puts a tap on either side of every pixel. */
    vector half_width =
        larger(half_width_of(work, load(steepnesses), farthest, least), broadcast(1));
    vector radius = half_width + middle * per_line + per_pixel / 2 + RADIUS_SLACK;
    vector margin = farthest + radius + 1;
    return (struct strip_bounds){
        .radius = radius,
        .least_spacing = least,
        .most_spacing = middle_spacing + variation_of(&spacing, middle),
        .is_usual = (least > (float)work->view.least_spacing / 2) & (2 * radius < MOST_FEW_TAPS) &
                    (margin < load(bins)) &
                    (margin < (float)(work->view.bin_count - 1) - load(bins)),
    };
}

/* The bins within `radius` of where each lane's middle projects to. */
UNROLLED void place_few_taps(const struct fan_strip *strip, float radius, struct few_taps *taps)
{
    vector middle = broadcast((float)(strip->line_count - 1) / 2);
    vector miss =
        multiply_add(middle, broadcast(strip->miss.per_line), plane_in_lanes(strip->miss));
    vector spacing =
        multiply_add(middle, broadcast(strip->spacing.per_line), plane_in_lanes(strip->spacing));
    vector position = miss / spacing;
    integers before = rounded_down(position - radius);
    vector span = position + radius - to_floats(before);
    integers first = before + (strip->bin + 1);
    memcpy(taps->first, &first, sizeof first);
    /* Every lane has as many bins as the whole part of 2·radius, or one more. */
    int count = (int)(2 * radius);
    count = count > LEAST_FEW_TAPS ? count : LEAST_FEW_TAPS;
    count += any(span > (float)(count + 1));
    taps->count = count <= most_few_taps(taps->reach) ? count : 0;
}

static void find_few_taps(const struct fan_work *work, const struct fan_strip *strips, int count,
                          struct few_taps *restrict taps)
{
    struct strip_bounds all_bounds[FAN_MOST_STRIPS / LANES];
    for (int index = 0; index < count; index += LANES) {
        all_bounds[index / LANES] = bounds_of(work, strips + index, count - index);
    }
    for (size_t index = 0; index < (size_t)count; index++) {
        const struct strip_bounds *bounds = &all_bounds[index / LANES];
        size_t lane = index % LANES;
        taps[index].count = 0;
        taps[index].reach = bounds->most_spacing[lane] <= 1    ? REACH_ONE
                            : bounds->least_spacing[lane] >= 1 ? REACH_SPACING
                                                               : REACH_EITHER;
        if (bounds->is_usual[lane]) {
            place_few_taps(&strips[index], bounds->radius[lane], &taps[index]);
        }
    }
}

#endif

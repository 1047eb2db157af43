/*
 * The kernels, for each instruction set's file to include. That file defines LANES, MULTIPLY_ADD
 * and resample_by_taps, and the compiler makes vectors of the rest.
 */
#ifndef CORE_OPERATORS_CONE_COLUMN_KERNELS_H
#define CORE_OPERATORS_CONE_COLUMN_KERNELS_H

#include <string.h>

#include "core/operators/cone/kernels.h"

/* Floats in the widest vector. */
#define BLOCK 8

/* A longer step would read beyond a column's margins. */
#define LONGEST_STEP 6

/*
 * Where cells of one size lie among cells of another. Up to COLUMN_BEFORE floats before the inputs
 * and two blocks after them are read, and a block after the outputs may change.
 */
struct resampling {
    const float *input;
    int input_count;
    double start; /* of the first output, from that of the first input; about −step at the least */
    double step;  /* an output's length, in inputs */
    float *output;
    int output_count;
};

/* Sets each output to the sum of the inputs times their overlaps with it, or adds that to it. */
UNROLLED void resample_plainly(struct resampling cells, bool adds)
{
    for (int cell = 0; cell < cells.output_count; cell++) {
        double low = cone_clamp(cells.start + cell * cells.step, 0, cells.input_count);
        double high = cone_clamp(cells.start + (cell + 1) * cells.step, 0, cells.input_count);
        double sum = 0;
        for (int input = (int)low; input < high; input++) {
            sum += (cone_clamp(input + 1, low, high) - cone_clamp(input, low, high)) *
                   cells.input[input];
        }
        cells.output[cell] = adds ? cells.output[cell] + (float)sum : (float)sum;
    }
}

/* The same, where no output meets more than `tap_count` inputs. */
UNROLLED void resample_by_taps(struct resampling cells, bool adds, int tap_count);

UNROLLED void resample(struct resampling cells, bool adds)
{
    if (cells.step <= 1) {
        resample_by_taps(cells, adds, 2);
    } else if (cells.step <= 2) {
        resample_by_taps(cells, adds, 3);
    } else if (cells.step <= 3) {
        resample_by_taps(cells, adds, 4);
    } else if (cells.step < LONGEST_STEP) {
        resample_by_taps(cells, adds, (int)cells.step + 2);
    } else {
        resample_plainly(cells, adds);
    }
}

/* To 1e-9, for |tangent| ≤ 1. The angle is halved, so that the series is short. */
UNROLLED double arctangent(double tangent)
{
    double half = tangent / (1 + sqrt(1 + tangent * tangent));
    double sum = 0;
#pragma GCC unroll 10
    for (int power = 19; power > 0; power -= 2) {
        sum = 1.0 / power - half * half * sum;
    }
    return 2 * half * sum;
}

/* For |value| < 2²³. */
UNROLLED double quantised(double value)
{
    return (value + 0x1.8p24) - 0x1.8p24;
}

UNROLLED void place_trapezoids(const struct meeting *meeting, bool is_curved,
                               struct strip *restrict strip)
{
    const struct grid *grid = &meeting->cone->geometry.grid;
    const struct upright_view view = *meeting->view;
    double pixel = grid->spacing[AXIS_X];
    double first_x = grid_x(grid, meeting->first_column) - view.source[AXIS_X];
    double y = grid_y(grid, meeting->image_row) - view.source[AXIS_Y];
    double last_column = (double)(grid->extent[AXIS_X] - meeting->first_column) - 1;
    double bin_count = (double)meeting->cone->geometry.scan.bin_count;
    double focus = view.distance / view.bin_width;
    double shadow = grid->spacing[AXIS_Z] * view.distance / view.row_height;
    for (int column = 0; column < STRIP_COLUMNS; column++) {
        double x = first_x + cone_clamp(column, 0, last_column) * pixel;
        double depth = x * view.normal[AXIS_X] + y * view.normal[AXIS_Y];
        double sideways = x * view.across[AXIS_X] + y * view.across[AXIS_Y];
        double distance = sqrt(x * x + y * y);
        double nearness = 1 / (is_curved ? distance : depth);
        double middle =
            is_curved ? 2 * arctangent(sideways / (distance + depth)) : sideways * nearness;
        double longer = fabs(x) > fabs(y) ? fabs(x) : fabs(y);
        double shorter =
            cone_clamp(fabs(x) < fabs(y) ? fabs(x) : fabs(y), longer * QUANTUM, longer);
        double scale = focus * pixel * nearness * nearness;
        double wide = scale * longer;
        double narrow = scale * shorter;
        double inverse = 1 / (longer * narrow);
        double width = wide + narrow;
        double left = view.normal_bin + focus * middle - width / 2;
        int first = (int)cone_clamp(left + SLIVER * width, 0, bin_count);
        strip->first_bin[column] = first;
        strip->tap_count[column] =
            (int)cone_clamp(left + (1 - SLIVER) * width + 1, 0, bin_count) - first;
        strip->start[column] = first - left;
        strip->wide[column] = wide;
        strip->narrow[column] = narrow;
        strip->top[column] = pixel * distance * narrow * inverse;
        strip->half_per_narrow[column] = longer * inverse / 2;
        strip->slice_height[column] = quantised(shadow * nearness);
        strip->bottom[column] = shadow * nearness;
    }
}

/* Each range follows from the one before, so that they agree however far off the detector lies. */
UNROLLED void place_rectangles(const struct meeting *meeting, struct strip *restrict strip)
{
    const struct grid *grid = &meeting->cone->geometry.grid;
    const struct upright_view view = *meeting->view;
    double row_count = (double)meeting->cone->geometry.scan.row_count;
    double floor_height = (grid_z(grid, 0) - view.source[AXIS_Z]) / grid->spacing[AXIS_Z] - 0.5;
    double lowest = view.slices.first;
    double highest = view.slices.end;
    for (int column = 0; column < STRIP_COLUMNS; column++) {
        double height = strip->slice_height[column];
        double row_height = 1 / height;
        double below = (SLIVER - view.normal_row) * row_height - floor_height;
        int first = (int)cone_clamp(below, lowest, highest);
        double edge = view.normal_row + (floor_height + first) * strip->bottom[column];
        double bottom = quantised(cone_clamp(edge, -height, row_count));
        int count =
            (int)cone_clamp((row_count - SLIVER - bottom) * row_height + 1, 0, highest - first);
        strip->first_slice[column] = first;
        strip->slice_count[column] = count;
        strip->first_row[column] = (int)cone_clamp(bottom + SLIVER, 0, row_count);
        strip->end_row[column] =
            (int)cone_clamp(bottom + count * height + (1 - SLIVER), 0, row_count);
        strip->bottom[column] = bottom;
        strip->row_height[column] = row_height;
    }
}

static void find_footprints(const struct meeting *meeting, struct strip *restrict strip)
{
    if (meeting->cone->is_curved) {
        place_trapezoids(meeting, true, strip);
    } else {
        place_trapezoids(meeting, false, strip);
    }
    place_rectangles(meeting, strip);
    for (int column = 0; column < STRIP_COLUMNS; column++) {
#pragma GCC unroll 4
        for (int tap = 0; tap < NEAR_TAPS; tap++) {
            strip->weights[tap][column] = strip_weight(strip, column, tap);
        }
    }
}

UNROLLED float *floats_of(struct columns columns, int column)
{
    return (float *)columns.values + column * columns.stride;
}

UNROLLED float *voxels_of(const struct meeting *meeting, const struct strip *strip, int column)
{
    return floats_of(meeting->voxels, column) + (strip->first_slice[column] - meeting->first_slice);
}

/* The detector's columns under some taps of a footprint, and the line that is resampled. */
struct taps {
    float *bins;
    ptrdiff_t stride;
    float *line;
    struct index_range rows;
    float weights[NEAR_TAPS];
};

enum flow {
    TO_BINS,
    TO_LINE,
    ADDED_TO_LINE,
};

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), may_alias));

UNROLLED void exchange(const struct taps *taps, int count, enum flow flow)
{
    const struct taps copy = *taps;
    for (ptrdiff_t row = copy.rows.first & -LANES; row < copy.rows.end; row += LANES) {
        lanes *line = (lanes *)(copy.line + row);
        lanes value = flow == TO_LINE ? (lanes){0} : *line;
        for (int tap = 0; tap < count; tap++) {
            lanes *bin = (lanes *)(copy.bins + tap * copy.stride + row);
            if (flow == TO_BINS) {
                *bin = MULTIPLY_ADD(value, copy.weights[tap], *bin);
            } else {
                value = MULTIPLY_ADD(*bin, copy.weights[tap], value);
            }
        }
        if (flow != TO_BINS) {
            *line = value;
        }
    }
}

/* Each count has a loop of its own. */
UNROLLED void exchange_up_to_four(const struct taps *taps, int count, enum flow flow)
{
    if (count == 2) {
        exchange(taps, 2, flow);
    } else if (count == 3) {
        exchange(taps, 3, flow);
    } else if (count == 1) {
        exchange(taps, 1, flow);
    } else {
        exchange(taps, NEAR_TAPS, flow);
    }
}

UNROLLED void exchange_all(const struct meeting *meeting, const struct strip *strip, int column,
                           enum flow flow)
{
    struct taps taps = {
        .bins = floats_of(meeting->bins, strip->first_bin[column]),
        .stride = meeting->bins.stride,
        .line = floats_of(meeting->scratch, column & 1),
        .rows = {strip->first_row[column], strip->end_row[column]},
    };
    for (int tap = 0; tap < NEAR_TAPS; tap++) {
        taps.weights[tap] = strip->weights[tap][column];
    }
    exchange_up_to_four(&taps, strip->tap_count[column], flow);
    for (int first = NEAR_TAPS; first < strip->tap_count[column]; first += NEAR_TAPS) {
        taps.bins += NEAR_TAPS * taps.stride;
        for (int tap = 0; tap < NEAR_TAPS; tap++) {
            taps.weights[tap] = strip_weight(strip, column, first + tap);
        }
        exchange_up_to_four(&taps, strip->tap_count[column] - first,
                            flow == TO_BINS ? TO_BINS : ADDED_TO_LINE);
    }
}

UNROLLED void clear_around(float *line, const struct strip *strip, int column)
{
    memset(line + strip->first_row[column] - COLUMN_BEFORE, 0, COLUMN_BEFORE * sizeof *line);
    memset(line + strip->end_row[column], 0, 2 * BLOCK * sizeof *line);
}

/*
 * In both products a column's line is read only after the next column's has been written: a load
 * that straddles two recent stores waits for both.
 */
static void project(const struct meeting *meeting)
{
    struct strip strip;
    find_footprints(meeting, &strip);
    for (int column = 0; column < STRIP_COLUMNS; column++) {
        /* Overlaps are measured in slices here, and the model's are in rows. */
        for (int tap = 0; tap < NEAR_TAPS; tap++) {
            strip.weights[tap][column] *= (float)strip.slice_height[column];
        }
        strip.top[column] *= strip.slice_height[column];
    }
    for (int column = 0; column <= meeting->column_count; column++) {
        if (column < meeting->column_count && strip_is_seen(&strip, column)) {
            float *line = floats_of(meeting->scratch, column & 1);
            int first_row = strip.first_row[column];
            struct resampling cells = {
                .input = voxels_of(meeting, &strip, column),
                .input_count = strip.slice_count[column],
                .start = (first_row - strip.bottom[column]) * strip.row_height[column],
                .step = strip.row_height[column],
                .output = line + first_row,
                .output_count = strip.end_row[column] - first_row,
            };
            resample(cells, false);
            clear_around(line, &strip, column);
        }
        if (column > 0 && strip_is_seen(&strip, column - 1)) {
            exchange_all(meeting, &strip, column - 1, TO_BINS);
        }
    }
}

static void backproject(const struct meeting *meeting)
{
    struct strip strip;
    find_footprints(meeting, &strip);
    for (int column = -1; column < meeting->column_count; column++) {
        int next = column + 1;
        if (next < meeting->column_count && strip_is_seen(&strip, next)) {
            exchange_all(meeting, &strip, next, TO_LINE);
            clear_around(floats_of(meeting->scratch, next & 1), &strip, next);
        }
        if (column >= 0 && strip_is_seen(&strip, column)) {
            int first_row = strip.first_row[column];
            struct resampling cells = {
                .input = floats_of(meeting->scratch, column & 1) + first_row,
                .input_count = strip.end_row[column] - first_row,
                .start = strip.bottom[column] - first_row,
                .step = strip.slice_height[column],
                .output = voxels_of(meeting, &strip, column),
                .output_count = strip.slice_count[column],
            };
            resample(cells, true);
        }
    }
}

UNROLLED uint32_t *counts_of(struct columns columns, int column)
{
    return (uint32_t *)columns.values + column * columns.stride;
}

static void count_for_bins(const struct meeting *meeting)
{
    struct strip strip;
    find_footprints(meeting, &strip);
    uint32_t *restrict line = counts_of(meeting->scratch, 0);
    for (int column = 0; column < meeting->column_count; column++) {
        int first = strip.first_row[column];
        int end = strip_is_seen(&strip, column) ? strip.end_row[column] : first;
        for (int row = first; row < end; row++) {
            struct index_range slices = strip_slices_of(&strip, column, row);
            line[row] = slices.end - slices.first;
        }
        for (int tap = 0; tap < strip.tap_count[column]; tap++) {
            uint32_t *restrict counts = counts_of(meeting->bins, strip.first_bin[column] + tap);
            for (int row = first; row < end; row++) {
                counts[row] += line[row];
            }
        }
    }
}

static void count_for_voxels(const struct meeting *meeting)
{
    struct strip strip;
    find_footprints(meeting, &strip);
    for (int column = 0; column < meeting->column_count; column++) {
        uint32_t *restrict counts =
            counts_of(meeting->voxels, column) + (strip.first_slice[column] - meeting->first_slice);
        int count = strip_is_seen(&strip, column) ? strip.slice_count[column] : 0;
        uint32_t tap_count = strip.tap_count[column];
        for (int slice = 0; slice < count; slice++) {
            struct index_range rows = strip_rows_of(&strip, column, slice);
            counts[slice] += tap_count * (rows.end - rows.first);
        }
    }
}

#endif

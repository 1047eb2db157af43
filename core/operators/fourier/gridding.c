/*
 * Gridding (J. O'Sullivan, 1985), on a grid with at least 1.25 cells for each pixel along each
 * axis.
 *
 * The image is real, so only the frequencies from 0 to a half across are kept: a row of the grid
 * for each, and those that the taps reach beyond. The grid never exists as a whole. A task takes a
 * band of rows, and grids and transforms it while it is in the cache. Between that and the
 * transforms of the image's lines lies the hybrid array, which is frequency across by position
 * down.
 *
 * The bands do not depend on the threads, and neither does the order of any sum.
 */
#include "core/operators/fourier/gridding.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/geometry/lattice.h"
#include "core/operators/fourier/taps.h"
#include "core/runtime/fourier.h"
#include "core/runtime/lines.h"
#include "core/runtime/loops.h"

enum {
    BAND_ROWS = 32,
    HALO = TAPS - 1,   /* the rows after a sample's first */
    MARGIN = TAPS / 2, /* the rows before the frequency 0, and after a half */
    BLOCK_LINES = CACHE_LINE_BYTES / sizeof(float complex),
};

/*
 * A spoke has two legs: up to half a cycle across, and beyond. A leg that lies outside the kept
 * half of the spectrum is mirrored into it, and its samples are held as their conjugates.
 */
struct leg {
    struct run run; /* its rows are counted from the grid's first */
    double slope;
};

struct held_spoke {
    float complex *samples;
    size_t counts[2];
    bool is_first_mirrored; /* the second leg is mirrored if the first is not */
};

struct scratch {
    float complex *cells; /* a band, between two halos */
    float complex *line;
    struct fourier_buffers buffers;
};

struct gridding {
    struct tap_step steps[STEPS];
    const struct gridding_kernels *kernels;
    tomo_team *team;
    size_t size;
    size_t period;
    size_t row_count;
    size_t band_count; /* which is also the number of tasks in every loop */
    size_t stride;
    struct fourier *line_transform;
    struct complex_fourier *row_transform;
    float *compensation;
    struct held_spoke *spokes;
    struct leg *legs; /* neighbours in the grid follow each other */
    size_t leg_count;
    float complex *samples;
    float complex *hybrid; /* blocks of BLOCK_LINES lines × rows × the lines of the block */
    bool is_touched;
    struct scratch *scratch;
    size_t scratch_count;
};

struct pass {
    const struct gridding *gridding;
    const float *source;
    float *target;
};

static size_t period_for(size_t size)
{
    return fourier_quick_length(larger_size(size + parts_of(size, 4), (size_t)2 * WINDOW));
}

static size_t rows_for(size_t period)
{
    return period / 2 + 1 + (size_t)2 * MARGIN;
}

static size_t stride_for(size_t period)
{
    return lines_stride(2 * (period + WINDOW)) / 2;
}

static size_t band_bytes(size_t period)
{
    return (BAND_ROWS + 2 * HALO) * stride_for(period) * sizeof(float complex);
}

static size_t hybrid_bytes(size_t size)
{
    return parts_of(size, BLOCK_LINES) * rows_for(period_for(size)) * CACHE_LINE_BYTES;
}

double gridding_bytes(size_t size, size_t spoke_count, double sample_count)
{
    size_t period = period_for(size);
    size_t scratch = sizeof(struct scratch) + band_bytes(period) + period * sizeof(float complex) +
                     fourier_buffers_bytes(period);
    size_t own = sizeof(struct gridding) + fourier_bytes(period) + fourier_bytes(2 * period) +
                 size * sizeof(float) + hybrid_bytes(size) +
                 spoke_count * (sizeof(struct held_spoke) + 4 * sizeof(struct leg)) +
                 parts_of(rows_for(period), BAND_ROWS) * scratch;
    return (double)own + sample_count * sizeof(float complex);
}

const struct gridding_kernels *gridding_kernels_for(tomo_instructions instructions)
{
    if (!tomo_instructions_available(instructions)) {
        return NULL;
    }
#ifdef __x86_64__
    if (instructions != TOMO_INSTRUCTIONS_PORTABLE &&
        tomo_instructions_available(TOMO_INSTRUCTIONS_AVX2)) {
        return &gridding_kernels_avx2;
    }
#endif
    return &gridding_kernels_portable;
}

static int64_t position_of(double cells)
{
    return llround(ldexp(cells, FRACTION_BITS));
}

static int64_t wrapped_position(double cells, double period)
{
    return position_of(cells - period * floor(cells / period)) % position_of(period);
}

/* `across` is not negative. */
static void add_leg(struct gridding *gridding, const struct held_spoke *held, double across,
                    double down, bool is_second)
{
    double period = (double)gridding->period;
    double sign = is_second ? -1 : 1;
    size_t first = is_second ? held->counts[0] : 0;
    struct run run = {
        .samples = held->samples + first,
        .count = held->counts[is_second],
        .row =
            position_of((is_second + sign * (double)first * across) * period + MARGIN - TAPS_LEAD),
        .row_step = position_of(sign * across * period),
        .column = wrapped_position(sign * (double)first * down * period - TAPS_LEAD, period),
        .column_step = wrapped_position(sign * down * period, period),
    };
    if (run.count > 0) {
        gridding->legs[gridding->leg_count++] = (struct leg){run, atan2(down, across)};
    }
}

static int compare_legs(const void *first, const void *second)
{
    const struct leg *one = first;
    const struct leg *other = second;
    int order = (one->run.row_step < 0) - (other->run.row_step < 0);
    order = order ? order : (one->slope > other->slope) - (one->slope < other->slope);
    return order
               ? order
               : (one->run.samples > other->run.samples) - (one->run.samples < other->run.samples);
}

static void lay_out(struct gridding *gridding, const struct spoke *spokes, size_t spoke_count)
{
    float complex *samples = gridding->samples;
    for (size_t index = 0; index < spoke_count; index++) {
        struct spoke spoke = spokes[index];
        double across = fabs(spoke.across);
        double down = spoke.across < 0 ? -spoke.down : spoke.down;
        size_t near = across * (double)spoke.count <= 0.5
                          ? spoke.count
                          : smaller_size((size_t)(0.5 / across) + 1, spoke.count);
        struct held_spoke *held = &gridding->spokes[index];
        *held = (struct held_spoke){samples, {near, spoke.count - near}, spoke.across < 0};
        add_leg(gridding, held, across, down, false);
        add_leg(gridding, held, across, down, true);
        samples += spoke.count;
    }
    qsort(gridding->legs, gridding->leg_count, sizeof *gridding->legs, compare_legs);
}

static tomo_status allocate(struct gridding *gridding, const struct spoke *spokes, size_t count)
{
    size_t sample_count = 0;
    for (size_t index = 0; index < count; index++) {
        sample_count += spokes[index].count;
    }
    gridding->compensation = malloc(gridding->size * sizeof(float));
    gridding->spokes = malloc(count * sizeof *gridding->spokes);
    gridding->legs = malloc(2 * count * sizeof *gridding->legs);
    gridding->samples = memory_new(sample_count * sizeof(float complex));
    gridding->hybrid = memory_new(hybrid_bytes(gridding->size));
    gridding->scratch = calloc(gridding->scratch_count, sizeof *gridding->scratch);
    if (!gridding->compensation || !gridding->spokes || !gridding->legs || !gridding->samples ||
        !gridding->hybrid || !gridding->scratch) {
        return TOMO_NO_MEMORY;
    }
    tomo_status status = fourier_new(gridding->period, &gridding->line_transform);
    if (status == TOMO_OK) {
        status = complex_fourier_new(gridding->period, &gridding->row_transform);
    }
    for (size_t index = 0; status == TOMO_OK && index < gridding->scratch_count; index++) {
        struct scratch *scratch = &gridding->scratch[index];
        scratch->cells = memory_new(band_bytes(gridding->period));
        scratch->line = memory_new(gridding->period * sizeof(float complex));
        status = scratch->cells && scratch->line
                     ? fourier_buffers_new(gridding->line_transform, &scratch->buffers)
                     : TOMO_NO_MEMORY;
    }
    return status;
}

tomo_status gridding_new(size_t size, const struct spoke *spokes, size_t spoke_count,
                         const struct gridding_kernels *kernels, tomo_team *team,
                         struct gridding **gridding)
{
    *gridding = NULL;
    if (size == 0 || spoke_count == 0) {
        return TOMO_INVALID;
    }
    struct gridding *made = memory_new(sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    size_t period = period_for(size);
    size_t band_count = parts_of(rows_for(period), BAND_ROWS);
    *made = (struct gridding){
        .kernels = kernels,
        .team = team,
        .size = size,
        .period = period,
        .row_count = rows_for(period),
        .band_count = band_count,
        .stride = stride_for(period),
        .scratch_count = scratch_count(team, band_count),
    };
    tomo_status status = allocate(made, spokes, spoke_count);
    if (status != TOMO_OK) {
        gridding_free(made);
        return status;
    }
    taps_tabulate(size, period, made->steps);
    taps_compensate(size, period, made->compensation);
    lay_out(made, spokes, spoke_count);
    *gridding = made;
    return TOMO_OK;
}

void gridding_free(struct gridding *gridding)
{
    if (!gridding) {
        return;
    }
    for (size_t index = 0; gridding->scratch && index < gridding->scratch_count; index++) {
        free(gridding->scratch[index].cells);
        free(gridding->scratch[index].line);
        fourier_buffers_free(gridding->scratch[index].buffers);
    }
    fourier_free(gridding->line_transform);
    complex_fourier_free(gridding->row_transform);
    free(gridding->compensation);
    free(gridding->spokes);
    free(gridding->legs);
    free(gridding->samples);
    free(gridding->hybrid);
    free(gridding->scratch);
    free(gridding);
}

static void copy_samples(const struct held_spoke *held, const float complex *source,
                         float complex *target)
{
    const float *restrict from = (const float *)source;
    float *restrict to = (float *)target;
    for (int leg = 0; leg < 2; leg++) {
        float sign = held->is_first_mirrored == (leg == 0) ? -1 : 1;
        for (size_t index = 0; index < held->counts[leg]; index++, from += 2, to += 2) {
            to[0] = from[0];
            to[1] = sign * from[1];
        }
    }
}

void gridding_read(const struct gridding *gridding, size_t spoke, float complex *samples)
{
    copy_samples(&gridding->spokes[spoke], gridding->spokes[spoke].samples, samples);
}

void gridding_write(struct gridding *gridding, size_t spoke, const float complex *samples)
{
    copy_samples(&gridding->spokes[spoke], samples, gridding->spokes[spoke].samples);
}

/* The samples whose first tap is in the rows first … end − 1, with rows counted from `first`. */
static struct run clip(const struct run *leg, int64_t period, int64_t first, int64_t end)
{
    const int64_t one = (int64_t)1 << FRACTION_BITS;
    struct span span = progression_between(leg->row, leg->row_step, (int64_t)leg->count,
                                           first * one, end * one - 1);
    struct run run = *leg;
    run.count = span.end > span.first ? (size_t)(span.end - span.first) : 0;
    if (run.count > 0) {
        /* The shorter way round keeps the product within range. */
        int64_t step = leg->column_step - (2 * leg->column_step > period ? period : 0);
        run.samples += span.first;
        run.row += span.first * leg->row_step - first * one;
        run.column = ((leg->column + span.first * step) % period + period) % period;
    }
    return run;
}

/*
 * A run is too short for the CPU to foresee, so each is fetched while the one before is
 * worked on.
 */
static void visit_legs(const struct gridding *gridding, float complex *cells, struct span rows,
                       void (*kernel)(const struct band *band, const struct run *run))
{
    const size_t most_fetched = 128;
    struct band band = {cells, gridding->stride, position_of((double)gridding->period),
                        gridding->steps};
    struct run waiting = {0};
    for (size_t leg = 0; leg < gridding->leg_count; leg++) {
        struct run run = clip(&gridding->legs[leg].run, band.period, rows.first, rows.end);
        if (run.count == 0) {
            continue;
        }
        for (size_t index = 0; index < smaller_size(run.count, most_fetched);
             index += BLOCK_LINES) {
            __builtin_prefetch(run.samples + index);
        }
        __builtin_prefetch(run.samples + run.count - 1);
        kernel(&band, &waiting);
        waiting = run;
    }
    kernel(&band, &waiting);
}

/* Where a pixel lies in a transform's period, whose start is the image's middle. */
static size_t place_of(const struct gridding *gridding, size_t pixel)
{
    size_t middle = gridding->size / 2;
    return pixel < middle ? gridding->period - middle + pixel : pixel - middle;
}

static float complex *hybrid_at(const struct gridding *gridding, size_t row, size_t line)
{
    return gridding->hybrid + (line / BLOCK_LINES * gridding->row_count + row) * BLOCK_LINES +
           line % BLOCK_LINES;
}

/* Between a row of the hybrid array and its transform's period, in either direction. */
static inline void copy_row(const struct gridding *gridding, size_t row, float complex *period,
                            bool is_stored)
{
    for (size_t line = 0; line < gridding->size; line += BLOCK_LINES) {
        float complex *block = hybrid_at(gridding, row, line);
        float complex *placed = period + place_of(gridding, line);
        size_t count = smaller_size(BLOCK_LINES, gridding->size - line);
        __builtin_prefetch(block + (row + 1 < gridding->row_count ? BLOCK_LINES : 0));
        if (count == BLOCK_LINES && placed + count <= period + gridding->period) {
            memcpy(is_stored ? block : placed, is_stored ? placed : block, CACHE_LINE_BYTES);
            continue;
        }
        for (size_t index = 0; index < count; index++) {
            placed = period + place_of(gridding, line + index);
            *(is_stored ? block + index : placed) = is_stored ? *placed : block[index];
        }
    }
}

static const struct scratch *scratch_of(const struct gridding *gridding, size_t task, int thread)
{
    return &gridding->scratch[scratch_index(gridding->team, gridding->band_count, task, thread)];
}

static void gather_band(void *context, size_t task, int thread)
{
    const struct gridding *gridding = ((const struct pass *)context)->gridding;
    const struct scratch *scratch = scratch_of(gridding, task, thread);
    size_t first = task * BAND_ROWS;
    size_t end = smaller_size(first + BAND_ROWS + HALO, gridding->row_count);
    memset(scratch->line, 0, gridding->period * sizeof *scratch->line);
    for (size_t row = first; row < end; row++) {
        float complex *cells = scratch->cells + (row - first) * gridding->stride;
        copy_row(gridding, row, scratch->line, false);
        complex_fourier_forward(gridding->row_transform, scratch->line, cells);
        memcpy(cells + gridding->period, cells, WINDOW * sizeof *cells);
    }
    visit_legs(gridding, scratch->cells, (struct span){(int64_t)first, (int64_t)first + BAND_ROWS},
               gridding->kernels->gather);
}

/* Samples that straddle two bands are spread by both, so that no two tasks add to one cell. */
static void spread_band(void *context, size_t task, int thread)
{
    const struct gridding *gridding = ((const struct pass *)context)->gridding;
    const struct scratch *scratch = scratch_of(gridding, task, thread);
    size_t first = task * BAND_ROWS;
    memset(scratch->cells, 0, band_bytes(gridding->period));
    visit_legs(gridding, scratch->cells,
               (struct span){(int64_t)first - HALO, (int64_t)first + BAND_ROWS},
               gridding->kernels->spread);
    for (size_t row = first; row < smaller_size(first + BAND_ROWS, gridding->row_count); row++) {
        float complex *cells = scratch->cells + (HALO + row - first) * gridding->stride;
        for (size_t cell = 0; cell < WINDOW; cell++) {
            cells[cell] += cells[gridding->period + cell];
        }
        complex_fourier_inverse(gridding->row_transform, cells, scratch->line);
        copy_row(gridding, row, scratch->line, true);
    }
}

/* Tasks take whole blocks of lines. */
static size_t first_line(const struct gridding *gridding, size_t task)
{
    size_t block = parts_of(gridding->size, BLOCK_LINES) * task / gridding->band_count;
    return smaller_size(block * BLOCK_LINES, gridding->size);
}

static void compensate(size_t count, const float *restrict factors, float gain,
                       const float *restrict source, float *restrict target)
{
    for (size_t index = 0; index < count; index++) {
        target[index] = gain * factors[index] * source[index];
    }
}

static void transform_lines(void *context, size_t task, int thread)
{
    const struct pass *pass = context;
    const struct gridding *gridding = pass->gridding;
    struct fourier_buffers buffers = scratch_of(gridding, task, thread)->buffers;
    const float *factors = gridding->compensation;
    size_t size = gridding->size;
    size_t middle = size / 2;
    size_t half = gridding->period / 2;
    memset(buffers.samples, 0, gridding->period * sizeof(float));
    for (size_t line = first_line(gridding, task); line < first_line(gridding, task + 1); line++) {
        const float *pixels = pass->source + line * size;
        compensate(middle, factors, factors[line], pixels, buffers.samples + place_of(gridding, 0));
        compensate(size - middle, factors + middle, factors[line], pixels + middle,
                   buffers.samples);
        fourier_forward(gridding->line_transform, buffers);
        float complex *hybrid = hybrid_at(gridding, 0, line);
        for (size_t frequency = 0; frequency <= half; frequency++) {
            hybrid[(MARGIN + frequency) * BLOCK_LINES] = buffers.spectrum[frequency];
        }
        for (size_t beyond = 1; beyond <= MARGIN; beyond++) {
            hybrid[(MARGIN - beyond) * BLOCK_LINES] = conjf(buffers.spectrum[beyond]);
            hybrid[(MARGIN + half + beyond) * BLOCK_LINES] = conjf(buffers.spectrum[half - beyond]);
        }
    }
}

static void restore_lines(void *context, size_t task, int thread)
{
    const struct pass *pass = context;
    const struct gridding *gridding = pass->gridding;
    struct fourier_buffers buffers = scratch_of(gridding, task, thread)->buffers;
    const float *factors = gridding->compensation;
    size_t size = gridding->size;
    size_t middle = size / 2;
    size_t half = gridding->period / 2;
    for (size_t line = first_line(gridding, task); line < first_line(gridding, task + 1); line++) {
        const float complex *hybrid = hybrid_at(gridding, 0, line);
        for (size_t frequency = 0; frequency <= half; frequency++) {
            buffers.spectrum[frequency] = hybrid[(MARGIN + frequency) * BLOCK_LINES];
        }
        for (size_t beyond = 1; beyond <= MARGIN; beyond++) {
            buffers.spectrum[beyond] += conjf(hybrid[(MARGIN - beyond) * BLOCK_LINES]);
            buffers.spectrum[half - beyond] +=
                conjf(hybrid[(MARGIN + half + beyond) * BLOCK_LINES]);
        }
        fourier_twice_real_part(gridding->line_transform, buffers);
        float *pixels = pass->target + line * size;
        float gain = factors[line] / 2;
        compensate(middle, factors, gain, buffers.samples + place_of(gridding, 0), pixels);
        compensate(size - middle, factors + middle, gain, buffers.samples, pixels + middle);
    }
}

/* Not before it is needed, since a job's X may never be multiplied by. */
static void touch_hybrid(struct gridding *gridding)
{
    if (!gridding->is_touched) {
        memory_touch(gridding->hybrid, hybrid_bytes(gridding->size), gridding->team);
        gridding->is_touched = true;
    }
}

void gridding_forward(struct gridding *gridding, const float *image)
{
    touch_hybrid(gridding);
    struct pass pass = {gridding, .source = image};
    tomo_team_run(gridding->team, gridding->band_count, transform_lines, &pass);
    tomo_team_run(gridding->team, gridding->band_count, gather_band, &pass);
}

void gridding_adjoint(struct gridding *gridding, float *image)
{
    touch_hybrid(gridding);
    struct pass pass = {gridding, .target = image};
    tomo_team_run(gridding->team, gridding->band_count, spread_band, &pass);
    tomo_team_run(gridding->team, gridding->band_count, restore_lines, &pass);
}

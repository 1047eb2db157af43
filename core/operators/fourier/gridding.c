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

#include "core/operators/fourier/taps.h"
#include "core/runtime/fourier.h"
#include "core/runtime/lines.h"
#include "core/runtime/loops.h"

enum {
    BAND_ROWS = 32,
    HALO = TAPS - 1, /* the rows after a sample's first */
    BLOCK_LINES = CACHE_LINE_BYTES / sizeof(float complex),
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
    struct spokes *spokes;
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
                 parts_of(rows_for(period), BAND_ROWS) * scratch;
    return (double)own + spokes_bytes(spoke_count, sample_count);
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

static tomo_status allocate(struct gridding *gridding, const struct spoke *spokes, size_t count)
{
    gridding->compensation = malloc(gridding->size * sizeof(float));
    gridding->spokes = spokes_new(gridding->period, spokes, count);
    gridding->hybrid = memory_new(hybrid_bytes(gridding->size));
    gridding->scratch = calloc(gridding->scratch_count, sizeof *gridding->scratch);
    if (!gridding->compensation || !gridding->spokes || !gridding->hybrid || !gridding->scratch) {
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
    spokes_free(gridding->spokes);
    free(gridding->hybrid);
    free(gridding->scratch);
    free(gridding);
}

float complex *gridding_samples(const struct gridding *gridding, size_t spoke)
{
    return spokes_samples(gridding->spokes, spoke);
}

void gridding_modulate(const struct gridding *gridding, size_t spoke, size_t count,
                       const float *gains, double cycles)
{
    double complex turn = CMPLX(cos(2 * M_PI * cycles), sin(2 * M_PI * cycles));
    double complex powers[TURN_BLOCK] = {1};
    float complex turns[TURN_BLOCK] = {1};
    for (size_t known = 1; known < TURN_BLOCK; known *= 2, turn = turn_by(turn, turn)) {
        for (size_t index = 0; index < known; index++) {
            powers[known + index] = turn_by(powers[index], turn);
            turns[known + index] = (float complex)powers[known + index];
        }
    }
    float complex *samples = gridding_samples(gridding, spoke);
    size_t block_count = parts_of(count, TURN_BLOCK);
    memset(samples + count, 0, (block_count * TURN_BLOCK - count) * sizeof *samples);
    gridding->kernels->modulate(&(struct modulation){gains, turns, turn}, block_count, samples);
}

static void visit_band(const struct gridding *gridding, float complex *cells, struct span rows,
                       gridding_kernel *kernel)
{
    struct band band = {cells, gridding->stride, position_of((double)gridding->period),
                        gridding->steps};
    spokes_visit(gridding->spokes, &band, rows, kernel);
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
    visit_band(gridding, scratch->cells, (struct span){(int64_t)first, (int64_t)first + BAND_ROWS},
               gridding->kernels->gather);
}

/* Samples that straddle two bands are spread by both, so that no two tasks add to one cell. */
static void spread_band(void *context, size_t task, int thread)
{
    const struct gridding *gridding = ((const struct pass *)context)->gridding;
    const struct scratch *scratch = scratch_of(gridding, task, thread);
    size_t first = task * BAND_ROWS;
    memset(scratch->cells, 0, band_bytes(gridding->period));
    visit_band(gridding, scratch->cells,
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

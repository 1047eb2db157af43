/*
 * The transform is the sliding DCT of image denoising (G. Yu and G. Sapiro, 2011). The penalty is
 * that of a Gaussian whose variance is estimated from the neighbouring coefficients (M. K. Mıhçak
 * and others, 1999). So an edge frees only the coefficients that describe it, all along its length,
 * while lone noise frees none. Each step replaces the logarithm by the parabola that touches it.
 *
 * A volume is cut into layers: the sum and the difference of each two neighbouring slices, and the
 * first and the last slice alone. Each layer is then treated as an image.
 */
#include "core/priors/sliding_dct.h"

#include <float.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/runtime/loops.h"

enum {
    SIDE = 3,
    COEFFICIENT_COUNT = SIDE * SIDE,
    BAND = 32,              /* the rows of a task */
    BAND_ROOM = BAND + 6,   /* with the pixels that their blocks and two averages reach */
    SCRATCH_ARRAYS = 6,     /* of that many rows */
    USUAL_THREAD_COUNT = 8, /* for the estimate of memory */
};

/*
 * Of δ² and of the strength, for a block's two slopes where they are eased most. It is set by the
 * contrast that the disc of `make bench BENCH=anatomy` keeps, not by the error.
 */
#define SLOPE_SHARE 0.5F

static const float basis[SIDE][SIDE] = {
    {0.57735027F, 0.57735027F, 0.57735027F},
    {0.70710678F, 0, -0.70710678F},
    {0.40824829F, -0.81649658F, 0.40824829F},
};

struct layer {
    size_t slices[2];
    float factors[2];
    bool is_difference; /* then a block's mean is penalised too */
};

/* Rows, or columns, from `first` to before `end`. */
struct span {
    size_t first;
    size_t end;
};

static size_t layer_count(const struct grid *grid)
{
    return grid->extent[AXIS_Z] > 1 ? 2 * grid->extent[AXIS_Z] : 1;
}

static struct layer layer_at(const struct grid *grid, size_t index)
{
    if (index == 0 || index + 1 == layer_count(grid)) {
        return (struct layer){{index / 2, index / 2}, {1, 0}, false};
    }
    size_t slice = (index - 1) / 2;
    bool is_difference = index % 2 == 0;
    float factor = (float)M_SQRT1_2;
    return (struct layer){
        {slice, slice + 1}, {factor, is_difference ? -factor : factor}, is_difference};
}

/* Blocks lie wholly inside the image. */
static size_t blocks_along(const struct grid *grid, int axis)
{
    return larger_size(grid->extent[axis], SIDE - 1) - (SIDE - 1);
}

static size_t dual_count(const struct grid *grid)
{
    return layer_count(grid) * COEFFICIENT_COUNT * blocks_along(grid, AXIS_Y) *
           blocks_along(grid, AXIS_X);
}

static float *dual_row(const struct sliding_dct *prior, size_t layer, size_t coefficient,
                       size_t row)
{
    size_t plane = layer * COEFFICIENT_COUNT + coefficient;
    return prior->duals +
           (plane * blocks_along(&prior->grid, AXIS_Y) + row) * blocks_along(&prior->grid, AXIS_X);
}

static size_t scratch_length(const struct grid *grid)
{
    return (size_t)SCRATCH_ARRAYS * BAND_ROOM * grid->extent[AXIS_X];
}

static float *scratch_array(const struct sliding_dct *prior, int thread, size_t index)
{
    return prior->scratch + (size_t)thread * scratch_length(&prior->grid) +
           index * BAND_ROOM * prior->grid.extent[AXIS_X];
}

void sliding_dct_prepare(struct sliding_dct *prior, tomo_team *team, struct arena *arena)
{
    prior->dual_space = (struct vector_space){dual_count(&prior->grid), team};
    prior->duals = arena_take(arena, prior->dual_space.length + 1, sizeof(float));
    prior->scratch = arena_take(arena, (size_t)tomo_team_thread_count(team),
                                scratch_length(&prior->grid) * sizeof(float));
}

size_t sliding_dct_bytes(const struct grid *grid)
{
    return (dual_count(grid) + USUAL_THREAD_COUNT * scratch_length(grid)) * sizeof(float);
}

static struct span widened(struct span span, size_t limit)
{
    return (struct span){span.first - (span.first > 0), smaller_size(span.end + 1, limit)};
}

static void mix(const float *factors, const float *first, const float *second, size_t count,
                float *restrict target)
{
    for (size_t index = 0; index < count; index++) {
        target[index] = factors[0] * first[index] + factors[1] * second[index];
    }
}

/* Of each value and the two that follow it, `stride` apart. */
static void correlate(const float *taps, const float *source, size_t stride, size_t count,
                      float *restrict target)
{
    for (size_t index = 0; index < count; index++) {
        target[index] = taps[0] * source[index] + taps[1] * source[index + stride] +
                        taps[2] * source[index + 2 * stride];
    }
}

/* What one coefficient of a layer has, in the rows of blocks `known`. */
struct band {
    struct span known;
    size_t width; /* in blocks */
    size_t stride;
};

/*
 * Sums a row with those above and below it, as 1, 2, 1, into `line` from its second place on. The
 * ends are repeated, of the rows and of the line.
 */
UNROLLED void sum_rows(struct band band, const float *values, size_t row, bool squares,
                       float *restrict line)
{
    const float *middle = values + (row - band.known.first) * band.stride;
    const float *above = row > band.known.first ? middle - band.stride : middle;
    const float *below = row + 1 < band.known.end ? middle + band.stride : middle;
    for (size_t x = 0; x < band.width; x++) {
        line[x + 1] = squares
                          ? above[x] * above[x] + 2 * middle[x] * middle[x] + below[x] * below[x]
                          : above[x] + 2 * middle[x] + below[x];
    }
    line[0] = line[1];
    line[band.width + 1] = line[band.width];
}

static inline float average_at(const float *line, size_t x)
{
    return (line[x] + 2 * line[x + 1] + line[x + 2]) * (1.0F / 16);
}

static void find_curvatures(const float *line, const float *strengths, float delta_square,
                            size_t count, float *restrict curvatures)
{
    for (size_t x = 0; x < count; x++) {
        curvatures[x] = strengths[x] / (delta_square + average_at(line, x));
    }
}

static void find_slope_curvatures(const float *line, const float *strengths, float eased_strength,
                                  float delta_square, size_t count, float *restrict curvatures)
{
    for (size_t x = 0; x < count; x++) {
        float lower = strengths[x] < eased_strength ? strengths[x] : eased_strength;
        float higher = strengths[x] > eased_strength ? strengths[x] : eased_strength;
        float ratio = lower / higher;
        float share = 1 - (1 - SLOPE_SHARE) * (ratio * ratio) * (ratio * ratio);
        curvatures[x] = share * share * strengths[x] / (share * delta_square + average_at(line, x));
    }
}

static void move_duals(const float *line, const float *coefficients, float relaxation, size_t count,
                       float *restrict duals)
{
    for (size_t x = 0; x < count; x++) {
        float curvature = average_at(line, x);
        float next = (duals[x] + coefficients[x]) * (curvature / (curvature + 1));
        duals[x] += relaxation * (next - duals[x]);
    }
}

struct advance {
    const struct sliding_dct *prior;
    double weight;
    const float *image;
    float relaxation;
    size_t band_count;
};

/* Thick slices differ more from each other than pixels do. */
static float layer_delta(const struct sliding_dct *prior, struct layer layer)
{
    double thickness = layer.is_difference ? 1 / gradient_scale(&prior->grid, AXIS_Z) : 1;
    return (float)(prior->delta * fmin(fmax(thickness, 1), 1e3));
}

static void advance_band(void *context, size_t task, int thread)
{
    const struct advance *advance = context;
    const struct sliding_dct *prior = advance->prior;
    size_t stride = prior->grid.extent[AXIS_X];
    size_t area = stride * prior->grid.extent[AXIS_Y];
    size_t width = blocks_along(&prior->grid, AXIS_X);
    size_t height = blocks_along(&prior->grid, AXIS_Y);
    size_t index = task / advance->band_count;
    struct layer layer = layer_at(&prior->grid, index);
    float delta = layer_delta(prior, layer);

    size_t top = task % advance->band_count * BAND;
    struct span own = {top, smaller_size(top + BAND, height)};
    struct band curved = {widened(own, height), width, stride};
    struct band transformed = {widened(curved.known, height), width, stride};
    size_t count = (transformed.known.end - transformed.known.first) * stride;
    float *pixels = scratch_array(prior, thread, 0);
    float *strengths = scratch_array(prior, thread, 1);
    float *columns = scratch_array(prior, thread, 2);
    float *coefficients = scratch_array(prior, thread, 3);
    float *curvatures = scratch_array(prior, thread, 4);
    float *line = scratch_array(prior, thread, 5);

    const float *corner = advance->image + transformed.known.first * stride;
    mix(layer.factors, corner + layer.slices[0] * area, corner + layer.slices[1] * area,
        count + (SIDE - 1) * stride, pixels);
    const float *middles = prior->strengths + (curved.known.first + 1) * stride + 1;
    float half = (float)(advance->weight * prior->delta * prior->delta / 2);
    float eased_strength = (float)fmax(2 * half * prior->eased_strength, FLT_MIN);
    mix((const float[]){half, half}, middles + layer.slices[0] * area,
        middles + layer.slices[1] * area, (curved.known.end - curved.known.first) * stride,
        strengths);

    for (size_t coefficient = 0; coefficient < COEFFICIENT_COUNT; coefficient++) {
        if (coefficient % SIDE == 0) {
            correlate(basis[coefficient / SIDE], pixels, stride, count, columns);
        }
        if (coefficient == 0 && !layer.is_difference) {
            continue;
        }
        correlate(basis[coefficient % SIDE], columns, 1, count - (SIDE - 1), coefficients);
        for (size_t row = curved.known.first; row < curved.known.end; row++) {
            size_t start = (row - curved.known.first) * stride;
            sum_rows(transformed, coefficients, row, true, line);
            if (coefficient == 1 || coefficient == SIDE) {
                find_slope_curvatures(line, strengths + start, eased_strength, delta * delta, width,
                                      curvatures + start);
            } else {
                find_curvatures(line, strengths + start, delta * delta, width, curvatures + start);
            }
        }
        for (size_t row = own.first; row < own.end; row++) {
            sum_rows(curved, curvatures, row, false, line);
            move_duals(line, coefficients + (row - transformed.known.first) * stride,
                       advance->relaxation, width, dual_row(prior, index, coefficient, row));
        }
    }
}

void sliding_dct_advance(const struct sliding_dct *prior, double weight, const float *image,
                         double relaxation)
{
    struct advance advance = {prior, weight, image, (float)relaxation,
                              parts_of(blocks_along(&prior->grid, AXIS_Y), BAND)};
    if (prior->dual_space.length > 0) {
        tomo_team_run(prior->dual_space.team, layer_count(&prior->grid) * advance.band_count,
                      advance_band, &advance);
    }
}

static void add_multiple(float factor, const float *source, size_t count, float *restrict target)
{
    for (size_t index = 0; index < count; index++) {
        target[index] += factor * source[index];
    }
}

/* The transpose of `correlate` along a line. `source` has two zeros at each end. */
static void add_convolved(const float *taps, const float *source, size_t count,
                          float *restrict target)
{
    for (size_t x = 0; x < count; x++) {
        target[x] += taps[2] * source[x] + taps[1] * source[x + 1] + taps[0] * source[x + 2];
    }
}

/* One coefficient's duals in a row of blocks, summed over the layers that hold the slice. */
static void gather_layers(const struct sliding_dct *prior, size_t slice, size_t coefficient,
                          size_t row, float *sum)
{
    size_t count = layer_count(&prior->grid);
    size_t width = blocks_along(&prior->grid, AXIS_X);
    float share = (count > 1 ? 0.5F : 1.0F) / COEFFICIENT_COUNT;
    memset(sum, 0, width * sizeof *sum);
    for (size_t index = 2 * slice - (slice > 0); index < smaller_size(2 * slice + 3, count);
         index++) {
        struct layer layer = layer_at(&prior->grid, index);
        if (coefficient > 0 || layer.is_difference) {
            add_multiple(share * layer.factors[layer.slices[0] != slice],
                         dual_row(prior, index, coefficient, row), width, sum);
        }
    }
}

struct inversion {
    const struct sliding_dct *prior;
    float *gradient;
    size_t band_count;
};

static void invert_band(void *context, size_t task, int thread)
{
    const struct inversion *inversion = context;
    const struct sliding_dct *prior = inversion->prior;
    const size_t *extent = prior->grid.extent;
    size_t stride = extent[AXIS_X];
    size_t slice = task / inversion->band_count;
    size_t top = task % inversion->band_count * BAND;
    size_t bottom = smaller_size(top + BAND, extent[AXIS_Y]);
    float *gradient = inversion->gradient + slice * stride * extent[AXIS_Y];
    float *duals = memset(scratch_array(prior, thread, 0), 0, (stride + SIDE - 1) * sizeof(float));
    float *line = scratch_array(prior, thread, 1);

    size_t end = smaller_size(bottom, blocks_along(&prior->grid, AXIS_Y));
    for (size_t row = top - smaller_size(top, SIDE - 1); row < end; row++) {
        for (size_t down = 0; down < SIDE; down++) {
            memset(line, 0, stride * sizeof *line);
            for (size_t across = 0; across < SIDE; across++) {
                gather_layers(prior, slice, down * SIDE + across, row, duals + SIDE - 1);
                add_convolved(basis[across], duals, stride, line);
            }
            for (size_t y = larger_size(row, top); y < smaller_size(row + SIDE, bottom); y++) {
                add_multiple(basis[down][y - row], line, stride, gradient + y * stride);
            }
        }
    }
}

void sliding_dct_add_gradient(const struct sliding_dct *prior, float *gradient)
{
    struct inversion inversion = {prior, NULL, parts_of(prior->grid.extent[AXIS_Y], BAND)};
    inversion.gradient = gradient;
    if (prior->dual_space.length > 0) {
        tomo_team_run(prior->dual_space.team, prior->grid.extent[AXIS_Z] * inversion.band_count,
                      invert_band, &inversion);
    }
}

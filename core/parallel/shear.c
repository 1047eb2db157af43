#include "core/parallel/shear.h"

#include <math.h>
#include <string.h>

#include "core/runtime/lines.h"
#include "core/runtime/quad.h"

/* Fixed point settles exactly on which side of a cell's edge a corner lies. */
#define FRACTION_BITS 40
#define ONE ((int64_t)1 << FRACTION_BITS)

/* A tent's corners: where they are, in half-widths from its bin, and how its slope changes. */
#define CORNER_COUNT 3
static const struct corner {
    int side;
    float bend;
} CORNERS[CORNER_COUNT] = {{-1, 1}, {0, -2}, {1, 1}};

static int64_t to_fixed(double position)
{
    return llround(position * (double)ONE);
}

static float to_float(int64_t position)
{
    return (float)position * (1.0F / (float)ONE);
}

static int64_t round_up(int64_t position)
{
    return (position + ONE - 1) >> FRACTION_BITS;
}

static int clamp(double value, int low, int high)
{
    return (int)fmin(fmax(value, low), high);
}

/* With a whole half-width, the corners of different tents coincide and share their kinks. */
static int kinks_for(int64_t step, bool corners_coincide)
{
    return (int)round_up(step) * (corners_coincide ? 1 : CORNER_COUNT);
}

static double size_ratio(const tomo_geometry *geometry)
{
    return geometry->pixel_size / geometry->bin_size;
}

/* The farthest from the detector that a tent which touches a kept cell can have its bin, and room
 * for quads of cells and of bins. */
static int margin_of(const tomo_geometry *geometry)
{
    return 3 * (int)ceil(size_ratio(geometry)) + 8;
}

static size_t table_floats(int cell_count, int kink_count)
{
    size_t stride = lines_stride((size_t)cell_count + SHEAR_PADDING);
    return (size_t)(SHEAR_BENDS + 2 * kink_count) * stride;
}

size_t shear_table_floats(const tomo_geometry *geometry)
{
    double ratio = size_ratio(geometry);
    double widest = fmax(1, ratio);
    double cells_on_detector = ((double)geometry->bin_count + 2 * widest) * M_SQRT2 / ratio + 4;
    bool corners_coincide = geometry->model == TOMO_MODEL_LINEAR && to_fixed(widest) % ONE == 0;
    return table_floats(clamp(cells_on_detector, 0, 2 * (int)geometry->size),
                        kinks_for(to_fixed(ratio), corners_coincide));
}

size_t shear_bytes(const tomo_geometry *geometry)
{
    size_t detector = geometry->bin_count + 2 * (size_t)margin_of(geometry);
    size_t floats = shear_table_floats(geometry) + detector + geometry->size;
    return lines_stride(floats + geometry->size) * sizeof(float);
}

/* `middle` is where the image's centre falls on the mirrored detector. */
static void keep_visible_cells(struct shear *shear, double middle, double step, double half_width)
{
    double span = (shear->size - 1) * (1 + fabs(shear->slant));
    double origin = middle - step * span / 2;
    double reach = step * span / 2 + half_width * (1 - TOMO_SMALLEST_WEIGHT);
    shear->first_bin = clamp(ceil(middle - reach), 0, shear->bin_count);
    shear->end_bin = clamp(floor(middle + reach) + 1, 0, shear->bin_count);
    if (shear->first_bin == shear->end_bin) {
        return;
    }
    int all = shear->size + (int)((shear->size - 1) * fabs(shear->slant));
    int end = clamp(ceil((shear->bin_count - 1 + half_width - origin) / step), 0, all);
    shear->skipped_cells = clamp(floor((-half_width - origin) / step), 0, end);
    shear->cell_count = end - shear->skipped_cells;
    shear->origin = to_fixed(origin + step * shear->skipped_cells);
}

struct shear shear_of_view(const tomo_geometry *geometry, size_t view)
{
    double per_column = cos(geometry->angles[view]);
    double per_row = -sin(geometry->angles[view]);
    bool rows = fabs(per_column) >= fabs(per_row);
    double along = rows ? per_column : per_row;
    double ratio = size_ratio(geometry);
    double step = ratio * fabs(along);
    double half_width = fmax(1, ratio) * (geometry->model == TOMO_MODEL_JOSEPH ? fabs(along) : 1);
    struct shear shear = {
        .view = view,
        .lines = rows ? SHEAR_ROWS : SHEAR_COLUMNS,
        .size = (int)geometry->size,
        .slant = (rows ? per_row : per_column) / along,
        .step = to_fixed(step),
        .half_width = to_fixed(half_width),
        .mirrored = along < 0,
        .scale = (float)(geometry->pixel_size * ratio / (half_width * half_width)),
        .bin_count = (int)geometry->bin_count,
        .margin = margin_of(geometry),
    };
    double middle = shear.mirrored ? shear.bin_count - 1 - geometry->center : geometry->center;
    keep_visible_cells(&shear, middle, step, half_width);
    shear.kink_count = kinks_for(shear.step, shear.half_width % ONE == 0);
    shear.stride = (ptrdiff_t)lines_stride((size_t)shear.cell_count + SHEAR_PADDING);
    return shear;
}

/*
 * In any cell, the first corner of one kind belongs to the bin round_up(position), the next to the
 * bin after it, and so on. A kink follows one of these from cell to cell.
 */
struct kink {
    int64_t position; /* of cell 0 */
    float bend;       /* per unit of phase */
    float *bends;
    float *thresholds;
};

static int corners_in_cell(const struct shear *shear)
{
    return CORNER_COUNT * (int)round_up(shear->step);
}

static struct kink kink_of_corner(const struct shear *shear, int index)
{
    const struct corner *corner = &CORNERS[index % CORNER_COUNT];
    int later = index / CORNER_COUNT;
    int kink = shear->half_width % ONE == 0 ? later : index;
    return (struct kink){
        .position = shear->origin - corner->side * shear->half_width + later * ONE,
        .bend = corner->bend * to_float(shear->step),
        .bends = shear_table(shear, SHEAR_BENDS, kink),
        .thresholds = shear_table(shear, SHEAR_THRESHOLDS, kink),
    };
}

static void place_thresholds(const struct shear *shear)
{
    float per_bin = (float)(1 / (double)shear->step);
    int index_step = corners_in_cell(shear) / shear->kink_count;
    for (int index = 0; index < corners_in_cell(shear); index += index_step) {
        struct kink kink = kink_of_corner(shear, index);
        int64_t later = index / CORNER_COUNT * ONE;
        for (int cell = 0; cell < shear->cell_count; cell++, kink.position += shear->step) {
            kink.thresholds[cell] = (float)((-kink.position & (ONE - 1)) + later) * per_bin;
        }
    }
}

void shear_place(struct shear *shear, void *memory)
{
    size_t floats = table_floats(shear->cell_count, shear->kink_count);
    memset(memory, 0, floats * sizeof(float));
    shear->tables = memory;
    shear->detector = (float *)memory + floats + shear->margin;
    shear->phases = shear->detector + shear->bin_count + shear->margin;
    shear->shifts = (void *)(shear->phases + shear->size);
    int unmoved_line = shear->slant < 0 ? shear->size - 1 : 0;
    for (int line = 0; line < shear->size; line++) {
        double cells = fabs((line - unmoved_line) * shear->slant);
        shear->shifts[line] = (int32_t)cells - shear->skipped_cells;
        shear->phases[line] = (float)(cells - (int32_t)cells);
    }
    place_thresholds(shear);
}

static void clear_from(const struct shear *shear, int cell)
{
    size_t bytes = (size_t)(shear->stride - cell) * sizeof(float);
    memset(shear_table(shear, SHEAR_CONSTANTS, 0) + cell, 0, bytes);
    memset(shear_table(shear, SHEAR_SLOPES, 0) + cell, 0, bytes);
    for (int kink = 0; kink < shear->kink_count; kink++) {
        memset(shear_table(shear, SHEAR_BENDS, kink) + cell, 0, bytes);
    }
}

void shear_clear(const struct shear *shear)
{
    clear_from(shear, 0);
}

/* The straight piece of one tent at the start of a cell. */
struct piece {
    int64_t bin;
    float height;
    float slope;
};

/* `tap` counts tents from the first whose peak is not before the position. */
static struct piece piece_at(const struct shear *shear, int64_t position, int tap)
{
    int64_t bin = round_up(position) + tap;
    int64_t to_peak = bin * ONE - position;
    int64_t height = shear->half_width + (tap < 0 ? to_peak : -to_peak);
    /* A corner at the very start of a cell is one of its kinks, so it has not been passed. */
    float inside = (float)(height >= (tap < 0 ? 0 : 1));
    float slope = to_float(tap < 0 ? -shear->step : shear->step);
    return (struct piece){bin, inside * to_float(height), inside * slope};
}

static void tabulate_any(const struct shear *shear)
{
    float *restrict constants = shear_table(shear, SHEAR_CONSTANTS, 0);
    float *restrict slopes = shear_table(shear, SHEAR_SLOPES, 0);
    int taps = (int)round_up(shear->half_width);
    for (int tap = -taps; tap < taps; tap++) {
        for (int cell = 0; cell < shear->cell_count; cell++) {
            struct piece piece = piece_at(shear, shear->origin + cell * shear->step, tap);
            float value = shear->detector[piece.bin];
            constants[cell] += piece.height * value;
            slopes[cell] += piece.slope * value;
        }
    }
    for (int index = 0; index < corners_in_cell(shear); index++) {
        struct kink kink = kink_of_corner(shear, index);
        for (int cell = 0; cell < shear->cell_count; cell++, kink.position += shear->step) {
            float bend = kink.bend * shear->detector[round_up(kink.position)];
            kink.bends[cell] += bend;
            constants[cell] -= bend * kink.thresholds[cell];
        }
    }
}

static void fold_any(const struct shear *shear)
{
    const float *constants = shear_table(shear, SHEAR_CONSTANTS, 0);
    const float *slopes = shear_table(shear, SHEAR_SLOPES, 0);
    int taps = (int)round_up(shear->half_width);
    for (int tap = -taps; tap < taps; tap++) {
        for (int cell = 0; cell < shear->cell_count; cell++) {
            struct piece piece = piece_at(shear, shear->origin + cell * shear->step, tap);
            shear->detector[piece.bin] +=
                piece.height * constants[cell] + piece.slope * slopes[cell];
        }
    }
    for (int index = 0; index < corners_in_cell(shear); index++) {
        struct kink kink = kink_of_corner(shear, index);
        for (int cell = 0; cell < shear->cell_count; cell++, kink.position += shear->step) {
            shear->detector[round_up(kink.position)] +=
                kink.bend * (kink.bends[cell] - kink.thresholds[cell] * constants[cell]);
        }
    }
}

/* The usual case, linear interpolation between bins, is worth having in closed form. */
static bool interpolates(const struct shear *shear)
{
    return shear->half_width == ONE && shear->kink_count == 1;
}

static float *bins_around(const struct shear *shear, int cell)
{
    return shear->detector + round_up(shear->origin + cell * shear->step) - 1;
}

/* It takes cells in quads, and so writes to the padding. */
static void tabulate_interpolation(struct shear shear)
{
    float step = to_float(shear.step);
    for (int cell = 0; cell < shear.cell_count; cell += 4) {
        quad bins[4];
        for (int index = 0; index < 4; index++) {
            bins[index] = quad_load(bins_around(&shear, cell + index));
        }
        quad_transpose(bins);
        quad slope_before = step * (bins[1] - bins[0]);
        quad slope_after = step * (bins[2] - bins[1]);
        quad thresholds = quad_load(shear_table(&shear, SHEAR_THRESHOLDS, 0) + cell);
        quad_store(shear_table(&shear, SHEAR_CONSTANTS, 0) + cell,
                   bins[1] - slope_after * thresholds);
        quad_store(shear_table(&shear, SHEAR_SLOPES, 0) + cell, slope_before);
        quad_store(shear_table(&shear, SHEAR_BENDS, 0) + cell, slope_after - slope_before);
    }
}

/* For four cells, what each gives to the bins around it. */
static void find_shares(const struct shear *shear, int cell, quad *shares)
{
    float step = to_float(shear->step);
    quad constants = quad_load(shear_table(shear, SHEAR_CONSTANTS, 0) + cell);
    quad slopes = quad_load(shear_table(shear, SHEAR_SLOPES, 0) + cell);
    quad bends = quad_load(shear_table(shear, SHEAR_BENDS, 0) + cell);
    quad thresholds = quad_load(shear_table(shear, SHEAR_THRESHOLDS, 0) + cell);
    shares[0] = step * (bends - slopes);
    shares[2] = step * (bends - thresholds * constants);
    shares[1] = constants - (shares[0] + shares[2]);
    shares[3] = (quad){0};
    quad_transpose(shares);
}

/* Neighbouring cells add to overlapping bins, which stalls a CPU. So they are taken far apart. */
static void fold_interpolation(struct shear shear)
{
    enum {
        RUN = 512,
        APART = 8
    };
    quad shares[RUN];
    for (int first = 0; first < shear.cell_count; first += RUN) {
        int count = shear.cell_count - first < RUN ? shear.cell_count - first : RUN;
        for (int index = 0; index < count; index += 4) {
            find_shares(&shear, first + index, shares + index);
        }
        for (int start = 0; start < APART; start++) {
            for (int index = start; index < count; index += APART) {
                quad_add_to(bins_around(&shear, first + index), shares[index]);
            }
        }
    }
}

static void clear_detector(const struct shear *shear)
{
    size_t floats = (size_t)shear->bin_count + 2 * (size_t)shear->margin;
    memset(shear->detector - shear->margin, 0, floats * sizeof(float));
}

/* Bins outside the shadow are left out, so that rounding gives their rows of X no entries. */
static void copy_shadow(const struct shear *shear, int first, const float *restrict from,
                        float *restrict to)
{
    int end = first + shear->end_bin - shear->first_bin;
    int last_bin = shear->bin_count - 1;
    float scale = shear->scale;
    if (shear->mirrored) {
        for (int bin = first; bin < end; bin++) {
            to[bin] = scale * from[last_bin - bin];
        }
    } else {
        for (int bin = first; bin < end; bin++) {
            to[bin] = scale * from[bin];
        }
    }
}

void shear_tabulate(const struct shear *shear, const float *bins)
{
    clear_detector(shear);
    copy_shadow(shear, shear->first_bin, bins, shear->detector);
    if (interpolates(shear)) {
        tabulate_interpolation(*shear);
        clear_from(shear, shear->cell_count);
    } else {
        shear_clear(shear);
        tabulate_any(shear);
    }
}

void shear_fold(const struct shear *shear, float *bins)
{
    clear_detector(shear);
    if (interpolates(shear)) {
        fold_interpolation(*shear);
    } else {
        fold_any(shear);
    }
    memset(bins, 0, (size_t)shear->bin_count * sizeof(float));
    int first = shear->mirrored ? shear->bin_count - shear->end_bin : shear->first_bin;
    copy_shadow(shear, first, shear->detector, bins);
}

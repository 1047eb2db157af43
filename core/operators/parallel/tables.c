/* Between a view's bins and the tables of its shear. */
#include "core/operators/parallel/shear.h"

#include <string.h>

#include "core/operators/parallel/kinks.h"
#include "core/runtime/quad.h"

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

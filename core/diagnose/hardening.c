/*
 * A beam loses its soft part first, so long paths measure too little. Two things show by how much.
 * Where the outline is known, values should grow evenly with the chord. And whatever the shape,
 * every parallel view should add up to the same: which says nothing about a round object, the very
 * one whose outline is known.
 */
#include "tomo/limited.h"

#include <math.h>
#include <stdlib.h>

#include "core/diagnose/chords.h"
#include "core/diagnose/edges.h"
#include "core/geometry/angles.h"
#include "core/prepare/rays.h"
#include "core/prepare/rebin.h"
#include "core/released/released.h"
#include "core/runtime/loops.h"

/* Of hardening times the largest value, which that would triple. */
#define STRONGEST 1.0

/* The views' sums show hardening if a correction leaves no more of their variance than this. */
#define MOST_VARIANCE_LEFT 0.5

/* They show that there is none if a correction of this strength would double it. */
#define SLIGHT 0.05

enum {
    SEARCH_STEPS = 25,
    SEARCH_ROUNDS = 2,
    POWERS = 3,
    SUM_GRID = 64,
    MOST_SUMS = 2 * SUM_GRID,
    FEWEST_SUMS = 6,
};

void tomo_correct_hardening(double hardening, size_t count, float *values)
{
    for (size_t index = 0; index < count; index++) {
        values[index] = (float)corrected_value(hardening, values[index]);
    }
}

typedef double merit(void *context, double hardening);

/* A scan, and a finer one around its best. NaN if that is the strongest. */
static double best_hardening(merit *merit_of, void *context, double strongest)
{
    double best = 0;
    double best_merit = -INFINITY;
    double low = 0;
    double step = strongest / SEARCH_STEPS;
    for (int round = 0; round < SEARCH_ROUNDS; round++) {
        for (int index = 0; index <= SEARCH_STEPS; index++) {
            double value = merit_of(context, low + index * step);
            best = value > best_merit ? low + index * step : best;
            best_merit = fmax(value, best_merit);
        }
        low = fmax(0, best - step);
        step *= 2.0 / SEARCH_STEPS;
    }
    return best < strongest ? best : NAN;
}

static double envelope_merit(void *envelope, double hardening)
{
    return envelope_fit(envelope, hardening).score;
}

static tomo_status find_by_chords(const tomo_geometry *geometry, const float *sinogram, double most,
                                  double *hardening)
{
    struct envelope *envelope = NULL;
    tomo_status status = envelope_new(geometry, sinogram, &envelope);
    double best = envelope ? best_hardening(envelope_merit, envelope, STRONGEST / most) : NAN;
    *hardening = !isnan(best) && envelope_fit(envelope, best).is_single ? best : NAN;
    free(envelope);
    return status;
}

/* Of the first powers of the values over the largest, for each whole parallel view. */
struct sums {
    size_t count;
    double powers[MOST_SUMS][POWERS];
};

/* Less the variance of the corrected sums, over their mean's square. */
static double sums_merit(void *context, double strength)
{
    const struct sums *sums = context;
    double mean = 0;
    double square = 0;
    for (size_t view = 0; view < sums->count; view++) {
        const double *powers = sums->powers[view];
        double sum = powers[0] + strength * (powers[1] + strength * powers[2]);
        mean += sum / (double)sums->count;
        square += sum * sum / (double)sums->count;
    }
    return 1 - square / (mean * mean);
}

/* A view is whole if it was measured wherever any view has a shadow. */
static bool is_whole(const struct regridded *grid, size_t view, const bool *is_shaded)
{
    size_t length = grid->geometry.bin_count;
    size_t bin = 0;
    while (bin < length && (!is_shaded[bin] || grid->weights[view * length + bin] > 0)) {
        bin++;
    }
    return bin == length;
}

static void add_up_views(const struct regridded *grid, int power, bool *is_shaded,
                         struct sums *sums)
{
    size_t length = grid->geometry.bin_count;
    for (size_t cell = 0; power == 0 && cell < ray_count(&grid->geometry); cell++) {
        is_shaded[cell % length] |= grid->values[cell] > FAINTEST_SHADOW;
    }
    sums->count = 0;
    for (size_t view = 0; view < grid->geometry.view_count; view++) {
        double sum = 0;
        for (size_t bin = 0; bin < length; bin++) {
            sum += is_shaded[bin] ? grid->values[view * length + bin] : 0;
        }
        sums->powers[sums->count][power] = sum;
        sums->count += is_whole(grid, view, is_shaded);
    }
}

static tomo_status find_sums(const tomo_geometry *geometry, const float *sinogram, double most,
                             struct sums *sums)
{
    /* The detector's own field, in cells so wide that each receives rays. */
    tomo_geometry field = *geometry;
    field.size = geometry->bin_count;
    field.pixel_size = ray_spacing(geometry);
    size_t size = smaller_size(SUM_GRID, field.size / 2 + 1);
    bool is_shaded[MOST_SUMS] = {false};
    float *powers = malloc(ray_count(geometry) * sizeof *powers);
    tomo_status status = powers ? TOMO_OK : TOMO_NO_MEMORY;
    for (int power = 0; status == TOMO_OK && power < POWERS; power++) {
        for (size_t index = 0; index < ray_count(geometry); index++) {
            powers[index] = (float)pow(fmax(sinogram[index] / most, -1), power + 1);
        }
        struct regridded grid;
        status = regrid(&field, powers, size, &grid);
        if (status == TOMO_OK) {
            add_up_views(&grid, power, is_shaded, sums);
        }
        regridded_release(&grid);
    }
    free(powers);
    return status;
}

static double best_strength(struct sums *sums)
{
    double best = best_hardening(sums_merit, sums, STRONGEST);
    double plain = -sums_merit(sums, 0);
    if (-sums_merit(sums, best) < MOST_VARIANCE_LEFT * plain) {
        return best;
    }
    return plain < MOST_VARIANCE_LEFT * -sums_merit(sums, SLIGHT) ? 0 : NAN;
}

static tomo_status find_by_sums(const tomo_geometry *geometry, const float *sinogram, double most,
                                double *hardening)
{
    struct shadow *shadow = shadow_new(geometry, sinogram);
    if (!shadow) {
        return TOMO_NO_MEMORY;
    }
    bool sees_all = shadow->count == 2 * geometry->view_count;
    free(shadow);
    struct sums sums = {0};
    tomo_status status = sees_all ? find_sums(geometry, sinogram, most, &sums) : TOMO_OK;
    *hardening = status == TOMO_OK && sums.count >= FEWEST_SUMS ? best_strength(&sums) / most : NAN;
    return status;
}

tomo_status tomo_find_hardening(const tomo_geometry *geometry, const float *sinogram,
                                double *hardening)
{
    *hardening = NAN;
    if (!scan_is_sound(geometry, sinogram)) {
        return TOMO_INVALID;
    }
    double most = largest_value(geometry, sinogram);
    if (most == 0) {
        return TOMO_OK;
    }
    tomo_status status = find_by_chords(geometry, sinogram, most, hardening);
    return status == TOMO_OK && isnan(*hardening)
               ? find_by_sums(geometry, sinogram, most, hardening)
               : status;
}

size_t tomo_limited_search_bytes(const tomo_geometry *geometry)
{
    tomo_geometry grid = regrid_whole_geometry(SUM_GRID);
    return envelope_bytes() + 2 * geometry->view_count * sizeof(struct tangent) +
           coverage_bytes((struct tomo_scan[]){geometry_from_released(geometry).scan}) +
           (ray_count(geometry) + 2 * ray_count(&grid)) * sizeof(float);
}

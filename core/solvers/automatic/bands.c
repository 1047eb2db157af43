#include "core/solvers/automatic/bands.h"

#include <math.h>
#include <string.h>

#include "core/operators/differences.h"

#define BANDS_PER_OCTAVE 3

/* Fewer modes than this are too few to tell which share of them is measured. */
#define LEAST_RANK 16.0
#define SMALL_BAND 256.0

/* Keeps the preconditioner finite where X measures nothing. */
#define LEAST_EIGENVALUE 1e-3

/* Fine modes lie beyond about half of the Nyquist frequency, where the laplacian is this. */
#define FINE_LAPLACIAN 2.0

/*
 * In those, a scan's XᵀX has a mean eigenvalue below this gain. Above it the hidden share falls as
 * the power, to about a quarter for the ADRT and next to nothing for a random matrix.
 * tests/bench/tuning.py fits both.
 */
#define USUAL_FINE_GAIN 0.5
#define HIDING_POWER 4.0

/* Where a band ends. The innermost bands grow by about a mode each, and the others by a ratio. */
static double outer_radius(int band)
{
    return band == MOST_BANDS - 1 ? INFINITY : 2 * (exp2((band + 0.5) / BANDS_PER_OCTAVE) - 1);
}

/* A radius counts half cycles across the slice's longer side. */
static void sort_modes(struct bands *bands, const struct grid *grid)
{
    double per_column = slice_span(grid) / (double)bands->width;
    double per_row = slice_span(grid) / (double)bands->height * gradient_scale(grid, AXIS_Y);
    double squared_radii[MOST_BANDS];
    for (int band = 0; band < MOST_BANDS; band++) {
        squared_radii[band] = pow(outer_radius(band), 2);
    }
    for (size_t row = 0; row < bands->height; row++) {
        uint8_t band = 0;
        for (size_t column = 0; column < bands->width; column++) {
            while (pow((double)row * per_row, 2) + pow((double)column * per_column, 2) >
                   squared_radii[band]) {
                band++;
            }
            bands->band_of_mode[row * bands->width + column] = band;
            bands->list[band].mode_count++;
            bands->list[band].laplacian +=
                bands->laplacians[AXIS_Y][row] + bands->laplacians[AXIS_X][column];
        }
    }
    for (struct band *band = bands->list; band < bands->list + MOST_BANDS; band++) {
        band->laplacian /= fmax(1, band->mode_count);
        band->mode_count *= (double)bands->slice_count;
    }
}

tomo_status bands_prepare(struct bands *bands, const struct grid *grid, struct arena *arena)
{
    const size_t *extent = grid->extent;
    *bands = (struct bands){
        .width = extent[AXIS_X],
        .height = extent[AXIS_Y],
        .slice_count = extent[AXIS_Z],
        .band_of_mode = arena_take(arena, extent[AXIS_X], extent[AXIS_Y]),
        .laplacians = {arena_take(arena, extent[AXIS_X] + extent[AXIS_Y] + extent[AXIS_Z],
                                  sizeof(float))},
    };
    float *next = bands->laplacians[AXIS_X];
    if (!bands->band_of_mode || !next) {
        return TOMO_NO_MEMORY;
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        bands->laplacians[axis] = next;
        for (size_t mode = 0; mode < extent[axis]; mode++) {
            double phase = M_PI_2 * (double)mode / (double)extent[axis];
            *next++ = (float)pow(2 * sin(phase) * gradient_scale(grid, axis), 2);
        }
    }
    sort_modes(bands, grid);
    return TOMO_OK;
}

/*
 * If `rank` of a band's eigenvalues are equal and the others 0, they sum to rank·eigenvalue and
 * their squares to rank·eigenvalue². Hutchinson's trace estimator gives both sums.
 */
void bands_measure(struct bands *bands, const float *probe, const float *response)
{
    double sums[MOST_BANDS] = {0};
    double squares[MOST_BANDS] = {0};
    for (size_t slice = 0; slice < bands->slice_count; slice++) {
        for (size_t mode = 0; mode < bands->width * bands->height; mode++, probe++, response++) {
            sums[bands->band_of_mode[mode]] += (double)*probe * *response;
            squares[bands->band_of_mode[mode]] += (double)*response * *response;
        }
    }
    double eigenvalue = LEAST_EIGENVALUE;
    for (int index = MOST_BANDS - 1; index >= 0; index--) {
        struct band *band = &bands->list[index];
        if (squares[index] > 0) {
            double rank = pow(fmax(sums[index], 0), 2) / squares[index];
            rank = fmin(fmax(rank, LEAST_RANK), band->mode_count);
            /* A small band's can be too low by chance, which would slow the solver most. */
            double least = band->mode_count < SMALL_BAND ? eigenvalue : LEAST_EIGENVALUE;
            eigenvalue = fmax(least, sqrt(squares[index] / rank));
        }
        band->eigenvalue = eigenvalue;
        band->rank = squares[index] / (eigenvalue * eigenvalue);
    }
}

/* Rows are numbered through all slices. */
static float row_laplacian(const struct bands *bands, size_t row)
{
    return bands->laplacians[AXIS_Y][row % bands->height] +
           bands->laplacians[AXIS_Z][row / bands->height];
}

/*
 * The eigenvalue's fourth root is left uncorrected. The full inverse fills corners that few views
 * cross with streaks, which then take many iterations to fade.
 */
void bands_precondition(const struct bands *bands, struct penalty penalty, const float *source,
                        float *target)
{
    float eigenvalues[MOST_BANDS];
    float uncorrected[MOST_BANDS];
    for (int band = 0; band < MOST_BANDS; band++) {
        eigenvalues[band] = (float)(bands->list[band].eigenvalue + penalty.ridge);
        uncorrected[band] = sqrtf(sqrtf(eigenvalues[band]));
    }
    float smoothing = (float)penalty.smoothing;
    for (size_t row = 0; row < bands->slice_count * bands->height; row++) {
        const uint8_t *band_of = bands->band_of_mode + row % bands->height * bands->width;
        float base = row_laplacian(bands, row);
        for (size_t column = 0; column < bands->width; column++) {
            size_t mode = row * bands->width + column;
            uint8_t band = band_of[column];
            float laplacian = base + bands->laplacians[AXIS_X][column];
            target[mode] =
                source[mode] * uncorrected[band] / (eigenvalues[band] + smoothing * laplacian);
        }
    }
}

/* The share of a measured mode's coefficient that the fit keeps, at one frequency along z. */
static double filter_factor(const struct bands *bands, size_t slice, int index, double smoothing)
{
    const struct band *band = &bands->list[index];
    double laplacian = band->laplacian + bands->laplacians[AXIS_Z][slice];
    return band->eigenvalue / (band->eigenvalue + smoothing * laplacian);
}

double bands_degrees_of_freedom(const struct bands *bands, double smoothing)
{
    double sum = 0;
    for (size_t slice = 0; slice < bands->slice_count; slice++) {
        for (int band = 0; band < MOST_BANDS; band++) {
            sum += bands->list[band].rank * filter_factor(bands, slice, band, smoothing);
        }
    }
    return sum / (double)bands->slice_count;
}

double bands_hidden_share(const struct bands *bands)
{
    double usual = 0;
    double found = 0;
    for (const struct band *band = bands->list; band < bands->list + MOST_BANDS; band++) {
        if (band->laplacian > FINE_LAPLACIAN) {
            usual += band->mode_count * USUAL_FINE_GAIN;
            found += band->rank * band->eigenvalue;
        }
    }
    return found > usual ? pow(usual / found, HIDING_POWER) : 1;
}

/* Adds each band's part of ‖∇image‖², at one frequency along z. */
static void add_energies(const struct bands *bands, size_t slice, const float *coefficients,
                         double *energies)
{
    size_t width = bands->width;
    for (size_t row = slice * bands->height; row < (slice + 1) * bands->height; row++) {
        const uint8_t *band_of = bands->band_of_mode + row % bands->height * width;
        float base = row_laplacian(bands, row);
        for (size_t column = 0; column < width;) {
            uint8_t band = band_of[column];
            double energy = 0;
            for (; column < width && band_of[column] == band; column++) {
                double coefficient = coefficients[row * width + column];
                energy += (base + bands->laplacians[AXIS_X][column]) * coefficient * coefficient;
            }
            energies[band] += energy;
        }
    }
}

/* At the right smoothing, a measured mode's expected energy is the variance times its factor. */
struct gradient_variance bands_gradient_variance(const struct bands *bands, double smoothing,
                                                 const float *coefficients)
{
    double total = 0;
    double found = 0;
    double expected = 0;
    for (size_t slice = 0; slice < bands->slice_count; slice++) {
        double energies[MOST_BANDS] = {0};
        add_energies(bands, slice, coefficients, energies);
        for (int band = 0; band < MOST_BANDS; band++) {
            double factor = filter_factor(bands, slice, band, smoothing);
            double weight = factor * (1 - factor);
            total += energies[band];
            found += weight * energies[band];
            expected += weight * bands->list[band].rank * factor / (double)bands->slice_count;
        }
    }
    if (!(expected > 0)) {
        return (struct gradient_variance){0};
    }
    return (struct gradient_variance){total / bands_degrees_of_freedom(bands, smoothing),
                                      found / expected};
}

void bands_measure_contents(const struct bands *bands, double smoothing, const float *coefficients,
                            struct band_content contents[MOST_BANDS])
{
    size_t area = bands->width * bands->height;
    memset(contents, 0, MOST_BANDS * sizeof *contents);
    for (size_t slice = 0; slice < bands->slice_count; slice++, coefficients += area) {
        double squares[MOST_BANDS] = {0};
        for (size_t mode = 0; mode < area; mode++) {
            squares[bands->band_of_mode[mode]] += pow(coefficients[mode], 2);
        }
        for (int band = 0; band < MOST_BANDS; band++) {
            double factor = filter_factor(bands, slice, band, smoothing);
            contents[band].power += squares[band] / (factor * factor);
            contents[band].kept += squares[band] / factor;
        }
    }
    for (struct band_content *content = contents; content < contents + MOST_BANDS; content++) {
        content->kept = content->power > 0 ? content->kept / content->power : 0;
    }
}

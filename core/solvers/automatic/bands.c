#include "core/solvers/automatic/bands.h"

#include <math.h>
#include <stdlib.h>

#define RINGS_PER_OCTAVE 3

/* Fewer waves than this are too few to tell which share of them is seen. */
#define FEWEST_SEEN 16.0
#define SMALL_RING 256.0

/* Keeps the preconditioner finite where X sees nothing. */
#define LEAST_GAIN 1e-3

/* Where a ring ends. The innermost rings grow by about a wave each, and the others by a ratio. */
static double outer_radius(int ring)
{
    return ring == MOST_RINGS - 1 ? INFINITY : 2 * (exp2((ring + 0.5) / RINGS_PER_OCTAVE) - 1);
}

static void sort_waves(struct rings *rings)
{
    double squared_radii[MOST_RINGS];
    for (int ring = 0; ring < MOST_RINGS; ring++) {
        squared_radii[ring] = pow(outer_radius(ring), 2);
    }
    for (size_t row = 0; row < rings->size; row++) {
        uint8_t ring = 0;
        for (size_t column = 0; column < rings->size; column++) {
            while ((double)(row * row + column * column) > squared_radii[ring]) {
                ring++;
            }
            rings->ring_of_wave[row * rings->size + column] = ring;
            rings->rings[ring].wave_count++;
            rings->rings[ring].roughness += rings->roughness[row] + rings->roughness[column];
        }
    }
    for (int ring = 0; ring < MOST_RINGS; ring++) {
        rings->rings[ring].roughness /= fmax(1, rings->rings[ring].wave_count);
    }
}

bool rings_prepare(struct rings *rings, size_t size)
{
    *rings = (struct rings){
        .size = size,
        .ring_of_wave = calloc(size * size, sizeof *rings->ring_of_wave),
        .roughness = calloc(size, sizeof *rings->roughness),
    };
    if (!rings->ring_of_wave || !rings->roughness) {
        return false;
    }
    for (size_t wave = 0; wave < size; wave++) {
        rings->roughness[wave] = (float)pow(2 * sin(M_PI_2 * (double)wave / (double)size), 2);
    }
    sort_waves(rings);
    return true;
}

void rings_release(struct rings *rings)
{
    free(rings->ring_of_wave);
    free(rings->roughness);
}

void rings_make_probe(const struct rings *rings, float *probe)
{
    /* The top bit of Knuth's linear congruential generator. */
    uint64_t state = 0;
    for (size_t wave = 0; wave < rings->size * rings->size; wave++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        probe[wave] = state >> 63 ? 1 : -1;
    }
}

/*
 * If `seen` of a ring's eigenvalues equal its gain and the others are 0, they sum to seen·gain and
 * their squares to seen·gain². The probe estimates both sums.
 */
void rings_measure(struct rings *rings, const float *probe, const float *echo)
{
    double sums[MOST_RINGS] = {0};
    double squares[MOST_RINGS] = {0};
    for (size_t wave = 0; wave < rings->size * rings->size; wave++) {
        sums[rings->ring_of_wave[wave]] += (double)probe[wave] * echo[wave];
        squares[rings->ring_of_wave[wave]] += (double)echo[wave] * echo[wave];
    }
    double gain = LEAST_GAIN;
    for (int index = MOST_RINGS - 1; index >= 0; index--) {
        struct ring *ring = &rings->rings[index];
        if (squares[index] > 0) {
            double seen = pow(fmax(sums[index], 0), 2) / squares[index];
            seen = fmin(fmax(seen, FEWEST_SEEN), ring->wave_count);
            /* A small ring's gain can be too low by chance, which would slow the solver most. */
            double least = ring->wave_count < SMALL_RING ? gain : LEAST_GAIN;
            gain = fmax(least, sqrt(squares[index] / seen));
        }
        ring->gain = gain;
        ring->seen = squares[index] / (gain * gain);
    }
}

void rings_add_penalty(const struct rings *rings, struct penalty penalty, double factor,
                       const float *source, float *target)
{
    size_t size = rings->size;
    float smoothing = (float)(factor * penalty.smoothing);
    for (size_t row = 0; row < size; row++) {
        float base = (float)(factor * penalty.ridge) + smoothing * rings->roughness[row];
        for (size_t column = 0; column < size; column++) {
            size_t wave = row * size + column;
            target[wave] += (base + smoothing * rings->roughness[column]) * source[wave];
        }
    }
}

/*
 * A quarter of the gain is left uncorrected. The full inverse fills corners that few views cross
 * with streaks, which then take many iterations to fade.
 */
void rings_precondition(const struct rings *rings, struct penalty penalty, const float *source,
                        float *target)
{
    float gains[MOST_RINGS];
    float uncorrected[MOST_RINGS];
    for (int ring = 0; ring < MOST_RINGS; ring++) {
        gains[ring] = (float)(rings->rings[ring].gain + penalty.ridge);
        uncorrected[ring] = sqrtf(sqrtf(gains[ring]));
    }
    size_t size = rings->size;
    float smoothing = (float)penalty.smoothing;
    for (size_t row = 0; row < size; row++) {
        for (size_t column = 0; column < size; column++) {
            size_t wave = row * size + column;
            uint8_t ring = rings->ring_of_wave[wave];
            float roughness = rings->roughness[row] + rings->roughness[column];
            target[wave] = source[wave] * uncorrected[ring] / (gains[ring] + smoothing * roughness);
        }
    }
}

/* The share of a seen wave's amplitude that the fit keeps. */
static double share_kept(const struct ring *ring, double smoothing)
{
    return ring->gain / (ring->gain + smoothing * ring->roughness);
}

double rings_freedom(const struct rings *rings, double smoothing)
{
    double freedom = 0;
    for (int ring = 0; ring < MOST_RINGS; ring++) {
        freedom += rings->rings[ring].seen * share_kept(&rings->rings[ring], smoothing);
    }
    return freedom;
}

/* Adds each ring's part of ‖∇image‖². */
static void add_energies(const struct rings *rings, const float *amplitudes, double *energies)
{
    size_t size = rings->size;
    for (size_t row = 0; row < size; row++) {
        const uint8_t *ring_of = rings->ring_of_wave + row * size;
        for (size_t column = 0; column < size;) {
            uint8_t ring = ring_of[column];
            double energy = 0;
            for (; column < size && ring_of[column] == ring; column++) {
                double amplitude = amplitudes[row * size + column];
                energy +=
                    (rings->roughness[row] + rings->roughness[column]) * amplitude * amplitude;
            }
            energies[ring] += energy;
        }
    }
}

/* At the right smoothing, a seen wave's expected energy is the variance times the share kept. */
struct detail rings_detail(const struct rings *rings, double smoothing, const float *amplitudes)
{
    double energies[MOST_RINGS] = {0};
    add_energies(rings, amplitudes, energies);
    double total = 0;
    double found = 0;
    double expected = 0;
    for (int ring = 0; ring < MOST_RINGS; ring++) {
        double kept = share_kept(&rings->rings[ring], smoothing);
        double weight = kept * (1 - kept);
        total += energies[ring];
        found += weight * energies[ring];
        expected += weight * rings->rings[ring].seen * kept;
    }
    if (!(expected > 0)) {
        return (struct detail){0};
    }
    return (struct detail){total / rings_freedom(rings, smoothing), found / expected};
}

#include "core/operators/fourier/kernels.h"
#include "core/runtime/quad.h"

#define QUADS (2 * WINDOW / 4)

struct sample_weights {
    quad along[QUADS];
    float across[TAPS];
};

static inline struct sample_weights weights_of(const struct band *band, const struct run *run)
{
    struct sample_weights weights;
    const struct tap_step *step = step_at(band, run->column);
    for (size_t part = 0; part < QUADS; part++) {
        size_t first = pairs_at(run->column) + 4 * part;
        weights.along[part] = quad_load(step->start.pairs + first) +
                              rest_at(run->column) * quad_load(step->slope.pairs + first);
    }
    step = step_at(band, run->row);
    for (size_t tap = 0; tap < TAPS; tap++) {
        weights.across[tap] = step->start.single[tap] + rest_at(run->row) * step->slope.single[tap];
    }
    return weights;
}

static void spread(const struct band *given, const struct run *whole)
{
    const struct band band = *given;
    for (struct run run = *whole; run.count-- > 0; advance(&band, &run)) {
        struct sample_weights weights = weights_of(&band, &run);
        float *window = window_at(&band, run.row, run.column);
        float real = crealf(*run.samples);
        float imaginary = run.imaginary_sign * cimagf(*run.samples);
        for (size_t part = 0; part < QUADS; part++) {
            quad share = weights.along[part] * (quad){real, imaginary, real, imaginary};
            for (size_t tap = 0; tap < TAPS; tap++) {
                quad_add_to(window + 2 * tap * band.stride + 4 * part, weights.across[tap] * share);
            }
        }
    }
}

static void gather(const struct band *given, const struct run *whole)
{
    const struct band band = *given;
    for (struct run run = *whole; run.count-- > 0; advance(&band, &run)) {
        struct sample_weights weights = weights_of(&band, &run);
        const float *window = window_at(&band, run.row, run.column);
        quad total = {0};
        for (size_t part = 0; part < QUADS; part++) {
            quad sum = {0};
            for (size_t tap = 0; tap < TAPS; tap++) {
                sum += weights.across[tap] * quad_load(window + 2 * tap * band.stride + 4 * part);
            }
            total += weights.along[part] * sum;
        }
        *run.samples = CMPLXF(total[0] + total[2], run.imaginary_sign * (total[1] + total[3]));
    }
}

static void modulate(const struct modulation *modulation, size_t block_count, float complex *values)
{
    const float *turns = (const float *)modulation->turns;
    double complex start = 1;
    for (size_t block = 0; block < block_count; block++) {
        const float *gains = modulation->gains + block * TURN_BLOCK;
        float *restrict parts = (float *)(values + block * TURN_BLOCK);
        float start_real = (float)creal(start);
        float start_imaginary = (float)cimag(start);
        for (size_t index = 0; index < TURN_BLOCK; index++) {
            const float *turn = turns + 2 * index;
            float cosine = gains[index] * (turn[0] * start_real - turn[1] * start_imaginary);
            float sine = gains[index] * (turn[0] * start_imaginary + turn[1] * start_real);
            float real = parts[2 * index];
            float imaginary = parts[2 * index + 1];
            parts[2 * index] = real * cosine - imaginary * sine;
            parts[2 * index + 1] = real * sine + imaginary * cosine;
        }
        start = turn_by(start, modulation->block_turn);
    }
}

const struct gridding_kernels gridding_kernels_portable = {spread, gather, modulate};

/*
 * J. Makhoul's fast cosine transform (1980): a line's even samples, followed by its odd ones
 * backwards, have a Fourier transform that a quarter-sample shift turns into the line's DCT.
 *
 * FFTW's own REDFT10 took 2.3 to 2.8 times as long on images of side 256, 512 and 640, though a
 * sixth less at 195 (FFTW 3.3.10 on x86-64, with estimated plans).
 */
#include "core/runtime/separable.h"

#include <math.h>

struct scaled_dct {
    const struct dct *dct;
    float factor;
};

/* From the spectrum's floats to the samples, times √(length / 2). */
static void forward_line(const struct line_pass *pass, const size_t *place,
                         struct fourier_buffers buffers)
{
    (void)place;
    const struct scaled_dct scaled = *(const struct scaled_dct *)pass->context;
    const float *restrict shifts = (const float *)scaled.dct->shifts[pass->axis];
    size_t length = pass->source.lengths[pass->axis];
    const float *parts = (const float *)buffers.spectrum;
    float *samples = buffers.samples;
    for (size_t index = 0; index < length / 2; index++) {
        samples[index] = parts[2 * index];
        samples[length - 1 - index] = parts[2 * index + 1];
    }
    samples[length / 2] = parts[length - 1];
    fourier_forward(scaled.dct->passes.plans[pass->axis], buffers);
    samples[0] = scaled.factor * (parts[0] * (float)M_SQRT1_2);
    for (size_t mode = 1; mode <= length / 2; mode++) {
        const float *value = &parts[2 * mode];
        const float *shift = &shifts[2 * mode];
        float real = value[0] * shift[0] + value[1] * shift[1];
        float imaginary = value[0] * shift[1] - value[1] * shift[0];
        samples[mode] = scaled.factor * real;
        samples[length - mode] = scaled.factor * imaginary;
    }
}

/* From the samples to the spectrum's floats, times √(2·length). */
static void inverse_line(const struct line_pass *pass, const size_t *place,
                         struct fourier_buffers buffers)
{
    (void)place;
    const struct scaled_dct scaled = *(const struct scaled_dct *)pass->context;
    const float *restrict shifts = (const float *)scaled.dct->shifts[pass->axis];
    size_t length = pass->source.lengths[pass->axis];
    float *parts = (float *)buffers.spectrum;
    const float *samples = buffers.samples;
    buffers.spectrum[0] = samples[0] * (float)M_SQRT2;
    for (size_t mode = 1; mode <= length / 2; mode++) {
        const float *shift = &shifts[2 * mode];
        parts[2 * mode] = samples[mode] * shift[0] + samples[length - mode] * shift[1];
        parts[2 * mode + 1] = samples[mode] * shift[1] - samples[length - mode] * shift[0];
    }
    fourier_inverse(scaled.dct->passes.plans[pass->axis], buffers);
    for (size_t index = 0; index < length / 2; index++) {
        parts[2 * index] = scaled.factor * samples[index];
        parts[2 * index + 1] = scaled.factor * samples[length - 1 - index];
    }
    parts[length - 1] = scaled.factor * samples[length / 2];
}

/* x and y each take the root of the factor, which keeps an extreme one within a float's range. */
static void transform(const struct dct *dct, bool is_forward, double factor, const float *source,
                      float *target)
{
    const size_t *lengths = dct->passes.periods;
    struct strided_array image = {
        target, {lengths[0], lengths[1], lengths[2]}, {1, lengths[0], lengths[0] * lengths[1]}};
    for (int axis = 0; axis < dct->passes.axis_count; axis++) {
        double square = (axis < 2 ? factor : 1) * (is_forward ? 2 : 0.5) / (double)lengths[axis];
        struct line_pass pass = {
            .axis = axis,
            .source = image,
            .target = image,
            .from_spectrum = is_forward,
            .to_spectrum = !is_forward,
            .transform = is_forward ? forward_line : inverse_line,
            .context = &(struct scaled_dct){dct, (float)sqrt(square)},
        };
        pass.source.values = axis == 0 ? (float *)source : target;
        separable_run(&dct->passes, &pass);
    }
}

void dct_forward(const struct dct *dct, double factor, const float *source, float *target)
{
    transform(dct, true, factor, source, target);
}

void dct_inverse(const struct dct *dct, double factor, const float *source, float *target)
{
    transform(dct, false, factor, source, target);
}

tomo_status dct_prepare(struct dct *dct, const size_t *lengths, tomo_team *team,
                        struct arena *arena)
{
    *dct = (struct dct){0};
    for (int axis = 0; axis < 3; axis++) {
        dct->shifts[axis] = arena_take(arena, lengths[axis] / 2 + 1, sizeof(float complex));
        if (!dct->shifts[axis]) {
            return TOMO_NO_MEMORY;
        }
        for (size_t mode = 0; mode <= lengths[axis] / 2; mode++) {
            double phase = M_PI_2 * (double)mode / (double)lengths[axis];
            dct->shifts[axis][mode] = (float complex)cexp(I * phase);
        }
    }
    return separable_prepare(&dct->passes, lengths[2] > 1 ? 3 : 2, lengths, team);
}

/* The Kaiser–Bessel kernel, with the shape of Beatty, Nishimura and Pauly (2005). */
#include "core/operators/fourier/taps.h"

#include <math.h>

static double shape_of(size_t size, size_t period)
{
    double width = TAPS * (1 - (double)size / (double)period / 2);
    return M_PI * sqrt(width * width - 0.8);
}

/* The modified Bessel function I₀(2·√square), by its series. */
static double bessel(double square)
{
    double sum = 1;
    double term = 1;
    for (int order = 1; term > 1e-12 * sum; order++) {
        term *= square / (order * order);
        sum += term;
    }
    return sum;
}

/* Its integral is 1. */
static double kernel(double shape, double distance)
{
    double share = 2 * distance / TAPS;
    return bessel(shape * shape * (1 - share * share) / 4) * shape / (TAPS * sinh(shape));
}

static void set_tap(struct taps *taps, int tap, double weight)
{
    taps->single[tap] = (float)weight;
    taps->pairs[PAIRS_START + 2 * tap] = (float)weight;
    taps->pairs[PAIRS_START + 2 * tap + 1] = (float)weight;
}

void taps_tabulate(size_t size, size_t period, struct tap_step steps[STEPS])
{
    double shape = shape_of(size, period);
    for (int step = 0; step < STEPS; step++) {
        steps[step] = (struct tap_step){0};
        for (int tap = 0; tap < TAPS; tap++) {
            double start = kernel(shape, tap - TAPS_LEAD - (double)step / STEPS);
            double end = kernel(shape, tap - TAPS_LEAD - (double)(step + 1) / STEPS);
            set_tap(&steps[step].start, tap, start);
            set_tap(&steps[step].slope, tap, ldexp(end - start, -REST_BITS));
        }
    }
}

void taps_compensate(size_t size, size_t period, float *factors)
{
    double shape = shape_of(size, period);
    double peak = sinh(shape) / shape;
    size_t middle = size / 2;
    for (size_t pixel = 0; pixel < size; pixel++) {
        double phase = M_PI * ((double)pixel - (double)middle) / (double)period;
        double root = sqrt(shape * shape - TAPS * TAPS * phase * phase);
        /* Interpolating between the table's steps takes a little more away. */
        double table = 1 - pow(phase / STEPS, 2) / 3;
        factors[pixel] = (float)(peak * root / (sinh(root) * table));
    }
}

/*
 * The filters, as convolution kernels: Ramachandran and Lakshminarayanan's (1971), Shepp and
 * Logan's (1974), and the first under windows. Sampling the ramp |f| itself would lose the mean of
 * each view, and leave an offset and cupping in the image.
 */
#include "core/analytic/stages.h"

#include <math.h>

static double ram_lak(double distance)
{
    if (distance == 0) {
        return 0.25;
    }
    double phase = M_PI * distance;
    return (sin(phase) / phase + (cos(phase) - 1) / (phase * phase)) / 2;
}

/* Under the window 1 − part + part·cos(2π·shift·f). */
static double raised_cosine(double distance, double part, double shift)
{
    return (1 - part) * ram_lak(distance) +
           part * (ram_lak(distance - shift) + ram_lak(distance + shift)) / 2;
}

static double shepp_logan(double distance)
{
    return 2 / (M_PI * M_PI * (1 - 4 * distance * distance));
}

static double cosine(double distance)
{
    return raised_cosine(distance, 1, 0.5);
}

static double hamming(double distance)
{
    return raised_cosine(distance, 0.46, 1);
}

static double hann(double distance)
{
    return raised_cosine(distance, 0.5, 1);
}

static double (*const KERNELS[])(double distance) = {
    [TOMO_FILTER_RAM_LAK] = ram_lak, [TOMO_FILTER_SHEPP_LOGAN] = shepp_logan,
    [TOMO_FILTER_COSINE] = cosine,   [TOMO_FILTER_HAMMING] = hamming,
    [TOMO_FILTER_HANN] = hann,
};

bool ramp_is_known(tomo_filter filter)
{
    return (size_t)filter < sizeof KERNELS / sizeof *KERNELS;
}

double ramp_kernel(tomo_filter filter, double distance)
{
    return KERNELS[filter](distance);
}

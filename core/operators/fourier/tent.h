/* The spectrum of linear interpolation's tent, faded out before its first zero. */
#ifndef CORE_OPERATORS_FOURIER_TENT_H
#define CORE_OPERATORS_FOURIER_TENT_H

#include <math.h>

/* In cycles for each half-width of the tent. */
#define TENT_FADE_START 0.7
#define TENT_CUT_OFF 0.8

/* The fading gives the tent faint tails, out to this many half-widths. */
#define TENT_REACH 12

static inline double sinc(double cycles)
{
    return cycles == 0 ? 1 : sin(M_PI * cycles) / (M_PI * cycles);
}

static inline double tent_response(double frequency)
{
    double faded = (frequency - TENT_FADE_START) / (TENT_CUT_OFF - TENT_FADE_START);
    return faded < 1 ? pow(cos(M_PI / 2 * fmax(0, faded)) * sinc(frequency), 2) : 0;
}

#endif

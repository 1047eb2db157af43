/*
 * Measured values against their chords through the outline. In one material with holes, the rays
 * that meet no hole lie on one curve, and all others below it.
 */
#ifndef CORE_DIAGNOSE_CHORDS_H
#define CORE_DIAGNOSE_CHORDS_H

#include "tomo/limited.h"

struct envelope;

/* NULL, without a failure, where the outline is no circle or ellipse, or too few rays cross it. */
tomo_status envelope_new(const tomo_geometry *geometry, const float *sinogram,
                         struct envelope **envelope);

/* The straight line that the corrected values follow best. */
struct envelope_fit {
    double attenuation; /* its slope */
    double score;       /* higher is better */
    bool is_single;     /* the rim lies on it, and next to nothing above */
};

struct envelope_fit envelope_fit(struct envelope *envelope, double hardening);

/* It is released with free(). */
size_t envelope_bytes(void);

static inline double corrected_value(double hardening, double value)
{
    double part = hardening * value;
    return value * (1 + part + part * part);
}

#endif

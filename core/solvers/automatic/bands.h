/*
 * A model of XᵀX: in tomography it is close to a filter that depends on the frequency alone. So an
 * image's cosine waves are sorted into rings, three to an octave, and each ring gets one gain.
 *
 * X is scaled so that the mean eigenvalue of XᵀX is 1. Vectors hold the waves' amplitudes.
 */
#ifndef CORE_SOLVERS_AUTOMATIC_BANDS_H
#define CORE_SOLVERS_AUTOMATIC_BANDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Enough for as many pixels as 32 bits can number. */
#define MOST_RINGS 48

struct ring {
    double wave_count;
    double roughness; /* the mean of ‖∇wave‖² */
    double seen;      /* how many of the waves X measures: with few views, far from all */
    double gain;      /* the eigenvalue of XᵀX for those */
};

struct rings {
    size_t size;
    uint8_t *ring_of_wave;
    float *roughness; /* along one axis; a wave's is the sum of its row's and its column's */
    struct ring rings[MOST_RINGS];
};

/* smoothing·‖∇image‖² + ridge·‖image‖² */
struct penalty {
    double smoothing;
    double ridge;
};

/* False without memory. They are to be released either way. */
bool rings_prepare(struct rings *rings, size_t size);
void rings_release(struct rings *rings);

/* Amplitudes of 1 with random signs, the same every time. */
void rings_make_probe(const struct rings *rings, float *probe);

/* Sets the gains from echo = XᵀX·probe. */
void rings_measure(struct rings *rings, const float *probe, const float *echo);

/* target += factor times the penalty's matrix times the source. */
void rings_add_penalty(const struct rings *rings, struct penalty penalty, double factor,
                       const float *source, float *target);

/* target = a rough inverse of XᵀX plus the penalty's matrix, times the source. */
void rings_precondition(const struct rings *rings, struct penalty penalty, const float *source,
                        float *target);

/* How many degrees of freedom a fit with this smoothing takes from the data. */
double rings_freedom(const struct rings *rings, double smoothing);

/* Variances of the object's gradient. Both are 0 if X sees no wave but the constant one. */
struct detail {
    double overall;
    double fine; /* in the waves that the smoothing about halves */
};

/* From the image that was fitted with this smoothing. */
struct detail rings_detail(const struct rings *rings, double smoothing, const float *amplitudes);

#endif

/*
 * A model of XᵀX, of our own. In tomography it is close to a filter that depends on the radial
 * frequency within the slices alone. So an image's DCT modes are sorted into radial frequency
 * bands, three to an octave, and each band gets one eigenvalue and a rank.
 *
 * X is scaled so that the mean eigenvalue of XᵀX is 1. Vectors hold DCT coefficients.
 */
#ifndef CORE_SOLVERS_AUTOMATIC_BANDS_H
#define CORE_SOLVERS_AUTOMATIC_BANDS_H

#include <stdint.h>

#include "core/geometry/grid.h"
#include "core/runtime/memory.h"

/* Enough for slices of as many pixels as 32 bits can number. */
#define MOST_BANDS 48

struct band {
    double mode_count;
    double laplacian;  /* the mean eigenvalue of ∇ᵀ∇ within the slices */
    double rank;       /* how many of the modes X measures: with few views, far from all */
    double eigenvalue; /* of XᵀX, for those */
};

struct bands {
    size_t width;
    size_t height; /* rows in a slice */
    size_t slice_count;
    uint8_t *band_of_mode;         /* in one slice */
    float *laplacians[AXIS_COUNT]; /* ∇ᵀ∇'s eigenvalues along each axis, which add */
    struct band list[MOST_BANDS];
};

/* smoothing·‖∇image‖² + ridge·‖image‖² */
struct penalty {
    double smoothing;
    double ridge;
};

tomo_status bands_prepare(struct bands *bands, const struct grid *grid, struct arena *arena);

/* Sets the ranks and eigenvalues from response = XᵀX·probe, for a probe of random signs. */
void bands_measure(struct bands *bands, const float *probe, const float *response);

/* target = a rough inverse of XᵀX plus the penalty's matrix, times the source. */
void bands_precondition(const struct bands *bands, struct penalty penalty, const float *source,
                        float *target);

/* The effective degrees of freedom of a fit with this smoothing. */
double bands_degrees_of_freedom(const struct bands *bands, double smoothing);

/*
 * Pixels cannot show a real object's edges, and that error hides in the modes that X hardly sees.
 * This is 1 for a scan's X, and less for one that sees fine detail well, such as the ADRT.
 */
double bands_hidden_share(const struct bands *bands);

/* Of the object's gradient. Both are 0 if X measures no mode but the constant one. */
struct gradient_variance {
    double overall;
    double fine; /* in the modes that the smoothing about halves */
};

/* From the image that was fitted with this smoothing. */
struct gradient_variance bands_gradient_variance(const struct bands *bands, double smoothing,
                                                 const float *coefficients);

/* Of a band's measured modes, in the image that was fitted with some smoothing. */
struct band_content {
    double power; /* the sum of their squares, as they would be without the smoothing */
    double kept;  /* the share of their size that it leaves */
};

void bands_measure_contents(const struct bands *bands, double smoothing, const float *coefficients,
                            struct band_content contents[MOST_BANDS]);

#endif

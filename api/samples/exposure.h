/* Simulated exposures of an object of ellipsoids, in any beam about the z axis. */
#ifndef API_SAMPLES_EXPOSURE_H
#define API_SAMPLES_EXPOSURE_H

#include <stdbool.h>
#include <stddef.h>

/* Lengths are millimetres. Where ellipsoids overlap, their attenuations add. */
struct ellipsoid {
    double attenuation;
    double middle[3];
    double half_axes[3];
};

/* The names are those of the options. Rows are as high as bins are wide. */
struct setup {
    const struct ellipsoid *object;
    size_t ellipsoid_count;
    size_t views;
    size_t rows;
    size_t bins;
    double degrees; /* that the views span */
    double center;
    double bin_size;
    double source_origin; /* 0 for a parallel beam */
    double source_detector;
    bool is_curved;
    double photons; /* in a sample of the open beam */
};

static inline double setup_angle(const struct setup *setup, size_t view)
{
    return setup->degrees * (double)view / (double)setup->views;
}

/* The share of the open beam in each of rows × bins samples, with its photon noise. */
void expose(const struct setup *setup, size_t view, float *transmission);

#endif

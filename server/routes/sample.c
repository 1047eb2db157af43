#include <math.h>
#include <stdlib.h>

#include "api/formats/npy/npy.h"
#include "server/routes/routes.h"

enum {
    VIEWS = 360,
    BINS = 256
};

bool sample_scan_write(FILE *out, struct problem *problem)
{
    double angles[VIEWS];
    for (int view = 0; view < VIEWS; view++) {
        angles[view] = M_PI * view / VIEWS;
    }
    tomo_geometry geometry = {
        .size = BINS,
        .bin_count = BINS,
        .view_count = VIEWS,
        .angles = angles,
        .center = (BINS - 1) / 2.0,
        .bin_size = 1,
        .pixel_size = 1,
    };
    float *sinogram = malloc(sizeof(float) * VIEWS * BINS);
    if (!sinogram) {
        return problem_no_memory(problem);
    }
    tomo_phantom phantom = tomo_phantom_shepp_logan();
    tomo_phantom_project(&phantom, &geometry, sinogram);
    bool written =
        npy_write(out, SAMPLE_FLOAT32, &(struct shape){2, {VIEWS, BINS}}, sinogram, problem);
    free(sinogram);
    return written;
}

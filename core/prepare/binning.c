#include "tomo/preprocess.h"

void tomo_bin_sinogram(tomo_sinogram *sinogram, size_t factor)
{
    if (factor < 2) {
        return;
    }
    size_t kept_count = sinogram->bin_count / factor;
    for (size_t view = 0; view < sinogram->view_count; view++) {
        const float *bins = sinogram->values + view * sinogram->bin_count;
        for (size_t kept = 0; kept < kept_count; kept++) {
            double sum = 0;
            for (size_t bin = 0; bin < factor; bin++) {
                sum += bins[kept * factor + bin];
            }
            sinogram->values[view * kept_count + kept] = (float)(sum / (double)factor);
        }
    }
    sinogram->bin_count = kept_count;
}

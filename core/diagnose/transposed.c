#include "tomo/preprocess.h"

#include <math.h>

enum {
    SAMPLED_LINES = 32
};

/* The range of the sums along some evenly spaced lines, over their mean's magnitude. */
static double spread_of_sums(const float *values, size_t line_count, size_t line_stride,
                             size_t length, size_t stride)
{
    double least = INFINITY;
    double most = -INFINITY;
    double total = 0;
    for (size_t sample = 0; sample < SAMPLED_LINES; sample++) {
        const float *line = values + sample * (line_count - 1) / (SAMPLED_LINES - 1) * line_stride;
        double sum = 0;
        for (size_t index = 0; index < length; index++) {
            sum += line[index * stride];
        }
        least = fmin(least, sum);
        most = fmax(most, sum);
        total += sum;
    }
    return (most - least) / fabs(total / SAMPLED_LINES);
}

bool tomo_looks_transposed(tomo_sinogram sinogram)
{
    size_t views = sinogram.view_count;
    size_t bins = sinogram.bin_count;
    double of_rows = spread_of_sums(sinogram.values, views, bins, bins, 1);
    return views >= 8 && bins >= 8 && of_rows > 0.2 &&
           spread_of_sums(sinogram.values, bins, 1, views, bins) < of_rows / 4;
}

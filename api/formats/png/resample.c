/* A tent filter that widens with the reduction: it interpolates up, and averages down. */
#include "api/formats/png/png.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One axis, from `count` lines to `new_count`. The result is transposed, for the other axis. */
static float *resample_lines(const float *values, size_t count, size_t length, size_t new_count)
{
    float *result = malloc(new_count * length * sizeof *result);
    double *sums = result ? malloc(length * sizeof *sums) : NULL;
    if (!sums) {
        free(result);
        return NULL;
    }
    double scale = (double)count / (double)new_count;
    double reach = fmax(scale, 1);
    for (size_t line = 0; line < new_count; line++) {
        double middle = ((double)line + 0.5) * scale - 0.5;
        double total = 0;
        memset(sums, 0, length * sizeof *sums);
        for (size_t tap = (size_t)fmax(floor(middle - reach) + 1, 0);
             tap < count && (double)tap < middle + reach; tap++) {
            double weight = reach - fabs((double)tap - middle);
            total += weight;
            for (size_t along = 0; along < length; along++) {
                sums[along] += weight * values[tap * length + along];
            }
        }
        for (size_t along = 0; along < length; along++) {
            result[along * new_count + line] = (float)(sums[along] / total);
        }
    }
    free(sums);
    return result;
}

float *picture_resample(const float *values, size_t width, size_t height, size_t new_width,
                        size_t new_height)
{
    float *columns = resample_lines(values, height, width, new_height);
    float *result = columns ? resample_lines(columns, width, new_height, new_width) : NULL;
    free(columns);
    return result;
}

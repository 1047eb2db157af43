#include "core/prepare/gaps.h"

#include <math.h>

static void bridge(float *gap, size_t length, size_t stride, double before, double after)
{
    if (isnan(before)) {
        before = isnan(after) ? 0 : after;
    }
    double step = isnan(after) ? 0 : (after - before) / (double)(length + 1);
    for (size_t index = 0; index < length; index++) {
        gap[index * stride] = (float)(before + step * (double)(index + 1));
    }
}

void fill_gaps(float *values, size_t count, size_t stride)
{
    for (size_t first = 0; first < count; first++) {
        size_t end = first;
        while (end < count && isnan(values[end * stride])) {
            end++;
        }
        if (end > first) {
            bridge(values + first * stride, end - first, stride,
                   first > 0 ? values[(first - 1) * stride] : NAN,
                   end < count ? values[end * stride] : NAN);
            first = end;
        }
    }
}

#include "core/prepare/sinogram.h"

#include <math.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* The object begins where this many adjacent bins exceed a threshold. Fewer may be a faulty bin. */
#define OBJECT_RUN 3

/* The lower quartile of |a − 2b + c| over the deviation of normal a, b and c: 0.3186·√6. */
#define QUARTILE_PER_DEVIATION 0.7805

enum {
    NOISE_SAMPLES = 4096,
    LANES = 16,
};

size_t air_depth(struct inward_view view, double threshold, size_t most)
{
    size_t stop = smaller_size(most + OBJECT_RUN - 1, view.length);
    size_t run = 0;
    for (size_t depth = 0; depth < stop; depth++) {
        run = value_at_depth(view, depth) > threshold ? run + 1 : 0;
        if (run == OBJECT_RUN) {
            return depth + 1 - OBJECT_RUN;
        }
    }
    return most;
}

struct ray outward_ray(const struct tomo_scan *scan, size_t view, enum end end, double depth)
{
    if (end == LAST_END) {
        return scan_ray(scan, view, (double)scan->bin_count - 1 - depth);
    }
    struct ray ray = scan_ray(scan, view, depth);
    return (struct ray){ray.angle + M_PI, -ray.offset};
}

bool sinogram_is_finite(const struct tomo_scan *scan, const float *sinogram)
{
    bool is_finite = true;
    for (size_t index = 0; is_finite && index < ray_count(scan); index++) {
        is_finite = isfinite(sinogram[index]);
    }
    return is_finite;
}

size_t scattered_index(size_t sample, size_t wanted, size_t count)
{
    size_t first = sample * count / wanted;
    size_t stride = (sample + 1) * count / wanted - first;
    return first + (sample * 2654435761U >> 8) % stride;
}

double noise_above(const struct tomo_scan *scan, const float *sinogram, double least)
{
    float samples[NOISE_SAMPLES];
    size_t sample_count = 0;
    size_t wanted = smaller_size(NOISE_SAMPLES, ray_count(scan));
    for (size_t sample = 0; sample < wanted; sample++) {
        size_t index = scattered_index(sample, wanted, ray_count(scan));
        const float *three = sinogram + index;
        if (index % scan->bin_count + 2 < scan->bin_count && three[1] > least) {
            samples[sample_count++] = fabsf(three[0] / 4 - three[1] / 2 + three[2] / 4);
        }
    }
    return sample_count > 0 ? 4.0 * lower_quartile(samples, sample_count) / QUARTILE_PER_DEVIATION
                            : 0;
}

/* In lanes, so that it is vectorised. */
double largest_value(const struct tomo_scan *scan, const float *sinogram)
{
    float lanes[LANES] = {0};
    size_t count = ray_count(scan);
    size_t done = 0;
    for (; done + LANES <= count; done += LANES) {
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane++) {
            lanes[lane] = sinogram[done + lane] > lanes[lane] ? sinogram[done + lane] : lanes[lane];
        }
    }
    float most = 0;
    for (size_t index = 0; index < LANES; index++) {
        most = fmaxf(most, fmaxf(lanes[index], done + index < count ? sinogram[done + index] : 0));
    }
    return most;
}

static void interpolate_gap(float *gap, size_t length, size_t stride, double before, double after)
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
            interpolate_gap(values + first * stride, end - first, stride,
                            first > 0 ? values[(first - 1) * stride] : NAN,
                            end < count ? values[end * stride] : NAN);
            first = end;
        }
    }
}

#include "core/prepare/rays.h"

#include <math.h>

#include "core/released/released.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* The lower quartile of |a − 2b + c| over the deviation of normal a, b and c: 0.3186·√6. */
#define QUARTILE_ROUGHNESS 0.7805

enum {
    NOISE_SAMPLES = 4096
};

struct line ray_through(const tomo_geometry *geometry, size_t view, double bin)
{
    double position = (bin - geometry->center) * geometry->bin_size;
    if (geometry->beam == TOMO_BEAM_PARALLEL) {
        return (struct line){geometry->angles[view], position};
    }
    double slope = position / geometry->source_detector;
    return (struct line){geometry->angles[view] - atan(slope),
                         geometry->source_origin * slope / sqrt(1 + slope * slope)};
}

struct line ray_at(const tomo_geometry *geometry, size_t index)
{
    size_t view = index / geometry->bin_count;
    return ray_through(geometry, view, (double)(index % geometry->bin_count));
}

double ray_spacing(const tomo_geometry *geometry)
{
    return geometry->beam == TOMO_BEAM_FAN
               ? geometry->bin_size * geometry->source_origin / geometry->source_detector
               : geometry->bin_size;
}

size_t ray_count(const tomo_geometry *geometry)
{
    return geometry->view_count * geometry->bin_count;
}

bool scan_is_sound(const tomo_geometry *geometry, const float *sinogram)
{
    bool is_sound = geometry_is_valid((struct geometry[]){geometry_from_released(geometry)});
    for (size_t index = 0; is_sound && sinogram && index < ray_count(geometry); index++) {
        is_sound = isfinite(sinogram[index]);
    }
    return is_sound;
}

size_t scattered_index(size_t sample, size_t wanted, size_t count)
{
    size_t first = sample * count / wanted;
    size_t stride = (sample + 1) * count / wanted - first;
    return first + (sample * 2654435761U >> 8) % stride;
}

double noise_above(const tomo_geometry *geometry, const float *sinogram, double least)
{
    float samples[NOISE_SAMPLES];
    size_t sample_count = 0;
    size_t wanted = smaller_size(NOISE_SAMPLES, ray_count(geometry));
    for (size_t sample = 0; sample < wanted; sample++) {
        size_t index = scattered_index(sample, wanted, ray_count(geometry));
        const float *three = sinogram + index;
        if (index % geometry->bin_count + 2 < geometry->bin_count && three[1] > least) {
            samples[sample_count++] = fabsf(three[0] / 4 - three[1] / 2 + three[2] / 4);
        }
    }
    return sample_count > 0 ? 4.0 * lower_quartile(samples, sample_count) / QUARTILE_ROUGHNESS : 0;
}

double largest_value(const tomo_geometry *geometry, const float *sinogram)
{
    float most = 0;
    for (size_t index = 0; index < ray_count(geometry); index++) {
        most = sinogram[index] > most ? sinogram[index] : most;
    }
    return most;
}

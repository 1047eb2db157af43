#include "core/prepare/rebin.h"

#include <math.h>
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/prepare/rays.h"

tomo_geometry regrid_whole_geometry(size_t size)
{
    size_t bin_count = size + 2 * (size / 4 + 1); /* enough for the image's diagonal */
    return (tomo_geometry){
        .size = size,
        .bin_count = bin_count,
        .view_count = (size_t)ceil(M_PI / 2 * (double)size), /* the rim moves a pixel each */
        .center = ((double)bin_count - 1) / 2,
        .bin_size = 1,
        .pixel_size = 1,
    };
}

/* Angles count on through the second half turn, where the detector is reversed. */
static void add_to_row(struct regridded *grid, size_t angle, double offset, double weight,
                       float value)
{
    const tomo_geometry *geometry = &grid->geometry;
    double bin = geometry->center + (angle / geometry->view_count % 2 ? -offset : offset);
    if (!(bin >= 0 && bin < (double)geometry->bin_count - 1)) {
        return;
    }
    size_t cell = angle % geometry->view_count * geometry->bin_count + (size_t)bin;
    float upper = (float)(weight * (bin - floor(bin)));
    float lower = (float)weight - upper;
    grid->values[cell] += lower * value;
    grid->values[cell + 1] += upper * value;
    grid->weights[cell] += lower;
    grid->weights[cell + 1] += upper;
}

static void add_view(const tomo_geometry *geometry, size_t view, const float *values,
                     struct regridded *grid)
{
    /* A whole turn more keeps every ray of a fan above 0. */
    double start = angle_wrap(geometry->angles[view], 2 * M_PI) + 2 * M_PI;
    for (size_t bin = 0; bin < geometry->bin_count; bin++) {
        struct line ray = ray_through(geometry, view, (double)bin);
        double tilt = fmax(ray.angle - geometry->angles[view], -M_PI);
        double angle = (start + tilt) / M_PI * (double)grid->geometry.view_count;
        double share = angle - floor(angle);
        double offset = ray.offset / grid->geometry.bin_size;
        add_to_row(grid, (size_t)angle, offset, 1 - share, values[bin]);
        add_to_row(grid, (size_t)angle + 1, offset, share, values[bin]);
    }
}

/* Turns the sums into means, and closes up the rows that hold any. */
static void keep_measured_rows(struct regridded *grid)
{
    size_t length = grid->geometry.bin_count;
    size_t kept = 0;
    for (size_t row = 0; row < grid->geometry.view_count; row++) {
        bool is_measured = false;
        for (size_t bin = 0; bin < length; bin++) {
            float weight = grid->weights[row * length + bin];
            float sum = grid->values[row * length + bin];
            grid->values[kept * length + bin] = weight > 0 ? sum / weight : 0;
            grid->weights[kept * length + bin] = weight;
            is_measured |= weight > 0;
        }
        grid->angles[kept] = M_PI * (double)row / (double)grid->geometry.view_count;
        kept += is_measured;
    }
    /* If every ray misses the image, one empty view keeps the geometry valid. */
    grid->geometry.view_count = kept > 0 ? kept : 1;
}

tomo_status regrid(const tomo_geometry *geometry, const float *sinogram, size_t size,
                   struct regridded *regridded)
{
    tomo_geometry whole = regrid_whole_geometry(size);
    whole.pixel_size = geometry->pixel_size * (double)geometry->size / (double)size;
    whole.bin_size = whole.pixel_size;
    *regridded = (struct regridded){
        .geometry = whole,
        .angles = calloc(whole.view_count, sizeof(double)),
        .values = calloc(ray_count(&whole), sizeof(float)),
        .weights = calloc(ray_count(&whole), sizeof(float)),
    };
    if (!regridded->angles || !regridded->values || !regridded->weights) {
        return TOMO_NO_MEMORY;
    }
    regridded->geometry.angles = regridded->angles;
    for (size_t view = 0; view < geometry->view_count; view++) {
        add_view(geometry, view, sinogram + view * geometry->bin_count, regridded);
    }
    keep_measured_rows(regridded);
    return TOMO_OK;
}

void regridded_release(struct regridded *regridded)
{
    free(regridded->angles);
    free(regridded->values);
    free(regridded->weights);
}

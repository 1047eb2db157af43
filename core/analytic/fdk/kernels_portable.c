#include "core/analytic/fdk/kernels.h"

#include <math.h>

/* Where a column falls in one view. */
struct shadow {
    float bin;
    float magnification; /* over that at the axis */
};

static struct shadow shadow_of(const struct fdk_rays *rays, struct fdk_column column, size_t view)
{
    float offset = column.x * rays->cosines[view] + column.y * rays->sines[view];
    float depth =
        1 + rays->spread * (column.y * rays->cosines[view] - column.x * rays->sines[view]);
    float tangent = rays->spread * offset / depth;
    if (!rays->is_curved || tangent == 0) {
        return (struct shadow){rays->center + offset / depth, 1 / depth};
    }
    return (struct shadow){rays->center + offset / depth * (atanf(tangent) / tangent),
                           1 / (depth * sqrtf(1 + tangent * tangent))};
}

static float clamped(float value, float most)
{
    value = value > 0 ? value : 0;
    return value < most ? value : most;
}

static void add_view(const struct fdk_band *band, const struct fdk_rays *rays, size_t view,
                     struct shadow shadow, float *restrict sums)
{
    float position = clamped(shadow.bin, (float)band->bin_count - 1.5F);
    int bin = (int)position;
    const float *left = band->values + (view * band->bin_count + bin) * band->stride;
    const float *right = left + band->stride;
    float weight = shadow.magnification * shadow.magnification;
    float right_weight = weight * (position - (float)bin);
    float left_weight = weight - right_weight;

    float start = rays->center_row + shadow.magnification * rays->first_height;
    float slope = shadow.magnification * rays->slice_height;
    float top = (float)(FDK_GUARD + band->row_count);

    /* The other slices fall on a guard of zeros. */
    float count = (float)rays->slice_count;
    int first = band->is_lowest ? 0 : (int)clamped((FDK_GUARD - 1 - start) / slope, count);
    int end = (int)(band->is_highest ? count : clamped((top - start) / slope + 1, count));
    for (int slice = first; slice < end; slice++) {
        float height = clamped(start + slope * (float)slice, top);
        int row = (int)height;
        float below = left_weight * left[row] + right_weight * right[row];
        float above = left_weight * left[row + 1] + right_weight * right[row + 1];
        sums[slice] += below + (height - (float)row) * (above - below);
    }
}

void fdk_backproject_portable(const struct fdk_band *band, const struct fdk_rays *rays,
                              const struct fdk_tile *tile)
{
    for (size_t view = 0; view < band->view_count; view++) {
        for (size_t column = 0; column < tile->column_count; column++) {
            add_view(band, rays, view, shadow_of(rays, tile->columns[column], view),
                     tile->sums + column * rays->slice_count);
        }
    }
}

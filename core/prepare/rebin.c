/*
 * Rebinning to a parallel beam, by bilinear gridding. Each measured ray is shared among the four
 * cells around it. A cell's value is the mean of what it received, and its weight the number of
 * rays that this amounts to. So what was not measured counts for nothing, and the weighted misfit
 * is close to that of the scan itself.
 */
#include <math.h>
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/operators/projector.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"

struct tomo_scan rebinned_scan(const struct grid *grid)
{
    size_t size = larger_size(grid->extent[AXIS_X], grid->extent[AXIS_Y]);
    size_t bin_count = size + 2 * (size / 4 + 1); /* enough for the grid's diagonal */
    return (struct tomo_scan){
        .methods = &parallel_scan,
        .view_count = (size_t)ceil(M_PI / 2 * (double)size), /* the rim moves a pixel each */
        .row_count = 1,
        .bin_count = bin_count,
        .center = ((double)bin_count - 1) / 2,
        .bin_size = grid->spacing[AXIS_X],
    };
}

/* Views count on through the second half turn, where the detector is reversed. */
static void add_to_view(struct rebinned *rebinned, size_t view, double offset, double weight,
                        float value)
{
    const struct tomo_scan *scan = &rebinned->scan;
    double bin = scan->center + (view / scan->view_count % 2 ? -offset : offset);
    if (!(bin >= 0 && bin < (double)scan->bin_count - 1)) {
        return;
    }
    size_t cell = view % scan->view_count * scan->bin_count + (size_t)bin;
    float upper = (float)(weight * (bin - floor(bin)));
    float lower = (float)weight - upper;
    rebinned->values[cell] += lower * value;
    rebinned->values[cell + 1] += upper * value;
    rebinned->weights[cell] += lower;
    rebinned->weights[cell + 1] += upper;
}

/* The ray's angle is not negative. */
static void add_ray(struct rebinned *rebinned, const struct grid *grid, struct ray ray,
                    double weight, float value)
{
    const double *origin = grid->origin;
    if (!grid_is_on_axis(grid)) {
        ray.offset -= origin[AXIS_X] * cos(ray.angle) + origin[AXIS_Y] * sin(ray.angle);
    }
    double view = ray.angle / M_PI * (double)rebinned->scan.view_count;
    double share = view - floor(view);
    double offset = ray.offset / rebinned->scan.bin_size;
    add_to_view(rebinned, (size_t)view, offset, weight * (1 - share), value);
    add_to_view(rebinned, (size_t)view + 1, offset, weight * share, value);
}

/* Turns the sums into means, and closes up the views that hold any. */
static void keep_measured_views(struct rebinned *rebinned)
{
    size_t length = rebinned->scan.bin_count;
    size_t kept = 0;
    for (size_t view = 0; view < rebinned->scan.view_count; view++) {
        bool is_measured = false;
        for (size_t bin = 0; bin < length; bin++) {
            float weight = rebinned->weights[view * length + bin];
            float sum = rebinned->values[view * length + bin];
            rebinned->values[kept * length + bin] = weight > 0 ? sum / weight : 0;
            rebinned->weights[kept * length + bin] = weight;
            is_measured |= weight > 0;
        }
        rebinned->angles[kept] = M_PI * (double)view / (double)rebinned->scan.view_count;
        kept += is_measured;
    }
    /* If every ray misses the image, one empty view keeps the scan valid. */
    rebinned->scan.view_count = kept > 0 ? kept : 1;
}

tomo_status rebin_to_parallel(const struct tomo_scan *scan, const float *sinogram,
                              const float *weights, const struct grid *grid,
                              struct rebinned *rebinned)
{
    struct tomo_scan parallel = rebinned_scan(grid);
    *rebinned = (struct rebinned){
        .scan = parallel,
        .angles = calloc(parallel.view_count, sizeof(double)),
        .values = calloc(ray_count(&parallel), sizeof(float)),
        .weights = calloc(ray_count(&parallel), sizeof(float)),
    };
    struct ray *rays = calloc(scan->bin_count, sizeof *rays);
    if (!rays || !rebinned->angles || !rebinned->values || !rebinned->weights) {
        free(rays);
        return TOMO_NO_MEMORY;
    }
    rebinned->scan.angles = rebinned->angles;
    for (size_t bin = 0; bin < scan->bin_count; bin++) {
        rays[bin] = scan->methods->ray(scan, (double)bin);
    }
    for (size_t view = 0; view < scan->view_count; view++) {
        /* A whole turn more keeps every ray of a fan above 0. */
        double angle = angle_wrap(scan->angles[view], 2 * M_PI) + 2 * M_PI;
        for (size_t bin = 0; bin < scan->bin_count; bin++) {
            size_t index = view * scan->bin_count + bin;
            add_ray(rebinned, grid, (struct ray){angle + rays[bin].angle, rays[bin].offset},
                    weights ? weights[index] : 1, sinogram[index]);
        }
    }
    free(rays);
    keep_measured_views(rebinned);
    return TOMO_OK;
}

void rebinned_release(struct rebinned *rebinned)
{
    free(rebinned->angles);
    free(rebinned->values);
    free(rebinned->weights);
}

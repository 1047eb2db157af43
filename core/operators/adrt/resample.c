/*
 * From a parallel-beam sinogram to the transform's data. The method is our own.
 *
 * Each digital line is given the ray that fits it best. The line takes one pixel from each strip,
 * while the ray, at the angle θ to the strips' axis, runs pixel_size / cos θ through each. So the
 * datum is the ray's integral times cos θ.
 */
#include "core/operators/adrt/adrt.h"

#include <math.h>
#include <stdlib.h>

#include "core/operators/adrt/layout.h"
#include "core/operators/adrt/splines.h"
#include "core/runtime/loops.h"

enum {
    SLOPES_PER_TASK = 16 /* a cache line of the data */
};

/* A scan with no view for this long, on one side, did not go round. */
#define WIDEST_ONE_SIDED_GAP (M_PI / 2)

struct resampling {
    struct layout layout;
    double bins_per_pixel;
    int rays_per_line; /* so that bins narrower than a pixel all count */
    struct profiles *profiles;
    struct circle both_sides;
    struct circle one_side; /* for the rays that only the longer arm of the detector meets */
    float *data;
};

/* The rays of one slope. */
struct direction {
    double cosine;
    double axis_offset; /* of the line through the rotation axis */
    struct stencil both_sides;
    struct stencil front;
    struct stencil back;
};

/* The number, on an axis, of the middle of the image. */
static double middle_of(const struct numbering *axis)
{
    return (double)(axis->image.first + axis->image.end - 1) / 2;
}

static struct direction direction_of(const struct resampling *resampling,
                                     const struct quadrant *quadrant, ptrdiff_t slope)
{
    double gradient = layout_gradient(&resampling->layout, slope);
    double angle = atan2(quadrant->cells.y + gradient * quadrant->strips.y,
                         quadrant->cells.x + gradient * quadrant->strips.x);
    double off_middle = middle_of(&quadrant->strips) - (double)(resampling->layout.side - 1) / 2;
    return (struct direction){
        .cosine = 1 / hypot(1, gradient),
        .axis_offset = middle_of(&quadrant->cells) + (double)slope / 2 + gradient * off_middle,
        .both_sides = circle_stencil(&resampling->both_sides, angle),
        .front = circle_stencil(&resampling->one_side, angle),
        .back = circle_stencil(&resampling->one_side, angle + M_PI),
    };
}

static double ray_integral(const struct profiles *profiles, const struct direction *direction,
                           double position)
{
    bool from_front = profiles_reach(profiles, position);
    bool from_back = profiles_reach(profiles, -position);
    if (!from_front && !from_back) {
        return 0;
    }
    const struct stencil *one_side = from_front ? &direction->front : &direction->back;
    if (from_front != from_back && one_side->gap < WIDEST_ONE_SIDED_GAP) {
        return stencil_value(profiles, one_side, from_front ? position : -position);
    }
    return stencil_value(profiles, &direction->both_sides, position);
}

static float datum(const struct resampling *resampling, const struct direction *direction,
                   ptrdiff_t offset)
{
    double line_width = direction->cosine * resampling->bins_per_pixel;
    int count = resampling->rays_per_line;
    double sum = 0;
    for (int ray = 0; ray < count; ray++) {
        double from_axis = (double)offset - direction->axis_offset + (ray + 0.5) / count - 0.5;
        sum += ray_integral(resampling->profiles, direction, from_axis * line_width);
    }
    return (float)(sum * direction->cosine / count);
}

static ptrdiff_t slopes_per_task(const struct layout *layout)
{
    return layout->side < SLOPES_PER_TASK ? layout->side : SLOPES_PER_TASK;
}

static void resample_slopes(void *context, size_t task, int thread)
{
    (void)thread;
    const struct resampling *resampling = context;
    const struct layout *layout = &resampling->layout;
    ptrdiff_t count = slopes_per_task(layout);
    ptrdiff_t quadrant = (ptrdiff_t)task * count / layout->side;
    ptrdiff_t first = (ptrdiff_t)task * count % layout->side;
    struct direction directions[SLOPES_PER_TASK];
    for (ptrdiff_t index = 0; index < count; index++) {
        directions[index] = direction_of(resampling, &layout->quadrants[quadrant], first + index);
    }
    for (ptrdiff_t offset = 0; offset < layout->offset_count; offset++) {
        float *row = resampling->data + (quadrant * layout->offset_count + offset) * layout->side;
        for (ptrdiff_t index = 0; index < count; index++) {
            bool exists = offset < layout->side + first + index;
            row[first + index] = exists ? datum(resampling, &directions[index], offset) : 0;
        }
    }
}

tomo_status adrt_resample(const struct geometry *parallel, const float *sinogram, tomo_team *team,
                          float *data)
{
    if (!geometry_is_valid(parallel) || !scan_has_rays(&parallel->scan) ||
        scan_diverges(&parallel->scan) || !grid_is_on_axis(&parallel->grid) ||
        tomo_adrt_side(image_size(parallel)) == 0) {
        return TOMO_INVALID;
    }
    double ratio = image_pixel_size(parallel) / parallel->scan.bin_size;
    struct resampling resampling = {
        .layout = layout_of(image_size(parallel)),
        .bins_per_pixel = ratio,
        .rays_per_line = (int)fmax(1, round(ratio)),
        .profiles = profiles_new(&parallel->scan, sinogram, team),
        .data = data,
    };
    const struct layout *layout = &resampling.layout;
    double tolerance = 0.5 / (double)layout->side; /* the angle between the closest two slopes */
    tomo_status status = TOMO_NO_MEMORY;
    if (resampling.profiles &&
        circle_prepare(&resampling.both_sides, &parallel->scan, 2, tolerance) &&
        circle_prepare(&resampling.one_side, &parallel->scan, 1, tolerance)) {
        size_t task_count = (size_t)(QUADRANT_COUNT * layout->side / slopes_per_task(layout));
        tomo_team_run(team, task_count, resample_slopes, &resampling);
        status = team_status(team);
    }
    free(resampling.profiles);
    circle_release(&resampling.both_sides);
    circle_release(&resampling.one_side);
    return status;
}

size_t adrt_resample_bytes(const struct tomo_scan *parallel)
{
    return parallel->view_count * (160 + parallel->bin_count * sizeof(float));
}

/*
 * How much padding a scan needs, by rules of our own. The outermost ray that meets the object, be
 * it measured or extrapolated, must fall on the padded detector and cross the padded grid.
 */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/geometry/angles.h"
#include "core/prepare/padding.h"
#include "core/prepare/prepare.h"
#include "core/runtime/order.h"

/* So that a few spoilt views decide nothing, the widest one in this many is passed over. */
#define VIEWS_PER_OUTLIER 50

/* A view grows by at most this part of the detector. */
#define LONGEST_SHARE 0.5

/* In a full turn, an end that reaches under this share of the other's distance is never padded. */
#define SHORT_SHARE 0.8

/* The projector spreads a pixel this far beyond the image, in pixels or bins. */
#define BLUR 1.5

static double half_width(const struct grid *grid, enum axis axis)
{
    return (double)grid->extent[axis] / 2 * grid->spacing[axis];
}

/* How far the grid reaches from the axis along a unit vector, once it is padded by `pixels`. */
static double grid_reach(const struct grid *grid, const double normal[2], double pixels)
{
    double reach = 0;
    for (enum axis axis = AXIS_X; axis <= AXIS_Y; axis++) {
        double spacing = grid->spacing[axis];
        reach += (grid->origin[axis] + padding_shift(grid, axis, pixels) * spacing) * normal[axis] +
                 (half_width(grid, axis) + pixels * spacing) * fabs(normal[axis]);
    }
    return reach;
}

/* The padding that takes the grid out to a ray; 0 if that lies within `blur` pixels of it. */
static double pixels_to_reach(const struct grid *grid, struct ray ray, double blur)
{
    double normal[] = {cos(ray.angle), sin(ray.angle)};
    double per_pixel =
        fabs(normal[AXIS_X]) * grid->spacing[AXIS_X] + fabs(normal[AXIS_Y]) * grid->spacing[AXIS_Y];
    double missing = (ray.offset - grid_reach(grid, normal, 0)) / per_pixel;
    double pixels = 0;
    /* Each pixel of padding adds at most two to the reach, so these steps never overshoot. */
    while (missing > (pixels == 0 ? blur : 0) && pixels < TOMO_LARGEST_SIZE) {
        pixels += ceil(missing / 2);
        missing = (ray.offset - grid_reach(grid, normal, pixels)) / per_pixel;
    }
    return pixels;
}

/* The inverse of distance_at_depth. */
static double depth_at_distance(const struct tomo_scan *scan, enum end end, double distance)
{
    return end == FIRST_END ? scan->methods->bin_at(scan, -distance)
                            : (double)scan->bin_count - 1 - scan->methods->bin_at(scan, distance);
}

/* Raises each view's need of bins and of pixels to what one end calls for. */
static void raise_needs(const struct truncation *truncation, const struct grid *grid, enum end end,
                        double *bins, double *pixels)
{
    const struct tomo_scan *scan = truncation->scan;
    double count = (double)scan->bin_count;
    double widest = distance_at_depth(scan, end, -LONGEST_SHARE * count);

    /* Rays that cross the grid in every view need not be read. */
    double inside = fmin(half_width(grid, AXIS_X), half_width(grid, AXIS_Y)) -
                    hypot(grid->origin[AXIS_X], grid->origin[AXIS_Y]);
    size_t most = (size_t)fmin(fmax(depth_at_distance(scan, end, inside), 0), count);
    for (size_t view = 0; view < scan->view_count; view++) {
        bool truncated = is_truncated(truncation, view, end);
        double depth = (double)truncation_air_depth(truncation, view, end, most);
        if (truncated) {
            double radius = cylinder_radius(truncation, view, end, widest);
            /* Rounding must not take the widest radius a bin beyond the limit. */
            depth = fmin(fmax(depth_at_distance(scan, end, radius), -LONGEST_SHARE * count), -1);
        }
        if (depth < (double)most) {
            struct ray edge = outward_ray(scan, view, end, depth);
            double needed = pixels_to_reach(grid, edge, truncated ? 0 : BLUR);
            bins[view] = fmax(bins[view], -depth);
            /* The threshold hides the object's faint edge, so a margin is added. */
            pixels[view] = fmax(pixels[view], needed > 0 ? needed + 2 * BLUR : 0);
        }
    }
}

/* The greatest need but for outliers, rounded up, and `most` at most. */
static size_t greatest_need(double *needs, size_t count, double most)
{
    size_t needy_count = 0;
    for (size_t index = 0; index < count; index++) {
        if (needs[index] > 0) {
            needs[needy_count++] = needs[index];
        }
    }
    size_t outlier_count = count / VIEWS_PER_OUTLIER;
    if (needy_count <= outlier_count) {
        return 0;
    }
    sort_descending(needs, needy_count);
    return (size_t)fmin(ceil(needs[outlier_count]), most);
}

static bool allows(const struct geometry *geometry, tomo_padding padding)
{
    struct geometry padded = pad_geometry(geometry, padding);
    return !geometry_fault(&padded).detail;
}

/* Lowers the padding until the padded geometry is valid. */
static void limit_padding(const struct geometry *geometry, tomo_padding *padding)
{
    while (padding->bins > 0 && !allows(geometry, (tomo_padding){.bins = padding->bins})) {
        padding->bins--;
    }
    /* Where there is room, half a pixel is left before a source, for rounding. */
    struct geometry tighter = *geometry;
    tighter.scan.source_origin =
        fmax(geometry->scan.source_origin - geometry->grid.spacing[AXIS_X] / 2, 0);
    const struct geometry *limit = geometry_fault(&tighter).detail ? geometry : &tighter;
    while (padding->pixels > 0 && !allows(limit, *padding)) {
        padding->pixels--;
    }
}

static bool is_ever_truncated(const struct truncation *truncation, enum end end)
{
    size_t count = 0;
    for (size_t view = 0; view < truncation->scan->view_count; view++) {
        count += truncation_air_depth(truncation, view, end, 1) == 0;
    }
    return count > truncation->scan->view_count / VIEWS_PER_OUTLIER;
}

/* In a full turn, the opposite views supply what lies beyond the end that is nearer to the axis. */
static tomo_status choose_ends(const struct truncation *truncation, tomo_padded_ends *ends)
{
    double first = depth_of_axis(truncation->scan, FIRST_END);
    double last = depth_of_axis(truncation->scan, LAST_END);
    enum end near = first < last ? FIRST_END : LAST_END;
    enum end far = first < last ? LAST_END : FIRST_END;
    bool is_offset = fmin(first, last) < SHORT_SHARE * fmax(first, last);
    if (!is_ever_truncated(truncation, near) ||
        (!is_offset && is_ever_truncated(truncation, far))) {
        return TOMO_OK;
    }
    struct coverage *coverage = NULL;
    tomo_status status = coverage_new(truncation->scan, 2 * M_PI, &coverage);
    if (status == TOMO_OK && coverage->missing_count == 0) {
        *ends = far == FIRST_END ? TOMO_PAD_FIRST_END : TOMO_PAD_LAST_END;
    }
    free(coverage);
    return status;
}

tomo_status find_padding(const struct geometry *geometry, const float *sinogram,
                         tomo_padding *padding)
{
    const struct tomo_scan *scan = &geometry->scan;
    size_t count = scan->view_count;
    *padding = (tomo_padding){0};
    /* Counts that were sent as attenuation are high at the ends, but not because of the object. */
    if (scan->bin_count < TRUNCATION_FEWEST_BINS || looks_like_counts(scan, sinogram)) {
        return TOMO_OK;
    }
    struct truncation truncation = truncation_of(scan, sinogram);
    double *needs = calloc(2 * count, sizeof *needs);
    tomo_status status = needs ? choose_ends(&truncation, &padding->ends) : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        truncation_fit(&truncation, padding->ends);
        raise_needs(&truncation, &geometry->grid, FIRST_END, needs, needs + count);
        raise_needs(&truncation, &geometry->grid, LAST_END, needs, needs + count);
        padding->bins = greatest_need(needs, count, TOMO_MOST_BINS);
        padding->pixels = greatest_need(needs + count, count, TOMO_LARGEST_SIZE);
    }
    free(needs);
    limit_padding(geometry, padding);
    return status;
}

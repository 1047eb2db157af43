/* Which rows of the detector see which heights of the volume. */
#include "core/operators/cone/cone.h"

static const struct interval nothing = {INFINITY, -INFINITY};

static struct interval including(struct interval interval, double value)
{
    return (struct interval){fmin(interval.least, value), fmax(interval.most, value)};
}

static struct interval product_of(struct interval one, struct interval other)
{
    struct interval product = including(nothing, one.least * other.least);
    product = including(product, one.least * other.most);
    product = including(product, one.most * other.least);
    return including(product, one.most * other.most);
}

static double half_side(const struct geometry *geometry)
{
    return (double)image_size(geometry) * image_pixel_size(geometry) / 2;
}

/* Of the grid's square, from a source on a circle or a helix, as shares of source_detector. */
static struct interval depths_of(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    const double *origin = geometry->grid.origin;
    double half = half_side(geometry);
    double radius = hypot(fabs(origin[AXIS_X]) + half, fabs(origin[AXIS_Y]) + half);
    return (struct interval){(scan->source_origin - radius) / scan->source_detector,
                             (scan->source_origin + radius) / scan->source_detector};
}

/* How far a tilt lifts or lowers the ends of a row. */
static double lift_of(const struct tomo_scan *scan)
{
    double longer_side = fmax(scan->center + 0.5, (double)scan->bin_count - 0.5 - scan->center);
    return longer_side * scan->bin_size * fabs(sin(scan->tilt));
}

struct row_range cone_rows_for(const struct geometry *geometry, struct row_range slices)
{
    const struct tomo_scan *scan = &geometry->scan;
    const struct grid *grid = &geometry->grid;
    if (slices.count == 0 || !scan_is_circular(scan)) {
        return (struct row_range){0, slices.count > 0 ? scan->row_count : 0};
    }
    /* A tilted scan's rays are traced, and their rectangles can be wider than their bins. */
    double margin = grid->spacing[AXIS_Z] * (scan->tilt == 0 ? 0.5 : 1);
    struct interval heights = {grid_z(grid, slices.first) - margin,
                               grid_z(grid, slices.first + slices.count - 1) + margin};
    struct interval depths = depths_of(geometry);
    struct interval seen =
        product_of(heights, (struct interval){1 / depths.most, 1 / depths.least});
    double row_size = scan->row_size * cos(scan->tilt);
    double lowest = scan->center_row + (seen.least - lift_of(scan)) / row_size;
    double highest = scan->center_row + (seen.most + lift_of(scan)) / row_size;
    double first = cone_clamp(floor(lowest + 0.5), 0, (double)scan->row_count);
    double end = cone_clamp(ceil(highest + 0.5), first, (double)scan->row_count);
    return (struct row_range){(size_t)first, (size_t)(end - first)};
}

/*
 * The rays count as far as the detector, or as far beyond the grid's middle as the source is before
 * it, which bounds those that never leave the square.
 */
static struct interval heights_in_pose(const struct geometry *geometry, const struct pose *pose)
{
    const struct tomo_scan *scan = &geometry->scan;
    double last_bin = (double)scan->bin_count - 1;
    double last_row = (double)scan->row_count - 1;
    struct aim central = cone_aim(scan, false, pose, last_bin / 2, last_row / 2);
    double level[AXIS_COUNT] = {central.direction[AXIS_X], central.direction[AXIS_Y], 0};
    struct interval advances = nothing;
    struct interval rises = nothing;
    for (int corner = 0; corner < 4; corner++) {
        struct aim aim = cone_aim(scan, false, pose, corner & 1 ? last_bin + 0.5 : -0.5,
                                  corner & 2 ? last_row + 0.5 : -0.5);
        advances = including(advances, dot_product(aim.direction, level));
        rises = including(rises, aim.direction[AXIS_Z]);
    }
    double to_middle[AXIS_COUNT];
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        to_middle[axis] = geometry->grid.origin[axis] - pose->source[axis];
    }
    double to_closest = dot_product(to_middle, central.direction) /
                        dot_product(central.direction, central.direction);
    struct interval depths = {0, fmax(1, 2 * to_closest)};
    double middle = dot_product(to_middle, level);
    double half = half_side(geometry) * (fabs(level[AXIS_X]) + fabs(level[AXIS_Y]));
    if (advances.least > 0) {
        depths.most = cone_clamp((middle + half) / advances.least, 0, depths.most);
    }
    if (advances.most > 0) {
        depths.least = cone_clamp((middle - half) / advances.most, 0, depths.most);
    }
    return product_of(rises, depths);
}

static struct interval heights_on_orbit(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    double row_size = scan->row_size * cos(scan->tilt);
    struct interval rises = {
        (-0.5 - scan->center_row) * row_size - lift_of(scan),
        ((double)scan->row_count - 0.5 - scan->center_row) * row_size + lift_of(scan),
    };
    return product_of(rises, depths_of(geometry));
}

struct interval cone_heights_reached(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    if (scan_is_circular(scan)) {
        return heights_on_orbit(geometry);
    }
    struct interval reached = nothing;
    for (size_t view = 0; view < scan->view_count; view++) {
        struct pose pose = cone_pose(scan, view);
        struct interval from_source =
            scan->poses ? heights_in_pose(geometry, &pose) : heights_on_orbit(geometry);
        reached = including(reached, pose.source[AXIS_Z] + from_source.least);
        reached = including(reached, pose.source[AXIS_Z] + from_source.most);
    }
    return reached;
}

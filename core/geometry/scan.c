#include "core/geometry/scan.h"

#include <math.h>

struct fault first_fault(const struct rule *rules, size_t count)
{
    for (size_t index = 0; index < count; index++) {
        if (!rules[index].kept) {
            return rules[index].fault;
        }
    }
    return (struct fault){0};
}

static bool is_count(size_t value, size_t most)
{
    return value >= 1 && value <= most;
}

static struct fault shared_fault(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    const struct grid *grid = &geometry->grid;
    bool lacks_rays = !scan->methods || !scan_has_rays(scan);
    const struct rule rules[] = {
        {scan->methods != NULL, {"geometry", "geometry must be parallel or fan."}},
        {(unsigned)geometry->model <= TOMO_MODEL_DEPTH_WEIGHTED,
         {"model", "model must be linear, joseph or depth_weighted."}},
        {is_count(grid->extent[AXIS_X], TOMO_LARGEST_SIZE) &&
             is_count(grid->extent[AXIS_Y], TOMO_LARGEST_SIZE),
         {"size", "size must be from 1 to 65535."}},
        {lacks_rays || is_count(scan->bin_count, TOMO_MOST_BINS),
         {"detector_bins", "detector_bins must be from 1 to 1048576."}},
        {lacks_rays || is_count(scan->view_count, TOMO_MOST_VIEWS),
         {"angles", "angles must hold from 1 to 1048576 angles."}},
        {(double)scan->view_count * (double)scan->bin_count <= TOMO_MOST_MEASUREMENTS,
         {"detector_bins", "detector_bins times the number of angles must be at most 4294967294."}},
        {lacks_rays || isfinite(scan->center), {"center", "center must be a finite number."}},
        {lacks_rays || is_length(scan->bin_size),
         {"bin_size", "bin_size must be from 1e-20 to 1e20."}},
        {!lacks_rays || grid_is_on_axis(grid),
         {"image_center", "image_center needs geometry=parallel, fan or cone."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

struct fault square_slice_fault(const struct grid *grid)
{
    double farthest =
        (TOMO_LARGEST_SIZE - (double)grid->extent[AXIS_X]) / 2 * grid->spacing[AXIS_X];
    const struct rule rules[] = {
        {is_length(grid->spacing[AXIS_X]),
         {"pixel_size", "pixel_size must be from 1e-20 to 1e20."}},
        {grid->extent[AXIS_Y] == grid->extent[AXIS_X] && grid->extent[AXIS_Z] == 1 &&
             grid->spacing[AXIS_Y] == grid->spacing[AXIS_X],
         {"size", "This geometry needs one square slice of square pixels."}},
        {fabs(grid->origin[AXIS_X]) <= farthest && fabs(grid->origin[AXIS_Y]) <= farthest,
         {"image_center", "image_center must keep the image within 32767 pixels of the axis. Give "
                          "it in the unit of pixel_size."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

struct fault geometry_fault(const struct geometry *geometry)
{
    struct fault fault = shared_fault(geometry);
    return fault.detail ? fault : geometry->scan.methods->fault(geometry);
}

bool geometry_is_valid(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    bool valid = !geometry_fault(geometry).detail;
    for (size_t view = 0; valid && scan_has_rays(scan) && view < scan->view_count; view++) {
        valid = scan->angles && isfinite(scan->angles[view]);
    }
    return valid;
}

struct extents sinogram_extents(const struct geometry *geometry)
{
    return (struct extents){2, {geometry->scan.view_count, geometry->scan.bin_count}};
}

struct row_range rows_of_stack(const struct geometry *geometry, struct row_range slices)
{
    (void)geometry;
    return slices;
}

/* A cone's volume: its grid, its defaults, and the part of it that the detector sees. */
#include "core/recon/volume.h"

#include "core/runtime/loops.h"

/* A few slices at one end are unseen wherever center_row is off the middle. */
static const double most_share_unseen = 0.25;

/* The tangent of the steepest lean that counts as level. */
static const double steepest_level = 0.25;

struct geometry derive_volume(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    const struct tomo_scan *measured = &reconstruction->measured.scan;
    double binning = (double)binning_of(recipe);
    struct geometry volume = reconstruction->prepared;
    volume.scan.methods = recipe->scan->methods;
    set_detector(&volume.scan, recipe->detector);
    volume.scan.row_count /= binning_of(recipe);
    volume.scan.row_size *= binning;
    volume.scan.center_row = (volume.scan.center_row + 0.5) / binning - 0.5;
    if (measured->view_count > 0) {
        volume.scan.level_angle =
            (measured->angles[0] + measured->angles[measured->view_count - 1]) / 2;
    }
    volume.grid.extent[AXIS_Z] = recipe->height;
    volume.grid.spacing[AXIS_Z] = recipe->slice_size;
    return volume;
}

double row_spacing(const struct tomo_scan *scan)
{
    return scan_ray_spacing(scan) * scan_aspect(scan);
}

/* How far a helix rises or sinks. In vectors, the source and the detector must both do so. */
static double length_covered(const tomo_recipe *recipe, const struct tomo_scan *scan)
{
    const double *range = recipe->angle_range;
    if (scan->view_count < 2) {
        return 0;
    }
    if (!scan->poses) {
        double angle =
            isnan(range[0]) ? 2 * (scan->angles[0] - scan->level_angle) : range[1] - range[0];
        return fabs(angle * scan->pitch / (2 * M_PI));
    }
    const struct pose *last = &scan->poses[scan->view_count - 1];
    double source = last->source[AXIS_Z] - scan->poses->source[AXIS_Z];
    double detector = last->detector[AXIS_Z] - scan->poses->detector[AXIS_Z];
    return source * detector > 0 ? fmin(fabs(source), fabs(detector)) : 0;
}

void complete_volume(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    const struct tomo_scan *scan = &reconstruction->volume.scan;
    default_number(&recipe->center_row, recipe->scan->center_row);
    default_number(&recipe->slice_size, row_spacing(scan));
    double covered = round(length_covered(recipe, scan) / recipe->slice_size);
    default_count(&recipe->height,
                  (size_t)fmax((double)scan->row_count, fmin(covered, TOMO_LARGEST_SIZE + 1.0)));
    derive_geometries(reconstruction);
}

double slice_number(const tomo_recipe *recipe, size_t index)
{
    return (double)(recipe->slices ? recipe->slices[index] : index);
}

bool looks_across_axis(const struct tomo_scan *scan)
{
    bool does = true;
    for (size_t view = 0; does && scan->poses && view < scan->view_count; view++) {
        const struct pose *pose = &scan->poses[view];
        double rise = pose->detector[AXIS_Z] - pose->source[AXIS_Z];
        does = fabs(rise) < steepest_level * scan->source_detector &&
               hypot(pose->up[AXIS_X], pose->up[AXIS_Y]) < steepest_level * fabs(pose->up[AXIS_Z]);
    }
    return does;
}

double height_of_row(const struct tomo_scan *scan, size_t view, double row)
{
    double above = (row - scan->center_row) * row_spacing(scan);
    if (!scan->poses) {
        return scan->pitch * (scan->angles[view] - scan->level_angle) / (2 * M_PI) + above;
    }
    const struct pose *pose = &scan->poses[view];
    double rise = pose->detector[AXIS_Z] - pose->source[AXIS_Z];
    return pose->source[AXIS_Z] + rise * scan->source_origin / scan->source_detector +
           above * pose->up[AXIS_Z];
}

struct interval heights_seen(const struct tomo_scan *scan)
{
    struct interval seen = {INFINITY, -INFINITY};
    for (size_t view = 0; view < scan->view_count; view++) {
        double first = height_of_row(scan, view, -0.5);
        double last = height_of_row(scan, view, (double)scan->row_count - 0.5);
        seen.least = fmin(seen.least, fmin(first, last));
        seen.most = fmax(seen.most, fmax(first, last));
    }
    return seen;
}

void warn_of_unseen_slices(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    const struct geometry *volume = &reconstruction->volume;
    if (!reconstruction->method || !scan_is_volumetric(&volume->scan) ||
        !looks_across_axis(&volume->scan)) {
        return;
    }
    struct interval seen = heights_seen(&volume->scan);
    size_t count = 0;
    for (size_t index = 0; index < recipe->slice_count; index++) {
        double z = grid_z(&volume->grid, (size_t)slice_number(recipe, index));
        count += z < seen.least || z > seen.most;
    }
    if ((double)count > most_share_unseen * (double)recipe->slice_count) {
        warn_of(reconstruction, "slices_unseen", "height",
                "%zu of the %zu slices lie above or below the detector, and come out empty or "
                "guessed. It sees from z = %.4g to %.4g, which height=%.0f just holds.",
                count, recipe->slice_count, seen.least, seen.most,
                ceil(2 * fmax(-seen.least, seen.most) / recipe->slice_size - 1e-6));
    }
}

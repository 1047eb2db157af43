#include "core/operators/cone/footprint.h"

/* In bins or rows, at the detector's far end. Vectors in single precision lean less. */
#define MOST_LEAN 1e-3

/* Between a slice's shadow and a row, anywhere in the grid. A valid orbit stays within it. */
#define LARGEST_RATIO 4096

/* Bounds on the grid's depth: along the normal, or for a curved detector along the rays. */
static struct interval depths_in(const struct cone *cone, const struct upright_view *view)
{
    const struct grid *grid = &cone->geometry.grid;
    double half = (double)grid->extent[AXIS_X] * grid->spacing[AXIS_X] / 2;
    double x = grid->origin[AXIS_X] - view->source[AXIS_X];
    double y = grid->origin[AXIS_Y] - view->source[AXIS_Y];
    double middle = x * view->normal[AXIS_X] + y * view->normal[AXIS_Y];
    double reach = half * (fabs(view->normal[AXIS_X]) + fabs(view->normal[AXIS_Y]));
    double farthest = cone->is_curved ? hypot(fabs(x) + half, fabs(y) + half) : middle + reach;
    return (struct interval){middle - reach, farthest};
}

static struct index_range slices_met(const struct cone *cone, const struct upright_view *view)
{
    const struct grid *grid = &cone->geometry.grid;
    struct interval depths = depths_in(cone, view);
    double per_depth = view->row_height / view->distance / grid->spacing[AXIS_Z];
    double lowest = -view->normal_row * per_depth;
    double highest = ((double)cone->geometry.scan.row_count - view->normal_row) * per_depth;
    double height = (double)grid->extent[AXIS_Z];
    double level =
        (view->source[AXIS_Z] - grid->origin[AXIS_Z]) / grid->spacing[AXIS_Z] + height / 2;
    int first =
        (int)cone_clamp(level + fmin(lowest * depths.least, lowest * depths.most), 0, height);
    double end = level + fmax(highest * depths.least, highest * depths.most) + 1;
    return (struct index_range){first, (int)cone_clamp(end, first, height)};
}

struct upright_view upright_view_of(const struct cone *cone, size_t view)
{
    const struct tomo_scan *scan = &cone->geometry.scan;
    const struct pose *pose = &cone->poses[view];
    double step = hypot(pose->across[AXIS_X], pose->across[AXIS_Y]);
    double cosine = pose->across[AXIS_X] / step;
    double sine = pose->across[AXIS_Y] / step;
    double x = pose->detector[AXIS_X] - pose->source[AXIS_X];
    double y = pose->detector[AXIS_Y] - pose->source[AXIS_Y];
    double rise = pose->detector[AXIS_Z] - pose->source[AXIS_Z];
    double distance = y * cosine - x * sine;
    double facing = distance > 0 ? 1 : -1;
    struct upright_view made = {
        .source = {pose->source[AXIS_X], pose->source[AXIS_Y], pose->source[AXIS_Z]},
        .across = {cosine, sine},
        .normal = {-facing * sine, facing * cosine},
        .distance = fabs(distance),
        .bin_width = step * scan->bin_size,
        .row_height = fabs(pose->up[AXIS_Z]) * scan->row_size,
        .is_flipped = pose->up[AXIS_Z] < 0,
    };
    double row = scan->center_row + 0.5;
    made.normal_bin = scan->center + 0.5 - (x * cosine + y * sine) / made.bin_width;
    made.normal_row =
        (made.is_flipped ? (double)scan->row_count - row : row) - rise / made.row_height;
    made.slices = slices_met(cone, &made);
    return made;
}

static bool view_is_upright(const struct cone *cone, size_t index)
{
    const struct tomo_scan *scan = &cone->geometry.scan;
    const struct grid *grid = &cone->geometry.grid;
    const struct pose *pose = &cone->poses[index];
    struct upright_view view = upright_view_of(cone, index);
    struct interval depths = depths_in(cone, &view);
    double width = (fabs(scan->center) + (double)scan->bin_count) * scan->bin_size;
    double height = (fabs(scan->center_row) + (double)scan->row_count) * scan->row_size;
    double shadow = grid->spacing[AXIS_Z] * view.distance / view.row_height;
    return width * fabs(pose->across[AXIS_Z]) <= MOST_LEAN * view.row_height &&
           height * hypot(pose->up[AXIS_X], pose->up[AXIS_Y]) <= MOST_LEAN * view.bin_width &&
           depths.least >= grid->spacing[AXIS_X] &&
           is_within_factor_of_one(shadow / depths.least, LARGEST_RATIO) &&
           is_within_factor_of_one(shadow / depths.most, LARGEST_RATIO);
}

bool cone_is_upright(const struct cone *cone)
{
    bool is_upright = cone->geometry.scan.tilt == 0;
    for (size_t view = 0; is_upright && view < cone->geometry.scan.view_count; view++) {
        is_upright = view_is_upright(cone, view);
    }
    return is_upright;
}

void upright_lengthen(const struct cone *cone, const struct upright_view *view, int bin,
                      struct index_range rows, float *values)
{
    double sideways = cone->is_curved ? 0 : (bin + 0.5 - view->normal_bin) * view->bin_width;
    double per_row = view->row_height / sqrt(view->distance * view->distance + sideways * sideways);
    /* Steeper rays meet no voxel, and their squares would overflow. */
    float lowest = (float)cone_clamp((0.5 - view->normal_row) * per_row, -1e12, 1e12);
    float step = (float)cone_clamp(per_row, 0, 1e12);
    for (int row = rows.first; row < rows.end; row++) {
        float slope = lowest + (float)row * step;
        values[row - rows.first] *= sqrtf(1 + slope * slope);
    }
}

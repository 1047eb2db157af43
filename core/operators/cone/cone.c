#include "core/operators/cone/cone.h"

#include <stdlib.h>

#include "core/operators/projector.h"

struct pose cone_pose(const struct tomo_scan *scan, size_t view)
{
    if (scan->poses) {
        return scan->poses[view];
    }
    double angle = scan->angles[view];
    double sine = sin(angle);
    double cosine = cos(angle);
    double height = scan->pitch * (angle - scan->level_angle) / (2 * M_PI);
    double beyond = scan->source_detector - scan->source_origin;
    return (struct pose){
        .source = {scan->source_origin * sine, -scan->source_origin * cosine, height},
        .detector = {-beyond * sine, beyond * cosine, height},
        .across = {cosine, sine, 0},
        .up = {0, 0, 1},
    };
}

double cone_bytes(const struct geometry *geometry)
{
    return (double)(sizeof(struct cone) + geometry->scan.view_count * sizeof(struct pose));
}

struct cone *cone_new(const struct geometry *geometry, tomo_team *team)
{
    struct cone *cone = malloc((size_t)cone_bytes(geometry));
    if (!cone) {
        return NULL;
    }
    cone->geometry = *geometry;
    cone->geometry.scan.angles = NULL;
    cone->geometry.scan.poses = cone->poses;
    cone->is_curved = geometry->scan.methods->row_methods == &curved_fan_scan;
    cone->team = team;
    for (size_t view = 0; view < geometry->scan.view_count; view++) {
        cone->poses[view] = cone_pose(&geometry->scan, view);
    }
    return cone;
}

struct aim cone_aim(const struct tomo_scan *scan, bool is_curved, const struct pose *pose,
                    double bin, double row)
{
    double sine = sin(scan->tilt);
    double cosine = cos(scan->tilt);
    double along_row = (bin - scan->center) * scan->bin_size;
    double along_column = (row - scan->center_row) * scan->row_size;
    double across = along_row * cosine - along_column * sine;
    double up = along_row * sine + along_column * cosine;
    double radius = scan->source_detector;
    double arc_sine = is_curved ? sin(across / radius) : 0;
    double arc_cosine = is_curved ? cos(across / radius) : 1;
    double sideways = is_curved ? radius * arc_sine : across;
    double bend = is_curved ? arc_sine / radius : 0;
    struct aim aim;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        double central = pose->detector[axis] - pose->source[axis];
        double tangent = arc_cosine * pose->across[axis] - bend * central;
        aim.direction[axis] =
            arc_cosine * central + sideways * pose->across[axis] + up * pose->up[axis];
        aim.per_bin[axis] = scan->bin_size * (cosine * tangent + sine * pose->up[axis]);
        aim.per_row[axis] = scan->row_size * (cosine * pose->up[axis] - sine * tangent);
    }
    return aim;
}

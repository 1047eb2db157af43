/* What the cone's operators share: a pose for each view, whatever the scan's path. */
#ifndef CORE_OPERATORS_CONE_CONE_H
#define CORE_OPERATORS_CONE_CONE_H

#include "core/geometry/scan.h"
#include "core/runtime/loops.h"

/* A geometry that owns its poses, and has no angles. */
struct cone {
    struct geometry geometry;
    bool is_curved; /* then `across` is the tangent to the detector at `center` */
    tomo_team *team;
    struct pose poses[];
};

/* NULL without memory. The caller frees it. */
struct cone *cone_new(const struct geometry *geometry, tomo_team *team);
double cone_bytes(const struct geometry *geometry);

static inline size_t cone_ray_count(const struct cone *cone)
{
    const struct tomo_scan *scan = &cone->geometry.scan;
    return scan->view_count * scan->row_count * scan->bin_count;
}

/* Before any tilt. */
struct pose cone_pose(const struct tomo_scan *scan, size_t view);

/* From the source to a position on the detector, and how that changes with the bin and the row. */
struct aim {
    double direction[AXIS_COUNT];
    double per_bin[AXIS_COUNT];
    double per_row[AXIS_COUNT];
};

/* The tilt turns a curved detector as if it were unrolled. */
struct aim cone_aim(const struct tomo_scan *scan, bool is_curved, const struct pose *pose,
                    double bin, double row);

/* As the scan's methods. */
struct row_range cone_rows_for(const struct geometry *geometry, struct row_range slices);
struct interval cone_heights_reached(const struct geometry *geometry);

/* X for any poses. It takes over the cone, and frees it on failure too. */
tomo_status traced_operator_new(struct cone *cone, tomo_operator **projector);

static inline double dot_product(const double *one, const double *other)
{
    return one[AXIS_X] * other[AXIS_X] + one[AXIS_Y] * other[AXIS_Y] + one[AXIS_Z] * other[AXIS_Z];
}

/* A value that is not a number gives `least`, so the result is safe to make an integer of. */
static inline double cone_clamp(double value, double least, double most)
{
    value = value > least ? value : least;
    return value < most ? value : most;
}

#endif

/* The cone's method tables: for a flat detector, for a curved one, and for any path. */
#include "core/operators/fan/scan.h"
#include "core/operators/cone/kernels.h"
#include "core/operators/projector.h"

/* The sine of the least angle between the detector's two steps, and between it and a ray. */
#define LEAST_SINE 1e-3

static bool is_position(double value)
{
    return fabs(value) <= TOMO_LARGEST_LENGTH;
}

static struct geometry one_slice_of(const struct geometry *geometry)
{
    struct geometry slice = *geometry;
    slice.grid.extent[AXIS_Z] = 1;
    return slice;
}

static struct fault volume_fault(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    const struct grid *grid = &geometry->grid;
    struct geometry slice = one_slice_of(geometry);
    struct fault square = square_slice_fault(&slice.grid);
    const struct rule rules[] = {
        {!square.detail, square},
        {geometry->model != TOMO_MODEL_DEPTH_WEIGHTED,
         {"model", "model must be linear or joseph with geometry=cone: depth_weighted needs "
                   "geometry=parallel."}},
        {scan->row_count >= 1 && scan->row_count <= TOMO_MOST_BINS,
         {"sinogram", "A cone's detector must have from 1 to 1048576 rows."}},
        {grid->extent[AXIS_Z] >= 1 && grid->extent[AXIS_Z] <= TOMO_LARGEST_SIZE,
         {"height", "height must be from 1 to 65535."}},
        {is_length(scan->row_size), {"row_size", "row_size must be from 1e-20 to 1e20."}},
        {is_length(grid->spacing[AXIS_Z]) && isfinite(grid->origin[AXIS_Z]),
         {"slice_size", "slice_size must be from 1e-20 to 1e20."}},
        {is_position(scan->center), {"center", "center must be from -1e20 to 1e20."}},
        {is_position(scan->center_row), {"center_row", "center_row must be from -1e20 to 1e20."}},
        {is_position(scan->pitch) && isfinite(scan->level_angle),
         {"pitch", "pitch must be from -1e20 to 1e20."}},
        {fabs(scan->tilt) < M_PI_2, {"tilt", "tilt must be less than a right angle."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

static struct fault orbit_fault(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    struct geometry slice = one_slice_of(geometry);
    struct fault volume = volume_fault(geometry);
    struct fault fan = scan->methods->row_methods->fault(&slice);
    double magnification = scan->source_detector / scan->source_origin;
    double ratio = geometry->grid.spacing[AXIS_Z] * magnification / scan->row_size;
    const struct rule rules[] = {
        {!volume.detail, volume},
        {!fan.detail, fan},
        {is_within_factor_of_one(ratio, TOMO_LARGEST_SIZE_RATIO),
         {"slice_size",
          "slice_size, magnified by source_detector / source_origin, and row_size must be within "
          "64 times each other. Give all lengths in the same unit."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

static double length_of(const double *vector)
{
    return sqrt(dot_product(vector, vector));
}

static struct fault pose_fault(const struct geometry *geometry, const struct pose *pose)
{
    double normal[AXIS_COUNT];
    double central[AXIS_COUNT];
    bool is_bounded = true;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        int next = (axis + 1) % AXIS_COUNT;
        int last = (axis + 2) % AXIS_COUNT;
        normal[axis] = pose->across[next] * pose->up[last] - pose->across[last] * pose->up[next];
        central[axis] = pose->detector[axis] - pose->source[axis];
        is_bounded &= is_position(pose->source[axis]) && is_position(pose->detector[axis]) &&
                      is_position(pose->across[axis]) && is_position(pose->up[axis]);
    }
    double across = length_of(pose->across);
    double up = length_of(pose->up);
    double shrinking = length_of(pose->source) / length_of(central);
    double bin_width = across * geometry->scan.bin_size * shrinking;
    double row_height = up * geometry->scan.row_size * shrinking;
    const double *spacing = geometry->grid.spacing;
    const struct rule rules[] = {
        {is_bounded, {"vectors", "vectors must hold numbers from -1e20 to 1e20."}},
        {length_of(normal) > LEAST_SINE * across * up,
         {"vectors", "In each row of vectors, the steps to the next bin and to the next row must "
                     "have a length, and must not be parallel."}},
        {fabs(dot_product(normal, central)) > LEAST_SINE * length_of(normal) * length_of(central),
         {"vectors", "In each row of vectors, the source must lie off the detector's plane."}},
        {is_within_factor_of_one(bin_width / spacing[AXIS_X], TOMO_LARGEST_SIZE_RATIO),
         {"pixel_size", "pixel_size and the width of a bin at the origin, as vectors give it, must "
                        "be within 64 times each other. Give all lengths in the same unit."}},
        {is_within_factor_of_one(row_height / spacing[AXIS_Z], TOMO_LARGEST_SIZE_RATIO),
         {"slice_size", "slice_size and the height of a row at the origin, as vectors give it, "
                        "must be within 64 times each other. Give all lengths in the same unit."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

/* Like the angles, the poses may be missing while the other numbers are checked. */
static struct fault path_fault(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    struct fault fault = volume_fault(geometry);
    for (size_t view = 0; !fault.detail && scan->poses && view < scan->view_count; view++) {
        fault = pose_fault(geometry, &scan->poses[view]);
    }
    return fault;
}

static struct extents projections_extents(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    return (struct extents){3, {scan->view_count, scan->row_count, scan->bin_count}};
}

static double operator_bytes(const struct geometry *geometry, tomo_form form)
{
    (void)form;
    return cone_bytes(geometry) + separable_operator_bytes(geometry);
}

/* Every CPU with AVX-512 has AVX2. */
static const struct cone_kernels *kernels_for(tomo_instructions instructions)
{
    if (instructions == TOMO_INSTRUCTIONS_BEST) {
        instructions = tomo_instructions_best();
    }
#ifdef __x86_64__
    if (instructions != TOMO_INSTRUCTIONS_PORTABLE) {
        return &cone_kernels_avx2;
    }
#endif
    return &cone_kernels_portable;
}

static tomo_status operator_new(const struct geometry *geometry,
                                const tomo_projector_options *options, tomo_operator **projector)
{
    if (options->form == TOMO_FORM_STORED || !tomo_instructions_available(options->instructions)) {
        return TOMO_UNSUPPORTED;
    }
    struct cone *cone = cone_new(geometry, options->team);
    if (!cone) {
        return TOMO_NO_MEMORY;
    }
    return cone_is_upright(cone)
               ? separable_operator_new(cone, kernels_for(options->instructions), projector)
               : traced_operator_new(cone, projector);
}

#define SHARED_METHODS                                                                             \
    .data_extents = projections_extents, .rows_for = cone_rows_for,                                \
    .heights_reached = cone_heights_reached, .operator_bytes = operator_bytes,                     \
    .operator_new = operator_new, .period = 2 * M_PI

const struct scan_methods cone_scan = {
    SHARED_METHODS,      .fault = orbit_fault,      .row_methods = &fan_scan,
    .ray = fan_flat_ray, .bin_at = fan_flat_bin_at,
};

const struct scan_methods curved_cone_scan = {
    SHARED_METHODS,        .fault = orbit_fault,        .row_methods = &curved_fan_scan,
    .ray = fan_curved_ray, .bin_at = fan_curved_bin_at, .ramp_factor = fan_equiangular_factor,
};

const struct scan_methods vector_scan = {
    SHARED_METHODS,      .fault = path_fault,       .row_methods = &fan_scan,
    .ray = fan_flat_ray, .bin_at = fan_flat_bin_at,
};

/* The fan beam's method tables, for a flat detector and for a curved one. */
#include "core/operators/fan/scan.h"

#include <math.h>

#include "core/operators/fan/operator.h"
#include "core/operators/projector.h"
#include "core/operators/sparse/sparse.h"

static struct fault fan_fault(const struct geometry *geometry)
{
    struct fault fault = square_slice_fault(&geometry->grid);
    double origin = geometry->scan.source_origin;
    double detector = geometry->scan.source_detector;
    double nearest = TOMO_SOURCE_CLEARANCE * (double)image_size(geometry) + TOMO_SOURCE_MARGIN;
    double ratio = image_pixel_size(geometry) / geometry->scan.bin_size * (detector / origin);
    const struct rule rules[] = {
        {!fault.detail, fault},
        {geometry->model != TOMO_MODEL_DEPTH_WEIGHTED,
         {"model", "model must be linear or joseph with geometry=fan: depth_weighted needs "
                   "geometry=parallel."}},
        {is_length(origin), {"source_origin", "source_origin must be from 1e-20 to 1e20."}},
        {is_length(detector), {"source_detector", "source_detector must be from 1e-20 to 1e20."}},
        {detector >= origin,
         {"source_detector", "source_detector must be at least source_origin: it is measured from "
                             "the source, not from the rotation axis."}},
        {origin >= nearest * image_pixel_size(geometry),
         {"source_origin",
          "source_origin must be at least 0.75 * size + 2 times pixel_size, so that the source "
          "stays clear of the image. Give all lengths in the same unit, or use a smaller size or "
          "pixel_size."}},
        {origin >= (TOMO_SOURCE_CLEARANCE * image_enclosing_size(geometry) + TOMO_SOURCE_MARGIN) *
                       image_pixel_size(geometry),
         {"image_center",
          "image_center is too near the source's path: source_origin must be at least "
          "(0.75 * size + 2) * pixel_size + 1.5 * max(|X|, |Y|). Give all lengths in the same "
          "unit, or use a smaller size or pixel_size."}},
        {detector >= TOMO_SOURCE_MARGIN * geometry->scan.bin_size,
         {"source_detector",
          "source_detector must be at least twice bin_size. Give all lengths in the same unit."}},
        {is_within_factor_of_one(ratio, TOMO_LARGEST_SIZE_RATIO),
         {"pixel_size",
          "pixel_size, magnified by source_detector / source_origin, and bin_size must be within "
          "64 times each other. Give all lengths in the same unit."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

static double fan_bytes(const struct geometry *geometry, tomo_form form)
{
    if (form != TOMO_FORM_STORED) {
        return (double)fan_operator_bytes(geometry);
    }
    double views = (double)geometry->scan.view_count;
    return sparse_operator_bytes(geometry, views * fan_most_entries(geometry));
}

static tomo_status fan_new(const struct geometry *geometry, const tomo_projector_options *options,
                           tomo_operator **projector)
{
    tomo_team *team = options->team;
    if (options->form != TOMO_FORM_STORED) {
        return fan_operator_new(geometry, fan_kernels_for(options->instructions), team, projector);
    }
    tomo_sparse *matrix = NULL;
    size_t row_count = extents_count(sinogram_extents(geometry));
    tomo_status status = fan_copy_rows(geometry, team, 0, row_count, &matrix);
    return status == TOMO_OK ? sparse_projector_new(geometry, matrix, team, projector) : status;
}

struct ray fan_flat_ray(const struct tomo_scan *scan, double bin)
{
    double tangent = (bin - scan->center) * scan->bin_size / scan->source_detector;
    return (struct ray){-atan(tangent), scan->source_origin * tangent / hypot(1, tangent)};
}

double fan_flat_bin_at(const struct tomo_scan *scan, double offset)
{
    double angle = asin(fan_clamp(offset / scan->source_origin, -1, 1));
    return scan->center + scan->source_detector * tan(angle) / scan->bin_size;
}

static struct fbp_samples fan_fbp_samples(const struct geometry *geometry)
{
    return (struct fbp_samples){*geometry, 1, 1 / scan_ray_spacing(&geometry->scan)};
}

static tomo_status backproject(const struct geometry *samples,
                               const tomo_projector_options *options, const float *filtered,
                               float *image)
{
    return fan_backproject(samples, fan_kernels_for(options->instructions), options->team, filtered,
                           image);
}

const struct scan_methods fan_scan = {
    .fault = fan_fault,
    .data_extents = sinogram_extents,
    .rows_for = rows_of_stack,
    .operator_bytes = fan_bytes,
    .operator_new = fan_new,
    .ray = fan_flat_ray,
    .bin_at = fan_flat_bin_at,
    .period = 2 * M_PI,
    .fbp_samples = fan_fbp_samples,
    .backproject = backproject,
};

/* From the central ray. Then no ray's line meets the image behind the source. */
#define WIDEST_ANGLE (80 * M_PI / 180)

struct ray fan_curved_ray(const struct tomo_scan *scan, double bin)
{
    double angle = (bin - scan->center) * fan_bin_angle(scan);
    return (struct ray){-angle, scan->source_origin * sin(angle)};
}

double fan_curved_bin_at(const struct tomo_scan *scan, double offset)
{
    return scan->center +
           asin(fan_clamp(offset / scan->source_origin, -1, 1)) / fan_bin_angle(scan);
}

static struct fault curved_fault(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    struct fault fault = fan_fault(geometry);
    double longer_side = fmax(scan->center + 0.5, (double)scan->bin_count - 0.5 - scan->center);
    if (fault.detail || longer_side * fan_bin_angle(scan) <= WIDEST_ANGLE) {
        return fault;
    }
    return (struct fault){
        "detector",
        "detector=curved is too wide an arc: both ends must be within 80 degrees of the central "
        "ray, and each bin spans bin_size / source_detector radians. Give both in the same unit, "
        "and check center."};
}

/*
 * The equiangular kernel (Kak and Slaney, 1988, section 3.4.1). It is cut off before its pole at
 * half a turn, where no two rays that meet the detector and the image lie so far apart.
 */
double fan_equiangular_factor(const struct tomo_scan *scan, double distance)
{
    double angle = fabs(distance) * fan_bin_angle(scan);
    if (angle > WIDEST_ANGLE + M_PI_2) {
        return 0;
    }
    return angle > 0 ? pow(angle / sin(angle), 2) : 1;
}

const struct scan_methods curved_fan_scan = {
    .fault = curved_fault,
    .data_extents = sinogram_extents,
    .rows_for = rows_of_stack,
    .operator_bytes = fan_bytes,
    .operator_new = fan_new,
    .ray = fan_curved_ray,
    .bin_at = fan_curved_bin_at,
    .period = 2 * M_PI,
    .ramp_factor = fan_equiangular_factor,
    .fbp_samples = fan_fbp_samples,
    .backproject = backproject,
};

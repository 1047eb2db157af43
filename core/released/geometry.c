/* The released functions of scans, their operators and their direct inverses. */
#include "core/released/released.h"

#include "core/analytic/fbp.h"
#include "core/geometry/angles.h"
#include "core/operators/adrt/adrt.h"
#include "core/operators/projector.h"

struct geometry geometry_from_released(const tomo_geometry *released)
{
    struct tomo_scan scan = {
        .view_count = released->view_count,
        .row_count = 1,
        .bin_count = released->bin_count,
        .angles = released->angles,
        .center = released->center,
        .bin_size = released->bin_size,
    };
    if (released->beam == TOMO_BEAM_PARALLEL) {
        scan.methods = &parallel_scan;
    } else if (released->beam == TOMO_BEAM_FAN) {
        scan.methods = &fan_scan;
        scan.source_origin = released->source_origin;
        scan.source_detector = released->source_detector;
    }
    return (struct geometry){scan, grid_of_slice(released->size, released->pixel_size),
                             released->model};
}

const char *tomo_geometry_fault(const tomo_geometry *geometry)
{
    struct geometry converted = geometry_from_released(geometry);
    return geometry_fault(&converted).detail;
}

tomo_form tomo_projector_form(const tomo_geometry *geometry, const tomo_projector_options *options)
{
    struct geometry converted = geometry_from_released(geometry);
    return projector_form(&converted, options);
}

size_t tomo_projector_bytes(const tomo_geometry *geometry, tomo_form form)
{
    struct geometry converted = geometry_from_released(geometry);
    return projector_bytes(&converted, form);
}

tomo_status tomo_projector_new(const tomo_geometry *geometry, const tomo_projector_options *options,
                               tomo_operator **projector)
{
    struct geometry converted = geometry_from_released(geometry);
    return projector_new(&converted, options, projector);
}

void tomo_phantom_project(const tomo_phantom *phantom, const tomo_geometry *geometry,
                          float *sinogram)
{
    struct geometry converted = geometry_from_released(geometry);
    phantom_project(phantom, &converted, sinogram);
}

tomo_status tomo_fbp(const tomo_geometry *geometry, const float *sinogram,
                     const tomo_fbp_options *options, float *image)
{
    struct geometry converted = geometry_from_released(geometry);
    return fbp(&converted, sinogram, options, image);
}

size_t tomo_fbp_bytes(const tomo_geometry *geometry)
{
    struct geometry converted = geometry_from_released(geometry);
    return fbp_bytes(&converted);
}

tomo_status tomo_adrt_new(size_t size, double pixel_size, tomo_team *team, tomo_operator **result)
{
    struct geometry adrt = {.scan.methods = &adrt_scan, .grid = grid_of_slice(size, pixel_size)};
    return projector_new(&adrt, &(tomo_projector_options){.team = team}, result);
}

tomo_status tomo_adrt_resample(const tomo_geometry *parallel, const float *sinogram,
                               tomo_team *team, float *data)
{
    struct geometry converted = geometry_from_released(parallel);
    return adrt_resample(&converted, sinogram, team, data);
}

tomo_status tomo_adrt_widest_gap(const tomo_geometry *parallel, double *gap)
{
    struct geometry converted = geometry_from_released(parallel);
    return parallel->beam == TOMO_BEAM_PARALLEL && geometry_is_valid(&converted)
               ? scan_widest_gap(&converted.scan, gap)
               : TOMO_INVALID;
}

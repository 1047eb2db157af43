/*
 * The released functions that prepare or diagnose a scan, and the total variation of one
 * material.
 */
#include <math.h>

#include "core/diagnose/diagnose.h"
#include "core/prepare/prepare.h"
#include "core/recon/recon.h"
#include "core/released/released.h"
#include "tomo/views.h"

/* For the functions that do not check their geometry: to them, an unknown beam is parallel. */
static struct geometry unchecked(const tomo_geometry *released)
{
    tomo_geometry known = *released;
    known.beam = known.beam == TOMO_BEAM_FAN ? TOMO_BEAM_FAN : TOMO_BEAM_PARALLEL;
    return geometry_from_released(&known);
}

tomo_status tomo_spread_views(const tomo_geometry *geometry, size_t count, size_t *views)
{
    struct geometry converted = unchecked(geometry);
    return spread_views(&converted.scan, count, views);
}

tomo_status tomo_find_padding(const tomo_geometry *geometry, const float *sinogram,
                              tomo_padding *padding)
{
    struct geometry converted = unchecked(geometry);
    return find_padding(&converted, sinogram, padding);
}

tomo_geometry tomo_pad_geometry(const tomo_geometry *geometry, tomo_padding padding)
{
    struct geometry converted = unchecked(geometry);
    converted = pad_geometry(&converted, padding);
    tomo_geometry padded = *geometry;
    padded.size = converted.grid.extent[AXIS_X];
    padded.bin_count = converted.scan.bin_count;
    padded.center = converted.scan.center;
    return padded;
}

void tomo_pad_sinogram(const tomo_geometry *geometry, tomo_padding padding, const float *sinogram,
                       float *padded)
{
    struct geometry converted = unchecked(geometry);
    pad_sinogram(&converted.scan, padding, sinogram, padded);
}

tomo_status tomo_find_center(const tomo_geometry *geometry, const float *sinogram, tomo_team *team,
                             tomo_axis *axis)
{
    struct geometry converted = geometry_from_released(geometry);
    converted.scan.center = 0; /* it is not read, so it need not be finite */
    return geometry_is_valid(&converted) ? find_center(&converted.scan, sinogram, team, axis)
                                         : TOMO_INVALID;
}

tomo_status tomo_check_center(const tomo_geometry *geometry, const float *sinogram, tomo_team *team,
                              double *better)
{
    struct geometry converted = geometry_from_released(geometry);
    *better = NAN;
    return geometry_is_valid(&converted) ? check_center(&converted, sinogram, team, better)
                                         : TOMO_INVALID;
}

tomo_status tomo_follow_wedge(const tomo_geometry *geometry, tomo_directional *directional)
{
    struct geometry converted = geometry_from_released(geometry);
    *directional = (tomo_directional){0};
    return geometry_is_valid(&converted) ? follow_wedge(&converted.scan, directional)
                                         : TOMO_INVALID;
}

tomo_status tomo_find_outline(const tomo_geometry *geometry, const float *sinogram,
                              tomo_outline *outline, bool *support)
{
    struct geometry converted = geometry_from_released(geometry);
    *outline = (tomo_outline){.shape = TOMO_OUTLINE_NONE};
    return geometry_is_valid(&converted) ? find_outline(&converted, sinogram, outline, support)
                                         : TOMO_INVALID;
}

tomo_status tomo_find_hardening(const tomo_geometry *geometry, const float *sinogram,
                                double *hardening)
{
    struct geometry converted = geometry_from_released(geometry);
    *hardening = NAN;
    return geometry_is_valid(&converted) ? find_hardening(&converted.scan, sinogram, hardening)
                                         : TOMO_INVALID;
}

tomo_status tomo_find_material(const tomo_geometry *geometry, const float *sinogram,
                               double *attenuation)
{
    struct geometry converted = geometry_from_released(geometry);
    *attenuation = 0;
    return geometry_is_valid(&converted) ? find_material(&converted.scan, sinogram, attenuation)
                                         : TOMO_INVALID;
}

size_t tomo_limited_search_bytes(const tomo_geometry *geometry)
{
    struct geometry converted = geometry_from_released(geometry);
    return limited_search_bytes(&converted.scan);
}

tomo_status tomo_material_choose(const tomo_geometry *geometry, const float *sinogram,
                                 tomo_material_options *options)
{
    struct geometry converted = geometry_from_released(geometry);
    return geometry_is_valid(&converted) ? material_choose(&converted, sinogram, options)
                                         : TOMO_INVALID;
}

tomo_status tomo_material_tv(const tomo_geometry *geometry, const float *sinogram,
                             const tomo_material_options *options, float *image,
                             tomo_outcome *outcome)
{
    struct geometry converted = geometry_from_released(geometry);
    *outcome = (tomo_outcome){0};
    return geometry_is_valid(&converted)
               ? material_tv(&converted, sinogram, NULL, options, image, outcome)
               : TOMO_INVALID;
}

size_t tomo_material_tv_bytes(const tomo_geometry *geometry)
{
    struct geometry converted = geometry_from_released(geometry);
    return material_tv_bytes(&converted);
}

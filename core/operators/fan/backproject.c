#include "core/operators/fan/backproject.h"

#include "core/geometry/scan.h"
#include "core/operators/fan/sweep.h"
#include "core/runtime/loops.h"

tomo_status fan_backproject_with_kernels(const struct geometry *geometry,
                                         const struct fan_kernels *kernels, tomo_team *team,
                                         const float *filtered, float *image)
{
    if (!scan_diverges(&geometry->scan) || !geometry_is_valid(geometry)) {
        return TOMO_INVALID;
    }
    struct geometry linear = *geometry;
    linear.model = TOMO_MODEL_LINEAR;
    struct fan_sweep *sweep = NULL;
    tomo_status status = fan_sweep_new(&linear, kernels, team, &sweep);
    if (status != TOMO_OK) {
        return status;
    }
    fan_images_clear(&sweep->images, team);
    fan_sweep_all(sweep, &(struct fan_task){kernels->average, {.source = filtered}});
    fan_images_merge(&sweep->images, image, team);
    fan_sweep_free(sweep);
    return team_status(team);
}

tomo_status fan_backproject(const struct geometry *geometry, tomo_instructions instructions,
                            tomo_team *team, const float *filtered, float *image)
{
    return fan_backproject_with_kernels(geometry, fan_kernels_for(instructions), team, filtered,
                                        image);
}

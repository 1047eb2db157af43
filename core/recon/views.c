/* The views' angles, and those views that `arc` and `views` keep. */
#include <stdlib.h>

#include "core/prepare/prepare.h"
#include "core/recon/recon.h"

/* Angles that were stored as float32 miss their round values by this much, in radians. */
static const double slack = 1e-6;

static double sense_of(const tomo_recipe *recipe)
{
    return recipe->rotation == TOMO_ROTATION_REVERSE ? -1 : 1;
}

static tomo_status set_angles(tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    const double *range = recipe->angle_range;
    size_t count = recipe->scan->view_count;
    double step_count = (double)(recipe->angle_endpoint && count > 1 ? count - 1 : count);
    bool differ = !isnan(range[0]) || sense_of(recipe) < 0;
    double *angles = differ ? calloc(count, sizeof *angles) : NULL;
    for (size_t view = 0; angles && view < count; view++) {
        double spread = range[0] + (range[1] - range[0]) * (double)view / step_count;
        angles[view] = sense_of(recipe) * (isnan(spread) ? recipe->scan->angles[view] : spread);
    }
    free(reconstruction->own_angles);
    reconstruction->own_angles = angles;
    return differ && !angles ? TOMO_NO_MEMORY : TOMO_OK;
}

static void keep_view(tomo_reconstruction *reconstruction, size_t place, size_t view)
{
    const tomo_scan *scan = &reconstruction->measured.scan;
    reconstruction->kept_views[place] = view;
    reconstruction->kept_angles[place] = scan->angles[view];
    if (reconstruction->kept_poses) {
        reconstruction->kept_poses[place] = scan->poses[view];
    }
}

/* An arc within the scan's own range is taken as it stands. Any other runs round the circle. */
static tomo_status keep_arc(tomo_reconstruction *reconstruction)
{
    const tomo_scan *scan = &reconstruction->measured.scan;
    double sense = sense_of(&reconstruction->recipe);
    const double *arc = reconstruction->recipe.arc;
    double least = INFINITY;
    double most = -INFINITY;
    for (size_t view = 0; view < scan->view_count; view++) {
        least = fmin(least, sense * scan->angles[view]);
        most = fmax(most, sense * scan->angles[view]);
    }
    double from = arc[0] - slack;
    double to = arc[1] + slack;
    bool wraps = to < from || from < least - 2 * slack || to > most + 2 * slack;
    double length = to < from ? fmod(to - from, 2 * M_PI) + 2 * M_PI : to - from;

    for (size_t view = 0; view < scan->view_count; view++) {
        double along = sense * scan->angles[view] - from;
        along -= wraps ? 2 * M_PI * floor(along / (2 * M_PI)) : 0;
        if (isnan(arc[0]) || (along >= 0 && along <= length)) {
            keep_view(reconstruction, reconstruction->kept_count++, view);
        }
    }
    const double degrees = 180 / M_PI;
    return reconstruction->kept_count > 0
               ? TOMO_OK
               : refuse(
                     reconstruction, TOMO_INVALID, "arc",
                     "arc is %g to %g degrees, which holds no view. The angles run from %g to %g.",
                     arc[0] * degrees, arc[1] * degrees, least * degrees, most * degrees);
}

static tomo_status keep_count(tomo_reconstruction *reconstruction)
{
    size_t count = reconstruction->recipe.views;
    if (count > reconstruction->kept_count) {
        return refuse(reconstruction, TOMO_INVALID, "views",
                      "views asks for %zu, but %s has only %zu.", count,
                      isnan(reconstruction->recipe.arc[0]) ? "the scan" : "the arc",
                      reconstruction->kept_count);
    }
    size_t *picks = calloc(count, sizeof *picks);
    tomo_status status = picks ? TOMO_OK : TOMO_NO_MEMORY;
    if (status == TOMO_OK && scan_is_circular(&reconstruction->rays.scan)) {
        status = spread_views(&reconstruction->rays.scan, count, picks);
    } else {
        /* Along any other path, views at one angle are not alike. */
        for (size_t index = 0; picks && index < count; index++) {
            picks[index] = (2 * index + 1) * reconstruction->kept_count / (2 * count);
        }
    }
    for (size_t index = 0; status == TOMO_OK && index < count; index++) {
        keep_view(reconstruction, index, reconstruction->kept_views[picks[index]]);
    }
    reconstruction->kept_count = count;
    free(picks);
    return status;
}

tomo_status settle_views(tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    free(reconstruction->kept_views);
    free(reconstruction->kept_angles);
    free(reconstruction->kept_poses);
    reconstruction->kept_poses = NULL;
    reconstruction->kept_views = NULL;
    reconstruction->kept_angles = NULL;
    reconstruction->kept_count = 0;
    tomo_status status = set_angles(reconstruction);
    derive_geometries(reconstruction);
    if (status != TOMO_OK || (isnan(recipe->arc[0]) && recipe->views == 0)) {
        return status;
    }
    reconstruction->kept_views = calloc(recipe->scan->view_count, sizeof(size_t));
    reconstruction->kept_angles = calloc(recipe->scan->view_count, sizeof(double));
    if (recipe->scan->poses) {
        reconstruction->kept_poses = calloc(recipe->scan->view_count, sizeof(struct pose));
    }
    bool has_memory = reconstruction->kept_views && reconstruction->kept_angles &&
                      (reconstruction->kept_poses || !recipe->scan->poses);
    status = has_memory ? keep_arc(reconstruction) : TOMO_NO_MEMORY;
    derive_geometries(reconstruction);
    if (status == TOMO_OK && recipe->views > 0) {
        status = keep_count(reconstruction);
        derive_geometries(reconstruction);
    }
    return status;
}

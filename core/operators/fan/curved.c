/* The rays of a curved detector. view.h has the algebra. */
#include "core/operators/fan/view.h"

struct fan_ray curved_ray_of(const struct fan_view *view, int bin)
{
    double angle = (bin - view->center) * view->bin_angle;
    double cosine = cos(angle);
    double sine = sin(angle);
    double steepness = view->model == TOMO_MODEL_LINEAR
                           ? 1
                           : 1 / fan_larger(fabs(sine * view->cosine - cosine * view->sine),
                                            fabs(sine * view->sine + cosine * view->cosine));
    return (struct fan_ray){sine / view->spread, steepness, view->pixel_size * steepness, cosine};
}

static struct fan_plane combined(const struct fan_view *view, double per_across, double per_spacing)
{
    const struct fan_plane *across = &view->across;
    const struct fan_plane *spacing = &view->spacing;
    struct fan_plane plane = {.origin =
                                  per_across * across->origin + per_spacing * spacing->origin};
    for (int axis = 0; axis < FAN_AXIS_COUNT; axis++) {
        plane.step[axis] = per_across * across->step[axis] + per_spacing * spacing->step[axis];
    }
    return plane;
}

struct fan_ray_planes curved_planes_of(const struct fan_view *view, int bin)
{
    struct fan_ray ray = curved_ray_of(view, bin);
    return (struct fan_ray_planes){
        .miss = combined(view, ray.cosine, -ray.offset),
        .spacing = combined(view, ray.offset * view->spread * view->spread, ray.cosine),
    };
}

double curved_position(const struct fan_view *view, double row, double column)
{
    double angle = atan2(view->spread * fan_plane_at(&view->across, row, column),
                         fan_plane_at(&view->spacing, row, column));
    return view->center + angle / view->bin_angle;
}

/* The differences of the sines and cosines are written as products, which lose no digits. */
void curved_tabulate_turns(const struct fan_view *view, float *turns)
{
    double chord = 2 * sin(view->bin_angle / 2);
    for (int bins = 1 - view->bin_count; bins < view->bin_count; bins++) {
        double angle = bins * view->bin_angle;
        double between = angle + view->bin_angle / 2;
        float *turn = turns + 4 * bins;
        turn[0] = (float)cos(angle);
        turn[1] = (float)(-sin(angle) / view->spread);
        turn[2] = (float)(chord * sin(between));
        turn[3] = (float)(chord * cos(between) / view->spread);
    }
}

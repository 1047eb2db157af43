#include "core/operators/fan/view.h"

#include <math.h>

#include "core/operators/projector.h"

/*
 * No footprint reaches further than this many times max(1, 1 / spacing) bins. The source's
 * clearance keeps the secant of a pixel's ray under 3, and its margin keeps that of any other ray
 * in the footprint under twice as much.
 */
#define WIDEST_FOOTPRINT 6

/* No pixel lies farther from the axis. */
static double corner_radius(const struct geometry *geometry)
{
    return (image_enclosing_size(geometry) - 1) * M_SQRT1_2;
}

/* value + per_x·x + per_y·y, from the image's middle. */
static struct fan_plane plane_of(double middle, double value, double per_x, double per_y)
{
    return (struct fan_plane){value + middle * (per_y - per_x), {-per_y, per_x}};
}

struct fan_view fan_view_of(const struct geometry *geometry, double angle)
{
    double cosine = cos(angle);
    double sine = sin(angle);
    double middle = ((double)image_size(geometry) - 1) / 2;
    double distance = geometry->scan.source_origin / image_pixel_size(geometry);
    bool is_curved = geometry->scan.methods == &curved_fan_scan;
    double bin_angle = fan_bin_angle(&geometry->scan);
    double spread = is_curved ? sin(bin_angle) : bin_angle;
    double x = geometry->grid.origin[AXIS_X] / image_pixel_size(geometry);
    double y = geometry->grid.origin[AXIS_Y] / image_pixel_size(geometry);
    double least_spacing = spread * (distance - corner_radius(geometry));

    /* With the axis this far off the detector there are no entries, and none farther either. */
    double margin = (corner_radius(geometry) + WIDEST_FOOTPRINT) / least_spacing + WIDEST_FOOTPRINT;
    return (struct fan_view){
        .across = plane_of(middle, x * cosine + y * sine, cosine, sine),
        .spacing = plane_of(middle, spread * (distance - x * sine + y * cosine), -spread * sine,
                            spread * cosine),
        .source = {middle + distance * cosine + y, middle + distance * sine - x},
        .cosine = cosine,
        .sine = sine,
        .center =
            fan_clamp(geometry->scan.center, -margin, (double)geometry->scan.bin_count + margin),
        .spread = spread,
        .central_spacing = spread * distance,
        .least_spacing = least_spacing,
        .pixel_size = image_pixel_size(geometry),
        .is_curved = is_curved,
        .bin_angle = bin_angle,
        .model = geometry->model,
        .size = (int)image_size(geometry),
        .bin_count = (int)geometry->scan.bin_count,
    };
}

static inline struct fan_ray flat_ray_of(const struct fan_view *view, int bin)
{
    double offset = bin - view->center;
    double tangent = offset * view->spread;
    double secant = sqrt(1 + tangent * tangent);
    if (view->model == TOMO_MODEL_LINEAR) {
        return (struct fan_ray){offset, 1 / secant, view->pixel_size, 1};
    }
    double steepness = 1 / fan_larger(fabs(tangent * view->cosine - view->sine),
                                      fabs(tangent * view->sine + view->cosine));
    return (struct fan_ray){offset, steepness, view->pixel_size * secant * steepness, 1};
}

struct fan_ray fan_ray_of(const struct fan_view *view, int bin)
{
    return view->is_curved ? curved_ray_of(view, bin) : flat_ray_of(view, bin);
}

void fan_tabulate_rays(const struct fan_view *view, float *steepnesses, float *scales)
{
    for (int bin = 0; bin < view->bin_count; bin++) {
        struct fan_ray ray = fan_ray_of(view, bin);
        steepnesses[bin] = (float)ray.steepness;
        scales[bin] = (float)ray.scale;
    }
}

/* A ray has entries in a short part of each line that it crosses at 45° or more. */
double fan_most_entries(const struct geometry *geometry)
{
    struct fan_view view = fan_view_of(geometry, 0);
    double radius = corner_radius(geometry);
    double size = (double)image_size(geometry);
    double reach = fmax(1, view.central_spacing + view.spread * radius);
    double per_ray = size * fmin(size, floor(2 * M_SQRT2 * reach) + 1);
    double shadow = 2 * (radius + WIDEST_FOOTPRINT * reach) / view.least_spacing + 1;
    return per_ray * fmin(shadow, (double)geometry->scan.bin_count);
}

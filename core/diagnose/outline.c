#include "core/diagnose/outline.h"

#include <math.h>
#include <stdlib.h>

/* In pixels: one whose middle lies this far outside may still be touched. */
#define PIXEL_REACH 0.75

const char *tomo_outline_shape_name(tomo_outline_shape shape)
{
    static const char *const names[] = {
        [TOMO_OUTLINE_NONE] = "none",
        [TOMO_OUTLINE_HULL] = "hull",
        [TOMO_OUTLINE_ELLIPSE] = "ellipse",
        [TOMO_OUTLINE_CIRCLE] = "circle",
    };
    return (unsigned)shape <= TOMO_OUTLINE_CIRCLE ? names[shape] : "unknown";
}

static double from_middle(const tomo_geometry *grid, size_t index)
{
    return ((double)index - ((double)grid->size - 1) / 2) * grid->pixel_size;
}

double outline_pixel_depth(const tomo_outline *outline, const tomo_geometry *grid, size_t pixel)
{
    return ellipse_depth(outline, from_middle(grid, pixel % grid->size),
                         -from_middle(grid, pixel / grid->size)) /
           grid->pixel_size;
}

static void mark_hull_row(const struct shadow *shadow, const tomo_geometry *grid, size_t row,
                          bool *support)
{
    double y = -from_middle(grid, row);
    double left = -INFINITY;
    double right = INFINITY;
    for (size_t index = 0; index < shadow->count; index++) {
        struct line line = shadow->tangents[index].clear;
        double cosine = cos(line.angle); /* never quite 0 */
        double x = (line.offset + PIXEL_REACH * grid->pixel_size - y * sin(line.angle)) / cosine;
        left = cosine < 0 ? fmax(left, x) : left;
        right = cosine > 0 ? fmin(right, x) : right;
    }
    for (size_t column = 0; column < grid->size; column++) {
        double x = from_middle(grid, column);
        support[row * grid->size + column] = x >= left && x <= right;
    }
}

void outline_mark(const tomo_outline *outline, const struct shadow *shadow,
                  const tomo_geometry *grid, bool *support)
{
    if (is_elliptic(outline)) {
        for (size_t pixel = 0; pixel < grid->size * grid->size; pixel++) {
            support[pixel] = outline_pixel_depth(outline, grid, pixel) > -2 * PIXEL_REACH;
        }
        return;
    }
    for (size_t row = 0; row < grid->size; row++) {
        mark_hull_row(shadow, grid, row, support);
    }
}

tomo_status tomo_find_outline(const tomo_geometry *geometry, const float *sinogram,
                              tomo_outline *outline, bool *support)
{
    *outline = (tomo_outline){.shape = TOMO_OUTLINE_NONE};
    if (!scan_is_sound(geometry, sinogram)) {
        return TOMO_INVALID;
    }
    struct shadow *shadow = shadow_new(geometry, sinogram);
    if (!shadow) {
        return TOMO_NO_MEMORY;
    }
    *outline = ellipse_fit(shadow, ray_spacing(geometry));
    if (support) {
        outline_mark(outline, shadow, geometry, support);
    }
    free(shadow);
    return TOMO_OK;
}

/*
 * Edges along the rays are measured, and those across them are not. So least squares, and plain
 * total variation too, draw every shape out along the middle ray. Counting the measured edges more
 * makes a long shape dearer than a compact one.
 */
#include "tomo/limited.h"

#include <math.h>
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/prepare/rays.h"
#include "core/released/released.h"

/* The ratio grows evenly from one wedge to the other. */
#define NARROWEST_WEDGE (M_PI / 9)
#define FULL_WEDGE (M_PI / 2)
#define FULL_RATIO 1.0

tomo_status tomo_follow_wedge(const tomo_geometry *geometry, tomo_directional *directional)
{
    *directional = (tomo_directional){0};
    struct coverage *coverage = NULL;
    tomo_status status =
        scan_is_sound(geometry, NULL)
            ? coverage_new((struct tomo_scan[]){geometry_from_released(geometry).scan}, M_PI,
                           &coverage)
            : TOMO_INVALID;
    if (status != TOMO_OK) {
        return status;
    }
    struct missing_range widest = {0};
    double next_half_width = 0;
    for (size_t index = 0; index < coverage->missing_count; index++) {
        struct missing_range hole = coverage->missing[index];
        next_half_width = fmax(next_half_width, fmin(hole.half_width, widest.half_width));
        widest = hole.half_width > widest.half_width ? hole : widest;
    }
    free(coverage);

    /* Holes of like widths favour no direction. */
    double wedge = 2 * (widest.half_width - next_half_width);
    double share = (wedge - NARROWEST_WEDGE) / (FULL_WEDGE - NARROWEST_WEDGE);
    directional->ratio = round(100 * FULL_RATIO * fmin(fmax(share, 0), 1)) / 100;
    directional->angle = angle_wrap(widest.middle + M_PI / 2, M_PI);
    return TOMO_OK;
}

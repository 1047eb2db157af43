/*
 * The directional term of total variation for a missing wedge, by a rule of our own.
 *
 * Edges along the rays are measured, and those across them are not. So least squares, and plain
 * total variation too, elongate every shape along the middle ray. A greater penalty on the measured
 * edges makes a long shape cost more than a compact one.
 */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/geometry/angles.h"

/* The ratio grows linearly from the one wedge to the other. */
#define NARROWEST_WEDGE (M_PI / 9)
#define FULL_WEDGE (M_PI / 2)
#define FULL_RATIO 1.0

tomo_status follow_wedge(const struct tomo_scan *scan, tomo_directional *directional)
{
    *directional = (tomo_directional){0};
    struct coverage *coverage = NULL;
    tomo_status status = coverage_new(scan, M_PI, &coverage);
    if (status != TOMO_OK) {
        return status;
    }
    struct missing_range widest = {0};
    double next_half_width = 0;
    for (size_t index = 0; index < coverage->missing_count; index++) {
        struct missing_range range = coverage->missing[index];
        next_half_width = fmax(next_half_width, fmin(range.half_width, widest.half_width));
        widest = range.half_width > widest.half_width ? range : widest;
    }
    free(coverage);

    /* Missing ranges of similar widths favour no direction. */
    double wedge = 2 * (widest.half_width - next_half_width);
    double share = (wedge - NARROWEST_WEDGE) / (FULL_WEDGE - NARROWEST_WEDGE);
    directional->ratio = round(100 * FULL_RATIO * fmin(fmax(share, 0), 1)) / 100;
    directional->angle = angle_wrap(widest.middle + M_PI / 2, M_PI);
    return TOMO_OK;
}

/* What the angles leave out, and the warning of it. */
#include <stdio.h>

#include "core/geometry/angles.h"
#include "core/recon/examination.h"

/* A gap is a wedge if it is this much wider than some mean steps, which random angles leave too. */
#define NARROWEST_WEDGE (15 * RADIANS_PER_DEGREE)
#define STEPS_BESIDE_WEDGE 3

/* Under this range of directions, a prior decides more of the picture than the data do. */
#define SHORTEST_TRUSTED (45 * RADIANS_PER_DEGREE)

/* A shorter scan is radians that were read as degrees, and has a warning of its own. */
#define SHORTEST_MEANT (7 * RADIANS_PER_DEGREE)

tomo_status find_wedge(const struct tomo_scan *scan, double *wedge)
{
    tomo_status status = scan_widest_gap(scan, wedge);
    double least = NARROWEST_WEDGE + STEPS_BESIDE_WEDGE * M_PI / (double)scan->view_count;
    *wedge = *wedge > least ? *wedge : 0;
    return status;
}

/* Empty if all that the method needs is there. */
static tomo_status describe_missing(const tomo_reconstruction *reconstruction, char *text,
                                    size_t size)
{
    const struct tomo_scan *scan = &reconstruction->rays.scan;
    double needed = M_PI + 2 * scan_fan_angle(scan, scan->center + (double)scan->bin_count / 2);
    double arc = 0;
    double wedge = 0;
    tomo_status status = scan_arc(scan, &arc);
    status = status == TOMO_OK ? find_wedge(scan, &wedge) : status;
    const char *caution = wedge > M_PI - SHORTEST_TRUSTED
                              ? " With so few directions, even a sharp picture may be wrong."
                              : "";
    *text = '\0';
    if (reconstruction->recipe.method == TOMO_METHOD_FBP &&
        (needed - arc) / RADIANS_PER_DEGREE > 3) {
        snprintf(text, size,
                 "The views cover %.0f°, but fbp needs %.0f° and leaves streaks without them. "
                 "method=tv with min=0 does better.%s",
                 arc / RADIANS_PER_DEGREE, needed / RADIANS_PER_DEGREE, caution);
    } else if (wedge > 0 &&
               (M_PI - wedge > SHORTEST_MEANT || !isnan(reconstruction->recipe.arc[0]))) {
        snprintf(text, size,
                 "There is no view over %.0f° of the 180° of directions. Edges that run in those "
                 "were not measured, and come out smeared or guessed.%s",
                 wedge / RADIANS_PER_DEGREE, caution);
    }
    return status;
}

static tomo_status warn_of_resampled_gap(const tomo_reconstruction *reconstruction)
{
    double gap = 0;
    tomo_status status = scan_widest_gap(&reconstruction->rays.scan, &gap);
    if (status == TOMO_OK && gap / RADIANS_PER_DEGREE > 10.5) {
        warn_of(reconstruction, "angles_missing", "geometry",
                "There is no view over %.0f°, and geometry=adrt has to make those up. "
                "geometry=parallel uses only what was measured.",
                gap / RADIANS_PER_DEGREE);
    }
    return status;
}

static bool differ_in_method(const tomo_recipe *one, const tomo_recipe *other)
{
    return one->method != other->method || isnan(one->min) != isnan(other->min) ||
           one->support != other->support ||
           isnan(one->beam_hardening) != isnan(other->beam_hardening);
}

tomo_status warn_of_missing_angles(const tomo_reconstruction *reconstruction,
                                   const struct examination *examination)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    if (recipe->resamples_to_adrt) {
        return warn_of_resampled_gap(reconstruction);
    }
    if (!reconstruction->method || !scan_has_rays(recipe->scan) ||
        !scan_is_circular(recipe->scan)) {
        return TOMO_OK;
    }
    char detail[256];
    tomo_recipe better = *recipe;
    tomo_status status = describe_missing(reconstruction, detail, sizeof detail);
    if (status != TOMO_OK || !*detail) {
        return status;
    }
    status = examination ? find_better_recipe(examination, &better) : TOMO_OK;
    tell_caller(reconstruction,
                (tomo_finding){.code = "angles_missing",
                               .field = "method",
                               .suggest = differ_in_method(&better, recipe) ? &better : NULL},
                "%s", detail);
    return status;
}

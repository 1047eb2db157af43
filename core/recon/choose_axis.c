/* Finding the rotation axis, or doubting the one that was assumed. */
#include <stdlib.h>

#include "core/recon/examination.h"
#include "core/runtime/loops.h"

double unbinned(const tomo_recipe *recipe, double position)
{
    return (position + 0.5) * (double)binning_of(recipe) - 0.5;
}

/* The middle slice may be empty, so others are tried until one shows the axis. */
static tomo_status search_center(const struct examination *examination, tomo_axis *best)
{
    const tomo_reconstruction *owner = examination->owner;
    size_t slice_count = examined_count(owner);
    size_t count = smaller_size(slice_count, MOST_CANDIDATES);
    tomo_status status = locate_axis(owner, &owner->rays.scan, examination->sinogram, best);
    for (size_t turn = 1; status == TOMO_OK && turn < count && best->confidence < ENOUGH_CONFIDENCE;
         turn++) {
        float *sinogram = NULL;
        tomo_axis axis = *best;
        status = prepare_sinogram(owner, examined_row(owner, candidate_index(slice_count, turn)),
                                  &sinogram);
        status =
            status == TOMO_OK ? locate_axis(owner, &owner->rays.scan, sinogram, &axis) : status;
        *best = axis.confidence > best->confidence ? axis : *best;
        free(sinogram);
    }
    return status;
}

static tomo_status choose_center(struct examination *examination, tomo_axis *axis)
{
    tomo_reconstruction *reconstruction = examination->owner;
    tomo_status status = search_center(examination, axis);
    examination->has_misfit = false;
    if (status == TOMO_OK) {
        /* Rounded, so that a job that is given the echoed value is the same job. */
        reconstruction->recipe.center =
            round(unbinned(&reconstruction->recipe, axis->center) * 100) / 100;
        derive_geometries(reconstruction);
    }
    return status;
}

void warn_of_axis(const tomo_reconstruction *reconstruction, tomo_axis axis)
{
    double center = reconstruction->recipe.center;
    if (axis.is_at_edge) {
        warn_of(reconstruction, "center_at_edge", "center",
                "The best axis, at bin %g, lies at the edge of the range that can be searched, "
                "and the true one may lie beyond. Give center if you know it.",
                center);
    } else if (axis.confidence < ENOUGH_CONFIDENCE) {
        warn_of(
            reconstruction, "center_uncertain", "center",
            "The data do not show the axis clearly. Bin %g was taken; give center if you know it.",
            center);
    }
}

/*
 * An automatic recipe is then left to search for it. Any other is examined about the better axis,
 * since a false one is also how an object that moved appears.
 */
static tomo_status doubt_center(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_recipe searching = owner->recipe;
    searching.center = TOMO_AUTO;
    double better = NAN;
    tomo_status status =
        check_center(&owner->rays, examination->sinogram, owner->environment.team, &better);
    if (status != TOMO_OK || isnan(better)) {
        return status;
    }
    tomo_finding finding = {.code = "center_doubtful", .field = "center", .suggest = &searching};
    better = unbinned(&searching, better);
    status = settle_fault(examination, finding,
                          "The axis was taken to be at bin %g, but the data put it near "
                          "%.1f. Set center=auto, or give center.",
                          owner->recipe.center, better);
    if (!searching.automatic) {
        examination->has_uncorrected_fault = false;
        examination->doubted_center = owner->recipe.center;
        owner->recipe.center = better;
        derive_geometries(owner);
    }
    return status;
}

/* A real cone is never centred, and the search is cheap beside its volume. */
static tomo_status settle_center(struct examination *examination, tomo_axis *axis)
{
    tomo_recipe *recipe = &examination->owner->recipe;
    bool doubts = recipe->center != TOMO_AUTO && (recipe->assumed & TOMO_ASSUMED_CENTER) &&
                  !examination->has_uncorrected_fault;
    bool is_sure = doubts && recipe->automatic && scan_is_volumetric(recipe->scan);
    tomo_status status = doubts && !is_sure ? doubt_center(examination) : TOMO_OK;
    examination->has_searched_center = is_sure || recipe->center == TOMO_AUTO;
    return status == TOMO_OK && examination->has_searched_center ? choose_center(examination, axis)
                                                                 : status;
}

/*
 * A fan's direction of rotation and its detector's shape can be told only about the right axis, and
 * that axis is exact only once they are right.
 */
tomo_status settle_axis(struct examination *examination)
{
    static tomo_status (*const of_fan[])(struct examination * examination, bool *has_changed) = {
        diagnose_rotation, diagnose_detector, NULL};
    tomo_reconstruction *owner = examination->owner;
    double given_tilt = owner->recipe.tilt;
    tomo_axis axis = {.confidence = 1};
    tomo_status status = diagnose_tilt(examination);
    status = status == TOMO_OK ? settle_center(examination, &axis) : status;
    for (size_t index = 0; status == TOMO_OK && of_fan[index]; index++) {
        bool has_changed = false;
        status = of_fan[index](examination, &has_changed);
        if (status == TOMO_OK && has_changed && !isfinite(given_tilt)) {
            owner->recipe.tilt = given_tilt;
            status = examination_reload(examination);
            status = status == TOMO_OK ? diagnose_tilt(examination) : status;
        }
        if (status == TOMO_OK && has_changed && examination->has_searched_center) {
            status = choose_center(examination, &axis);
        }
    }
    if (status == TOMO_OK &&
        (given_tilt == TOMO_AUTO || (isnan(given_tilt) && owner->recipe.automatic))) {
        status = find_hidden_tilt(examination);
    }
    if (status == TOMO_OK && !examination->has_uncorrected_fault) {
        warn_of_axis(owner, axis);
    }
    return status;
}

/*
 * The axis of a helix, and which way it turns and travels. No row of it is a sinogram, so some are
 * made by single-slice rebinning (Noo, Defrise and Clackdoyle, 1999): each view gives the row in
 * which a plane crosses the axis. They are rough, but show whether opposite rays agree.
 */
#include <stdlib.h>

#include "core/recon/examination.h"
#include "core/runtime/loops.h"

#define PLANE_COUNT 3
#define FEWEST_VIEWS 8

/* Another scan fits better if it leaves only this share of the misfit. */
#define MOST_LEFT 0.7

/* In bins. */
#define HARMLESS_DISTANCE 0.6

/* The views within half a turn of the one that has the plane in the detector's middle. */
struct plane {
    size_t view_count;
    size_t *views;
    double *offsets;     /* in rows from that middle, if the source travels as was said */
    float *sinograms[2]; /* if it does, and if it travels the other way */
};

/* A scan, by how it differs from the recipe's, and how well it fits. */
struct guess {
    bool turns_back;
    bool travels_back;
    tomo_axis axis;
    double misfit; /* NaN if no line was measured from both ends */
};

static double middle_of_rows(const struct tomo_scan *scan)
{
    return ((double)scan->row_count - 1) / 2;
}

static tomo_status pick_views(const struct tomo_scan *scan, size_t anchor, struct plane *plane)
{
    plane->views = calloc(scan->view_count, sizeof *plane->views);
    plane->offsets = calloc(scan->view_count, sizeof *plane->offsets);
    if (!plane->views || !plane->offsets) {
        return TOMO_NO_MEMORY;
    }
    for (size_t view = 0; view < scan->view_count; view++) {
        double turns = (scan->angles[anchor] - scan->angles[view]) / (2 * M_PI);
        double offset = turns * scan->pitch / (scan_ray_spacing(scan) * scan_aspect(scan));
        if (turns > -0.5 && turns <= 0.5 && fabs(offset) <= middle_of_rows(scan)) {
            plane->offsets[plane->view_count] = offset;
            plane->views[plane->view_count++] = view;
        }
    }
    for (size_t way = 0; way < 2; way++) {
        plane->sinograms[way] = calloc(plane->view_count + 1, scan->bin_count * sizeof(float));
    }
    return plane->sinograms[0] && plane->sinograms[1] ? TOMO_OK : TOMO_NO_MEMORY;
}

static void add_row(const struct tomo_scan *scan, size_t row, const float *values,
                    const struct plane *plane)
{
    struct vector_space bins = {scan->bin_count, NULL};
    for (size_t way = 0; way < 2; way++) {
        for (size_t index = 0; index < plane->view_count; index++) {
            double place = middle_of_rows(scan) + (way ? -1 : 1) * plane->offsets[index];
            double share = 1 - fabs(place - (double)row);
            if (share > 0) {
                vector_add_multiple(bins, share, values + plane->views[index] * scan->bin_count,
                                    plane->sinograms[way] + index * scan->bin_count);
            }
        }
    }
}

static tomo_status rebin(const tomo_reconstruction *owner, struct plane *planes)
{
    const struct tomo_scan *scan = &owner->rays.scan;
    tomo_status status = TOMO_OK;
    for (size_t index = 0; status == TOMO_OK && index < PLANE_COUNT; index++) {
        status =
            pick_views(scan, (index + 2) * scan->view_count / (PLANE_COUNT + 3), &planes[index]);
    }
    for (size_t row = 0; status == TOMO_OK && row < scan->row_count; row++) {
        float *values = NULL;
        status = prepare_sinogram(owner, row, &values);
        for (size_t index = 0; status == TOMO_OK && index < PLANE_COUNT; index++) {
            add_row(scan, row, values, &planes[index]);
        }
        free(values);
        status = status == TOMO_OK ? team_status(owner->environment.team) : status;
    }
    return status;
}

/* `angles` has room for all views. */
static struct tomo_scan fan_of(const tomo_reconstruction *owner, const struct plane *plane,
                               const struct guess *guess, double *angles)
{
    struct tomo_scan fan = owner->rays.scan;
    for (size_t index = 0; index < plane->view_count; index++) {
        angles[index] = (guess->turns_back ? -1 : 1) * fan.angles[plane->views[index]];
    }
    fan.angles = angles;
    fan.view_count = plane->view_count;
    fan.center = guess->axis.center;
    fan.pitch = 0;
    return fan;
}

/* Sets the misfit, about the axis of the plane that shows it best if `searches`. */
static tomo_status try_guess(const tomo_reconstruction *owner, const struct plane *planes,
                             bool searches, struct guess *guess)
{
    double *angles = calloc(owner->rays.scan.view_count, sizeof *angles);
    tomo_status status = angles ? TOMO_OK : TOMO_NO_MEMORY;
    const struct plane *end = planes + PLANE_COUNT;
    guess->axis = (tomo_axis){.center = owner->rays.scan.center};
    for (const struct plane *plane = planes; status == TOMO_OK && plane < end; plane++) {
        struct tomo_scan fan = fan_of(owner, plane, guess, angles);
        tomo_axis axis = guess->axis;
        if (searches && fan.view_count >= FEWEST_VIEWS) {
            status = find_center(&fan, plane->sinograms[guess->travels_back],
                                 owner->environment.team, &axis);
        }
        guess->axis = axis.confidence > guess->axis.confidence ? axis : guess->axis;
    }
    double sum = 0;
    size_t count = 0;
    for (const struct plane *plane = planes; status == TOMO_OK && plane < end; plane++) {
        struct tomo_scan fan = fan_of(owner, plane, guess, angles);
        double misfit = NAN;
        if (fan.view_count >= FEWEST_VIEWS && fan.bin_count > 1) {
            status = opposite_rays_differ(&fan, plane->sinograms[guess->travels_back],
                                          lacks_flat(owner), &misfit);
        }
        sum += isnan(misfit) ? 0 : misfit;
        count += !isnan(misfit);
    }
    guess->misfit = count > 0 ? sum / (double)count : NAN;
    free(angles);
    return status;
}

/*
 * An object that is uniform along the axis fits either direction of travel, so the likelier one is
 * tried first.
 */
static tomo_status find_best_guess(const tomo_reconstruction *owner, const struct plane *planes,
                                   bool may_turn, struct guess *best)
{
    *best = (struct guess){0};
    tomo_status status = try_guess(owner, planes, true, best);
    for (unsigned turn = 1; status == TOMO_OK && turn < 4; turn++) {
        struct guess guess = {.turns_back = turn & 1, .travels_back = turn & 2, .misfit = NAN};
        status = may_turn || !guess.turns_back ? try_guess(owner, planes, true, &guess) : TOMO_OK;
        *best = guess.misfit < MOST_LEFT * best->misfit ? guess : *best;
    }
    return status;
}

static tomo_status settle_center(struct examination *examination, const struct plane *planes,
                                 const struct guess *best)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_recipe better = owner->recipe;
    double center = round(unbinned(&better, best->axis.center) * 100) / 100;
    bool is_clear = best->axis.confidence >= ENOUGH_CONFIDENCE;
    bool is_free = better.automatic && (better.assumed & TOMO_ASSUMED_CENTER);
    if (better.center == TOMO_AUTO || (is_free && is_clear)) {
        owner->recipe.center = center;
        derive_geometries(owner);
        warn_of_axis(owner, best->axis);
        return TOMO_OK;
    }
    struct guess given = *best;
    tomo_status status = try_guess(owner, planes, false, &given);
    better.center = TOMO_AUTO;
    if (status == TOMO_OK && is_clear && !(best->misfit > MOST_LEFT * given.misfit) &&
        fabs(best->axis.center - given.axis.center) > HARMLESS_DISTANCE) {
        tell_caller(
            owner, (tomo_finding){.code = "center_doubtful", .field = "center", .suggest = &better},
            "The axis was taken to be at bin %g, but the data put it near %.1f. Set center=auto.",
            owner->recipe.center, center);
    }
    return status;
}

/* The source's height follows the angle, so turning back alone takes the opposite pitch. */
static tomo_status settle_path(struct examination *examination, const struct guess *best,
                               bool is_asked)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_recipe better = owner->recipe;
    if (!best->turns_back && !best->travels_back) {
        return TOMO_OK;
    }
    better.rotation = best->turns_back ? TOMO_ROTATION_REVERSE : better.rotation;
    better.pitch = (best->turns_back == best->travels_back ? 1 : -1) * owner->measured.scan.pitch;
    tomo_finding finding = {.code = best->turns_back ? "rotation_doubtful" : "pitch_doubtful",
                            .field = best->turns_back ? "rotation" : "pitch",
                            .suggest = &better};
    return is_asked && best->turns_back
               ? adopt_recipe(owner, &better)
               : settle_fault(examination, finding,
                              "Opposite rays agree far better if the scan %s the other way, and "
                              "the volume is blurred as it is. Set %spitch=%g.",
                              best->turns_back ? "turns" : "travels",
                              best->turns_back ? "rotation=reverse and " : "", better.pitch);
}

tomo_status diagnose_helix(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_recipe *recipe = &owner->recipe;
    bool is_asked = recipe->rotation == TOMO_ROTATION_AUTO;
    if (!is_asked && recipe->center != TOMO_AUTO && !looks_for_faults(examination)) {
        return TOMO_OK;
    }
    recipe->rotation = is_asked ? TOMO_ROTATION_FORWARD : recipe->rotation;
    bool may_turn = is_asked || (recipe->assumed & TOMO_ASSUMED_ROTATION);
    struct plane planes[PLANE_COUNT] = {0};
    struct guess best;
    tomo_status status = rebin(owner, planes);
    status = status == TOMO_OK ? find_best_guess(owner, planes, may_turn, &best) : status;
    status = status == TOMO_OK ? settle_center(examination, planes, &best) : status;
    status = status == TOMO_OK ? settle_path(examination, &best, is_asked) : status;
    for (size_t index = 0; index < PLANE_COUNT; index++) {
        free(planes[index].views);
        free(planes[index].offsets);
        free(planes[index].sinograms[0]);
        free(planes[index].sinograms[1]);
    }
    return status;
}

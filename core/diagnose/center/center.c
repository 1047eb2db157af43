/* Takes whichever of two estimates has the smaller error. */
#include "tomo/center.h"

#include <math.h>

#include "core/diagnose/center/estimate.h"
#include "core/released/released.h"
#include "core/runtime/loops.h"

/* A fan's views depend on the guess at the axis, so it is improved until it moves no further. */
#define MOST_GUESSES 6
#define SETTLED_MOVE 0.25

/* An error of a bin has the confidence ½. Outside these widths of the detector, it scales. */
#define NARROW_DETECTOR 32.0
#define WIDE_DETECTOR 500.0
#define ENOUGH_CONFIDENCE 0.5

/* A clear disagreement is this many bins, and this many times the error more. */
#define HARMLESS_DISTANCE 0.6
#define ERRORS_IN_DISAGREEMENT 3.0

static const struct effort thorough = {
    .direction_count = 360, .pair_count = 32, .coarse_bin_count = 128};
static const struct effort glance = {
    .direction_count = 24, .pair_count = 4, .coarse_bin_count = 48};

static tomo_status settle(estimator *method, struct views *views, struct effort effort,
                          double guess, struct estimate *estimate)
{
    for (int turn = 1;; turn++) {
        views_guess_center(views, guess);
        tomo_status status = method(views, effort, estimate);
        double move = fabs(estimate->center - guess);
        if (status != TOMO_OK || views->geometry->beam != TOMO_BEAM_FAN || move < SETTLED_MOVE) {
            return status;
        }
        if (turn == MOST_GUESSES) {
            estimate->error += move;
            return status;
        }
        guess = estimate->center;
    }
}

static double middle_bin(const tomo_geometry *geometry)
{
    return ((double)geometry->bin_count - 1) / 2;
}

static double confidence_of(const tomo_geometry *geometry, struct estimate estimate)
{
    double width = (double)geometry->bin_count;
    double ratio = estimate.error / fmax(fmin(1, width / NARROW_DETECTOR), width / WIDE_DETECTOR);
    return 1 / (1 + ratio * ratio);
}

static tomo_status search(struct views *views, tomo_team *team, struct estimate *best)
{
    const tomo_geometry *geometry = views->geometry;
    struct estimate mass;
    tomo_status status = settle(estimate_by_mirror, views, thorough, middle_bin(geometry), best);
    status = status == TOMO_OK ? team_status(team) : status;
    if (status == TOMO_OK) {
        status = settle(estimate_by_mass, views, thorough, best->center, &mass);
    }
    if (status == TOMO_OK && mass.error < best->error &&
        (!best->is_at_edge || confidence_of(geometry, mass) >= ENOUGH_CONFIDENCE)) {
        *best = mass;
    }
    return status;
}

tomo_status tomo_find_center(const tomo_geometry *geometry, const float *sinogram, tomo_team *team,
                             tomo_axis *axis)
{
    tomo_geometry centered = *geometry;
    centered.center = middle_bin(geometry);
    if (!geometry_is_valid((struct geometry[]){geometry_from_released(&centered)})) {
        return TOMO_INVALID;
    }
    struct views views;
    struct estimate best;
    tomo_status status = views_init(&views, &centered, sinogram);
    status = status == TOMO_OK ? search(&views, team, &best) : status;
    if (status == TOMO_OK) {
        /* The middle is the better bet unless the estimate is further from it than it may be off.
         */
        bool tells = best.is_at_edge || confidence_of(geometry, best) >= ENOUGH_CONFIDENCE ||
                     fabs(best.center - centered.center) > 2 * best.error;
        *axis = (tomo_axis){tells ? best.center : centered.center, confidence_of(geometry, best),
                            best.is_at_edge};
    }
    views_free(&views);
    return status;
}

/* Sets `doubtful` if a few views put the axis elsewhere. */
static tomo_status take_glance(struct views *views, bool *doubtful)
{
    static estimator *const methods[] = {estimate_by_mirror, estimate_by_mass};
    double center = views->geometry->center;
    struct estimate best = {center, INFINITY, false};
    tomo_status status = TOMO_OK;
    views_guess_center(views, center);
    for (size_t index = 0; index < 2 && status == TOMO_OK; index++) {
        struct estimate found = best;
        status = methods[index](views, glance, &found);
        best = found.error < best.error ? found : best;
        if (fabs(best.center - center) + 2 * best.error < HARMLESS_DISTANCE) {
            break;
        }
    }
    /* In a full turn, views that match nowhere may overlap too little for a glance. */
    *doubtful =
        fabs(best.center - center) > HARMLESS_DISTANCE + best.error ||
        (views->arc >= 2 * M_PI && confidence_of(views->geometry, best) < ENOUGH_CONFIDENCE);
    return status;
}

tomo_status tomo_check_center(const tomo_geometry *geometry, const float *sinogram, tomo_team *team,
                              double *better)
{
    *better = NAN;
    if (!geometry_is_valid((struct geometry[]){geometry_from_released(geometry)})) {
        return TOMO_INVALID;
    }
    /* Its opposite views differ, and its centre of mass leans towards the source. */
    if (geometry->model == TOMO_MODEL_DEPTH_WEIGHTED) {
        return TOMO_OK;
    }
    struct views views;
    struct estimate best;
    bool doubtful = false;
    tomo_status status = views_init(&views, geometry, sinogram);
    status = status == TOMO_OK ? take_glance(&views, &doubtful) : status;
    status = status == TOMO_OK && doubtful ? search(&views, team, &best) : status;
    if (status == TOMO_OK && doubtful && confidence_of(geometry, best) >= ENOUGH_CONFIDENCE &&
        fabs(best.center - geometry->center) >
            HARMLESS_DISTANCE + ERRORS_IN_DISAGREEMENT * best.error) {
        *better = best.center;
    }
    views_free(&views);
    return status;
}

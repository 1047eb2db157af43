/* The rotation axis: of two independent estimates, the one with the smaller error is taken. */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/center/search.h"
#include "core/diagnose/diagnose.h"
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

/* An edge is what is narrower than the detector over this. */
#define EDGE_PARTS 16

static const struct effort thorough = {
    .direction_count = 360, .pair_count = 32, .coarse_bin_count = 128};
static const struct effort quick = {.direction_count = 24, .pair_count = 4, .coarse_bin_count = 48};

static tomo_status iterate_estimate(estimator *method, struct views *views, struct effort effort,
                                    double guess, struct estimate *estimate)
{
    for (int turn = 1;; turn++) {
        views_guess_center(views, guess);
        tomo_status status = method(views, effort, estimate);
        double move = fabs(estimate->center - guess);
        if (status != TOMO_OK || !scan_diverges(&views->scan) || move < SETTLED_MOVE) {
            return status;
        }
        if (turn == MOST_GUESSES) {
            estimate->error += move;
            return status;
        }
        guess = estimate->center;
    }
}

static double middle_bin(const struct tomo_scan *scan)
{
    return ((double)scan->bin_count - 1) / 2;
}

static double confidence_of(const struct tomo_scan *scan, struct estimate estimate)
{
    double width = (double)scan->bin_count;
    double ratio = estimate.error / fmax(fmin(1, width / NARROW_DETECTOR), width / WIDE_DETECTOR);
    return 1 / (1 + ratio * ratio);
}

static tomo_status search(struct views *views, tomo_team *team, struct estimate *best)
{
    const struct tomo_scan *scan = &views->scan;
    struct estimate mass;
    tomo_status status =
        iterate_estimate(estimate_by_mirror, views, thorough, middle_bin(scan), best);
    status = status == TOMO_OK ? team_status(team) : status;
    if (status == TOMO_OK) {
        status = iterate_estimate(estimate_by_mass, views, thorough, best->center, &mass);
    }
    if (status == TOMO_OK && mass.error < best->error &&
        (!best->is_at_edge || confidence_of(scan, mass) >= ENOUGH_CONFIDENCE)) {
        *best = mass;
    }
    return status;
}

tomo_status find_center(const struct tomo_scan *scan, const float *sinogram, tomo_team *team,
                        tomo_axis *axis)
{
    struct views views;
    struct estimate best;
    tomo_status status = views_init(&views, scan, sinogram);
    status = status == TOMO_OK ? search(&views, team, &best) : status;
    if (status == TOMO_OK) {
        /* The middle is kept unless the estimate is further from it than its error explains. */
        bool is_significant = best.is_at_edge || confidence_of(scan, best) >= ENOUGH_CONFIDENCE ||
                              fabs(best.center - middle_bin(scan)) > 2 * best.error;
        *axis = (tomo_axis){is_significant ? best.center : middle_bin(scan),
                            confidence_of(scan, best), best.is_at_edge};
    }
    views_free(&views);
    return status;
}

/* Each value less the mean of those within reach on both sides, which leaves nothing of a slope. */
static void keep_edges(const float *view, size_t count, double *sums, float *edges)
{
    for (size_t bin = 0; bin < count; bin++) {
        sums[bin + 1] = sums[bin] + view[bin];
    }
    for (size_t bin = 0; bin < count; bin++) {
        size_t reach = smaller_size(count / EDGE_PARTS + 1, smaller_size(bin, count - 1 - bin));
        double mean = (sums[bin + reach + 1] - sums[bin - reach]) / (double)(2 * reach + 1);
        edges[bin] = (float)(view[bin] - mean);
    }
}

tomo_status find_center_in_uneven_beam(const struct tomo_scan *scan, const float *sinogram,
                                       tomo_team *team, tomo_axis *axis)
{
    size_t bins = scan->bin_count;
    float *edges = calloc(scan->view_count, bins * sizeof *edges);
    double *sums = calloc(bins + 1, sizeof *sums);
    struct views views = {0};
    struct estimate best = {0};
    tomo_status status = edges && sums ? views_init(&views, scan, edges) : TOMO_NO_MEMORY;
    for (size_t view = 0; status == TOMO_OK && view < scan->view_count; view++) {
        keep_edges(sinogram + view * bins, bins, sums, edges + view * bins);
    }
    if (status == TOMO_OK) {
        status = iterate_estimate(estimate_by_mirror, &views, thorough, middle_bin(scan), &best);
    }
    *axis = (tomo_axis){best.center, confidence_of(scan, best), best.is_at_edge};
    views_free(&views);
    free(sums);
    free(edges);
    return status == TOMO_OK && (axis->confidence < ENOUGH_CONFIDENCE || axis->is_at_edge)
               ? find_center(scan, sinogram, team, axis)
               : status;
}

tomo_status glance_at_center(const struct tomo_scan *scan, const float *sinogram, double *center,
                             double *error)
{
    struct views views;
    struct estimate mass = {scan->center, INFINITY, false};
    struct estimate mirror = mass;
    tomo_status status = views_init(&views, scan, sinogram);
    if (status == TOMO_OK) {
        views_guess_center(&views, scan->center);
        status = estimate_by_mass(&views, quick, &mass);
    }
    if (status == TOMO_OK && mass.error > SETTLED_MOVE) {
        status = estimate_by_mirror(&views, quick, &mirror);
    }
    *center = mass.error < mirror.error ? mass.center : mirror.center;
    *error = fmin(mass.error, mirror.error);
    views_free(&views);
    return status;
}

/* Sets `doubtful` if a few views put the axis elsewhere. */
static tomo_status check_quickly(struct views *views, bool *doubtful)
{
    static estimator *const methods[] = {estimate_by_mirror, estimate_by_mass};
    double center = views->scan.center;
    struct estimate best = {center, INFINITY, false};
    tomo_status status = TOMO_OK;
    views_guess_center(views, center);
    for (size_t index = 0; index < 2 && status == TOMO_OK; index++) {
        struct estimate found = best;
        status = methods[index](views, quick, &found);
        best = found.error < best.error ? found : best;
        if (fabs(best.center - center) + 2 * best.error < HARMLESS_DISTANCE) {
            break;
        }
    }
    /* In a full turn, views that match nowhere may overlap too little for a quick check. */
    *doubtful = fabs(best.center - center) > HARMLESS_DISTANCE + best.error ||
                (views->arc >= 2 * M_PI && confidence_of(&views->scan, best) < ENOUGH_CONFIDENCE);
    return status;
}

tomo_status check_center(const struct geometry *geometry, const float *sinogram, tomo_team *team,
                         double *better)
{
    const struct tomo_scan *scan = &geometry->scan;
    *better = NAN;
    /* In this model opposite views differ, and the centre of mass leans towards the source. */
    if (geometry->model == TOMO_MODEL_DEPTH_WEIGHTED) {
        return TOMO_OK;
    }
    struct views views;
    struct estimate best;
    bool doubtful = false;
    tomo_status status = views_init(&views, scan, sinogram);
    status = status == TOMO_OK ? check_quickly(&views, &doubtful) : status;
    status = status == TOMO_OK && doubtful ? search(&views, team, &best) : status;
    if (status == TOMO_OK && doubtful && confidence_of(scan, best) >= ENOUGH_CONFIDENCE &&
        fabs(best.center - scan->center) >
            HARMLESS_DISTANCE + ERRORS_IN_DISAGREEMENT * best.error) {
        *better = best.center;
    }
    views_free(&views);
    return status;
}

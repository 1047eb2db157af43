/*
 * Finds the tilt of the rotation axis. It is the slope of the rows' own axes, which is fitted by
 * the median of the slopes between pairs (Theil, 1950; Sen, 1968).
 */
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/prepare/sinogram.h"
#include "core/recon/examination.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

#define ROWS_FITTED 11
#define FEWEST_ROWS_FITTED 4
#define MOST_FITS 3

/* A row with less than this share of the middle slice's peak is passed over. */
#define LEAST_PEAK 0.2

/* By how many bins the axis moves from the first row that shows it to the last. */
#define HARMFUL_DRIFT 0.6
#define SETTLED_DRIFT 0.1
#define SCATTERS_IN_DRIFT 10
#define SCATTERS_IN_CONE 6

/* For the match of opposite rays. A step moves the detector's ends by a bin, in degrees. */
#define ROWS_MATCHED 5
#define FEWEST_ROWS_MATCHED 16
#define CLEAR_SHARE 0.96
#define LONGEST_STEP 1.0
#define MOST_DESCENTS 16

/* The sinogram that a slice at any row would have, were the axis tilted so. */
static tomo_status prepare_trial(const tomo_reconstruction *reconstruction, double tilt, size_t row,
                                 float **sinogram)
{
    tomo_reconstruction trial = *reconstruction;
    trial.recipe.tilt = tilt;
    return prepare_sinogram(&trial, row, sinogram);
}

/* A quick look at the outermost rows that show the object, which is all that a sound scan costs. */
static tomo_status ends_disagree(const struct examination *examination, bool *disagree)
{
    const tomo_reconstruction *owner = examination->owner;
    const struct tomo_scan *scan = &owner->rays.scan;
    double centers[2] = {NAN, NAN};
    double errors[2] = {0};
    tomo_status status = TOMO_OK;
    for (size_t end = 0; end < 2; end++) {
        for (size_t part = 1; status == TOMO_OK && part < 8 && isnan(centers[end]); part += 2) {
            size_t depth = scan->row_count * part / 16;
            float *sinogram = NULL;
            status = prepare_trial(owner, 0, end ? scan->row_count - 1 - depth : depth, &sinogram);
            if (status == TOMO_OK &&
                largest_value(scan, sinogram) > LEAST_PEAK * examination->peak) {
                status = glance_at_center(scan, sinogram, &centers[end], &errors[end]);
            }
            free(sinogram);
        }
    }
    /* Where one end shows nothing, the middle slice stands for it. */
    size_t empty = isnan(centers[0]) ? 0 : 1;
    if (status == TOMO_OK && isnan(centers[empty])) {
        status = glance_at_center(scan, examination->sinogram, &centers[empty], &errors[empty]);
    }
    double difference = fabs(centers[0] - centers[1]);
    *disagree = difference > HARMFUL_DRIFT / 2 + fmin(errors[0], errors[1]) / 2;
    return status;
}

/* All but the slope are in binned bins. */
struct lean {
    double slope;   /* the tangent of the tilt; NaN if too few rows show an axis */
    double drift;   /* between the outermost rows that show one */
    double scatter; /* the median distance of the rows' axes from the line */
};

static double median_of(double *values, size_t count)
{
    sort_doubles(values, count);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static struct lean fit_line(const double *rows, double *centers, size_t count, double aspect)
{
    double work[ROWS_FITTED * ROWS_FITTED];
    size_t pair_count = 0;
    for (size_t one = 0; one < count; one++) {
        for (size_t other = 0; other < one; other++) {
            work[pair_count++] = (centers[one] - centers[other]) / (rows[one] - rows[other]);
        }
    }
    double slope = median_of(work, pair_count);
    for (size_t index = 0; index < count; index++) {
        centers[index] -= slope * rows[index];
    }
    double middle = median_of(centers, count);
    for (size_t index = 0; index < count; index++) {
        work[index] = fabs(centers[index] - middle);
    }
    return (struct lean){slope / aspect, fabs(slope) * (rows[count - 1] - rows[0]),
                         median_of(work, count)};
}

/* What is left of the lean once `tilt` has been undone. */
static tomo_status measure_lean(const struct examination *examination, double tilt,
                                struct lean *lean)
{
    const tomo_reconstruction *owner = examination->owner;
    size_t row_count = owner->rays.scan.row_count;
    size_t tried = smaller_size(row_count, ROWS_FITTED);
    double rows[ROWS_FITTED];
    double centers[ROWS_FITTED];
    size_t count = 0;
    tomo_status status = TOMO_OK;
    for (size_t index = 0; status == TOMO_OK && index < tried; index++) {
        size_t row = (2 * index + 1) * row_count / (2 * tried);
        float *sinogram = NULL;
        tomo_axis axis = {0};
        status = prepare_trial(owner, tilt, row, &sinogram);
        /* Without a flat, an empty row shows the beam, which has a middle of its own. */
        if (status == TOMO_OK && (!lacks_flat(owner) || largest_value(&owner->rays.scan, sinogram) >
                                                            LEAST_PEAK * examination->peak)) {
            status = locate_axis(owner, &owner->rays.scan, sinogram, &axis);
        }
        free(sinogram);
        rows[count] = (double)row;
        centers[count] = axis.center;
        count += axis.confidence >= ENOUGH_CONFIDENCE && !axis.is_at_edge;
    }
    *lean = count >= FEWEST_ROWS_FITTED
                ? fit_line(rows, centers, count, scan_aspect(&owner->rays.scan))
                : (struct lean){NAN, NAN, NAN};
    return status;
}

/* A row of a tilted scan is no true sinogram, so the fit is repeated on straightened ones. */
static tomo_status adopt_tilt(struct examination *examination, struct lean lean)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_status status = TOMO_OK;
    double tilt = 0;
    for (int fit = 1; status == TOMO_OK && !isnan(lean.slope); fit++) {
        tilt += atan(lean.slope) / RADIANS_PER_DEGREE;
        tilt = fmax(-TOMO_LARGEST_TILT, fmin(tilt, TOMO_LARGEST_TILT));
        if (fit == MOST_FITS || lean.drift < SETTLED_DRIFT) {
            break;
        }
        status = measure_lean(examination, tilt, &lean);
    }
    /* Rounded, so that a job that is given the echoed value is the same job. */
    owner->recipe.tilt = round(tilt * 1000) / 1000 + 0.0;
    return status == TOMO_OK ? examination_reload(examination) : status;
}

tomo_status diagnose_tilt(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    const tomo_recipe *recipe = &owner->recipe;
    bool is_asked = recipe->tilt == TOMO_AUTO;
    bool searches = is_asked;
    bool is_cone = scan_is_volumetric(recipe->scan);
    tomo_status status = TOMO_OK;
    if (isnan(recipe->tilt) && looks_for_faults(examination) &&
        recipe->scan->row_count >= FEWEST_ROWS_FITTED &&
        (examined_count(owner) > 1 || recipe->automatic)) {
        /* A cone's outer rows are too unlike fans for a glance. */
        searches = is_cone;
        status = is_cone ? TOMO_OK : ends_disagree(examination, &searches);
    }
    struct lean lean = {NAN, NAN, NAN};
    status = status == TOMO_OK && searches ? measure_lean(examination, 0, &lean) : status;
    bool is_harmful = lean.drift > HARMFUL_DRIFT &&
                      lean.drift > (is_cone ? SCATTERS_IN_CONE : SCATTERS_IN_DRIFT) * lean.scatter;
    if (status != TOMO_OK || !(is_asked || is_harmful)) {
        return status;
    }
    if (isnan(lean.slope)) {
        warn_of(owner, "tilt_unknown", "tilt",
                "Too few rows show the axis, so it was taken to be upright. Give the tilt if you "
                "know it.");
    }
    if (is_asked || recipe->automatic) {
        /* Stripes show only while the rows are apart. */
        status = diagnose_rings(examination);
        return status == TOMO_OK ? adopt_tilt(examination, lean) : status;
    }
    tomo_recipe better = *recipe;
    better.tilt = TOMO_AUTO;
    examination->has_uncorrected_fault = true;
    return tell_caller(owner,
                       (tomo_finding){.code = "axis_tilted", .field = "tilt", .suggest = &better},
                       "The axis falls on another bin in each row, as if tilted by about %.2g°, "
                       "which blurs the slices. Set tilt=auto.",
                       atan(lean.slope) / RADIANS_PER_DEGREE);
}

/* Of opposite rays in some rows, were the axis tilted so. NaN if there are none. */
static tomo_status misfit_of_tilt(const tomo_reconstruction *owner, double tilt, double *misfit)
{
    const struct tomo_scan *scan = &owner->rays.scan;
    tomo_status status = TOMO_OK;
    *misfit = 0;
    for (size_t index = 0; status == TOMO_OK && index < ROWS_MATCHED; index++) {
        float *sinogram = NULL;
        double part = NAN;
        size_t row = (index + 2) * scan->row_count / (ROWS_MATCHED + 3);
        status = prepare_trial(owner, tilt, row, &sinogram);
        status = status == TOMO_OK ? opposite_rays_differ(scan, sinogram, true, &part) : status;
        *misfit += part;
        free(sinogram);
    }
    return status;
}

/*
 * Straightening smooths the noise, so a tilt is compared with its negative and not with none. The
 * least is placed between the steps by two lines of equal and opposite slope.
 */
static tomo_status descend(const tomo_reconstruction *owner, double step, double *tilt)
{
    double ahead = NAN;
    double behind = NAN;
    double here = NAN;
    tomo_status status = misfit_of_tilt(owner, step, &ahead);
    status = status == TOMO_OK ? misfit_of_tilt(owner, -step, &behind) : status;
    if (status != TOMO_OK || !(fmin(ahead, behind) < CLEAR_SHARE * fmax(ahead, behind))) {
        return status;
    }
    step = ahead < behind ? step : -step;
    double larger = fmax(ahead, behind);
    ahead = fmin(ahead, behind);
    behind = larger;
    status = misfit_of_tilt(owner, 0, &here);
    int taken = 0;
    for (; status == TOMO_OK && ahead < here && taken < MOST_DESCENTS; taken++) {
        behind = here;
        here = ahead;
        status = misfit_of_tilt(owner, (taken + 2) * step, &ahead);
    }
    double rise = fmax(ahead, behind) - here;
    *tilt = ahead >= here && rise > 0 ? step * (taken + (behind - ahead) / (2 * rise)) : 0;
    return status;
}

/* The rows of a ball have their middles in one column however the axis leans. */
tomo_status find_hidden_tilt(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    const struct tomo_scan *scan = &owner->rays.scan;
    if (!scan_is_volumetric(owner->recipe.scan) || scan->row_count < FEWEST_ROWS_MATCHED ||
        !looks_for_faults(examination) || is_tilted(owner)) {
        return TOMO_OK;
    }
    double half_width = (double)scan->bin_count / 2;
    double step = fmin(atan(1 / half_width) / RADIANS_PER_DEGREE, LONGEST_STEP);
    double tilt = 0;
    double arc = 0;
    tomo_status status = scan_arc(scan, &arc);
    status = status == TOMO_OK && arc > NEARLY_A_TURN ? descend(owner, step, &tilt) : status;
    if (status != TOMO_OK || fabs(tilt) * RADIANS_PER_DEGREE * 2 * half_width < HARMFUL_DRIFT) {
        return status;
    }
    status = diagnose_rings(examination);
    owner->recipe.tilt = round(tilt * 1000) / 1000;
    return status == TOMO_OK ? examination_reload(examination) : status;
}

/*
 * The choice of the smoothing, and of when to stop. The rules are our own, around the re-estimation
 * of two variances in the evidence framework (D. MacKay, 1992). docs/automatic.md gives the
 * reasons.
 *
 * 1. Fit, and meanwhile move the smoothing to the ratio of the noise's variance to the detail's.
 * 2. If the noise calls for little, try none: data that X itself made are then fitted far better.
 * 3. Add the caller's damping last, so that its share of the residual is not taken for noise.
 *
 * Smoothing is in units of the mean eigenvalue of XᵀX, and misfits in units of ‖data‖².
 */
#include <math.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/solvers/automatic/fit.h"

#define FIRST_SMOOTHING 1.0
#define FIRST_MOVE_LIMIT 2.0

/* Pixels cannot show a sharp edge, and most of that error hides from the residual, in the finest
 * modes. This much holds it down, with about the blur of filtered back-projection. */
#define LEAST_SMOOTHING 0.35

/* An object with little fine detail gets up to this: X's own ripple would pass for its detail. */
#define SOFT_SMOOTHING 1.0
#define SOFT_WEIGHT 0.08

/* The ratio of the variances alone smooths too little, as spectra fall faster than ∇ assumes. */
#define NOISE_WEIGHT 1.5

/* The residual is judged once a step gains less than this share of it. */
#define TRUSTED_DECREASE 0.3

/* The end: the smoothing moves by at most these octaves, and the image by less than this share. */
#define SETTLED_MOVE 0.25
#define SETTLED_CHANGE 2e-3

/* A volume's unseen corners go on changing, so it also ends once a step gains this share. */
#define SETTLED_DECREASE 1e-3

/* Without smoothing the misfit falls by this ratio only if the data are exact. */
#define EXACT_DROP 100.0

/* The misfit has levelled off when two steps leave this share of it: on trial, and after. */
#define LEVEL_ON_TRIAL 0.75
#define LEVEL_WHEN_EXACT 0.95

/* A relative residual of 1e-4: about where atol = btol = 1e-5 ends LSQR on a scan. */
#define EXACT_MISFIT 1e-8

/* Damping asks for one definite image, so it is solved for more closely. */
#define DAMPED_CHANGE 2e-5

/* More would leave a float's range, and this much already makes the image all but zero. */
#define MOST_RIDGE 1e15

enum {
    MOST_STEPS = 100, /* in each of the three stages */
    USUAL_STEPS = 8,
};

/* The estimate can overshoot, so the smoothing's moves are limited, more so at each reversal. */
struct approach {
    double limit; /* in octaves, as is the move */
    double last_move;
};

/* Where the search stands. */
struct course {
    enum {
        FINDING_SMOOTHING,
        TRYING_WITHOUT
    } stage;
    int count;        /* of the stage's steps */
    double smoothing; /* for the next step */
    struct approach approach;
    double earlier_misfits[2];
};

struct search {
    struct fit fit;
    struct progress progress;
    tomo_status status;
    int iterations;
    struct course course;
    double span; /* of a slice, in pixels */
    struct penalty penalty;
    double noise_variance;
    double against_noise; /* the smoothing that the noise alone calls for */
};

static void checkpoint(struct search *search)
{
    struct fit *fit = &search->fit;
    struct vector_space columns = fit->image_space;
    progress_checkpoint(
        &search->progress,
        STATE(STATE_VECTOR(columns, fit->point.coefficients),
              STATE_VECTOR(fit->data_space, fit->point.residual),
              STATE_VECTOR(columns, fit->saved.coefficients),
              STATE_VECTOR(fit->data_space, fit->saved.residual),
              STATE_VECTOR(columns, fit->direction), STATE_VECTOR(columns, fit->preconditioned),
              STATE_OF(fit->point.misfit), STATE_OF(fit->saved.misfit), STATE_OF(fit->slope),
              STATE_OF(search->iterations), STATE_OF(search->course), STATE_OF(search->penalty),
              STATE_OF(search->noise_variance), STATE_OF(search->against_noise)));
}

static bool goes_on(const struct search *search)
{
    return search->status == TOMO_OK && !search->progress.is_cut_short;
}

static bool report(struct search *search, double misfit)
{
    search->iterations++;
    tomo_progress progress = {
        .iteration = search->iterations,
        .fraction = (double)search->iterations / (search->iterations + USUAL_STEPS),
        .residual_norm = search->fit.data_scale * sqrt(misfit),
    };
    search->status = progress_report(&search->progress, progress);
    return goes_on(search);
}

static double estimate_noise_variance(const struct fit *fit, double smoothing)
{
    /* The degrees of freedom are an estimate, so a tenth of the rows are always taken to be left.
     */
    double rows = (double)fit->data_space.length;
    return fit->point.misfit /
           fmax(rows - bands_degrees_of_freedom(&fit->bands, smoothing), rows / 10);
}

static double better_smoothing(struct search *search)
{
    const struct fit *fit = &search->fit;
    double smoothing = search->penalty.smoothing;
    struct gradient_variance detail =
        bands_gradient_variance(&fit->bands, smoothing, fit->point.coefficients);
    if (!(detail.fine > 0)) {
        return smoothing;
    }
    /* With this much, little is left of an image but its mean. */
    double most = pow(search->span, 3);
    search->against_noise = fmin(most, NOISE_WEIGHT * search->noise_variance / detail.fine);
    double if_soft = fmin(SOFT_SMOOTHING, SOFT_WEIGHT * detail.overall / detail.fine);
    return fmax(search->against_noise, fmax(LEAST_SMOOTHING, if_soft));
}

static double limit_move(struct approach *approach, double move)
{
    if (move * approach->last_move < 0) {
        approach->limit /= 2;
    }
    approach->last_move = copysign(fmin(fabs(move), approach->limit), move);
    return approach->last_move;
}

static void find_smoothing(struct search *search)
{
    struct fit *fit = &search->fit;
    struct course *course = &search->course;
    *course = (struct course){.smoothing = FIRST_SMOOTHING, .approach.limit = FIRST_MOVE_LIMIT};
    for (; course->count < MOST_STEPS; course->count++) {
        checkpoint(search);
        if (course->stage != FINDING_SMOOTHING) {
            return; /* the checkpoint is of a later stage */
        }
        double smoothing = search->penalty.smoothing = course->smoothing;
        struct fit_step step = fit_take_step(fit, search->penalty);
        search->noise_variance = estimate_noise_variance(fit, smoothing);
        if (!report(search, fit->point.misfit) || fit->point.misfit <= EXACT_MISFIT) {
            return;
        }
        if (step.decrease > TRUSTED_DECREASE * fit->point.misfit) {
            continue;
        }
        double move = limit_move(&course->approach, log2(better_smoothing(search) / smoothing));
        if (fabs(move) > SETTLED_MOVE) {
            course->smoothing *= exp2(move);
        } else if (step.change < SETTLED_CHANGE ||
                   (fit->bands.slice_count > 1 &&
                    step.decrease < SETTLED_DECREASE * fit->point.misfit)) {
            return;
        }
    }
}

/* With fewer equations than pixels any data can be fitted, so a good fit would prove nothing. */
static bool may_be_exact(const struct search *search)
{
    return search->against_noise < 2 * LEAST_SMOOTHING &&
           search->fit.used_row_count >= search->fit.image_space.length;
}

/* Until the data prove exact the smoothed image stands, and its residual is the one reported. */
static void try_without_smoothing(struct search *search)
{
    struct fit *fit = &search->fit;
    struct course *course = &search->course;
    if (course->stage != TRYING_WITHOUT) {
        fit_copy_point(fit, &fit->point, &fit->saved);
        *course = (struct course){TRYING_WITHOUT, .earlier_misfits = {INFINITY, fit->saved.misfit}};
    }
    bool exact = false;
    for (; course->count < MOST_STEPS; course->count++) {
        checkpoint(search);
        double *earlier = &course->earlier_misfits[course->count % 2];
        fit_take_step(fit, (struct penalty){0});
        double misfit = fit->point.misfit;
        exact = misfit <= fmax(fit->saved.misfit / EXACT_DROP, EXACT_MISFIT);
        bool level = misfit > (exact ? LEVEL_WHEN_EXACT : LEVEL_ON_TRIAL) * *earlier;
        *earlier = misfit;
        if (!report(search, exact ? misfit : fit->saved.misfit) || level ||
            misfit <= EXACT_MISFIT) {
            break;
        }
    }
    search->noise_variance = fmin(search->noise_variance, estimate_noise_variance(fit, 0));
    if (exact) {
        search->penalty.smoothing = 0;
    } else {
        fit_copy_point(fit, &fit->saved, &fit->point);
    }
}

static void add_damping(struct search *search, double damp)
{
    struct fit *fit = &search->fit;
    search->penalty.ridge = fmin(pow(damp / fit->matrix_scale, 2), MOST_RIDGE);
    fit->slope = 0;
    for (int count = 0; count < MOST_STEPS; count++) {
        struct fit_step step = fit_take_step(fit, search->penalty);
        if (!report(search, fit->point.misfit) || step.change < DAMPED_CHANGE) {
            return;
        }
    }
}

static tomo_status solve(struct search *search, double damp, tomo_outcome *outcome,
                         tomo_lsqr_choice *choice)
{
    struct fit *fit = &search->fit;
    find_smoothing(search);
    if (goes_on(search) && may_be_exact(search)) {
        try_without_smoothing(search);
    }
    if (goes_on(search) && damp > 0) {
        add_damping(search, damp);
    }
    if (search->status != TOMO_OK) {
        return search->status;
    }
    *outcome = (tomo_outcome){
        .iterations = search->iterations,
        .stop_reason = progress_stop_reason(&search->progress, TOMO_STOP_AUTOMATIC),
        .residual_norm = fit->data_scale * sqrt(fit->point.misfit),
        .relative_residual = sqrt(fit->point.misfit),
    };
    *choice = (tomo_lsqr_choice){
        .noise = fit->data_scale * sqrt(search->noise_variance),
        .smoothing = search->penalty.smoothing * pow(fit->matrix_scale, 2),
        .iterations = search->iterations,
    };
    return fit_finish(fit) ? TOMO_OK : TOMO_DIVERGED;
}

tomo_status lsqr_auto_solve(const struct inverse_problem *problem,
                            const tomo_lsqr_auto_options *options, float *image,
                            tomo_outcome *outcome, tomo_lsqr_choice *choice)
{
    struct least_squares system;
    tomo_status status = least_squares_prepare(&system, problem);
    if (status != TOMO_OK || !is_magnitude(options->damp)) {
        return least_squares_release(&system, status == TOMO_OK ? TOMO_INVALID : status);
    }
    memset(image, 0, system.image_space.length * sizeof *image);
    *choice = (tomo_lsqr_choice){0};
    *outcome = (tomo_outcome){
        .stop_reason = TOMO_STOP_ZERO_SOLUTION,
        .residual_norm = system.data_norm,
        .relative_residual = system.data_norm > 0,
    };
    struct search search = {
        .progress = {.monitor = options->monitor, .team = system.data_space.team},
        .span = slice_span(&problem->grid),
    };
    status = fit_prepare(&search.fit, &system, &problem->grid, image);
    if (status == TOMO_OK && system.data_norm > 0 && fit_start(&search.fit, system.data)) {
        status = solve(&search, options->damp, outcome, choice);
    }
    separable_release(&search.fit.dct.passes);
    return least_squares_release(&system, status);
}

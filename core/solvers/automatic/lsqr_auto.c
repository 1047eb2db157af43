/*
 * The choice of the smoothing, and of when to stop. The object's gradient and the noise are taken
 * to be white and Gaussian. The penalised fit is then the Wiener filter, if the smoothing is the
 * ratio of their variances, and both are re-estimated from the fit (D. MacKay, 1992).
 *
 * 1. Fit, and meanwhile move the smoothing to that ratio, but keep it above a floor.
 * 2. If the floor holds it, try no smoothing. Data that X itself made need no floor.
 * 3. Where air is known to read 0, find it, and fit again with a penalty on it.
 * 4. Add the caller's damping last, so that its share of the residual is not taken for noise.
 *
 * Smoothing is in units of the mean eigenvalue of XᵀX, and misfits in units of ‖data‖².
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/solvers/automatic/air.h"
#include "core/solvers/automatic/fit.h"
#include "core/solvers/automatic/pilot.h"

/* tests/bench/tuning.py fits the constants from here to LEVEL_ON_TRIAL. */

/*
 * Pixels cannot show a sharp edge, and most of that error hides from the residual, in the finest
 * modes. This much holds it down, with about the blur of filtered back-projection.
 */
#define LEAST_SMOOTHING 0.35

/* An object with little fine detail gets up to this: X's own ripple would pass for its detail. */
#define SOFT_SMOOTHING 1.0
#define SOFT_WEIGHT 0.08

/* The ratio of the variances alone smooths too little, as spectra fall faster than ∇ assumes. */
#define NOISE_WEIGHT 1.5

/* With few rays the residual is mostly detail. It counts up to this times the known variance. */
#define MOST_UNEXPLAINED 3.0

/* The weight of the squares of the air's pixels. */
#define AIR_RIDGE 1.5F

/* With that weight, the least smoothing grows as this power of the pixels for each ray. */
#define SPARSE_POWER 0.5

/* Without smoothing the misfit falls by this ratio only if X made the data. */
#define EXACT_DROP 100.0

/*
 * Without smoothing, the error at a real object's edges either stays in the residual or goes into
 * the image, which then rings. So fit_edge_error or fit_undershoot exceeds its bound.
 */
#define LEAST_EDGE_ERROR 1.5e-5
#define LEAST_UNDERSHOOT 0.095

/*
 * Those measures need about as many rays as pixels, which measure most of the modes: wide bins and
 * short arcs do not. Otherwise the image absorbs the error.
 */
#define FEWEST_RAYS_PER_PIXEL 0.85
#define LEAST_MODES_PER_RAY 0.48
#define ENOUGH_MODES 0.6

/* The trial without smoothing ends when two steps leave this share of the misfit. */
#define LEVEL_ON_TRIAL 0.75

/*
 * The rest are not fitted. They say how soon the search reaches the image that those above define,
 * and how closely, so a stricter value only costs more steps.
 */

#define FIRST_SMOOTHING 1.0
#define FIRST_MOVE_LIMIT 2.0

/* The residual is judged once a step gains less than this share of it. */
#define TRUSTED_DECREASE 0.3

/* The end: the smoothing moves by at most these octaves, and the image by less than this share. */
#define SETTLED_MOVE 0.25
#define SETTLED_CHANGE 2e-3

/* That share, for an image that only guides what comes after it. */
#define ROUGH_CHANGE 1e-2

/* That share once the air is penalised, when only its last pixels still change. */
#define AIR_CHANGE 4e-3

/* A volume's unseen corners go on changing, so it also ends once a step gains this share. */
#define SETTLED_DECREASE 1e-3

/* In place of LEVEL_ON_TRIAL, once the data have proved exact. */
#define LEVEL_WHEN_EXACT 0.95

/* A relative residual of 1e-4: about where atol = btol = 1e-5 ends LSQR on a scan. */
#define EXACT_MISFIT 1e-8

/* Less than this changes nothing within the steps that there are. */
#define NEGLIGIBLE_SMOOTHING 3e-4

/* Damping asks for one definite image, so it is solved for more closely. */
#define DAMPED_CHANGE 2e-5

/* More would leave a float's range, and this much already makes the image all but zero. */
#define MOST_RIDGE 1e15

enum {
    MOST_STEPS = 100, /* in each stage */
    MOST_SEARCH_STEPS = 200,
    USUAL_STEPS = 8,
};

enum stage {
    FINDING_SMOOTHING,
    TRYING_WITHOUT,
    FINDING_WITHOUT_FLOOR,
    FINDING_WITH_AIR,
    DAMPING,
    DONE
};

/* Where the search stands. */
struct course {
    enum stage stage;
    int count;         /* of the stage's steps */
    double smoothing;  /* for the next step */
    double move_limit; /* in octaves, as is the move */
    double last_move;
    double earlier_misfits[2];
};

/* What the last fit says of the data. */
struct evidence {
    double noise_variance;
    struct gradient_variance detail;
    double against_noise; /* the smoothing that the noise alone calls for */
    double floor;
    bool is_made_by_matrix;
};

struct search {
    struct fit fit;
    struct progress progress;
    tomo_status status;
    double damp;
    bool is_pilot;
    double span; /* of a slice, in pixels */
    int iterations;
    struct course course;
    struct penalty penalty;
    struct evidence evidence;
};

static void checkpoint(struct search *search)
{
    struct fit *fit = &search->fit;
    struct vector_space columns = fit->image_space;
    progress_checkpoint(
        &search->progress,
        STATE(STATE_VECTOR(columns, fit->point.image),
              STATE_VECTOR(fit->data_space, fit->point.residual),
              STATE_VECTOR(columns, fit->saved.image),
              STATE_VECTOR(fit->data_space, fit->saved.residual),
              STATE_VECTOR(columns, fit->direction), STATE_VECTOR(columns, fit->preconditioned),
              STATE_OF(fit->point.misfit), STATE_OF(fit->saved.misfit), STATE_OF(fit->slope),
              STATE_OF(search->iterations), STATE_OF(search->course), STATE_OF(search->penalty),
              STATE_OF(search->evidence),
              /* Without air the list ends here. */
              STATE_VECTOR(columns, fit->air)));
}

static void report(struct search *search, double misfit)
{
    search->iterations++;
    tomo_progress progress = {
        .iteration = search->iterations,
        .fraction = (double)search->iterations / (search->iterations + USUAL_STEPS),
        .residual_norm = search->fit.data_scale * sqrt(misfit),
    };
    search->status = progress_report(&search->progress, progress);
}

static void begin(struct search *search, enum stage stage)
{
    struct fit *fit = &search->fit;
    struct course *course = &search->course;
    *course = (struct course){stage, .smoothing = course->smoothing, .move_limit = FIRST_MOVE_LIMIT,
                              .earlier_misfits = {INFINITY, fit->point.misfit}};
    fit->slope = 0;
    if (stage == TRYING_WITHOUT) {
        fit_copy_point(fit, &fit->point, &fit->saved);
    } else if (stage == FINDING_WITH_AIR) {
        mark_air(&fit->problem->grid, fit->point.image, fit->work, AIR_RIDGE, fit->air);
    } else if (stage == DAMPING) {
        search->penalty.ridge = fmin(pow(search->damp / fit->matrix_scale, 2), MOST_RIDGE);
    }
}

static enum stage last_stage(const struct search *search)
{
    return search->damp > 0 ? DAMPING : DONE;
}

static double rays_per_pixel(const struct fit *fit)
{
    return (double)fit->used_row_count / (double)fit->image_space.length;
}

/* Without counts, the air's penalty is needed only where there are fewer rays than pixels. */
static bool holds_air(const struct fit *fit)
{
    return fit->air && (fit->problem->noise_level > 0 || rays_per_pixel(fit) < 1);
}

static double estimate_noise_variance(const struct search *search, double smoothing)
{
    const struct fit *fit = &search->fit;
    /* The degrees of freedom are an estimate, so a tenth of the rows always count as left. */
    double rows = (double)fit->data_space.length;
    double variance = fit->point.misfit /
                      fmax(rows - bands_degrees_of_freedom(&fit->bands, smoothing), rows / 10);
    bool is_bounded = fit->problem->noise_level > 0 && rays_per_pixel(fit) < FEWEST_RAYS_PER_PIXEL;
    return is_bounded ? fmin(variance,
                             MOST_UNEXPLAINED * pow(fit->problem->noise_level / fit->data_scale, 2))
                      : variance;
}

/* The variance to smooth against, which may be more than the residual shows. */
static double disturbance(const struct search *search)
{
    const struct fit *fit = &search->fit;
    return fmax(search->evidence.noise_variance,
                pow(fit->problem->hidden_noise / fit->data_scale, 2));
}

static double least_smoothing(const struct search *search)
{
    struct gradient_variance detail = search->evidence.detail;
    if (search->evidence.is_made_by_matrix) {
        return NEGLIGIBLE_SMOOTHING;
    }
    /* With the air held at 0, the error of the pixels has only the object to go to. */
    double sparseness = holds_air(&search->fit)
                            ? fmin(fmax(pow(rays_per_pixel(&search->fit), -SPARSE_POWER), 0.5), 4)
                            : 1;
    double share = search->is_pilot ? bands_hidden_share(&search->fit.bands) : 1;
    return share * share *
           fmax(sparseness * LEAST_SMOOTHING,
                fmin(SOFT_SMOOTHING, SOFT_WEIGHT * detail.overall / detail.fine));
}

/* False if the image has no detail to judge by. */
static bool weigh_evidence(struct search *search, double smoothing)
{
    const struct fit *fit = &search->fit;
    struct evidence *evidence = &search->evidence;
    evidence->detail = bands_gradient_variance(&fit->bands, smoothing, fit_coefficients(fit));
    struct gradient_variance detail = evidence->detail;
    if (!(detail.fine > 0)) {
        return false;
    }
    /* With this much, little is left of an image but its mean. */
    double most = pow(search->span, 3);
    evidence->against_noise = fmin(most, NOISE_WEIGHT * disturbance(search) / detail.fine);
    evidence->floor = least_smoothing(search);
    return true;
}

/* The estimate can overshoot, so the smoothing's moves are limited, more so at each reversal. */
static double next_move(struct search *search)
{
    struct course *course = &search->course;
    const struct evidence *evidence = &search->evidence;
    double move = weigh_evidence(search, course->smoothing)
                      ? log2(fmax(evidence->against_noise, evidence->floor) / course->smoothing)
                      : 0;
    if (move * course->last_move < 0) {
        course->move_limit /= 2;
    }
    course->last_move = copysign(fmin(fabs(move), course->move_limit), move);
    return course->last_move;
}

/* The image changes more slowly with little smoothing, and so is followed further. */
static bool has_settled(const struct search *search, struct fit_step step)
{
    const struct fit *fit = &search->fit;
    bool is_rough =
        search->is_pilot || (holds_air(fit) && search->course.stage == FINDING_SMOOTHING);
    double pace = sqrt(fmin(1, search->course.smoothing / LEAST_SMOOTHING));
    return step.change < (is_rough         ? ROUGH_CHANGE
                          : holds_air(fit) ? AIR_CHANGE
                                           : pace * SETTLED_CHANGE) ||
           (fit->bands.slice_count > 1 && step.decrease < SETTLED_DECREASE * fit->point.misfit);
}

static enum stage stage_after_trial(const struct search *search)
{
    return holds_air(&search->fit) ? FINDING_WITH_AIR : last_stage(search);
}

/* Counts have noise, so with few rays no trial could prove that X made them. */
static enum stage stage_after_finding(const struct search *search)
{
    const struct fit *fit = &search->fit;
    bool may_be_made =
        !fit->problem->is_approximate && search->evidence.against_noise < 2 * LEAST_SMOOTHING &&
        (fit->problem->noise_level == 0 || rays_per_pixel(fit) >= FEWEST_RAYS_PER_PIXEL);
    return search->course.stage != FINDING_SMOOTHING ? last_stage(search)
           : may_be_made                             ? TRYING_WITHOUT
                                                     : stage_after_trial(search);
}

static void step_towards_smoothing(struct search *search)
{
    struct fit *fit = &search->fit;
    struct course *course = &search->course;
    search->penalty.smoothing = course->smoothing;
    struct fit_step step = fit_take_step(fit, search->penalty);
    search->evidence.noise_variance = estimate_noise_variance(search, course->smoothing);
    report(search, fit->point.misfit);
    bool is_over = fit->point.misfit <= EXACT_MISFIT || ++course->count == MOST_STEPS;
    if (!is_over && step.decrease <= TRUSTED_DECREASE * fit->point.misfit) {
        double move = next_move(search);
        is_over = fabs(move) <= SETTLED_MOVE && has_settled(search, step);
        course->smoothing *= fabs(move) > SETTLED_MOVE ? exp2(move) : 1;
    }
    if (is_over) {
        begin(search, stage_after_finding(search));
    }
}

/* With fewer rays than pixels, more of any data can be fitted, so the proof takes more. */
static bool is_exact(const struct fit *fit)
{
    double drop = EXACT_DROP / fmin(1, rays_per_pixel(fit));
    return fit->point.misfit <= fmax(fit->saved.misfit / drop, EXACT_MISFIT);
}

/* A smooth object has no edges to tell by. */
static bool is_made_by_matrix(struct search *search)
{
    struct fit *fit = &search->fit;
    double rays = rays_per_pixel(fit);
    double measured = bands_degrees_of_freedom(&fit->bands, 0) / (double)fit->image_space.length;
    bool can_tell = rays >= FEWEST_RAYS_PER_PIXEL &&
                    measured >= fmin(LEAST_MODES_PER_RAY * rays, ENOUGH_MODES) &&
                    search->evidence.floor <= LEAST_SMOOTHING;
    return is_exact(fit) || (can_tell && fit_undershoot(fit) < LEAST_UNDERSHOOT &&
                             fit_edge_error(fit) < LEAST_EDGE_ERROR);
}

static void end_trial(struct search *search)
{
    struct fit *fit = &search->fit;
    struct evidence *evidence = &search->evidence;
    evidence->noise_variance = fmin(evidence->noise_variance, estimate_noise_variance(search, 0));
    if (search->progress.is_cut_short ? !is_exact(fit) : !is_made_by_matrix(search)) {
        fit_copy_point(fit, &fit->saved, &fit->point);
        begin(search, stage_after_trial(search));
        return;
    }
    search->penalty.smoothing = 0;
    evidence->is_made_by_matrix = true;
    bool has_noise = weigh_evidence(search, search->course.smoothing) &&
                     evidence->against_noise > NEGLIGIBLE_SMOOTHING &&
                     fit->point.misfit > EXACT_MISFIT;
    search->course.smoothing = evidence->against_noise;
    begin(search, has_noise ? FINDING_WITHOUT_FLOOR : last_stage(search));
}

/* Until the data prove exact the smoothed image stands, and its residual is the one reported. */
static void step_without_smoothing(struct search *search)
{
    struct fit *fit = &search->fit;
    struct course *course = &search->course;
    double *earlier = &course->earlier_misfits[course->count % 2];
    fit_take_step(fit, (struct penalty){0});
    double misfit = fit->point.misfit;
    bool is_level =
        misfit >
        (is_exact(fit) && !search->is_pilot ? LEVEL_WHEN_EXACT : LEVEL_ON_TRIAL) * *earlier;
    *earlier = misfit;
    report(search, is_exact(fit) ? misfit : fit->saved.misfit);
    if (is_level || misfit <= EXACT_MISFIT || ++course->count == MOST_STEPS ||
        search->progress.is_cut_short) {
        end_trial(search);
    }
}

static void step_with_damping(struct search *search)
{
    struct fit_step step = fit_take_step(&search->fit, search->penalty);
    report(search, search->fit.point.misfit);
    if (step.change < DAMPED_CHANGE || ++search->course.count == MOST_STEPS) {
        begin(search, DONE);
    }
}

static void run_stages(struct search *search)
{
    struct course *course = &search->course;
    course->smoothing = FIRST_SMOOTHING;
    begin(search, FINDING_SMOOTHING);
    while (search->status == TOMO_OK && !search->progress.is_cut_short && course->stage != DONE) {
        checkpoint(search);
        if (course->stage == DAMPING) {
            step_with_damping(search);
        } else if (course->stage == TRYING_WITHOUT) {
            step_without_smoothing(search);
        } else {
            step_towards_smoothing(search);
        }
        if (course->stage < DAMPING && search->iterations >= MOST_SEARCH_STEPS &&
            course->stage != TRYING_WITHOUT) {
            begin(search, last_stage(search));
        }
    }
}

static void describe_pilot(const struct search *search, struct pilot *pilot)
{
    const struct fit *fit = &search->fit;
    double smoothing = search->penalty.smoothing;
    *pilot = (struct pilot){
        .gain = pow(fit->matrix_scale, 2),
        .image_unit = fit->data_scale / fit->matrix_scale,
        .mode_count = (double)fit->image_space.length,
        .span = search->span,
        .rays_per_pixel = rays_per_pixel(fit),
        .is_made_by_matrix = search->evidence.is_made_by_matrix,
        .hidden_share = bands_hidden_share(&fit->bands),
        .smoothing = smoothing > 0 ? smoothing : search->evidence.against_noise,
        .noise_variance = disturbance(search),
        .detail = search->evidence.detail,
    };
    memcpy(pilot->bands, fit->bands.list, sizeof pilot->bands);
    bands_measure_contents(&fit->bands, smoothing, fit_coefficients(fit), pilot->contents);
}

/* The caller sets the search's monitor, damp and is_pilot. `pilot` may be NULL. */
static tomo_status solve(const struct inverse_problem *problem, struct search *search, float *image,
                         tomo_outcome *outcome, tomo_lsqr_choice *choice, struct pilot *pilot)
{
    struct least_squares system;
    tomo_status status = least_squares_prepare(&system, problem);
    if (status != TOMO_OK || !is_magnitude(search->damp)) {
        return least_squares_release(&system, status == TOMO_OK ? TOMO_INVALID : status);
    }
    memset(image, 0, system.image_space.length * sizeof *image);
    *choice = (tomo_lsqr_choice){0};
    *outcome = (tomo_outcome){
        .stop_reason = TOMO_STOP_ZERO_SOLUTION,
        .residual_norm = system.data_norm,
        .relative_residual = system.data_norm > 0,
    };
    struct fit *fit = &search->fit;
    search->progress.team = system.data_space.team;
    search->span = slice_span(&problem->grid);
    status = fit_prepare(fit, &system, problem, image);
    if (status == TOMO_OK && system.data_norm > 0 && fit_start(fit, system.data)) {
        run_stages(search);
        *outcome = (tomo_outcome){
            .iterations = search->iterations,
            .stop_reason = progress_stop_reason(&search->progress, TOMO_STOP_AUTOMATIC),
            .residual_norm = fit->data_scale * sqrt(fit->point.misfit),
            .relative_residual = sqrt(fit->point.misfit),
        };
        *choice = (tomo_lsqr_choice){
            .noise = fit->data_scale * sqrt(search->evidence.noise_variance),
            .smoothing = search->penalty.smoothing * pow(fit->matrix_scale, 2),
            .iterations = search->iterations,
        };
        if (pilot) {
            describe_pilot(search, pilot);
        }
        status = search->status != TOMO_OK || fit_finish(fit) ? search->status : TOMO_DIVERGED;
    }
    separable_release(&fit->dct.passes);
    return least_squares_release(&system, status);
}

tomo_status lsqr_auto_solve(const struct inverse_problem *problem,
                            const tomo_lsqr_auto_options *options, float *image,
                            tomo_outcome *outcome, tomo_lsqr_choice *choice)
{
    struct search search = {.progress.monitor = options->monitor, .damp = options->damp};
    return solve(problem, &search, image, outcome, choice, NULL);
}

tomo_status pilot_fit(const struct inverse_problem *problem, struct pilot *pilot)
{
    struct inverse_problem plain = {problem->projector,
                                    problem->grid,
                                    problem->data,
                                    problem->weights,
                                    .noise_level = problem->noise_level,
                                    .is_approximate = problem->is_approximate,
                                    .hidden_noise = problem->hidden_noise};
    *pilot = (struct pilot){0};
    float *image = vector_new(operator_image_space(problem->projector));
    tomo_status status = image ? solve(&plain, &(struct search){.is_pilot = true}, image,
                                       &(tomo_outcome){0}, &(tomo_lsqr_choice){0}, pilot)
                               : TOMO_NO_MEMORY;
    free(image);
    return status;
}

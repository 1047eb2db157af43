/* The state of a reconstruction, and the functions that the files of this folder share. */
#ifndef CORE_RECON_RECON_H
#define CORE_RECON_RECON_H

#include "core/diagnose/diagnose.h"
#include "core/geometry/scan.h"
#include "core/prepare/faults.h"
#include "core/recon/method.h"
#include "core/recon/step.h"
#include "core/runtime/progress.h"
#include "core/solvers/solvers.h"
#include "tomo/reconstruct.h"

/* One block on its way from prepared data to an image. */
struct solve {
    tomo_reconstruction *owner; /* NULL until a block is loaded */
    const tomo_recipe *recipe;

    /* As the method is to see it, so with any padding. */
    struct geometry geometry;
    size_t first_row; /* of a cone's prepared rows, the one that is the geometry's first */
    tomo_form form;
    struct inverse_problem problem;
    tomo_monitor monitor;
    struct checkpointer checkpointer; /* behind that */
    float *image;
    bool is_solved;

    /* The method sets the outcome, and points the block to those of the next that it fills. */
    tomo_block block;
    tomo_lsqr_choice automatic;
    tomo_outline outline;
    double *singular_values;

    tomo_padding padding;
    tomo_operator *padded_projector;
    float *padded_data;
    float *data;
    float *weights;     /* of the problem's data, so with any padding; NULL for all 1 */
    float *metal_image; /* in which metal was looked for */
    float *mended_data; /* the problem's, without the metal; NULL where none was found */
    tomo_constraints constraints;
    bool *support;
    double *residuals;
    size_t residual_room;
    bool is_out_of_memory;
};

/* A detector row, as the steps before the tilt's leave it. */
struct kept_row {
    size_t row;
    float *values;    /* NULL for none */
    float *variances; /* NULL unless they were asked for */
};

/* Begins a checkpoint, and says whose state follows. */
struct checkpoint_header {
    uint64_t run; /* counts the solvers that the reconstruction has started, from 1 */
    uint64_t first_slice;
    uint64_t solve_count;
    uint64_t state_size;
};

struct tomo_reconstruction {
    tomo_recipe recipe;
    tomo_data data;
    tomo_environment environment;
    const struct method *method;

    double *own_angles; /* after angle_range and rotation; NULL for the scan's */
    size_t *kept_views; /* those that `arc` and `views` leave, ascending; NULL for all */
    double *kept_angles;
    struct pose *kept_poses;
    size_t kept_count;

    /*
     * One row of the detector: as it was measured, after the last step that leaves it its rays, and
     * after all steps. Of a cone, that is a flat fan.
     */
    struct geometry measured;
    struct geometry rays;
    struct geometry prepared;

    struct geometry volume; /* that of X: all of a cone's, and otherwise `prepared` */
    tomo_padding volume_padding;
    bool has_volume_padding;

    struct air stack_air;       /* of a middle row */
    double stack_peak;          /* of that row, if it shows air */
    float cone_peak;            /* the greatest line integral of some rows, for `noise` */
    double *found_shifts;       /* for each view of the scan; NULL unless they were searched for */
    struct kept_row *kept_rows; /* that tilted slices share, once the recipe is settled */
    size_t kept_row_count;
    struct paganin *retrieved;   /* the rows whose phase was retrieved last */
    tomo_reconstruction *keeper; /* itself once a block is loaded, so that its copies share those */
    struct grouping grouping;
    double fourier_from; /* a method's `complete` may set it; 0 keeps the exact X */
    double bytes;
    tomo_operator *projector;
    struct gridded_fbp *gridded; /* as the last slice left it */
    struct solve solve;
    float *spare_data; /* the last slice's, for the next: fresh pages are slow to get */
    float *spare_image;
    struct solve *group; /* NULL unless several are being solved together */
    size_t group_count;
    uint64_t run_count;
    struct checkpoint_header awaited; /* of the checkpoint to go on from */
    double progress_start;
    double progress_share;
    double seconds[TOMO_SOLVING + 1];
};

/* steps.c. The table ends with NULL. */
#define MOST_STEPS 32
extern const struct step *const steps[];
extern const struct step crop_step, logarithm_step, zinger_step, drift_step, refill_step;

/* Weights that were given stay as they are where a step changes only the noise. */
bool follows_noise(const tomo_reconstruction *reconstruction, struct frame frame);

/* steps_noise.c. The function does the work of both steps on all of a projected image's data. */
extern const struct step photon_step, noise_step;
void add_recipe_noise(const tomo_recipe *recipe, float *values, size_t count);

/* steps_phase.c. `row_bytes` is what one row takes as it is read. */
extern const struct step phase_step;
tomo_status check_phase(const tomo_reconstruction *reconstruction);
double phase_bytes(const tomo_reconstruction *reconstruction, double row_bytes);

/*
 * rows.c. The detector rows that are examined for the choices: those of a stack's slices, or as
 * many of a cone's as lie evenly about its mid-plane.
 */
size_t examined_count(const tomo_reconstruction *reconstruction);
size_t examined_row(const tomo_reconstruction *reconstruction, size_t index);
size_t middle_row(const tomo_reconstruction *reconstruction);

/* Reads a detector row with the neighbours that it needs, and runs the steps. For free(). */
tomo_status prepare_row(const tomo_reconstruction *reconstruction, const struct step *const *table,
                        size_t row, float **data);

/* Likewise with the frame's variances, for free(), unless `variances` is NULL. */
tomo_status prepare_weighed_row(const tomo_reconstruction *reconstruction,
                                const struct step *const *table, size_t row, float **data,
                                float **variances);

/* Likewise for a search: in the geometry `rays`, and without a warning. */
tomo_status prepare_sinogram(const tomo_reconstruction *reconstruction, size_t row, float **data);

tomo_status read_frames(const tomo_reconstruction *reconstruction, tomo_exposure exposure,
                        size_t row, float *values);

/* ray_weights.c */
extern const struct step weighing_step;
bool has_ray_weights(const tomo_recipe *recipe);
struct fault ray_weights_fault(const tomo_recipe *recipe);

/* A job that says how it is to be solved weighs all rays alike. */
void default_ray_weights(tomo_recipe *recipe, bool chooses_its_smoothing);

/*
 * The line integrals of a representative row as that step gets them, and 1 over the open beam. Both
 * are for free().
 */
tomo_status prepare_before(const tomo_reconstruction *reconstruction, const struct step *step,
                           tomo_sinogram *sinogram, float **variances);

/* Those that a row starts with: 1 over the given weights, or all 1. */
tomo_status read_variances(const tomo_reconstruction *reconstruction, size_t row, float *variances);

/* Turns the variances that a block was loaded with into weights, and returns their noise_level. */
double settle_weights(struct solve *solve, const float *data);
bool always_softens(const tomo_recipe *recipe);

/* ripple.c. Lowers the weights of the views that X models worst. It overwrites the image. */
tomo_status discount_rippled_views(struct solve *solve);

/* recipe.c. Takes in the arguments, and checks them. It is closed after a failure too. */
tomo_status reconstruction_open(tomo_reconstruction *reconstruction, const tomo_recipe *recipe,
                                const tomo_data *data, const tomo_environment *environment);
void reconstruction_close(tomo_reconstruction *reconstruction);

bool method_exists(tomo_method method);
const struct method *method_of(const tomo_recipe *recipe);

/* Whether a changed recipe passes the checks and fits the memory. It derives the geometries. */
bool recipe_works(tomo_reconstruction *trial);

/* A job that says how it is to be solved gets its own X and sinogram, if it is on the axis. */
void default_padding(tomo_recipe *recipe, bool chooses_its_smoothing);

/* Writes the recipe back to the caller's, which may be of an earlier version. */
void return_recipe(const tomo_reconstruction *reconstruction, tomo_recipe *recipe);

/* recipe_checks.c. Refuses settings that are out of range, or that contradict one another. */
tomo_status check_recipe(const tomo_reconstruction *reconstruction);

/* geometries.c. Sets `measured`, `rays`, `prepared` and `volume` from the recipe. */
void derive_geometries(tomo_reconstruction *reconstruction);

/* These fill in the recipe's defaults, and refuse what is not valid. */
tomo_status complete_geometry(tomo_reconstruction *reconstruction);
tomo_status complete_slices(tomo_reconstruction *reconstruction);

/* Warns where a fan's stack has rows away from the mid-plane. */
void warn_of_flat_fans(const tomo_reconstruction *reconstruction);

/* scans.c. A scan without a source keeps its flat detector. */
void set_detector(struct tomo_scan *scan, tomo_detector detector);

/* views.c. Sets the angles and the kept views, afresh, and derives the geometries. */
tomo_status settle_views(tomo_reconstruction *reconstruction);

#define NEARLY_A_TURN (0.95 * 2 * M_PI)
#define RADIANS_PER_DEGREE (M_PI / 180)

/* The middle slice, while the choices are made. */
struct examination {
    tomo_reconstruction *owner;
    float *sinogram; /* from prepare_sinogram */
    double peak;
    struct misfit misfit; /* of that sinogram, if has_misfit */
    bool has_misfit;
    bool has_searched_center;
    double doubted_center; /* the recipe gets it back in the end; or NaN */
    bool has_uncorrected_fault;
};

/* diagnoses.c */
tomo_status adopt_recipe(tomo_reconstruction *reconstruction, const tomo_recipe *recipe);
tomo_status examination_reload(struct examination *examination);
bool lacks_flat(const tomo_reconstruction *reconstruction);
tomo_status locate_axis(const tomo_reconstruction *owner, const struct tomo_scan *scan,
                        const float *sinogram, tomo_axis *axis);

/* False where the slice is too small or empty to show a fault, or after an uncorrected one. */
bool looks_for_faults(const struct examination *examination);

/* Warns of a fault, or has an automatic recipe take the finding's suggestion. */
tomo_status settle_fault(struct examination *examination, tomo_finding finding, const char *format,
                         ...) __attribute__((format(printf, 3, 4)));
tomo_status diagnose_air(struct examination *examination);
tomo_status diagnose_turn(struct examination *examination);
tomo_status diagnose_offset_axis(struct examination *examination);
tomo_status diagnose_rings(struct examination *examination);
tomo_status choose_size(struct examination *examination);

/* fit.c */
tomo_status diagnose_rotation(struct examination *examination, bool *has_changed);
tomo_status diagnose_detector(struct examination *examination, bool *has_changed);
tomo_status diagnose_fit(struct examination *examination);

/* choose_method.c. The recipe with the method that suits the data, if that works and fits. */
tomo_status find_better_recipe(const struct examination *examination, tomo_recipe *better);
tomo_status choose_method(struct examination *examination);

/* choose_form.c */
tomo_status choose_form(struct examination *examination);

/* missing_angles.c. The widest range of directions without a view, or 0 if that is no wedge. */
tomo_status find_wedge(const struct tomo_scan *scan, double *wedge);

/* Only with an examination has the warning a suggestion. */
tomo_status warn_of_missing_angles(const tomo_reconstruction *reconstruction,
                                   const struct examination *examination);

/* helix.c */
tomo_status diagnose_helix(struct examination *examination);

/* shifts.c */
extern const struct step shift_step;
tomo_status check_shifts(const tomo_reconstruction *reconstruction); /* once the views are kept */
tomo_status diagnose_shifts(struct examination *examination);

/* tilt.c */
extern const struct step tilt_step;
bool is_tilted(const tomo_reconstruction *reconstruction);

/* tilt_search.c */
tomo_status diagnose_tilt(struct examination *examination);

/* In a cone whose rows show none, once its axis and its sense are known. */
tomo_status find_hidden_tilt(struct examination *examination);

/* memory_limit.c. Settles X's form, and refuses a recipe that does not fit the memory limit. */
tomo_status fit_memory(tomo_reconstruction *reconstruction);
bool padding_fits(const tomo_reconstruction *reconstruction, tomo_padding padding);
tomo_form padded_form(const tomo_reconstruction *reconstruction, tomo_padding padding);

/* choose.c. The index of the middle one of the examined rows, unless it is nearly empty. */
tomo_status find_representative(const tomo_reconstruction *reconstruction, size_t *index);

/* A position among the binned bins, as one among the detector's own. */
double unbinned(const tomo_recipe *recipe, double position);
void warn_of_axis(const tomo_reconstruction *reconstruction, tomo_axis axis);

/* groups.c. `volume` may be NULL, and otherwise has room for all of the recipe's slices. */
tomo_status solve_blocks(tomo_reconstruction *reconstruction, struct row_range slices,
                         float *volume);

/* volume.c. The first gives `volume` from `prepared`, and the second fills in a cone's defaults. */
struct geometry derive_volume(const tomo_reconstruction *reconstruction);
void complete_volume(tomo_reconstruction *reconstruction);
void warn_of_unseen_slices(const tomo_reconstruction *reconstruction);

/* slabs.c. The most slices that make one slab. */
size_t joint_slice_count(const tomo_reconstruction *reconstruction);

/* How many of the slices that are left make the next slab, and the most that any slab takes. */
size_t slab_length(const tomo_reconstruction *reconstruction, struct row_range left);
struct geometry largest_slab(const tomo_reconstruction *reconstruction, tomo_padding padding);

/* Sets the padding and the geometry for the block's slices, and any padded_data. */
tomo_status slab_load(struct solve *solve);

/* A row of the slab's geometry, with its padding: views × bins, for free(). */
tomo_status load_slab_row(const struct solve *solve, size_t row, float **sinogram);

/* Which of the slab's slices is that one of the block's. */
size_t place_in_slab(const struct solve *solve, size_t index);

/*
 * solve.c. Prepares a slice, or a cone's slab, and makes its problem. `solve` is cleared after a
 * failure too.
 */
tomo_status solve_load(tomo_reconstruction *reconstruction, struct row_range slices,
                       struct solve *solve);

/* From the solve's own geometry and data, with a warning. It leaves 0 where there is to be none. */
tomo_status settle_padding(struct solve *solve);

/* Solves it unless it is solved, and gives the block its image, without the padding. */
tomo_status solve_finish(struct solve *solve);
void solve_clear(struct solve *solve);

/* Adds to the block's residuals. False without memory. */
bool remember_residual(struct solve *solve, double residual_norm);

/* metal.c */
bool reduces_metal(const tomo_recipe *recipe);

/* Metal is found by which rays were starved, even where the method weighs none. */
static inline bool needs_variances(const tomo_recipe *recipe)
{
    return has_ray_weights(recipe) ||
           (reduces_metal(recipe) && recipe->data == TOMO_DATA_INTENSITY);
}

struct fault metal_fault(const tomo_recipe *recipe);
double metal_bytes(const tomo_recipe *recipe, const struct geometry *geometry);

/* Mends the problem's data and weights, if there is metal. The first block settles metal=auto. */
tomo_status remove_metal(struct solve *solve);

/* Puts it back into the image. */
void restore_metal(struct solve *solve);

/* checkpoints.c. A checkpointer's functions, for a solve. */
tomo_status solve_restore(void *context, const struct state_item *state);
void solve_save(void *context, const struct state_item *state);

/* Gives the problem the recipe's min, max and support. */
tomo_status solve_constrain(struct solve *solve);

/* Refuses those where they cannot hold. */
tomo_status check_constraints(const tomo_reconstruction *reconstruction);

/*
 * material.c. As in tomo/limited.h, for a valid geometry with rays and one slice. They give
 * TOMO_INVALID for a value that is not finite, or an option that is out of range.
 */
tomo_status material_choose(const struct geometry *geometry, const float *sinogram,
                            tomo_material_options *options);
tomo_status material_tv(const struct geometry *geometry, const float *sinogram,
                        const float *weights, const tomo_material_options *options, float *image,
                        tomo_outcome *outcome);
size_t material_tv_bytes(const struct geometry *geometry);

/* findings.c. Gives the finding its detail, and returns its status. */
tomo_status tell_caller(const tomo_reconstruction *reconstruction, tomo_finding finding,
                        const char *format, ...) __attribute__((format(printf, 3, 4)));

/* TOMO_OK for a fault without a detail. */
tomo_status refuse_fault(const tomo_reconstruction *reconstruction, struct fault fault);

#define warn_of(reconstruction, name, option, ...)                                                 \
    tell_caller(reconstruction, (tomo_finding){.code = (name), .field = (option)}, __VA_ARGS__)
#define refuse(reconstruction, failure, option, ...)                                               \
    tell_caller(reconstruction, (tomo_finding){.status = (failure), .field = (option)}, __VA_ARGS__)

/* Returns the time, and adds what has passed since `start`, an earlier result, to `*seconds`. */
double stopwatch(double start, double *seconds);

/* Copies a structure that begins with its size over the defaults in `known`. */
tomo_status read_sized(const void *given, void *known, size_t known_size);

static inline void default_number(double *number, double fallback)
{
    *number = isnan(*number) ? fallback : *number;
}

static inline void default_count(size_t *count, size_t fallback)
{
    *count = *count == 0 ? fallback : *count;
}

static inline size_t binning_of(const tomo_recipe *recipe)
{
    return recipe->binning > 0 ? recipe->binning : 1;
}

static inline struct extents data_extents(const struct geometry *geometry)
{
    return geometry->scan.methods->data_extents(geometry);
}

static inline size_t data_count(const struct geometry *geometry)
{
    return extents_count(data_extents(geometry));
}

#endif

/* The state of a reconstruction, and what follows from its recipe alone. */
#ifndef CORE_RECON_RECON_H
#define CORE_RECON_RECON_H

#include "core/geometry/scan.h"
#include "core/prepare/faults.h"
#include "core/recon/method.h"
#include "core/recon/solve.h"

#define RADIANS_PER_DEGREE (M_PI / 180)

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
    tomo_checkpoints checkpoints; /* the environment's, or all 0 */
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
    float *examined_data; /* a lone slice's, until it is loaded; or NULL */
    float *spare_data;    /* the last slice's, for the next: fresh pages are slow to get */
    float *spare_image;
    struct solve *group; /* NULL unless several are being solved together */
    size_t group_count;
    uint64_t run_count;
    struct checkpoint_header awaited; /* of the checkpoint to go on from */
    double progress_start;
    double progress_share;
    double seconds[TOMO_SOLVING + 1];
};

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

/* memory_limit.c. Settles X's form, and refuses a recipe that does not fit the memory limit. */
tomo_status fit_memory(tomo_reconstruction *reconstruction);
bool padding_fits(const tomo_reconstruction *reconstruction, tomo_padding padding);
tomo_form padded_form(const tomo_reconstruction *reconstruction, tomo_padding padding);

/* volume.c. The first gives `volume` from `prepared`, and the second fills in a cone's defaults. */
struct geometry derive_volume(const tomo_reconstruction *reconstruction);
void complete_volume(tomo_reconstruction *reconstruction);
void warn_of_unseen_slices(const tomo_reconstruction *reconstruction);

/* ray_weights.c */
bool has_ray_weights(const tomo_recipe *recipe);
struct fault ray_weights_fault(const tomo_recipe *recipe);

/* A job that says how it is to be solved weighs all rays alike. */
void default_ray_weights(tomo_recipe *recipe, bool chooses_its_smoothing);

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

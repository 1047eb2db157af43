/*
 * From a recipe and a scan's data to the tomogram. tomo_reconstruct does all of it. The functions
 * after it are its three stages, for a caller who shares a large stack among several workers.
 *
 * Each structure begins with its own size, so that later versions can add members at its end. Set
 * `struct_size` to its sizeof in each that you pass, a tomo_estimate too. Members that yours lacks
 * take their defaults. One that is not 0 and that the library lacks gives TOMO_UNSUPPORTED.
 */
#ifndef TOMO_RECONSTRUCT_H
#define TOMO_RECONSTRUCT_H

#include "tomo/automatic.h"
#include "tomo/limited.h"
#include "tomo/padding.h"
#include "tomo/recipe.h"

typedef enum tomo_exposure {
    TOMO_EXPOSURE_VIEWS,
    TOMO_EXPOSURE_FLATS,
    TOMO_EXPOSURE_DARKS,
    TOMO_EXPOSURE_WEIGHTS,
} tomo_exposure;

typedef struct tomo_data {
    size_t struct_size;
    const float *views; /* views × rows × bins, or ADRT data */
    const float *flats; /* flat_count × rows × bins */
    const float *darks;
    const float *ray_weights; /* in the shape of the views, for TOMO_RAY_WEIGHTS_GIVEN */
    size_t flat_count;
    size_t dark_count;

    /*
     * If it is not NULL, it takes the place of the four arrays, and gives frames × bins of one
     * detector row. False cancels the work.
     */
    bool (*read_row)(void *context, tomo_exposure exposure, size_t row, float *values);
    void *context;
} tomo_data;

/* A warning, or the cause of a failure. */
typedef struct tomo_finding {
    size_t struct_size;
    tomo_status status;         /* TOMO_OK for a warning */
    const char *code;           /* of a warning: a stable name such as "center_uncertain" */
    const char *field;          /* the option that would settle the matter */
    const char *detail;         /* a sentence for users */
    size_t count;               /* where it is not 0, it adds up over slices, and ends the detail */
    const tomo_recipe *recipe;  /* as it is by now */
    const tomo_recipe *suggest; /* the same, with what would settle the matter; may be NULL */
} tomo_finding;

/* Neighbouring slices of the result, which were solved together. */
typedef struct tomo_block {
    size_t struct_size;
    size_t first_slice;
    size_t slice_count;
    const float *data;  /* as they were prepared; NULL for a cone */
    const float *image; /* NULL for TOMO_METHOD_NONE */
    tomo_outcome outcome;
    const double *residuals; /* the zero image's, and then one for each iteration */
    size_t residual_count;

    /* Each is NULL where the method has none. */
    const tomo_padding *padding;
    const tomo_lsqr_choice *automatic;
    const tomo_outline *outline;
    const double *singular_values; /* as many as the chosen recipe's rank */
} tomo_block;

/*
 * Where an iterative method keeps its state, so that the same version of the library can go on from
 * there after an interruption, and reach the same numbers. The same calls must then be made again,
 * with the same recipe and data.
 */
typedef struct tomo_checkpoints {
    size_t struct_size;

    /* `begin` is asked between iterations. If it is true, `write` gets a checkpoint in pieces. */
    bool (*begin)(void *context);
    void (*write)(void *context, const void *bytes, size_t size);
    void (*end)(void *context); /* the checkpoint is whole */

    /* The next bytes of the checkpoint to go on from, or NULL for none. False cancels the work. */
    bool (*read)(void *context, void *bytes, size_t size);
    void *context;
} tomo_checkpoints;

/* What the work may use, and who is told of it. Any member but the size may be 0. */
typedef struct tomo_environment {
    size_t struct_size;
    tomo_team *team;
    tomo_instructions instructions;
    size_t memory_limit;        /* in bytes; 0 for none */
    size_t reserved_bytes;      /* the part of that limit that the caller takes */
    size_t largest_padded_size; /* of an image with its padding; size=auto keeps to half */

    /* What they are given lasts until they return. False cancels the work. */
    void (*note_finding)(void *context, const tomo_finding *finding);
    bool (*note_progress)(void *context, double fraction);
    bool (*take_block)(void *context, const tomo_block *block);
    void *context;

    const tomo_checkpoints *checkpoints;
} tomo_environment;

/*
 * `*volume` gets slice_count × size × size values, for free(). The recipe gets every default and
 * every choice that was made, so that it would give the same result again. `environment` may be
 * NULL, here and below.
 */
tomo_status tomo_reconstruct(tomo_recipe *recipe, const tomo_data *data,
                             const tomo_environment *environment, float **volume);

typedef struct tomo_estimate {
    size_t struct_size;
    size_t view_count;    /* that `arc` and `views` keep */
    int data_rank;        /* the number of axes in data_shape */
    size_t data_shape[4]; /* of a slice's prepared data, or of all of a cone's */
    size_t joint_slices;  /* fewer than these at a time would repeat much of the work */
    double bytes;         /* about the most memory that the work takes */
    double padded_bytes;  /* the most, should the data call for padding */
} tomo_estimate;

/*
 * The first stage is quick, and reads no sample. It refuses a recipe that cannot work, fills in the
 * defaults, and warns of what the angles leave out. `data` and `estimate` may be NULL.
 */
tomo_status tomo_recipe_complete(tomo_recipe *recipe, const tomo_data *data,
                                 const tomo_environment *environment, tomo_estimate *estimate);

typedef struct tomo_reconstruction tomo_reconstruction;

/*
 * The second stage takes a completed recipe, makes X, and makes the open choices from
 * representative slices. It writes them into the recipe, with which any other worker then solves
 * its slices in the same way. Without `data` there is only X, which needs nothing of the arguments
 * once it is made. Otherwise all that they point to must outlive the result.
 */
tomo_status tomo_reconstruction_new(tomo_recipe *recipe, const tomo_data *data,
                                    const tomo_environment *environment,
                                    tomo_reconstruction **result);
void tomo_reconstruction_free(tomo_reconstruction *reconstruction);

/*
 * The third stage prepares and solves some slices, and hands them to take_block in their order.
 * After tomo_team_finish it ends with those that are done, or else with the first as they stand.
 */
tomo_status tomo_reconstruction_solve(tomo_reconstruction *reconstruction, size_t first_slice,
                                      size_t slice_count);

/*
 * One detector row of a cone's prepared data: views × bins. A cone's blocks do not carry data, so
 * with TOMO_METHOD_NONE it has no blocks. TOMO_INVALID for any other scan, or a row that it lacks.
 */
tomo_status tomo_reconstruction_prepare_row(tomo_reconstruction *reconstruction, size_t row,
                                            float *sinogram);

/* As tomo_recipe_complete gives it. */
void tomo_reconstruction_estimate(const tomo_reconstruction *reconstruction,
                                  tomo_estimate *estimate);

/*
 * The views' shifts, given or found, or NULL. Those that were found stay the reconstruction's, and
 * another worker needs a copy in its recipe.
 */
const double *tomo_reconstruction_shifts(const tomo_reconstruction *reconstruction);

/* X, which stays the reconstruction's. A cone that is given data has none, and gives NULL. */
tomo_operator *tomo_reconstruction_operator(const tomo_reconstruction *reconstruction);

/* data = X·image, with the recipe's noise. TOMO_DIVERGED if they do not fit floats. */
tomo_status tomo_reconstruction_project(tomo_reconstruction *reconstruction, const float *image,
                                        float *data);

typedef enum tomo_activity {
    TOMO_MAKING_OPERATOR,
    TOMO_PREPARING,
    TOMO_SOLVING,
} tomo_activity;

/* The time that has gone into it so far. */
double tomo_reconstruction_seconds(const tomo_reconstruction *reconstruction,
                                   tomo_activity activity);

#endif

/*
 * A request as the core library takes it: a recipe, and the way to the samples in the job's files.
 * It is made once, at submission, and stored as the job's options. Workers only load it.
 */
#ifndef API_REQUEST_PLAN_H
#define API_REQUEST_PLAN_H

#include <tomo.h>

#include "api/base/json.h"
#include "api/base/limits.h"
#include "api/documents/job.h"
#include "api/formats/array/array.h"
#include "api/formats/matrix/matrix.h"
#include "api/options/options.h"

/* Opens an input by its input_file_name, wherever the job's files are. NULL on failure. */
struct input_opener {
    struct source *(*open)(const void *context, const char *name, struct problem *problem);
    const void *context;
};

/* The same plane in each of a detector's rows, or of a volume's slices. */
struct stack {
    struct plane plane; /* of row 0 */
    size_t row_count;
    size_t row_stride;
};

/* Neighbouring detector rows of the sinogram that were read together. */
struct band {
    float *values;
    size_t first_row;
    size_t row_count;
};

/* It must stay where it is, and ends with plan_clear, whether or not it was made. */
struct plan {
    /* The caller sets these, and leaves the rest zero. */
    struct input_opener opener;
    const struct limits *limits;
    bool is_submitted;            /* a new request, whose shape the samples may still change */
    tomo_environment environment; /* the team, note_progress and take_block, which get the plan */

    struct options options;
    struct json_builder warnings; /* NULL to drop the library's */
    struct problem failure;       /* the cause of the library's last failure, where one is known */
    enum kind kind;
    tomo_scan_kind geometry;
    bool has_rays; /* views and bins, as opposed to ADRT data or the rows of a matrix */

    struct array inputs[OPTION_FILE_COUNT]; /* `source` is NULL where there is none */
    struct source *matrix;
    struct matrix_shape matrix_shape;

    /* Where the values lie in the inputs: views × bins, and frames × bins. */
    struct stack sinogram;
    struct band band;
    struct stack flat;
    struct stack dark;
    struct stack ray_weights;
    struct stack image;
    struct stack reference;

    size_t view_count; /* 0 without rays */
    double *angles;    /* radians */
    double *vectors;   /* in their place, or NULL */
    double *shifts;    /* NULL for none */
    size_t *slice_rows;
    size_t slice_count;

    size_t next_row;     /* of the sinogram, after the last that was read */
    size_t expected_end; /* of the rows that the disk has been told of */

    tomo_scan *scan;
    tomo_data data;
    tomo_recipe recipe;
    tomo_recipe echoed; /* the recipe as the options have it */
    tomo_estimate estimate;
};

/* At submission, from `options`. This leaves those that apply, with the table's defaults. */
bool plan_complete_options(struct plan *plan, struct problem *problem);

/* Then this refuses all that can be known to fail, and settles what needs no sample. */
bool plan_make(struct plan *plan, struct problem *problem);

/* From a stored job. The part that `leads` also checks what was assumed against the data. */
bool plan_load(struct plan *plan, const struct job *job, bool leads, struct problem *problem);
void plan_clear(struct plan *plan);

/* Makes X and the recipe's open choices. NULL on failure. */
tomo_reconstruction *plan_reconstruction_new(struct plan *plan, struct problem *problem);

/* Writes what the library has filled in or chosen into the options. */
bool plan_echo(struct plan *plan, struct problem *problem);

/* As problem_check, for a call of the library that was given this plan's recipe or data. */
bool plan_check(const struct plan *plan, tomo_status status, struct problem *problem);

/* All of the image, or the job's slices of the reference. For free(); NULL on failure. */
float *plan_read_image(const struct plan *plan, enum option input, struct problem *problem);

/* The shape of X's rows. */
struct shape plan_data_shape(const struct plan *plan);

/*
 * The reconstructions that a comparison or a dose study is made of; none for other kinds. The
 * caller always clears a variant.
 */
int plan_variant_count(const struct plan *plan);
bool plan_variant(const struct plan *plan, int index, struct plan *variant,
                  struct problem *problem);

/* A variant that is one slice by FBP, about another centre unless that is NaN. */
bool plan_trial(const struct plan *plan, size_t slice, double center, struct plan *trial,
                struct problem *problem);

/*
 * The variant that the others are measured against, where there is no reference: FBP if it applies
 * and the first method if not, or all views. It may be one past the last, which is made for this
 * alone.
 */
int plan_standard(const struct plan *plan);

/* The variants, with such a further one. */
int plan_variant_run_count(const struct plan *plan);

/* Of a dose study's variant. They ascend by photons, and by views for the same photons. */
struct dose {
    double views;
    double photons;  /* 0 for the scan's own */
    double fraction; /* of the whole scan's dose */
};

struct dose plan_dose(const struct plan *plan, int index);

#endif

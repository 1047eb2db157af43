/*
 * What a job will do, worked out from its options and the shapes of its files. The same plan is
 * made at submission, to refuse whatever can be known then, and again wherever the job is used.
 */
#ifndef API_REQUEST_PLAN_H
#define API_REQUEST_PLAN_H

#include <tomo.h>

#include "api/base/json.h"
#include "api/base/limits.h"
#include "api/formats/array/array.h"
#include "api/formats/matrix/matrix.h"
#include "api/options/options.h"

/* Opens an input by its input_file_name, wherever the job's files are. NULL on failure. */
struct input_opener {
    struct source *(*open)(const void *context, const char *name, struct problem *problem);
    const void *context;
};

/* The same plane in each of a detector's rows. */
struct stack {
    struct plane plane; /* of row 0 */
    size_t row_count;
    size_t row_stride;
};

struct plane stack_plane(const struct stack *stack, size_t row);

/* It ends with plan_clear, whether or not it was made. */
struct plan {
    /* The caller sets these three, and leaves the rest zero. */
    struct options options;
    struct input_opener opener;
    const struct limits *limits;

    struct json_builder warnings;
    enum kind kind;
    enum geometry geometry_kind;
    bool has_rays; /* views and bins, as opposed to ADRT data or the rows of a matrix */

    struct array inputs[OPTION_FILE_COUNT]; /* `source` is NULL where there is none */
    struct source *matrix;
    struct matrix_shape matrix_shape;

    /* Where the values lie in the inputs: views × bins, and frames × bins. */
    struct stack sinogram;
    struct stack flat;
    struct stack dark;
    struct plane image;
    struct plane reference;

    size_t *slice_rows; /* the detector row of each slice of the result */
    size_t slice_count;

    double *angles;          /* radians, of all the sinogram's views */
    size_t *kept_views;      /* those that `arc` and `views` leave, ascending; NULL for all */
    double *kept_angles;     /* theirs */
    tomo_geometry geometry;  /* of the kept views, after binning; without rays, only size and
                                pixel_size are set */
    tomo_form form;          /* of a parallel or fan beam's X */
    struct shape data_shape; /* of X's rows */
    double memory_bytes;     /* an estimate of the job's peak */
};

/* First: leaves the options that apply, with the table's defaults. */
bool plan_complete_options(struct plan *plan, struct problem *problem);

/* Then: fills in the rest, and settles the options that follow from the files' headers and angles.
 */
bool plan_make(struct plan *plan, struct problem *problem);
void plan_clear(struct plan *plan);

/* Records an axis that was found in the binned sinogram. */
bool plan_settle_center(struct plan *plan, double center, struct problem *problem);

/* A position among the binned bins, as one among the detector's own. */
double plan_unbinned(const struct plan *plan, double position);

/* The given rank, or the most that rank=auto can choose. */
size_t plan_largest_rank(const struct plan *plan);

/* Whether the job would still fit the server's limits if it were solved with this padding. */
bool plan_allows_padding(const struct plan *plan, tomo_padding padding);

/*
 * The reconstructions that a comparison or a dose study is made of; none for other kinds. The
 * caller always clears a variant.
 */
int plan_variant_count(const struct plan *plan);
bool plan_variant(const struct plan *plan, int index, struct plan *variant,
                  struct problem *problem);

/*
 * The variant that the others are measured against, where there is no reference: FBP if it applies
 * and the first method if not, or all views. It may be one past the last, which is made for this
 * alone.
 */
int plan_standard(const struct plan *plan);

/* The variants, with such a further one. */
int plan_variant_run_count(const struct plan *plan);

/* Plans each of those, to refuse what any would, and estimates the peak of the whole job. */
bool plan_check_variants(const struct plan *plan, double *memory_bytes, struct problem *problem);

#endif

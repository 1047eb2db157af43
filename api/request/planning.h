/* What the files that make a plan share. Each group names the file that defines it. */
#ifndef API_REQUEST_PLANNING_H
#define API_REQUEST_PLANNING_H

#include "api/documents/documents.h"
#include "api/request/plan.h"

struct submission;

/* implications.c. Settles what one option implies for another, before the defaults come in. */
bool apply_implications(struct options *options, struct problem *problem);

/* scanner.c. What a description implies, if one is used. The caller always clears `derived`. */
bool derive_from_scanner(struct submission *submission, const struct limits *limits,
                         struct options *derived, struct problem *problem);

/* plan.c. Gives this value to an option that applies but has none. */
bool default_to(struct plan *plan, enum option option, double number, struct problem *problem);

/* checks.c. The first two come before the files are read, and the last after the recipe is made. */
bool require_files(const struct plan *plan, struct problem *problem);
bool check_automatic(struct plan *plan, struct problem *problem);
bool check_options(struct plan *plan, struct problem *problem);
bool drop_unused_settings(struct plan *plan, struct problem *problem);

/* For an option that the table lets through: refuses it if it was given, and otherwise drops it. */
bool leave_unused(struct plan *plan, enum option option, const char *reason,
                  struct problem *problem);

/* angles.c. The first sets view_count, or leaves 0 for the sinogram to tell. */
bool count_angles(struct plan *plan, struct problem *problem);
bool plan_angles(struct plan *plan, struct problem *problem);
double radians_per_unit(const struct options *options);

/* repeated_angles.c. Sets `angles` and view_count, if the list fits only without its repeats. */
bool drop_exposure_angles(struct plan *plan, struct problem *problem);

/* cone.c. The first two take the place of count_angles and plan_angles. */
bool count_vectors(struct plan *plan, struct problem *problem);
bool plan_vectors(struct plan *plan, struct problem *problem);

/* Settles the detector's rows. */
bool shape_cone(struct plan *plan, struct problem *problem);

/* The slices in the whole volume, once there is a recipe. */
bool find_height(struct plan *plan, size_t *height, struct problem *problem);

/* Whether there is neither a pitch nor vectors. */
bool is_circular(const struct options *options);

/* shapes.c. Sets the planes and view_count, and settles size and detector_bins. */
bool plan_shapes(struct plan *plan, struct problem *problem);

bool check_limit(const char *field, const char *subject, size_t count, size_t limit,
                 struct problem *problem);

/* layout.c. A part of plan_shapes, for a sinogram of views and bins. */
bool plan_layout(struct plan *plan, struct problem *problem);
bool puts_bins_first(enum layout layout);

/* An input's axes, without those of length 1. */
struct axes {
    int count;
    size_t extents[ARRAY_MAX_RANK];
    size_t strides[ARRAY_MAX_RANK];
};

struct axes long_axes(const struct array *array);
struct plane plane_of(const struct axes *axes, int row_axis, int column_axis);

/* orientation.c. Whether the sums of a stack's views are alike, as those of true views are. */
bool judge_views(const struct plan *plan, const struct stack *stack, tomo_verdict *verdict,
                 struct problem *problem);

/* Warns of a horizontal axis in the sinogram's stack, or with auto=true transposes it. */
bool doubt_axis(struct plan *plan, struct problem *problem);
struct stack transposed_projections(struct stack stack);

/* Whether auto=true may change the option: the client has not stated it. */
bool may_settle(const struct plan *plan, enum option option);

/* shifts.c. These set `shifts`: where they are known, and where the library has found them. */
bool plan_shifts(struct plan *plan, struct problem *problem);
tomo_status keep_found_shifts(struct plan *plan, const tomo_reconstruction *reconstruction);

/* ray_weights.c. The first sets the stack of an uploaded array. */
bool plan_ray_weights(struct plan *plan, struct problem *problem);
tomo_ray_weights ray_weights_of(const struct options *options);
bool drop_unused_noise_model(struct plan *plan, struct problem *problem);

/* frames.c. Sets the stacks of flats and darks. */
bool plan_frames(struct plan *plan, struct problem *problem);

/* slices.c. Sets the slices, in the recipe too. */
bool plan_slices(struct plan *plan, struct problem *problem);

/* rows.c. The read_row of the plan's tomo_data, and the most memory that it keeps. */
bool read_detector_row(void *context, tomo_exposure exposure, size_t row, float *values);
size_t band_bytes(const struct plan *plan);

/* recipe.c. Sets the scan, the data, the environment and the recipe. */
bool plan_recipe(struct plan *plan, struct problem *problem);

/* reconstruction.c. Has the library check and complete the recipe, and sets the estimate. */
bool complete_recipe(struct plan *plan, struct problem *problem);

/* echo.c. As plan_echo, into any set of options, and for all but one of them. */
bool echo_into(const struct plan *plan, struct options *options, enum option except,
               struct problem *problem);

/* The options in which a finding's suggestion differs from its recipe. NULL without memory. */
cJSON *suggestion_new(const struct plan *plan, const tomo_finding *finding);

/* findings.c. The note_finding of the plan's environment. */
void note_finding(void *context, const tomo_finding *finding);

/* Adds a warning that suggests a value, as a client would type it. */
void suggest_option(struct plan *plan, tomo_finding finding, enum option option, const char *text);
void withdraw_missing_angles(cJSON *warnings);

/* study.c. Settles a dose study's counts and threshold. */
bool plan_dose_study(struct plan *plan, struct problem *problem);

/* Plans each variant, to refuse what any would, and estimates the peak of the whole job. */
bool check_variants(struct plan *plan, double *memory_bytes, struct problem *problem);

/* describe.c. Sets a new job's kind, parts, inputs, options, warnings and workflow. */
bool describe_job(const struct plan *plan, struct job *job, struct problem *problem);

/* The seed goes with either of two options, which the table's conditions cannot say. */
static inline bool adds_noise(const struct options *options)
{
    return option_is_set(options, OPTION_NOISE) || option_is_set(options, OPTION_PHOTONS);
}

#endif

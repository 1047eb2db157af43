/* The steps of a plan, in their order. */
#ifndef API_REQUEST_STEPS_H
#define API_REQUEST_STEPS_H

#include "api/request/plan.h"

/* Settles what one option implies for another, before the table's defaults come in. */
bool apply_implications(struct options *options, struct problem *problem);

/* Sets geometry.view_count, or leaves 0 where the sinogram has to tell. */
bool count_angles(struct plan *plan, struct problem *problem);

/* A part of the next step, for a sinogram of views and bins: sets its plane and the view_count. */
bool plan_layout(struct plan *plan, struct problem *problem);

bool puts_bins_first(enum layout layout);

/* Sets the planes, the data's shape, and the geometry's size, bin_count and view_count. */
bool plan_shapes(struct plan *plan, struct problem *problem);

/* Sets `angles`. */
bool plan_angles(struct plan *plan, struct problem *problem);

/* Sets the rest of the geometry. */
bool plan_geometry(struct plan *plan, struct problem *problem);

/* Sets slice_rows, and the stacks of flats and darks. */
bool plan_slices(struct plan *plan, struct problem *problem);

/* Sets kept_views, and narrows the geometry and the data's shape to them. */
bool plan_views(struct plan *plan, struct problem *problem);

/* Checks the region of interest, and settles a dose study's counts and threshold. */
bool plan_measuring(struct plan *plan, struct problem *problem);

/* Refuses a method that cannot work on this scan, and settles its defaults. */
bool plan_method(struct plan *plan, struct problem *problem);

/* Warns of missing angles, and settles the defaults of what makes up for them. */
bool check_coverage(struct plan *plan, struct problem *problem);

bool plan_may_use_material(const struct plan *plan);

/* Sets `form` and `memory_bytes`. */
bool plan_memory(struct plan *plan, struct problem *problem);

/* For store_to: refuses what DICOM cannot hold, and warns of images that belong to no patient. */
bool check_storing(struct plan *plan, struct problem *problem);

struct angle_span {
    double least;
    double most;
};

struct angle_span angle_span_of(const tomo_geometry *geometry);
double radians_per_unit(const struct options *options);

/* 1 where there is none. */
size_t binning_of(const struct plan *plan);

/* Gives an option that applies but has no value this one. */
bool default_to(struct plan *plan, enum option option, double number, struct problem *problem);

/* For an option that the table lets through: refuses it if it was given, and otherwise drops it. */
bool leave_unused(struct plan *plan, enum option option, const char *reason,
                  struct problem *problem);

#endif

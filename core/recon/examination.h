/* The diagnoses, which look at the data once and settle what the recipe leaves open. */
#ifndef CORE_RECON_EXAMINATION_H
#define CORE_RECON_EXAMINATION_H

#include "core/diagnose/diagnose.h"
#include "core/recon/steps.h"

#define NEARLY_A_TURN (0.95 * 2 * M_PI)

/* Of an axis that was found. Below this, it may well be wrong. */
#define ENOUGH_CONFIDENCE 0.5

/* The middle slice, while the choices are made. */
struct examination {
    tomo_reconstruction *owner;
    float *sinogram; /* from prepare_sinogram */
    struct step_findings heard;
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
tomo_status choose_metal(struct examination *examination);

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
tomo_status diagnose_shifts(struct examination *examination);

/* tilt_search.c */
tomo_status diagnose_tilt(struct examination *examination);

/* In a cone whose rows show none, once its axis and its sense are known. */
tomo_status find_hidden_tilt(struct examination *examination);

/* choose_axis.c. The tilt, the axis, and what depends on them in a fan. */
tomo_status settle_axis(struct examination *examination);

/* A position among the binned bins, as one among the detector's own. */
double unbinned(const tomo_recipe *recipe, double position);
void warn_of_axis(const tomo_reconstruction *reconstruction, tomo_axis axis);

#endif

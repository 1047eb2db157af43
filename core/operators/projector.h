/* The kinds of scan, and the operator X of any of them. */
#ifndef CORE_OPERATORS_PROJECTOR_H
#define CORE_OPERATORS_PROJECTOR_H

#include "core/geometry/scan.h"

/* Each is defined in its operator's folder. */
extern const struct scan_methods parallel_scan;
extern const struct scan_methods fan_scan;
extern const struct scan_methods curved_fan_scan;
extern const struct scan_methods cone_scan;
extern const struct scan_methods curved_cone_scan;
extern const struct scan_methods vector_scan;
extern const struct scan_methods adrt_scan;
extern const struct scan_methods matrix_scan;

/*
 * As their namesakes in tomo/projector.h. A scan without rays has only one form, which is
 * TOMO_FORM_AUTO whatever the options say.
 */
tomo_form projector_form(const struct geometry *geometry, const tomo_projector_options *options);
size_t projector_bytes(const struct geometry *geometry, tomo_form form);
tomo_status projector_new(const struct geometry *geometry, const tomo_projector_options *options,
                          tomo_operator **projector);

bool has_fourier_form(const struct geometry *geometry);

/* For a kind's operator_new: operator_new, with the geometry's shapes. */
tomo_status projector_wrap(const struct geometry *geometry, const tomo_operator_methods *methods,
                           void *state, tomo_team *team, tomo_operator **projector);

#endif

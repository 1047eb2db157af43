/* The operator of a scan's geometry. */
#ifndef TOMO_PROJECTOR_H
#define TOMO_PROJECTOR_H

#include <stdbool.h>
#include <stddef.h>

#include "tomo/geometry.h"
#include "tomo/operator.h"

typedef enum tomo_form {
    TOMO_FORM_AUTO,        /* the faster of the next two that fits in memory */
    TOMO_FORM_STORED,      /* every weight, computed once */
    TOMO_FORM_MATRIX_FREE, /* the same weights, computed as they are needed */
    TOMO_FORM_FOURIER,     /* products by FFT, which are close to X's; only for the parallel beam */
} tomo_form;

typedef enum tomo_instructions {
    TOMO_INSTRUCTIONS_BEST,
    TOMO_INSTRUCTIONS_PORTABLE,
    TOMO_INSTRUCTIONS_AVX2,
    TOMO_INSTRUCTIONS_AVX512,
} tomo_instructions;

bool tomo_instructions_available(tomo_instructions instructions);

/* What TOMO_INSTRUCTIONS_BEST means on this CPU. */
tomo_instructions tomo_instructions_best(void);

/* All zeros is a good default. */
typedef struct tomo_projector_options {
    tomo_form form;
    tomo_instructions instructions;
    size_t memory_limit; /* bytes that the stored form may take; 0 for no limit */
    tomo_team *team;
} tomo_projector_options;

/* The form that tomo_projector_new would take: never TOMO_FORM_AUTO. It measures nothing. */
tomo_form tomo_projector_form(const tomo_geometry *geometry, const tomo_projector_options *options);

/*
 * An upper bound on the memory of that form, while it is built too. It is quick to compute.
 * SIZE_MAX if the geometry is invalid.
 */
size_t tomo_projector_bytes(const tomo_geometry *geometry, tomo_form form);

/*
 * TOMO_INVALID for a geometry with a fault, or an angle that is not finite. TOMO_UNSUPPORTED for
 * TOMO_MODEL_DEPTH_WEIGHTED in any but the stored form, which TOMO_FORM_AUTO takes for it, and for
 * TOMO_FORM_FOURIER with a fan. In every form, the entries and their counts are X's own.
 */
tomo_status tomo_projector_new(const tomo_geometry *geometry, const tomo_projector_options *options,
                               tomo_operator **projector);

#endif

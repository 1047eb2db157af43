/*
 * Whether the automatic least squares needs the exact X after all. It fits data that X itself made
 * far better than any others, which the Fourier form cannot do.
 *
 * The test is our own. X has a ripple in views along the pixels' diagonals, which no measurement
 * has. So there a rough image fits the data better by X if X made them, and worse if it did not.
 */
#include <stdlib.h>

#include "core/analytic/gridded.h"
#include "core/operators/projector.h"
#include "core/recon/examination.h"

/* One misfit is clearly less than another below this share of it. */
#define CLEARLY_LESS 0.8

/*
 * Without a ripple to tell by, X is kept where it would gain most: with as many rays as pixels, of
 * which fbp leaves less than this share.
 */
#define LEAST_MEASURED_MISFIT 0.01

static size_t most_diagonal_view(const struct tomo_scan *scan)
{
    size_t best = 0;
    for (size_t view = 1; view < scan->view_count; view++) {
        best = fabs(cos(2 * scan->angles[view])) < fabs(cos(2 * scan->angles[best])) ? view : best;
    }
    return best;
}

static tomo_status projector_in(const tomo_environment *environment,
                                const struct geometry *geometry, tomo_form form,
                                tomo_operator **projector)
{
    tomo_projector_options options = {form, environment->instructions, .team = environment->team};
    return projector_new(geometry, &options, projector);
}

static tomo_status find_rough_image(const struct examination *examination, float *image,
                                    tomo_outcome *outcome)
{
    const tomo_environment *environment = &examination->owner->environment;
    const struct geometry *geometry = &examination->owner->prepared;
    tomo_fbp_options options = {.instructions = environment->instructions,
                                .team = environment->team};
    struct gridded_fbp *gridded = NULL;
    tomo_status status = gridded_fbp_new(geometry, &options, &gridded);
    if (status == TOMO_OK) {
        status = gridded_fbp_run(gridded, examination->sinogram, image, outcome);
    }
    gridded_fbp_free(gridded);
    return status;
}

static tomo_status measure_diagonal(const struct examination *examination, tomo_form form,
                                    const float *image, tomo_outcome *outcome)
{
    struct geometry lone = examination->owner->prepared;
    size_t view = most_diagonal_view(&lone.scan);
    lone.scan.angles += view;
    lone.scan.view_count = 1;
    tomo_operator *projector = NULL;
    tomo_status status = projector_in(&examination->owner->environment, &lone, form, &projector);
    if (status == TOMO_OK) {
        status = tomo_measure_residual(
            projector, examination->sinogram + view * lone.scan.bin_count, image, outcome);
    }
    tomo_operator_free(projector);
    return status;
}

static tomo_status may_be_made_by_x(const struct examination *examination, bool *may_be)
{
    float *image = memory_new(grid_count(&examination->owner->prepared.grid) * sizeof *image);
    tomo_outcome whole = {0};
    tomo_outcome exact = {0};
    tomo_outcome fourier = {0};
    tomo_status status = image ? find_rough_image(examination, image, &whole) : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        status = measure_diagonal(examination, TOMO_FORM_MATRIX_FREE, image, &exact);
    }
    if (status == TOMO_OK) {
        status = measure_diagonal(examination, TOMO_FORM_FOURIER, image, &fourier);
    }
    free(image);
    const struct geometry *geometry = &examination->owner->prepared;
    bool is_clean = whole.relative_residual < LEAST_MEASURED_MISFIT &&
                    data_count(geometry) >= grid_count(&geometry->grid);
    *may_be = status == TOMO_OK &&
              (exact.residual_norm < CLEARLY_LESS * fourier.residual_norm ||
               (is_clean && fourier.residual_norm > CLEARLY_LESS * exact.residual_norm));
    /* Values that are not finite are reported in their slice's turn. */
    return status == TOMO_DIVERGED ? TOMO_OK : status;
}

tomo_status choose_form(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_recipe *recipe = &owner->recipe;
    bool is_open = (recipe->assumed & TOMO_ASSUMED_FORM) && recipe->form == TOMO_FORM_FOURIER &&
                   gridded_fbp_suits(&owner->prepared) &&
                   (recipe->method == TOMO_METHOD_LSQR || recipe->method == TOMO_METHOD_CG);
    bool needs_x = false;
    tomo_status status = is_open ? may_be_made_by_x(examination, &needs_x) : TOMO_OK;
    recipe->form = needs_x ? TOMO_FORM_MATRIX_FREE : recipe->form;
    return status;
}

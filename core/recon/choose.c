/* The choices that are made once for all slices: the axis, then the steps', then the method's. */
#include <stdlib.h>

#include "core/operators/projector.h"
#include "core/recon/examination.h"

/* These look at the values as they came. */
static tomo_status doubt_values(struct examination *examination)
{
    tomo_reconstruction *reconstruction = examination->owner;
    tomo_recipe *recipe = &reconstruction->recipe;
    bool doubts_layout = recipe->assumed & TOMO_ASSUMED_LAYOUT;
    bool doubts_data = (recipe->assumed & TOMO_ASSUMED_DATA) && recipe->data != TOMO_DATA_INTENSITY;
    if (!doubts_layout && !doubts_data) {
        return TOMO_OK;
    }
    tomo_sinogram sinogram = {NULL, recipe->scan->view_count, recipe->scan->bin_count};
    tomo_status status = prepare_row(reconstruction, (const struct step *[]){NULL},
                                     middle_row(reconstruction), &sinogram.values);
    if (status == TOMO_OK && doubts_layout && tomo_looks_transposed(sinogram)) {
        examination->has_uncorrected_fault = true;
        warn_of(reconstruction, "layout_ambiguous", "layout",
                "Each row was taken as a view, but the values look as if each column were one, "
                "as scikit-image stores them. If so, set layout=bins_first.");
    }
    if (status == TOMO_OK && doubts_data && tomo_looks_like_counts(sinogram)) {
        tomo_recipe counts = *recipe;
        counts.data = TOMO_DATA_INTENSITY;
        /* A rerun gets these as the defaults of raw counts. */
        if (recipe->automatic) {
            counts.center = recipe->assumed & TOMO_ASSUMED_CENTER ? TOMO_AUTO : recipe->center;
            default_number(&counts.crop[0], TOMO_AUTO);
        }
        status = settle_fault(
            examination,
            (tomo_finding){.code = "data_doubtful", .field = "data", .suggest = &counts},
            "The sinogram is brightest at its ends, as raw counts are. If it holds counts, "
            "set data=intensity.");
    }
    free(sinogram.values);
    return status;
}

static tomo_status choose_steps(tomo_reconstruction *reconstruction, bool precedes_center)
{
    tomo_status status = TOMO_OK;
    for (const struct step *const *row = steps; status == TOMO_OK && *row; row++) {
        if ((*row)->choose && (*row)->precedes_center == precedes_center) {
            status = (*row)->choose(reconstruction);
        }
    }
    return status;
}

/*
 * A lone slice in which nothing was mended need not be prepared again. Only the steps after the
 * mending depend on what was chosen since.
 */
static bool can_solve_examined(const struct examination *examination)
{
    const tomo_reconstruction *owner = examination->owner;
    bool can = !examination->heard.has_any && owner->recipe.slice_count == 1 &&
               !scan_is_volumetric(owner->recipe.scan) && !needs_variances(&owner->recipe);
    for (const struct step *const *row = steps; *row; row++) {
        bool mends = *row == &logarithm_step || *row == &drift_step || *row == &zinger_step;
        can &= mends || !(*row)->is_on(owner);
    }
    return can;
}

/* Each diagnosis relies on those before it. */
static tomo_status choose_preparation(tomo_reconstruction *reconstruction)
{
    static tomo_status (*const of_circle[])(struct examination *
                                            examination) = {examination_reload,
                                                            diagnose_air,
                                                            diagnose_turn,
                                                            diagnose_shifts,
                                                            settle_axis,
                                                            diagnose_offset_axis,
                                                            choose_size,
                                                            diagnose_rings,
                                                            diagnose_fit,
                                                            choose_method,
                                                            choose_metal,
                                                            choose_form,
                                                            NULL};
    static tomo_status (*const of_helix[])(struct examination * examination) = {
        examination_reload, diagnose_air, diagnose_helix, NULL};
    tomo_recipe *recipe = &reconstruction->recipe;
    tomo_status (*const *diagnoses)(struct examination * examination) =
        recipe->scan->pitch == 0 ? of_circle : of_helix;
    struct examination examination = {.owner = reconstruction, .doubted_center = NAN};
    bool is_open = recipe->assumed || recipe->center == TOMO_AUTO || recipe->air == TOMO_AUTO ||
                   recipe->rotation == TOMO_ROTATION_AUTO || recipe->chooses_size ||
                   recipe->tilt == TOMO_AUTO || recipe->finds_shifts;
    tomo_status status = doubt_values(&examination);
    status = status == TOMO_OK ? choose_steps(reconstruction, true) : status;
    for (size_t index = 0; status == TOMO_OK && is_open && diagnoses[index]; index++) {
        status = diagnoses[index](&examination);
    }
    if (!isnan(examination.doubted_center)) {
        recipe->center = examination.doubted_center;
        derive_geometries(reconstruction);
    }
    if (status == TOMO_OK && (recipe->assumed & TOMO_ASSUMED_SOUND)) {
        status = warn_of_missing_angles(reconstruction, &examination);
    }
    recipe->assumed = 0;
    status = status == TOMO_OK ? choose_steps(reconstruction, false) : status;
    if (status == TOMO_OK && can_solve_examined(&examination)) {
        reconstruction->examined_data = examination.sinogram;
    } else {
        free(examination.sinogram);
    }
    return status;
}

static bool method_has_choice(const tomo_reconstruction *reconstruction)
{
    const struct method *method = reconstruction->method;
    return method && method->has_choice && method->has_choice(&reconstruction->recipe);
}

/*
 * A lone slice, or a cone's volume, stays loaded to be solved next. A slice of a stack is loaded
 * again in its turn.
 */
static tomo_status choose_settings(tomo_reconstruction *reconstruction)
{
    tomo_environment *environment = &reconstruction->environment;
    tomo_environment kept = *environment;
    bool is_lone =
        reconstruction->recipe.slice_count == 1 || scan_is_volumetric(reconstruction->recipe.scan);
    struct row_range slices = {0, is_lone ? reconstruction->recipe.slice_count : 1};
    reconstruction->progress_share = is_lone;
    environment->note_finding = is_lone ? kept.note_finding : NULL;
    tomo_status status = is_lone ? TOMO_OK : find_representative(reconstruction, &slices.first);
    status =
        status == TOMO_OK ? solve_load(reconstruction, slices, &reconstruction->solve) : status;
    *environment = kept;

    double start = stopwatch(0, NULL);
    if (status == TOMO_OK && method_has_choice(reconstruction)) {
        status = reconstruction->method->choose(&reconstruction->solve, &reconstruction->recipe);
    }
    stopwatch(start, &reconstruction->seconds[TOMO_SOLVING]);
    if (!is_lone) {
        solve_clear(&reconstruction->solve);
    }
    return status;
}

static tomo_status choose(tomo_reconstruction *reconstruction, bool has_data)
{
    double start = stopwatch(0, NULL);
    tomo_status status = TOMO_OK;
    if (has_data && scan_has_rays(reconstruction->recipe.scan)) {
        status = choose_preparation(reconstruction);
    } else if (reconstruction->recipe.center == TOMO_AUTO) {
        status = refuse(reconstruction, TOMO_INVALID, "center", "center=auto needs the data.");
    }
    start = stopwatch(start, &reconstruction->seconds[TOMO_PREPARING]);

    tomo_projector_options options = {.form = reconstruction->recipe.form,
                                      .instructions = reconstruction->environment.instructions,
                                      .team = reconstruction->environment.team};
    /* A cone's slabs have their own. Without data, no step undoes its tilt. */
    struct geometry whole = reconstruction->volume;
    bool is_cone = scan_is_volumetric(&whole.scan);
    double tilt = reconstruction->recipe.tilt;
    whole.scan.tilt = is_cone && isfinite(tilt) ? tilt * M_PI / 180 : 0;
    if (status == TOMO_OK && !(is_cone && has_data)) {
        status = projector_new(&whole, &options, &reconstruction->projector);
    }
    stopwatch(start, &reconstruction->seconds[TOMO_MAKING_OPERATOR]);
    bool is_open = method_has_choice(reconstruction) ||
                   (reconstruction->method && reconstruction->recipe.metal == TOMO_AUTO);
    return status == TOMO_OK && has_data && is_open ? choose_settings(reconstruction) : status;
}

tomo_status tomo_reconstruction_new(tomo_recipe *recipe, const tomo_data *data,
                                    const tomo_environment *environment,
                                    tomo_reconstruction **result)
{
    tomo_reconstruction *reconstruction = malloc(sizeof *reconstruction);
    tomo_status status = reconstruction
                             ? reconstruction_open(reconstruction, recipe, data, environment)
                             : TOMO_NO_MEMORY;
    status = status == TOMO_OK ? fit_memory(reconstruction) : status;
    status = status == TOMO_OK ? choose(reconstruction, data != NULL) : status;
    *result = status == TOMO_OK ? reconstruction : NULL;
    if (status == TOMO_OK) {
        return_recipe(reconstruction, recipe);
    } else {
        tomo_reconstruction_free(reconstruction);
    }
    return status;
}

void tomo_reconstruction_free(tomo_reconstruction *reconstruction)
{
    if (reconstruction) {
        reconstruction_close(reconstruction);
        free(reconstruction);
    }
}

tomo_operator *tomo_reconstruction_operator(const tomo_reconstruction *reconstruction)
{
    return reconstruction->projector;
}

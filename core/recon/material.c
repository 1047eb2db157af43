/*
 * One material and air. Where the outline is a circle or an ellipse, the unknown is the holes: the
 * solid shape's exact chords less the data. So the outline itself costs no variation, and is not
 * worn away on the sides that no view shows.
 *
 * The first stage is convex, and finds the one best grey image. The later ones draw it to two
 * values, gently at first, since a shape that has set in the wrong place stays there. All of that
 * happens on coarse grids, where iterations are cheap. The image's own only sharpens the edges.
 */
#include "tomo/limited.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/diagnose/outline.h"
#include "core/priors/constraints.h"
#include "core/recon/material_level.h"
#include "core/runtime/loops.h"

/* The weight's two parts: beside the noise that reaches a pixel, and beside the material. */
#define WEIGHT_PER_NOISE 0.45
#define WEIGHT_FLOOR 0.1

/* Noise is measured on values above this part of the largest: air has less. */
#define DEEP_SHADOW 0.25

/* Pixels finer than this many across the image get no less of a penalty on an edge's length. */
#define FINEST_WEIGHED 512.0

enum {
    STAGE_COUNT = 4
};

static const struct stage {
    size_t largest_size;
    double weight; /* a part of the given one: a low weight lets shapes move */
    double pull;   /* the ratio of the two values' term */
    /* Of the attenuation. A little less keeps errors of calibration from passing for faint holes.
     */
    double solid;
    double iterations_done; /* by its end, as a part of all */
    double work_done;
} stages[STAGE_COUNT] = {
    {128, 0.33, 0, 0.99, 0.125, 0.03},
    {192, 0.33, 0.47, 0.99, 0.575, 0.3},
    {256, 0.4, 0.7, 0.993, 0.935, 0.65},
    {TOMO_LARGEST_SIZE, 1, 0.75, 1, 1, 1},
};

struct search {
    const tomo_geometry *geometry;
    const float *sinogram;
    const tomo_material_options *options;
    struct shadow *shadow;
    tomo_outline outline;
    float *data; /* of the holes, or of the object */

    const struct stage *stage;
    size_t image_size;
    float *image; /* the last stage's */
    tomo_outcome *outcome;
};

static void fill_data(const struct search *search)
{
    const tomo_geometry *geometry = search->geometry;
    double solid = search->stage->solid * search->options->attenuation;
    for (size_t index = 0; index < ray_count(geometry); index++) {
        double value = search->sinogram[index];
        if (is_elliptic(&search->outline)) {
            value = solid * ellipse_chord(&search->outline, ray_at(geometry, index)) - value;
        }
        search->data[index] = (float)value;
    }
}

static void mark_support(const struct search *search, struct level *level)
{
    const tomo_geometry *grid = &level->scan.geometry;
    if (!is_elliptic(&search->outline)) {
        outline_mark(&search->outline, search->shadow, grid, level->support);
        return;
    }
    for (size_t pixel = 0; pixel < grid->size * grid->size; pixel++) {
        level->support[pixel] = outline_pixel_depth(&search->outline, grid, pixel) > 0;
    }
}

static void cut_holes_from_solid(const struct search *search)
{
    const tomo_geometry *geometry = search->geometry;
    for (size_t pixel = 0; pixel < geometry->size * geometry->size; pixel++) {
        double inside = 0.5 + outline_pixel_depth(&search->outline, geometry, pixel);
        search->image[pixel] =
            (float)(fmin(fmax(inside, 0), 1) *
                    fmax(0, search->options->attenuation - search->image[pixel]));
    }
}

static bool report(void *context, const tomo_progress *progress)
{
    const struct search *search = context;
    tomo_monitor monitor = search->options->monitor;
    double before = search->stage == stages ? 0 : search->stage[-1].work_done;
    tomo_progress whole = {
        .iteration = search->outcome->iterations + progress->iteration,
        .fraction = before + (search->stage->work_done - before) * progress->fraction,
        .residual_norm = progress->residual_norm,
    };
    return !monitor.report || monitor.report(monitor.context, &whole);
}

static tomo_status solve_stage(struct search *search, int iterations, struct level *level)
{
    const tomo_material_options *given = search->options;
    /* An edge is fewer pixels long on a coarser grid. */
    double coarseness = (double)search->geometry->size / (double)level->scan.geometry.size;
    tomo_tv_options options = {
        .weight = search->stage->weight * given->weight * coarseness,
        .directional = given->directional,
        .two_values = {search->stage->pull, given->attenuation},
        .starts_from_image = true,
        .constraints = &(tomo_constraints){0, given->attenuation, level->support},
        .tolerance = given->tolerance,
        .max_iterations = iterations,
        .monitor = {report, search},
    };
    tomo_outcome outcome;
    tomo_status status =
        tomo_tv(level->projector, level->scan.values, &options, level->image, &outcome);
    search->outcome->iterations += outcome.iterations;
    search->outcome->stop_reason = outcome.stop_reason;
    return status;
}

static tomo_status run_stage(struct search *search, int iterations)
{
    size_t size = smaller_size(search->stage->largest_size, search->geometry->size);
    tomo_projector_options wishes = {.form = TOMO_FORM_MATRIX_FREE,
                                     .instructions = search->options->instructions,
                                     .team = search->options->team};
    struct level level;
    fill_data(search);
    tomo_status status = level_prepare(&level, search->geometry, search->data, size, &wishes);
    if (status == TOMO_OK) {
        mark_support(search, &level);
        if (search->image_size > 0) {
            resize_image(search->image_size, search->image, size, level.image);
        }
        status = solve_stage(search, iterations, &level);
    }
    if (status == TOMO_OK) {
        memcpy(search->image, level.image, size * size * sizeof *level.image);
        search->image_size = size;
    }
    level_release(&level);
    return status;
}

/* Rounding down leaves the last stage at least one iteration. */
static tomo_status run_stages(struct search *search)
{
    tomo_status status = TOMO_OK;
    int planned = 0;
    for (int index = 0; status == TOMO_OK && index < STAGE_COUNT; index++) {
        search->stage = &stages[index];
        int end = (int)(search->stage->iterations_done * search->options->max_iterations);
        status = end > planned ? run_stage(search, end - planned) : TOMO_OK;
        planned = end;
    }
    return status;
}

static bool is_valid(const tomo_geometry *geometry, const float *sinogram,
                     const tomo_material_options *options)
{
    return scan_is_sound(geometry, sinogram) && options->max_iterations >= 1 &&
           options->attenuation > 0 && options->attenuation <= FLT_MAX &&
           constraints_are_valid(constraints_or_none(options->constraints));
}

tomo_status tomo_material_tv(const tomo_geometry *geometry, const float *sinogram,
                             const tomo_material_options *options, float *image,
                             tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){0};
    if (!is_valid(geometry, sinogram, options)) {
        return TOMO_INVALID;
    }
    struct search search = {
        .geometry = geometry,
        .sinogram = sinogram,
        .options = options,
        .shadow = shadow_new(geometry, sinogram),
        .data = malloc(ray_count(geometry) * sizeof(float)),
        .image = image,
        .outcome = outcome,
    };
    tomo_status status = TOMO_NO_MEMORY;
    if (search.shadow && search.data) {
        search.outline = ellipse_fit(search.shadow, ray_spacing(geometry));
        status = run_stages(&search);
    }
    if (status == TOMO_OK && is_elliptic(&search.outline)) {
        cut_holes_from_solid(&search);
    }
    if (status == TOMO_OK) {
        constraints_apply(constraints_or_none(options->constraints),
                          (struct vector_space){geometry->size * geometry->size, options->team},
                          image);
        status = team_status(options->team);
    }
    free(search.shadow);
    free(search.data);
    return status;
}

tomo_status tomo_material_choose(const tomo_geometry *geometry, const float *sinogram,
                                 tomo_material_options *options)
{
    if (!is_valid(geometry, sinogram, options)) {
        return TOMO_INVALID;
    }
    if (isnan(options->weight)) {
        double width = geometry->pixel_size * fmax(1, (double)geometry->size / FINEST_WEIGHED);
        double rays = (double)geometry->view_count * width / ray_spacing(geometry);
        double noise =
            noise_above(geometry, sinogram, DEEP_SHADOW * largest_value(geometry, sinogram));
        options->weight =
            geometry->pixel_size * hypot(WEIGHT_PER_NOISE * noise * sqrt(rays),
                                         WEIGHT_FLOOR * options->attenuation * width * rays);
    }
    return TOMO_OK;
}

size_t tomo_material_tv_bytes(const tomo_geometry *geometry)
{
    return level_bytes(geometry->size) + ray_count(geometry) * sizeof(float) +
           2 * geometry->view_count * sizeof(struct tangent);
}

/*
 * One material and air, by a method of our own. Where the outline is a circle or an ellipse, the
 * unknown is the holes: the solid shape's exact chords less the data. So the outline itself costs
 * no variation, and is not eroded on the sides that no view shows.
 *
 * The first stage is convex, and finds the one best grey image. The later ones draw it to two
 * values, gently at first, since a shape that has settled in the wrong place stays there. All of
 * that happens on coarse grids, where iterations are cheap. The last stage only sharpens the edges.
 */
#include "core/recon/recon.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "core/diagnose/outline.h"
#include "core/operators/operator.h"
#include "core/operators/projector.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/priors/constraints.h"
#include "core/runtime/loops.h"
#include "core/solvers/solvers.h"

/* The weight's two parts, in proportion to the noise that reaches a pixel and to the material. */
#define WEIGHT_PER_NOISE 0.45
#define WEIGHT_FLOOR 0.1

/* Noise is measured on values above this part of the largest: air has less. */
#define LEAST_FOR_NOISE 0.25

/* Pixels finer than this many across the image get no less of a penalty on an edge's length. */
#define FINEST_WEIGHED 512.0

enum {
    STAGE_COUNT = 4
};

static const struct stage {
    size_t largest_size;
    double weight;     /* a part of the given one: a low weight lets shapes move */
    double two_values; /* the weight of that prior, over the total variation's */
    /* Of the attenuation. Under 1, errors of calibration do not pass for faint holes. */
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
    const struct geometry *geometry;
    const float *sinogram;
    const float *weights;
    const tomo_material_options *options;
    struct tangents *tangents;
    tomo_outline outline;
    float *data; /* of the holes, or of the object */

    const struct stage *stage;
    struct grid grid; /* of the image; empty before the first stage */
    float *image;
    tomo_outcome *outcome;
};

static void fill_data(const struct search *search)
{
    const struct tomo_scan *scan = &search->geometry->scan;
    double solid = search->stage->solid * search->options->attenuation;
    for (size_t index = 0; index < ray_count(scan); index++) {
        double value = search->sinogram[index];
        if (is_elliptic(&search->outline)) {
            value = solid * ellipse_chord(&search->outline, ray_at(scan, index)) - value;
        }
        search->data[index] = (float)value;
    }
}

static void cut_holes_from_solid(const struct search *search)
{
    for (size_t pixel = 0; pixel < grid_count(&search->grid); pixel++) {
        double inside = 0.5 + ellipse_depth(&search->outline, &search->grid, pixel);
        search->image[pixel] =
            (float)(fmin(fmax(inside, 0), 1) *
                    fmax(0, search->options->attenuation - search->image[pixel]));
    }
}

/* The same field, in at most that many pixels along x and y. */
static struct grid coarsened(struct grid grid, size_t largest_size)
{
    for (enum axis axis = AXIS_X; axis <= AXIS_Y; axis++) {
        double width = grid.spacing[axis] * (double)grid.extent[axis];
        grid.extent[axis] = smaller_size(grid.extent[axis], largest_size);
        grid.spacing[axis] = width / (double)grid.extent[axis];
    }
    return grid;
}

/* Where a pixel lies between two of the source's, along one axis. */
struct between {
    size_t first;
    size_t second;
    float share; /* of the second */
};

static struct between locate(size_t source_size, size_t size, size_t index)
{
    double place = fmax(0, ((double)index + 0.5) * (double)source_size / (double)size - 0.5);
    size_t first = (size_t)place;
    return (struct between){first, smaller_size(first + 1, source_size - 1),
                            (float)(place - (double)first)};
}

static float interpolate(const float *line, struct between place)
{
    return line[place.first] + place.share * (line[place.second] - line[place.first]);
}

/* Bilinear interpolation between two grids of one field. */
static void resize(const struct grid *from, const float *source, const struct grid *to,
                   float *image)
{
    size_t source_width = from->extent[AXIS_X];
    for (size_t row = 0; row < to->extent[AXIS_Y]; row++) {
        struct between down = locate(from->extent[AXIS_Y], to->extent[AXIS_Y], row);
        for (size_t column = 0; column < to->extent[AXIS_X]; column++) {
            struct between across = locate(source_width, to->extent[AXIS_X], column);
            float upper = interpolate(source + down.first * source_width, across);
            float lower = interpolate(source + down.second * source_width, across);
            *image++ = upper + down.share * (lower - upper);
        }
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

/* Adds the priors to the problem, and improves the image. */
static tomo_status solve_stage(struct search *search, int iterations,
                               struct inverse_problem problem, float *image)
{
    const tomo_material_options *given = search->options;
    const struct stage *stage = search->stage;
    /* An edge is fewer pixels long on a coarser grid. */
    double coarseness =
        (double)search->geometry->grid.extent[AXIS_X] / (double)problem.grid.extent[AXIS_X];
    double weight = stage->weight * given->weight * coarseness;
    problem.priors[0] =
        (struct prior){PRIOR_TOTAL_VARIATION, .weight = weight, .directional = given->directional};
    if (stage->two_values > 0) {
        problem.priors[1] = (struct prior){PRIOR_TWO_VALUES, .weight = stage->two_values * weight,
                                           .delta = given->attenuation};
    }
    struct iteration_options options = {.tolerance = given->tolerance,
                                        .max_iterations = iterations,
                                        .starts_from_image = true,
                                        .monitor = {report, search}};
    tomo_outcome outcome;
    tomo_status status = tv_solve(&problem, &options, image, &outcome);
    search->outcome->iterations += outcome.iterations;
    search->outcome->stop_reason = outcome.stop_reason;
    return status;
}

/* The rebinned scan turns about the grid's middle. */
static struct geometry rebinned_geometry(struct tomo_scan scan, struct grid grid)
{
    grid.origin[AXIS_X] = grid.origin[AXIS_Y] = 0;
    return (struct geometry){scan, grid, TOMO_MODEL_LINEAR};
}

/* Multiplies the data and the rows by the weights' roots. In place, that saves two sinograms. */
static tomo_status weigh(struct rebinned *rebinned, tomo_operator *projector,
                         tomo_operator **weighted)
{
    for (size_t index = 0; index < ray_count(&rebinned->scan); index++) {
        rebinned->weights[index] = sqrtf(rebinned->weights[index]);
        rebinned->values[index] *= rebinned->weights[index];
    }
    return operator_weight(projector, rebinned->weights, weighted);
}

static tomo_status run_stage(struct search *search, int iterations)
{
    const tomo_material_options *given = search->options;
    struct grid grid = coarsened(search->geometry->grid, search->stage->largest_size);
    fill_data(search);
    struct rebinned rebinned;
    tomo_status status =
        rebin_to_parallel(&search->geometry->scan, search->data, search->weights, &grid, &rebinned);
    struct geometry geometry = rebinned_geometry(rebinned.scan, grid);
    tomo_projector_options wishes = {
        .form = TOMO_FORM_MATRIX_FREE, .instructions = given->instructions, .team = given->team};
    tomo_operator *projector = NULL;
    tomo_operator *weighted = NULL;
    status = status == TOMO_OK ? projector_new(&geometry, &wishes, &projector) : status;
    status = status == TOMO_OK ? weigh(&rebinned, projector, &weighted) : status;
    bool *support = calloc(grid_count(&grid), sizeof *support);
    float *image = calloc(grid_count(&grid), sizeof *image);
    status = status == TOMO_OK && !(support && image) ? TOMO_NO_MEMORY : status;
    if (status == TOMO_OK) {
        outline_mark(&search->outline, search->tangents, &grid, 0, support);
        if (grid_count(&search->grid) > 0) {
            resize(&search->grid, search->image, &grid, image);
        }
        struct inverse_problem problem = {
            .projector = weighted,
            .grid = grid,
            .data = rebinned.values,
            .constraints = &(tomo_constraints){0, given->attenuation, support},
        };
        status = solve_stage(search, iterations, problem, image);
        memcpy(search->image, image, grid_count(&grid) * sizeof *image);
        search->grid = grid;
    }
    free(image);
    free(support);
    tomo_operator_free(weighted);
    tomo_operator_free(projector);
    rebinned_release(&rebinned);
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

static bool is_valid(const struct geometry *geometry, const float *sinogram,
                     const tomo_material_options *options)
{
    return sinogram_is_finite(&geometry->scan, sinogram) && options->max_iterations >= 1 &&
           options->attenuation > 0 && options->attenuation <= FLT_MAX &&
           constraints_are_valid(constraints_or_none(options->constraints));
}

tomo_status material_tv(const struct geometry *geometry, const float *sinogram,
                        const float *weights, const tomo_material_options *options, float *image,
                        tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){0};
    if (!is_valid(geometry, sinogram, options)) {
        return TOMO_INVALID;
    }
    struct search search = {
        .geometry = geometry,
        .sinogram = sinogram,
        .weights = weights,
        .options = options,
        .tangents = tangents_new(&geometry->scan, sinogram),
        .data = malloc(ray_count(&geometry->scan) * sizeof(float)),
        .image = image,
        .outcome = outcome,
    };
    tomo_status status = TOMO_NO_MEMORY;
    if (search.tangents && search.data) {
        search.outline = outline_fit(search.tangents, scan_ray_spacing(&geometry->scan));
        status = run_stages(&search);
    }
    if (status == TOMO_OK && is_elliptic(&search.outline)) {
        cut_holes_from_solid(&search);
    }
    if (status == TOMO_OK) {
        constraints_apply(constraints_or_none(options->constraints),
                          (struct vector_space){grid_count(&geometry->grid), options->team}, image);
        status = team_status(options->team);
    }
    free(search.tangents);
    free(search.data);
    return status;
}

tomo_status material_choose(const struct geometry *geometry, const float *sinogram,
                            tomo_material_options *options)
{
    if (!is_valid(geometry, sinogram, options)) {
        return TOMO_INVALID;
    }
    if (isnan(options->weight)) {
        const struct tomo_scan *scan = &geometry->scan;
        double pixel_size = geometry->grid.spacing[AXIS_X];
        double width = pixel_size * fmax(1, (double)geometry->grid.extent[AXIS_X] / FINEST_WEIGHED);
        double rays = (double)scan->view_count * width / scan_ray_spacing(scan);
        double noise = noise_above(scan, sinogram, LEAST_FOR_NOISE * largest_value(scan, sinogram));
        options->weight = pixel_size * hypot(WEIGHT_PER_NOISE * noise * sqrt(rays),
                                             WEIGHT_FLOOR * options->attenuation * width * rays);
    }
    return TOMO_OK;
}

size_t material_tv_bytes(const struct geometry *geometry)
{
    const struct grid *grid = &geometry->grid;
    struct geometry finest = rebinned_geometry(rebinned_scan(grid), *grid);
    size_t rows = ray_count(&finest.scan);
    /* Each row has a value, a weight, and a float of scratch in the weighted operator. */
    size_t floats = 3 * rows + 2 * grid_count(grid) + ray_count(&geometry->scan);
    double bytes = (double)projector_bytes(&finest, TOMO_FORM_MATRIX_FREE) +
                   (double)tv_bytes(rows, grid) +
                   (double)(floats * sizeof(float) + tangents_bytes(&geometry->scan));
    /* A grid too large to be valid has SIZE_MAX, to which callers could not add. */
    return (size_t)fmin(bytes, (double)(SIZE_MAX / 4));
}

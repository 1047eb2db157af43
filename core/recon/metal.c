/*
 * Reconstructing around metal. It is found in a first image, by a threshold, and the rays that
 * cross it are replaced by the projection of a prior image (M. Bal and L. Spies, 2006). That image
 * is MBIR's, from all the other rays. Any method then solves the mended data, and the metal is put
 * back into its result.
 */
#include <stdlib.h>
#include <string.h>

#include "core/recon/recon.h"
#include "core/solvers/mbir/mbir.h"

/* In tissue this is about 5,000 HU, which no bone reaches. */
#define METAL_PER_TYPICAL 6.0

/* Of the mass, which lies below the typical value. So metal may have most of it. */
#define TYPICAL_SHARE (1.0 / 3)

/*
 * Thin metal keeps at least this share of the threshold in the blurred first image, as does the rim
 * of any metal in the sharp one.
 */
#define BLURRED_SHARE 0.6

/* A pixel lies inside metal where this share of those around it, weighted by nearness, is metal. */
#define INNER_SHARE 0.55F

/* Nothing is looked for unless the blurred image reaches this share of it somewhere. */
#define PEAK_SHARE 0.9

/* What shadows more of the object's rays than this is the object itself, as a pipe's wall is. */
#define LARGEST_SHADOW 0.6

/*
 * As line integrals: a ray without a weight was starved if it lies within the first of the darkest
 * ray, and that is darker than the second.
 */
#define STARVED_RANGE 2.5
#define LEAST_STARVED 5.0

#define LARGEST_THRESHOLD 1e38

/* A ray crosses metal where its chord through it is over this share of a pixel. */
#define LEAST_CHORD 0.2

enum {
    FINDING_ITERATIONS = 20,
    FILLING_ITERATIONS = 40,
    HOLE_BLURS = 3,
};

bool reduces_metal(const tomo_recipe *recipe)
{
    return recipe->method != TOMO_METHOD_NONE && (recipe->metal == TOMO_AUTO || recipe->metal > 0);
}

struct fault metal_fault(const tomo_recipe *recipe)
{
    const struct rule rules[] = {
        {scan_has_rays(recipe->scan) && !recipe->resamples_to_adrt,
         {"metal", "metal needs geometry=parallel, fan or cone."}},
        {!scan_is_volumetric(recipe->scan) || recipe->method != TOMO_METHOD_FBP,
         {"metal", "metal needs a cone's whole volume at once, which fbp never holds. Use "
                   "method=mbir, or another that iterates."}},
    };
    return first_fault(rules, reduces_metal(recipe) ? sizeof rules / sizeof *rules : 0);
}

double metal_bytes(const tomo_recipe *recipe, const struct geometry *geometry)
{
    double floats = 3 * (double)data_count(geometry) + 3 * (double)grid_count(&geometry->grid);
    return reduces_metal(recipe)
               ? sizeof(float) * floats + (double)mbir_bytes(data_count(geometry), &geometry->grid)
               : 0;
}

/* It starts from the image. */
static tomo_status solve_briefly(const struct solve *solve, struct inverse_problem problem,
                                 int iterations, float *image)
{
    struct mbir_settings settings = {.texture = TEXTURE_PER_TYPICAL * solve->recipe->metal /
                                                METAL_PER_TYPICAL};
    tomo_outcome outcome;
    problem.constraints = &(tomo_constraints){.max = INFINITY};
    return mbir_solve(
        &problem, settings,
        &(struct iteration_options){.max_iterations = iterations, .starts_from_image = true}, image,
        &outcome);
}

static size_t count_above(size_t count, const float *values, double threshold)
{
    size_t above = 0;
    for (size_t index = 0; index < count; index++) {
        above += values[index] > threshold;
    }
    return above;
}

/*
 * Weights would leave out the darkest rays, which are those that show the metal. A starved ray was
 * given its neighbours' value, but is darker than any that was measured.
 */
static struct inverse_problem darkened(const struct solve *solve, float *data)
{
    const struct inverse_problem *problem = &solve->problem;
    size_t count = data_count(&solve->geometry);
    bool may_starve = problem->weights && solve->recipe->data == TOMO_DATA_INTENSITY;
    float peak = 0;
    for (size_t ray = 0; may_starve && ray < count; ray++) {
        peak = fmaxf(peak, problem->data[ray]);
    }
    for (size_t ray = 0; ray < count; ray++) {
        bool is_starved = may_starve && problem->weights[ray] == 0 && peak > LEAST_STARVED &&
                          problem->data[ray] > peak - STARVED_RANGE;
        data[ray] = is_starved ? peak + (float)STARVED_RANGE : problem->data[ray];
    }
    return (struct inverse_problem){problem->projector, problem->grid, .data = data};
}

/* Thick metal fits no image, and comes out speckled. Its holes take the blurred image's values. */
static void fill_holes(const struct solve *solve, float *around, float *scratch)
{
    const struct grid *grid = &solve->problem.grid;
    double threshold = solve->recipe->metal;
    for (size_t pixel = 0; pixel < grid_count(grid); pixel++) {
        around[pixel] = solve->metal_image[pixel] > threshold ? 1 : 0;
    }
    for (int pass = 0; pass < HOLE_BLURS; pass++) {
        blur_image(grid, 2, 0.25, around, scratch);
    }
    for (size_t pixel = 0; pixel < grid_count(grid); pixel++) {
        if (around[pixel] > INNER_SHARE && solve->metal_image[pixel] <= threshold) {
            solve->metal_image[pixel] = solve->image[pixel];
        }
    }
}

/*
 * Each ray's chord through the metal and its blurred rim. A margin would cost the rays that best
 * see what lies beside it. It overwrites the image.
 */
static void cast_shadow(const struct solve *solve, float *scratch, float *chords)
{
    const struct grid *grid = &solve->problem.grid;
    double threshold = solve->recipe->metal;
    float *mask = solve->image;
    for (size_t pixel = 0; pixel < grid_count(grid); pixel++) {
        mask[pixel] = solve->metal_image[pixel] > threshold ? 1 : 0;
    }
    blur_image(grid, AXIS_COUNT, 0.25, mask, scratch);
    for (size_t pixel = 0; pixel < grid_count(grid); pixel++) {
        mask[pixel] =
            mask[pixel] > 0 && solve->metal_image[pixel] > BLURRED_SHARE * threshold ? 1 : 0;
    }
    tomo_operator_forward(solve->problem.projector, mask, chords);
}

/* A gap in a line of the detector, from `first` to before `end`. */
struct gap {
    size_t first;
    size_t end;
    size_t bin_count;
};

/* Along a straight line between the values beside the gap, where there are any. */
static void interpolate(struct gap gap, float *line)
{
    bool has_after = gap.end < gap.bin_count;
    float before = gap.first > 0 ? line[gap.first - 1] : has_after ? line[gap.end] : 0;
    float after = has_after ? line[gap.end] : before;
    for (size_t bin = gap.first; bin < gap.end; bin++) {
        float share = (float)(bin - gap.first + 1) / (float)(gap.end - gap.first + 1);
        line[bin] = (1 - share) * before + share * after;
    }
}

static bool is_shadowed(const struct solve *solve, float chord)
{
    return chord > LEAST_CHORD * solve->problem.grid.spacing[AXIS_X];
}

static void bridge_shadow(const struct solve *solve, const float *chords, float *values)
{
    size_t bins = solve->geometry.scan.bin_count;
    for (size_t start = 0; start < data_count(&solve->geometry); start += bins) {
        for (struct gap gap = {.bin_count = bins}; gap.first < bins; gap.first = ++gap.end) {
            while (gap.end < bins && is_shadowed(solve, chords[start + gap.end])) {
                gap.end++;
            }
            interpolate(gap, values + start);
        }
    }
}

/* From the other rays. It starts from straight lines across the shadow, which are roughly right. */
static tomo_status find_prior_image(struct solve *solve, const float *chords, float *weights)
{
    struct inverse_problem around = solve->problem;
    bridge_shadow(solve, chords, solve->mended_data);
    tomo_status status = find_first_image(
        &(struct inverse_problem){around.projector, around.grid, .data = around.data},
        solve->image);

    /* Weights that the method did not ask for are the open beam's counts. */
    bool is_beam = around.weights && !has_ray_weights(solve->recipe);
    for (size_t ray = 0; ray < data_count(&solve->geometry); ray++) {
        float light = is_beam ? expf(-fmaxf(around.data[ray], 0)) : 1;
        float weight = around.weights ? light * around.weights[ray] : 1;
        weights[ray] = is_shadowed(solve, chords[ray]) ? 0 : weight;
    }
    around.weights = weights;
    return status == TOMO_OK ? solve_briefly(solve, around, FILLING_ITERATIONS, solve->image)
                             : status;
}

/* The shadow gets the prior image's projection, and the weights of the rays beside it. */
static tomo_status mend_shadow(struct solve *solve, const float *chords, float *spare)
{
    size_t count = data_count(&solve->geometry);
    solve->mended_data = malloc(count * sizeof(float));
    if (!solve->mended_data) {
        return TOMO_NO_MEMORY;
    }
    solve->problem.data = memcpy(solve->mended_data, solve->problem.data, count * sizeof(float));
    tomo_status status = find_prior_image(solve, chords, spare);
    if (status != TOMO_OK) {
        return status;
    }
    tomo_operator_forward(solve->problem.projector, solve->image, spare);
    for (size_t ray = 0; ray < count; ray++) {
        solve->mended_data[ray] =
            is_shadowed(solve, chords[ray]) ? spare[ray] : solve->mended_data[ray];
    }
    if (solve->weights) {
        bridge_shadow(solve, chords, solve->weights);
    }
    return TOMO_OK;
}

static bool leaves_enough_rays(const struct solve *solve, const float *chords)
{
    size_t count = data_count(&solve->geometry);
    double pixel_size = solve->problem.grid.spacing[AXIS_X];
    size_t shadowed = count_above(count, chords, LEAST_CHORD * pixel_size);
    size_t dark = count_above(count, solve->problem.data,
                              solve->recipe->metal / METAL_PER_TYPICAL * pixel_size);
    if ((double)shadowed <= LARGEST_SHADOW * (double)dark) {
        return true;
    }
    warn_of(solve->owner, "metal_too_large", "metal",
            "What attenuates more than %g lies in most of the object's rays, so too few would be "
            "left without them. All were used. Give a higher number as metal, if only a part of "
            "it is metal.",
            solve->recipe->metal);
    return false;
}

/* `spare` holds the dark problem's data, and is overwritten. */
static tomo_status find_and_mend(struct solve *solve, struct inverse_problem dark, float *spare)
{
    struct arena arena = {0};
    struct vector_space pixels = operator_image_space(dark.projector);
    float *chords = vector_take(&arena, operator_data_space(dark.projector));
    float *around = vector_take(&arena, pixels);
    float *scratch = vector_take(&arena, pixels);
    solve->metal_image = vector_new(pixels);
    tomo_status status = solve->metal_image ? arena.status : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        memcpy(solve->metal_image, solve->image, pixels.length * sizeof(float));
        status = solve_briefly(solve, dark, FINDING_ITERATIONS, solve->metal_image);
    }
    /* What the blurred image does not show is noise. */
    for (size_t pixel = 0; status == TOMO_OK && pixel < pixels.length; pixel++) {
        bool is_shown = solve->image[pixel] > BLURRED_SHARE * solve->recipe->metal;
        solve->metal_image[pixel] = is_shown ? solve->metal_image[pixel] : 0;
    }
    if (status == TOMO_OK && count_above(pixels.length, solve->metal_image, solve->recipe->metal)) {
        fill_holes(solve, around, scratch);
        cast_shadow(solve, scratch, chords);
        status = leaves_enough_rays(solve, chords) ? mend_shadow(solve, chords, spare) : TOMO_OK;
    }
    arena_release(&arena);
    return status;
}

tomo_status remove_metal(struct solve *solve)
{
    tomo_recipe *recipe = &solve->owner->recipe;
    size_t count = grid_count(&solve->problem.grid);
    float *data = vector_new(operator_data_space(solve->problem.projector));
    if (!data) {
        return TOMO_NO_MEMORY;
    }
    struct inverse_problem dark = darkened(solve, data);
    tomo_status status = find_first_image(&dark, solve->image);
    if (status == TOMO_OK && recipe->metal == TOMO_AUTO) {
        double typical = 0;
        status = find_typical_value(count, solve->image, TYPICAL_SHARE, &typical);
        recipe->metal = fmin(METAL_PER_TYPICAL * typical, LARGEST_THRESHOLD);
    }
    if (status == TOMO_OK && recipe->metal > 0 &&
        count_above(count, solve->image, PEAK_SHARE * recipe->metal) > 0) {
        status = find_and_mend(solve, dark, data);
    }
    free(data);
    if (!has_ray_weights(recipe)) {
        free(solve->weights);
        solve->problem.weights = solve->weights = NULL;
        solve->problem.noise_level = 0;
    }
    return status;
}

void restore_metal(struct solve *solve)
{
    const tomo_recipe *recipe = solve->recipe;
    for (size_t pixel = 0; solve->mended_data && pixel < grid_count(&solve->problem.grid);
         pixel++) {
        if (solve->metal_image[pixel] > recipe->metal &&
            (!solve->support || solve->support[pixel])) {
            solve->image[pixel] = (float)fmin(solve->metal_image[pixel], recipe->max);
        }
    }
}

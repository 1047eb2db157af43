/* sirt and mlem, with ordered subsets of the views. */
#include <string.h>

#include "core/operators/operator.h"
#include "core/operators/projector.h"
#include "core/recon/recon.h"
#include "core/runtime/loops.h"

enum {
    MOST_CHOSEN_UPDATES = 2000, /* only data that X fits exactly go on gaining for so long */
    LEAST_ITERATION_LIMIT = 20,
};

static tomo_status check(const tomo_reconstruction *reconstruction)
{
    if (reconstruction->recipe.subsets > 1 && !scan_has_rays(&reconstruction->prepared.scan)) {
        return refuse(reconstruction, TOMO_INVALID, "subsets",
                      "subsets needs geometry=parallel, fan or cone, whose views it divides.");
    }
    return check_constraints(reconstruction);
}

static size_t subset_count(const tomo_recipe *recipe, const struct geometry *geometry)
{
    return larger_size(smaller_size(recipe->subsets, geometry->scan.view_count), 1);
}

static tomo_status complete(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    recipe->subsets = subset_count(recipe, &reconstruction->prepared);
    recipe->chooses_iterations |= recipe->max_iterations == 0;
    /* MLEM has a model of the noise of its own, and SIRT keeps edges better without weights. */
    default_ray_weights(recipe, recipe->data == TOMO_DATA_INTENSITY && recipe->chooses_iterations &&
                                    recipe->method == TOMO_METHOD_SIRT);
    default_padding(recipe, recipe->chooses_iterations && recipe->support == TOMO_SUPPORT_NONE);
    return TOMO_OK;
}

/* Subsets are made again for each slice, so they store X only where they must. */
static tomo_form subset_form(const struct geometry *geometry)
{
    return geometry->model == TOMO_MODEL_DEPTH_WEIGHTED ? TOMO_FORM_STORED : TOMO_FORM_MATRIX_FREE;
}

static double bytes(const tomo_recipe *recipe, const struct geometry *geometry)
{
    size_t count = subset_count(recipe, geometry);
    double own = (double)algebraic_bytes(data_count(geometry), &geometry->grid, count);
    if (count == 1) {
        return own;
    }
    struct geometry subset = *geometry;
    subset.scan.view_count = parts_of(geometry->scan.view_count, count);
    return own + (double)count * (double)projector_bytes(&subset, subset_form(geometry)) +
           sizeof(float) * 2 * (double)data_count(geometry);
}

/* The next number below `count` in bit-reversed order, which keeps successive subsets far apart. */
static size_t next_subset(size_t subset, size_t count)
{
    size_t top = 1;
    while (2 * top < count) {
        top *= 2;
    }
    do {
        size_t bit = top;
        for (; subset & bit; bit /= 2) {
            subset ^= bit;
        }
        subset |= bit;
    } while (subset >= count);
    return subset;
}

struct view_order {
    size_t *views; /* subset by subset */
    size_t view_count;
    size_t view_length;
};

static void sort_views(void *state, const float *data, float *sorted)
{
    const struct view_order *order = state;
    size_t length = order->view_length;
    for (size_t place = 0; place < order->view_count; place++) {
        memcpy(sorted + place * length, data + order->views[place] * length, length * sizeof *data);
    }
}

static void unsort_views(void *state, const float *sorted, float *data)
{
    const struct view_order *order = state;
    size_t length = order->view_length;
    for (size_t place = 0; place < order->view_count; place++) {
        memcpy(data + order->views[place] * length, sorted + place * length, length * sizeof *data);
    }
}

/* Subset s has the views s, s + count, and so on. */
static tomo_status divide_views(const struct solve *solve, size_t count, size_t *views,
                                double *angles, struct pose *poses, tomo_operator **subsets)
{
    const struct tomo_scan *scan = &solve->geometry.scan;
    tomo_projector_options options = {.form = subset_form(&solve->geometry),
                                      .instructions = solve->owner->environment.instructions,
                                      .team = solve->owner->environment.team};
    tomo_status status = TOMO_OK;
    for (size_t index = 0, subset = 0; status == TOMO_OK && index < count; index++) {
        struct geometry part = solve->geometry;
        part.scan.angles = angles;
        part.scan.poses = poses;
        part.scan.view_count = parts_of(scan->view_count - subset, count);
        for (size_t view = subset; view < scan->view_count; view += count) {
            *views++ = view;
            *angles++ = scan->angles[view];
            if (poses) {
                *poses++ = scan->poses[view];
            }
        }
        status = projector_new(&part, &options, &subsets[index]);
        subset = next_subset(subset, count);
    }
    return status;
}

/* X itself, with its views sorted, is much quicker than its subsets: they split symmetric views. */
static tomo_status solve_in_subsets(struct solve *solve, size_t count,
                                    struct algebraic_options options)
{
    static const tomo_operator_methods sorting = {.forward = sort_views, .adjoint = unsort_views};
    tomo_operator *whole = solve->problem.projector;
    size_t view_count = solve->geometry.scan.view_count;
    struct arena arena = {0};
    struct view_order order = {arena_take(&arena, view_count, sizeof(size_t)), view_count,
                               extents_count(whole->data) / view_count};
    double *angles = arena_take(&arena, view_count, sizeof *angles);
    struct pose *poses =
        solve->geometry.scan.poses ? arena_take(&arena, view_count, sizeof *poses) : NULL;
    float *data = vector_take(&arena, operator_data_space(whole));
    float *weights =
        solve->problem.weights ? vector_take(&arena, operator_data_space(whole)) : NULL;
    tomo_operator **subsets = arena_take(&arena, count, sizeof(tomo_operator *));
    tomo_operator *sorter = NULL;
    struct inverse_problem sorted = solve->problem;
    sorted.projector = NULL;
    sorted.data = data;
    sorted.weights = weights;
    tomo_status status = arena.status == TOMO_OK
                             ? divide_views(solve, count, order.views, angles, poses, subsets)
                             : arena.status;
    if (status == TOMO_OK) {
        struct operator_definition definition = {&sorting, &order, whole->data, whole->data,
                                                 tomo_operator_team(whole)};
        status = operator_new(&definition, &sorter);
    }
    status = status == TOMO_OK ? operator_chain(sorter, whole, &sorted.projector) : status;
    if (status == TOMO_OK) {
        sort_views(&order, solve->problem.data, data);
        if (weights) {
            sort_views(&order, solve->problem.weights, weights);
        }
        options.subsets = subsets;
        options.subset_count = count;
        status = algebraic_solve(&sorted, &options, solve->image, &solve->block.outcome);
    }
    tomo_operator_free(sorted.projector);
    tomo_operator_free(sorter);
    for (size_t index = 0; subsets && index < count; index++) {
        tomo_operator_free(subsets[index]);
    }
    arena_release(&arena);
    return status;
}

static tomo_status solve_algebraic(struct solve *solve)
{
    const tomo_recipe *recipe = solve->recipe;
    size_t count = subset_count(recipe, &solve->geometry);
    size_t limit = larger_size(MOST_CHOSEN_UPDATES / count, LEAST_ITERATION_LIMIT);
    struct algebraic_options options = {
        .is_mlem = recipe->method == TOMO_METHOD_MLEM,
        .max_iterations = (int)(recipe->max_iterations > 0 ? recipe->max_iterations : limit),
        .ends_automatically = recipe->max_iterations == 0,
        .monitor = solve->monitor,
    };
    tomo_status status = solve_constrain(solve);
    if (status == TOMO_OK) {
        status = count > 1 ? solve_in_subsets(solve, count, options)
                           : algebraic_solve(&solve->problem, &options, solve->image,
                                             &solve->block.outcome);
    }
    if (recipe->chooses_iterations && solve->block.outcome.stop_reason != TOMO_STOP_REQUESTED) {
        solve->block.outcome.stop_reason = TOMO_STOP_AUTOMATIC;
    }
    return status == TOMO_UNSUPPORTED
               ? refuse(solve->owner, TOMO_INVALID, "method",
                        "sirt and mlem need a matrix without negative entries, and this one has "
                        "them. The method lsqr works with any.")
               : status;
}

static bool has_choice(const tomo_recipe *recipe)
{
    return recipe->max_iterations == 0;
}

/* One count serves a whole stack, so that its slices are equally sharp. */
static tomo_status choose(struct solve *solve, tomo_recipe *recipe)
{
    recipe->chooses_iterations = true;
    tomo_status status = solve_algebraic(solve);
    recipe->max_iterations = (size_t)solve->block.outcome.iterations;
    solve->is_solved = true;
    return status;
}

const struct method algebraic_method = {check,
                                        has_choice,
                                        choose,
                                        complete,
                                        bytes,
                                        .solve = solve_algebraic,
                                        .softens_weights = always_softens};

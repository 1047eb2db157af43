/* tsvd. */
#include <stdlib.h>

#include "core/recon/recon.h"
#include "core/runtime/loops.h"

enum {
    LARGEST_CHOSEN_RANK = 200
};

static size_t full_rank(const struct geometry *geometry)
{
    return smaller_size(data_count(geometry), grid_count(&geometry->grid));
}

static size_t largest_rank(const tomo_recipe *recipe, const struct geometry *geometry)
{
    return recipe->rank > 0 ? recipe->rank : smaller_size(LARGEST_CHOSEN_RANK, full_rank(geometry));
}

static tomo_status check(const tomo_reconstruction *reconstruction)
{
    size_t most = full_rank(&reconstruction->volume);
    return reconstruction->recipe.rank > most
               ? refuse(reconstruction, TOMO_INVALID, "rank",
                        "rank is %zu, but X has only %zu singular values.",
                        reconstruction->recipe.rank, most)
               : TOMO_OK;
}

static tomo_status complete(tomo_reconstruction *reconstruction)
{
    default_padding(&reconstruction->recipe, false);
    return TOMO_OK;
}

static double bytes(const tomo_recipe *recipe, const struct geometry *geometry)
{
    return (double)tsvd_bytes(data_count(geometry), &geometry->grid,
                              largest_rank(recipe, geometry));
}

static tomo_status solve_tsvd(struct solve *solve)
{
    tomo_tsvd_options options = {largest_rank(solve->recipe, &solve->owner->volume),
                                 solve->monitor};
    free(solve->singular_values);
    solve->block.singular_values = solve->singular_values = calloc(options.rank, sizeof(double));
    return solve->singular_values ? tsvd_solve(&solve->problem, &options, solve->image,
                                               solve->singular_values, &solve->block.outcome)
                                  : TOMO_NO_MEMORY;
}

static bool has_choice(const tomo_recipe *recipe)
{
    return recipe->rank == 0;
}

/* The choice needs the singular values. Unless it lowers the rank, their image is the result. */
static tomo_status choose(struct solve *solve, tomo_recipe *recipe)
{
    size_t largest = largest_rank(recipe, &solve->owner->volume);
    tomo_status status = solve_tsvd(solve);
    recipe->rank = largest;
    if (status == TOMO_OK) {
        status = tsvd_choose(&solve->problem, solve->singular_values, &recipe->rank);
    }
    solve->is_solved = recipe->rank == largest;
    return status;
}

const struct method tsvd_method = {check, has_choice, choose, complete, bytes, .solve = solve_tsvd};

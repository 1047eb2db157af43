/*
 * The loop over a job's slices. They are loaded a group at a time, solved together where the method
 * can, and handed over one by one.
 */
#include <stdlib.h>
#include <string.h>

#include "core/recon/recon.h"
#include "core/runtime/loops.h"

struct group {
    struct row_range loaded; /* with the margins */
    struct row_range wanted;
    struct solve *solves; /* one for each block that is loaded */
    size_t count;
    bool follows;   /* other slices have been handed over */
    bool has_ended; /* at one that was cut short, which is then not kept */
};

static bool is_wanted(const struct group *group, size_t index)
{
    size_t slice = group->loaded.first + index;
    return slice >= group->wanted.first && slice < group->wanted.first + group->wanted.count;
}

/* A margin may reach beyond the slices that the caller asked for, but not beyond the recipe's. */
static struct group next_group(const tomo_reconstruction *reconstruction, struct row_range left)
{
    struct grouping grouping = reconstruction->grouping;
    if (scan_is_volumetric(&reconstruction->volume.scan)) {
        struct row_range slab = {left.first, slab_length(reconstruction, left)};
        return (struct group){slab, slab, .count = 1};
    }
    struct row_range wanted = {left.first, smaller_size(left.count, grouping.count)};
    size_t first = wanted.first - smaller_size(wanted.first, grouping.margin);
    size_t end = smaller_size(wanted.first + wanted.count + grouping.margin,
                              reconstruction->recipe.slice_count);
    return (struct group){{first, end - first}, wanted, .count = end - first};
}

/* A slice in a margin has its warnings in its own turn. */
static tomo_status load(tomo_reconstruction *reconstruction, const struct group *group)
{
    tomo_environment *environment = &reconstruction->environment;
    tomo_environment kept = *environment;
    tomo_status status = TOMO_OK;
    for (size_t index = 0; status == TOMO_OK && index < group->count; index++) {
        struct solve *solve = &group->solves[index];
        environment->note_finding = is_wanted(group, index) ? kept.note_finding : NULL;
        struct row_range slices = {group->loaded.first + index, group->loaded.count / group->count};
        if (solve->block.first_slice != slices.first || solve->block.slice_count != slices.count) {
            solve_clear(solve);
            status = solve_load(reconstruction, slices, solve);
        }
    }
    *environment = kept;
    return status;
}

static tomo_status solve_together(tomo_reconstruction *reconstruction, const struct group *group)
{
    double start = stopwatch(0, NULL);
    reconstruction->group = group->solves;
    reconstruction->group_count = group->count;
    tomo_status status = reconstruction->method->solve_group(group->solves, group->count);
    reconstruction->group = NULL;
    for (size_t index = 0; index < group->count; index++) {
        group->solves[index].is_solved = true;
        status = group->solves[index].is_out_of_memory ? TOMO_NO_MEMORY : status;
    }
    stopwatch(start, &reconstruction->seconds[TOMO_SOLVING]);
    return status;
}

/* A cancelled team skips work, so whatever came of it is no result. */
static tomo_status hand_over(struct solve *solve, struct group *group, float *volume)
{
    const tomo_reconstruction *owner = solve->owner;
    const tomo_environment *environment = &owner->environment;
    tomo_status status = owner->method ? solve_finish(solve) : TOMO_OK;
    status = status == TOMO_OK ? team_status(environment->team) : status;
    group->has_ended |= group->follows && solve->block.outcome.stop_reason == TOMO_STOP_REQUESTED;
    if (group->has_ended) {
        return status;
    }
    if (status == TOMO_OK && volume && solve->image) {
        const size_t *extent = owner->prepared.grid.extent;
        size_t area = extent[AXIS_X] * extent[AXIS_Y];
        memcpy(volume + solve->block.first_slice * area, solve->image,
               solve->block.slice_count * area * sizeof *volume);
    }
    bool is_refused = status == TOMO_OK && environment->take_block &&
                      !environment->take_block(environment->context, &solve->block);
    return is_refused ? TOMO_CANCELLED : status;
}

/* A lone block has the reconstruction's own `solve`, where the choices may have left it loaded. */
static tomo_status run_group(tomo_reconstruction *reconstruction, struct group *group,
                             float *volume)
{
    bool is_lone = group->count == 1;
    group->solves = is_lone ? &reconstruction->solve : calloc(group->count, sizeof *group->solves);
    if (!group->solves) {
        return TOMO_NO_MEMORY;
    }
    tomo_status status = load(reconstruction, group);
    status = status == TOMO_OK && !is_lone ? solve_together(reconstruction, group) : status;
    for (size_t index = 0; index < group->count; index++) {
        if (status == TOMO_OK && is_wanted(group, index)) {
            status = hand_over(&group->solves[index], group, volume);
        }
        solve_clear(&group->solves[index]);
    }
    if (!is_lone) {
        free(group->solves);
    }
    return status;
}

tomo_status solve_blocks(tomo_reconstruction *reconstruction, struct row_range slices,
                         float *volume)
{
    if (scan_is_volumetric(&reconstruction->volume.scan) && !reconstruction->method) {
        return TOMO_OK;
    }
    tomo_status status = TOMO_OK;
    for (size_t done = 0; status == TOMO_OK && done < slices.count;) {
        struct group group = next_group(
            reconstruction, (struct row_range){slices.first + done, slices.count - done});
        group.follows = done > 0;
        if (group.follows && tomo_team_is_finishing(reconstruction->environment.team)) {
            break;
        }
        reconstruction->progress_start = (double)done / (double)slices.count;
        reconstruction->progress_share = (double)group.wanted.count / (double)slices.count;
        status = run_group(reconstruction, &group, volume);
        done += group.wanted.count;
    }
    return status;
}

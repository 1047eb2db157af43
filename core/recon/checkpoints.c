/*
 * A checkpoint is a header, a solver's state, and the residuals so far of the slices that it works
 * on.
 *
 * To go on from it, the reconstruction does all again that came before that solver. The work is
 * deterministic, so the solver is known by its turn. Those before it save nothing, since they would
 * replace a checkpoint that is further on.
 */
#include <stdlib.h>
#include <string.h>

#include "core/recon/recon.h"

static struct solve *first_of_group(struct solve *solve)
{
    return solve->owner->group ? solve->owner->group : solve;
}

static struct checkpoint_header header_of(const struct solve *solve, const struct state_item *state)
{
    const tomo_reconstruction *owner = solve->owner;
    struct checkpoint_header header = {owner->run_count, solve->block.first_slice,
                                       .solve_count = owner->group ? owner->group_count : 1};
    for (; state->bytes; state++) {
        header.state_size += state->size;
    }
    return header;
}

void solve_save(void *context, const struct state_item *state)
{
    struct solve *solve = context;
    const tomo_checkpoints *store = &solve->owner->checkpoints;
    if (!store->begin || solve->owner->run_count < solve->owner->awaited.run ||
        !store->begin(store->context)) {
        return;
    }
    struct checkpoint_header header = header_of(solve, state);
    store->write(store->context, &header, sizeof header);
    for (; state->bytes; state++) {
        store->write(store->context, state->bytes, state->size);
    }
    for (size_t index = 0; index < header.solve_count; index++) {
        const tomo_block *block = &first_of_group(solve)[index].block;
        store->write(store->context, &block->residual_count, sizeof block->residual_count);
        store->write(store->context, block->residuals, block->residual_count * sizeof(double));
    }
    store->end(store->context);
}

static tomo_status read_bytes(const tomo_checkpoints *store, void *bytes, size_t size)
{
    return store->read(store->context, bytes, size) ? TOMO_OK : TOMO_CANCELLED;
}

static tomo_status read_residuals(const tomo_checkpoints *store, struct solve *solve)
{
    size_t count = 0;
    tomo_status status = read_bytes(store, &count, sizeof count);
    if (status != TOMO_OK) {
        return status;
    }
    double *residuals = calloc(count, sizeof *residuals);
    if (!residuals) {
        return TOMO_NO_MEMORY;
    }
    free(solve->residuals);
    solve->block.residuals = solve->residuals = residuals;
    solve->block.residual_count = solve->residual_room = count;
    return read_bytes(store, residuals, count * sizeof *residuals);
}

tomo_status solve_restore(void *context, const struct state_item *state)
{
    struct solve *solve = context;
    tomo_reconstruction *owner = solve->owner;
    const tomo_checkpoints *store = &owner->checkpoints;
    if (!store->read) {
        owner->run_count++;
        return TOMO_OK;
    }
    tomo_status status = owner->run_count++ == 0
                             ? read_bytes(store, &owner->awaited, sizeof owner->awaited)
                             : TOMO_OK;
    struct checkpoint_header header = header_of(solve, state);
    if (memcmp(&header, &owner->awaited, sizeof header) != 0) {
        return status;
    }
    for (; status == TOMO_OK && state->bytes; state++) {
        status = read_bytes(store, state->bytes, state->size);
    }
    for (size_t index = 0; status == TOMO_OK && index < header.solve_count; index++) {
        status = read_residuals(store, &first_of_group(solve)[index]);
    }
    return status;
}

/* What an operator can tell about its entries. */
#include "tomo/sparse.h"

#include <stdlib.h>

#include "core/operators/operator.h"
#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

tomo_status tomo_operator_copy_rows(tomo_operator *projector, size_t first, size_t count,
                                    tomo_sparse **rows)
{
    const tomo_operator_definition *definition = &projector->definition;
    *rows = NULL;
    if (!definition->methods->copy_rows) {
        return TOMO_UNSUPPORTED;
    }
    if (first > definition->row_count || count > definition->row_count - first) {
        return TOMO_INVALID;
    }
    return definition->methods->copy_rows(definition->state, first, count, rows);
}

enum {
    TALLIES = 16
};

struct tally {
    size_t least;
    size_t most;
    size_t empty;
    uint64_t total;
};

struct tallying {
    const size_t *lengths;
    size_t count;
    struct tally tallies[TALLIES];
};

static void add_tally(struct tally *sum, struct tally more)
{
    *sum = (struct tally){smaller_size(sum->least, more.least), larger_size(sum->most, more.most),
                          sum->empty + more.empty, sum->total + more.total};
}

static void tally_part(void *context, size_t task, int thread)
{
    (void)thread;
    struct tallying *tallying = context;
    struct tally sum = {.least = SIZE_MAX};
    size_t end = tallying->count * (task + 1) / TALLIES;
    for (size_t index = tallying->count * task / TALLIES; index < end; index++) {
        size_t length = tallying->lengths[index];
        add_tally(&sum, (struct tally){length, length, length == 0, length});
    }
    tallying->tallies[task] = sum;
}

static tomo_entry_counts summarise(const size_t *lengths, size_t count, tomo_team *team,
                                   uint64_t *total)
{
    struct tallying tallying = {lengths, .count = count};
    tomo_team_run(team, TALLIES, tally_part, &tallying);
    struct tally sum = {.least = SIZE_MAX};
    for (size_t task = 0; task < TALLIES; task++) {
        add_tally(&sum, tallying.tallies[task]);
    }
    *total = sum.total;
    return (tomo_entry_counts){.least = sum.least,
                               .mean = (double)sum.total / (double)count,
                               .most = sum.most,
                               .empty = sum.empty};
}

tomo_status tomo_operator_sparsity(tomo_operator *projector, tomo_sparsity *sparsity)
{
    const tomo_operator_definition *definition = &projector->definition;
    if (!definition->methods->count_entries) {
        return TOMO_UNSUPPORTED;
    }
    size_t *per_row = memory_new_zeroed(definition->row_count, sizeof *per_row);
    size_t *per_column = memory_new_zeroed(definition->column_count, sizeof *per_column);
    tomo_status status = TOMO_NO_MEMORY;
    if (per_row && per_column) {
        status = definition->methods->count_entries(definition->state, per_row, per_column);
    }
    if (status == TOMO_OK) {
        uint64_t total = 0;
        *sparsity = (tomo_sparsity){.row_count = definition->row_count,
                                    .column_count = definition->column_count};
        sparsity->per_row = summarise(per_row, definition->row_count, definition->team, &total);
        sparsity->per_column =
            summarise(per_column, definition->column_count, definition->team, &total);
        sparsity->entry_count = total;
        status = team_status(definition->team);
    }
    free(per_row);
    free(per_column);
    return status;
}

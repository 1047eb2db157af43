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

static tomo_entry_counts summarise(const size_t *lengths, size_t count)
{
    tomo_entry_counts summary = {
        .least = SIZE_MAX,
        .mean = (double)sparse_total(lengths, count) / (double)count,
    };
    for (size_t index = 0; index < count; index++) {
        summary.least = smaller_size(summary.least, lengths[index]);
        summary.most = larger_size(summary.most, lengths[index]);
        summary.empty += lengths[index] == 0;
    }
    return summary;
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
        *sparsity = (tomo_sparsity){
            .row_count = definition->row_count,
            .column_count = definition->column_count,
            .entry_count = sparse_total(per_row, definition->row_count),
            .per_row = summarise(per_row, definition->row_count),
            .per_column = summarise(per_column, definition->column_count),
        };
    }
    free(per_row);
    free(per_column);
    return status;
}

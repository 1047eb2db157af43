#include "core/operators/cone/entries.h"

#include <string.h>

#include "core/runtime/loops.h"

struct listing {
    size_t bin_count;
    entry_lister *list;
    const void *source;
};

static void list_task(void *context, size_t index, int thread)
{
    (void)thread;
    struct sparse_rows *rows = context;
    const struct listing *listing = rows->source;
    size_t start = (rows->first / listing->bin_count + index) * listing->bin_count;
    size_t first = larger_size(start, rows->first);
    size_t end = smaller_size(start + listing->bin_count, rows->first + rows->count);
    memset(rows->lengths + (first - rows->first), 0, (end - first) * sizeof *rows->lengths);
    listing->list(listing->source, first, end, rows);
    for (size_t row = first - rows->first; rows->matrix && row < end - rows->first; row++) {
        sparse_sort_row(rows->matrix, row);
    }
}

tomo_status cone_copy_rows(const struct cone *cone, entry_lister *list, const void *source,
                           size_t first, size_t count, tomo_sparse **rows)
{
    size_t voxel_count = grid_count(&cone->geometry.grid);
    if (voxel_count > UINT32_MAX) {
        return TOMO_UNSUPPORTED;
    }
    struct listing listing = {cone->geometry.scan.bin_count, list, source};
    size_t task_count = parts_of(first % listing.bin_count + count, listing.bin_count);
    struct sparse_rows range = {&listing, first, count, .column_count = voxel_count};
    return sparse_build(range, cone->team, task_count, list_task, rows);
}

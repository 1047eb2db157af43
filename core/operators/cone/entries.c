#include "core/operators/cone/entries.h"

#include <string.h>

#include "core/runtime/loops.h"

struct listing {
    size_t bin_count;
    entry_lister *list;
    const void *source;
};

/* Puts an entry in the place of a heap's root, and lets it sink. */
static void sink(uint32_t *columns, float *values, size_t root, size_t count, uint32_t column,
                 float value)
{
    for (size_t child = 2 * root + 1; child < count; child = 2 * root + 1) {
        child += child + 1 < count && columns[child + 1] > columns[child];
        if (columns[child] < column) {
            break;
        }
        columns[root] = columns[child];
        values[root] = values[child];
        root = child;
    }
    columns[root] = column;
    values[root] = value;
}

/* Heapsort, which needs no memory and moves both arrays. */
static void sort_entries(uint32_t *columns, float *values, size_t count)
{
    for (size_t root = count / 2; root-- > 0;) {
        sink(columns, values, root, count, columns[root], values[root]);
    }
    for (size_t last = count; last-- > 1;) {
        uint32_t column = columns[last];
        float value = values[last];
        columns[last] = columns[0];
        values[last] = values[0];
        sink(columns, values, 0, last, column, value);
    }
}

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
        size_t entry = rows->matrix->row_starts[row];
        sort_entries(rows->matrix->columns + entry, rows->matrix->values + entry,
                     rows->lengths[row]);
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

#include "core/operators/parallel/entries.h"

#include <stdlib.h>
#include <string.h>

#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

enum {
    PIECE_BINS = 512
};

/* Some rows of X, cut into pieces for tasks. A piece is a stretch of one view's detector. */
struct row_block {
    const struct scan *scan;
    size_t first;
    size_t count;
    size_t *lengths;     /* where counting puts its result */
    tomo_sparse *matrix; /* where filling does */
};

struct piece {
    const struct view *view;
    struct span bins;
    size_t offset; /* of its first bin among the range's rows */
};

static size_t pieces_per_view(const struct scan *scan)
{
    return parts_of(scan->bin_count, PIECE_BINS);
}

static size_t piece_holding(const struct scan *scan, size_t row)
{
    return row / scan->bin_count * pieces_per_view(scan) + row % scan->bin_count / PIECE_BINS;
}

static struct piece piece_of(const struct row_block *range, size_t index)
{
    const struct scan *scan = range->scan;
    index += piece_holding(scan, range->first);
    size_t view = index / pieces_per_view(scan);
    size_t view_start = view * scan->bin_count;
    size_t start = view_start + index % pieces_per_view(scan) * PIECE_BINS;
    size_t first = larger_size(start, range->first);
    size_t end = smaller_size(smaller_size(start + PIECE_BINS, view_start + scan->bin_count),
                              range->first + range->count);
    return (struct piece){
        .view = &scan->views[view],
        .bins = {(int64_t)(first - view_start), (int64_t)(end - view_start)},
        .offset = first - range->first,
    };
}

static void run_pieces(struct row_block *range, tomo_task *task)
{
    if (range->count > 0) {
        size_t first = piece_holding(range->scan, range->first);
        size_t last = piece_holding(range->scan, range->first + range->count - 1);
        tomo_team_run(range->scan->team, last - first + 1, task, range);
    }
}

static void count_piece(void *context, size_t index, int thread)
{
    (void)thread;
    const struct row_block *range = context;
    struct piece piece = piece_of(range, index);
    size_t *length = range->lengths + piece.offset;
    for (int64_t bin = piece.bins.first; bin < piece.bins.end; bin++) {
        *length++ = view_count_pixels(piece.view, bin);
    }
}

/* Pixels are visited in order, so each row's columns ascend. */
static void fill_piece(void *context, size_t index, int thread)
{
    (void)thread;
    const struct row_block *range = context;
    const struct piece piece = piece_of(range, index);
    const struct view view = *piece.view;
    const int64_t size = (int64_t)range->scan->size;
    uint32_t *columns = range->matrix->columns;
    float *values = range->matrix->values;
    size_t next[PIECE_BINS];
    memcpy(next, range->matrix->row_starts + piece.offset,
           (size_t)(piece.bins.end - piece.bins.first) * sizeof *next);

    for (int64_t row = 0; row < size; row++) {
        struct span reaching = view_columns_reaching(piece.view, row, piece.bins);
        for (int64_t column = reaching.first; column < reaching.end; column++) {
            struct footprint footprint = view_footprint(&view, row, column, piece.bins);
            for (int64_t bin = footprint.bins.first; bin < footprint.bins.end; bin++) {
                size_t entry = next[bin - piece.bins.first]++;
                columns[entry] = (uint32_t)(row * size + column);
                values[entry] = footprint_weight(&footprint, bin);
            }
        }
    }
}

/* For a range that has been counted. The caller frees its matrix, on failure too. */
static tomo_status fill_rows(struct row_block *range)
{
    const struct scan *scan = range->scan;
    tomo_status status = sparse_with_lengths_new(range->count, scan->size * scan->size,
                                                 range->lengths, &range->matrix);
    if (status == TOMO_OK) {
        run_pieces(range, fill_piece);
        status = team_status(scan->team);
    }
    return status;
}

tomo_status entries_copy_rows(const struct scan *scan, size_t first, size_t count,
                              tomo_sparse **rows)
{
    size_t *lengths = calloc(count + 1, sizeof *lengths);
    struct row_block range = {scan, first, count, .lengths = lengths};
    tomo_status status = TOMO_NO_MEMORY;
    if (lengths) {
        run_pieces(&range, count_piece);
        status = team_status(scan->team);
    }
    if (status == TOMO_OK) {
        status = fill_rows(&range);
    }
    free(lengths);
    *rows = sparse_kept_if_ok(range.matrix, status);
    return status;
}

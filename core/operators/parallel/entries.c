/* X's entries, gathered from the footprints. */
#include "core/operators/parallel/parallel.h"

#include <stdlib.h>
#include <string.h>

#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

enum {
    PIECE_BINS = 512
};

/* What one task takes of the rows: a run of one view's bins. */
struct piece {
    const struct view *view;
    struct span bins;
    size_t offset; /* of its first bin among the range's rows */
};

static size_t pieces_per_view(const struct parallel_views *views)
{
    return parts_of(views->bin_count, PIECE_BINS);
}

static size_t piece_holding(const struct parallel_views *views, size_t row)
{
    return row / views->bin_count * pieces_per_view(views) + row % views->bin_count / PIECE_BINS;
}

static struct piece piece_of(const struct sparse_rows *range, size_t index)
{
    const struct parallel_views *views = range->source;
    index += piece_holding(views, range->first);
    size_t view = index / pieces_per_view(views);
    size_t view_start = view * views->bin_count;
    size_t start = view_start + index % pieces_per_view(views) * PIECE_BINS;
    size_t first = larger_size(start, range->first);
    size_t end = smaller_size(smaller_size(start + PIECE_BINS, view_start + views->bin_count),
                              range->first + range->count);
    return (struct piece){
        .view = &views->list[view],
        .bins = {(int64_t)(first - view_start), (int64_t)(end - view_start)},
        .offset = first - range->first,
    };
}

/* Pixels are visited in order, so each row's columns ascend. */
static void fill_piece(const struct sparse_rows *range, const struct piece piece)
{
    const struct view view = *piece.view;
    const int64_t size = piece.view->lattice.size;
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

static void visit_piece(void *context, size_t index, int thread)
{
    (void)thread;
    const struct sparse_rows *range = context;
    struct piece piece = piece_of(range, index);
    if (range->matrix) {
        fill_piece(range, piece);
        return;
    }
    size_t *length = range->lengths + piece.offset;
    for (int64_t bin = piece.bins.first; bin < piece.bins.end; bin++) {
        *length++ = view_count_pixels(piece.view, bin);
    }
}

tomo_status parallel_copy_rows(const struct parallel_views *views, size_t first, size_t count,
                               tomo_sparse **rows)
{
    struct sparse_rows range = {views, first, count, .column_count = views->pixel_count};
    size_t piece_count =
        count > 0 ? piece_holding(views, first + count - 1) - piece_holding(views, first) + 1 : 0;
    return sparse_build(range, views->team, piece_count, visit_piece, rows);
}

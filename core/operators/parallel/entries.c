/*
 * X's entries, gathered from the footprints; and how many each row and column has, which a method
 * of our own finds by counting lattice points.
 */
#include "core/operators/parallel/parallel.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

enum {
    PIECE_BINS = 512,
    MOST_SWEEPS = 32,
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

/* What a view's total shows of its footprints. The more is known, the fewer need be visited. */
enum footprints {
    FOOTPRINTS_WHOLE, /* all are full, and on the detector */
    FOOTPRINTS_FULL,
    FOOTPRINTS_UNEVEN,
};

/* Views that are mirror images, or a quarter turn apart, have the same key and the same counts. */
struct keyed_view {
    int64_t key[4];
    size_t view;
};

static int compare_keys(const void *one, const void *other)
{
    return memcmp(one, other, sizeof((struct keyed_view *)NULL)->key);
}

static void sort_views(const struct parallel_views *views, struct keyed_view *sorted)
{
    for (size_t view = 0; view < views->count; view++) {
        const struct lattice *lattice = &views->list[view].lattice;
        int64_t down = imaxabs(lattice->row_step);
        int64_t across = imaxabs(lattice->column_step);
        sorted[view] = (struct keyed_view){{down + across, imaxabs(down - across),
                                            lattice_range(lattice).first, views->list[view].reach},
                                           view};
    }
    qsort(sorted, views->count, sizeof *sorted, compare_keys);
}

struct counting {
    const struct parallel_views *views;
    bool symmetric; /* then half of the bins and pixels are counted, and the rest mirrored */
    size_t *per_row;
    size_t *per_column;
    enum footprints *footprints; /* for each view */
    struct keyed_view *sorted;
    size_t task_count;
    struct sweep *sweeps[MOST_SWEEPS];
};

static bool is_symmetric(const struct parallel_views *views)
{
    bool symmetric = true;
    for (size_t view = 0; view < views->count; view++) {
        symmetric &= view_is_symmetric(&views->list[view], views->bin_count);
    }
    return symmetric;
}

static size_t part_to_count(const struct counting *counting, size_t whole)
{
    return counting->symmetric ? (whole + 1) / 2 : whole;
}

static void mirror_the_rest(size_t *counts, size_t counted, size_t whole)
{
    for (size_t index = counted; index < whole; index++) {
        counts[index] = counts[whole - 1 - index];
    }
}

static enum footprints footprints_of(const struct parallel_views *views, const struct view *view,
                                     uint64_t total)
{
    if (total == (uint64_t)view_most_bins(view) * views->pixel_count) {
        return FOOTPRINTS_WHOLE;
    }
    return total == view_count_if_full(view, (int64_t)views->bin_count) ? FOOTPRINTS_FULL
                                                                        : FOOTPRINTS_UNEVEN;
}

/* It counts one view, and gives the result to those after it that have its key. */
static void count_alike(const struct counting *counting, const struct keyed_view *first,
                        struct sweep *sweep)
{
    const struct parallel_views *views = counting->views;
    const struct view *view = &views->list[first->view];
    size_t *counts = counting->per_row + first->view * views->bin_count;
    size_t counted = part_to_count(counting, views->bin_count);
    view_count_all_pixels(view, counted, sweep, counts);
    mirror_the_rest(counts, counted, views->bin_count);
    enum footprints footprints = footprints_of(views, view, sparse_total(counts, views->bin_count));
    for (const struct keyed_view *alike = first;
         alike < counting->sorted + views->count && compare_keys(alike, first) == 0; alike++) {
        memmove(counting->per_row + alike->view * views->bin_count, counts,
                views->bin_count * sizeof *counts);
        counting->footprints[alike->view] = footprints;
    }
}

static void count_views(void *context, size_t task, int thread)
{
    const struct counting *counting = context;
    size_t count = counting->views->count;
    size_t index = scratch_index(counting->views->team, counting->task_count, task, thread);
    for (size_t place = count * task / counting->task_count;
         place < count * (task + 1) / counting->task_count; place++) {
        const struct keyed_view *view = &counting->sorted[place];
        if (place == 0 || compare_keys(view - 1, view) != 0) {
            count_alike(counting, view, counting->sweeps[index]);
        }
    }
}

static void count_image_row(void *context, size_t row, int thread)
{
    (void)thread;
    const struct counting *counting = context;
    const struct parallel_views *views = counting->views;
    struct span detector = {0, (int64_t)views->bin_count};
    size_t *counts = counting->per_column + row * views->size;
    memset(counts, 0, views->size * sizeof *counts);
    for (size_t view = 0; view < views->count; view++) {
        if (counting->footprints[view] == FOOTPRINTS_WHOLE) {
            counts[0] += view_most_bins(&views->list[view]);
        } else if (counting->footprints[view] == FOOTPRINTS_FULL) {
            view_count_changes(&views->list[view], (int64_t)row, detector.end, counts);
        }
    }
    for (size_t column = 1; column < views->size; column++) {
        counts[column] += counts[column - 1];
    }
    for (size_t view = 0; view < views->count; view++) {
        if (counting->footprints[view] == FOOTPRINTS_UNEVEN) {
            view_count_bins(&views->list[view], (int64_t)row, detector, counts);
        }
    }
    size_t opposite = views->size - 1 - row;
    for (size_t column = 0; counting->symmetric && opposite > row && column < views->size;
         column++) {
        counting->per_column[(opposite + 1) * views->size - 1 - column] = counts[column];
    }
}

size_t parallel_counting_bytes(const struct geometry *geometry)
{
    size_t count = geometry->scan.view_count;
    return count * 2 * (sizeof(size_t) + sizeof(struct keyed_view)) +
           smaller_size(count, MOST_SWEEPS) * sweep_bytes(image_size(geometry));
}

tomo_status parallel_count_entries(const struct parallel_views *views, size_t *per_row,
                                   size_t *per_column)
{
    struct counting counting = {
        .views = views,
        .symmetric = is_symmetric(views),
        .per_row = per_row,
        .per_column = per_column,
        .footprints = calloc(views->count, sizeof *counting.footprints),
        .sorted = calloc(views->count, sizeof *counting.sorted),
        .task_count = smaller_size(views->count, MOST_SWEEPS),
    };
    bool has_memory = counting.footprints && counting.sorted;
    for (size_t index = 0; index < scratch_count(views->team, counting.task_count); index++) {
        counting.sweeps[index] = sweep_new(views->size);
        has_memory &= counting.sweeps[index] != NULL;
    }
    if (has_memory) {
        sort_views(views, counting.sorted);
        tomo_team_run(views->team, counting.task_count, count_views, &counting);
        tomo_team_run(views->team, part_to_count(&counting, views->size), count_image_row,
                      &counting);
    }
    for (size_t index = 0; index < MOST_SWEEPS; index++) {
        free(counting.sweeps[index]);
    }
    free(counting.footprints);
    free(counting.sorted);
    return has_memory ? team_status(views->team) : TOMO_NO_MEMORY;
}

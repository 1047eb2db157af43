#include "core/operators/parallel/counts.h"

#include <stdlib.h>
#include <string.h>

#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

/* What a view's total shows of its footprints. The more is known, the fewer need be visited. */
enum footprints {
    FOOTPRINTS_WHOLE, /* all are full, and on the detector */
    FOOTPRINTS_FULL,
    FOOTPRINTS_UNEVEN,
};

struct counting {
    const struct scan *scan;
    bool symmetric; /* then half of the bins and pixels are counted, and the rest mirrored */
    size_t *per_row;
    size_t *per_column;
    enum footprints *footprints; /* for each view */
};

static bool is_symmetric(const struct scan *scan)
{
    bool symmetric = true;
    for (size_t view = 0; view < scan->view_count; view++) {
        symmetric &= view_is_symmetric(&scan->views[view], scan->bin_count);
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

static enum footprints footprints_of(const struct scan *scan, const struct view *view,
                                     uint64_t total)
{
    if (total == (uint64_t)view_most_bins(view) * scan->size * scan->size) {
        return FOOTPRINTS_WHOLE;
    }
    return total == view_count_if_full(view, (int64_t)scan->bin_count) ? FOOTPRINTS_FULL
                                                                       : FOOTPRINTS_UNEVEN;
}

static void count_view(void *context, size_t view, int thread)
{
    (void)thread;
    const struct counting *counting = context;
    const struct scan *scan = counting->scan;
    size_t *counts = counting->per_row + view * scan->bin_count;
    size_t counted = part_to_count(counting, scan->bin_count);
    for (size_t bin = 0; bin < counted; bin++) {
        counts[bin] = view_count_pixels(&scan->views[view], (int64_t)bin);
    }
    mirror_the_rest(counts, counted, scan->bin_count);
    counting->footprints[view] =
        footprints_of(scan, &scan->views[view], sparse_total(counts, scan->bin_count));
}

static void count_image_row(void *context, size_t row, int thread)
{
    (void)thread;
    const struct counting *counting = context;
    const struct scan *scan = counting->scan;
    struct span detector = {0, (int64_t)scan->bin_count};
    size_t *counts = counting->per_column + row * scan->size;
    memset(counts, 0, scan->size * sizeof *counts);
    for (size_t view = 0; view < scan->view_count; view++) {
        if (counting->footprints[view] == FOOTPRINTS_WHOLE) {
            counts[0] += view_most_bins(&scan->views[view]);
        } else if (counting->footprints[view] == FOOTPRINTS_FULL) {
            view_count_changes(&scan->views[view], (int64_t)row, detector.end, counts);
        }
    }
    for (size_t column = 1; column < scan->size; column++) {
        counts[column] += counts[column - 1];
    }
    for (size_t view = 0; view < scan->view_count; view++) {
        if (counting->footprints[view] == FOOTPRINTS_UNEVEN) {
            view_count_bins(&scan->views[view], (int64_t)row, detector, counts);
        }
    }
}

tomo_status counts_of_scan(const struct scan *scan, size_t *per_row, size_t *per_column)
{
    struct counting counting = {
        .scan = scan,
        .symmetric = is_symmetric(scan),
        .per_row = per_row,
        .per_column = per_column,
        .footprints = calloc(scan->view_count, sizeof *counting.footprints),
    };
    if (!counting.footprints) {
        return TOMO_NO_MEMORY;
    }
    tomo_team_run(scan->team, scan->view_count, count_view, &counting);
    size_t image_rows = part_to_count(&counting, scan->size);
    tomo_team_run(scan->team, image_rows, count_image_row, &counting);
    mirror_the_rest(per_column, image_rows * scan->size, scan->size * scan->size);
    free(counting.footprints);
    return team_status(scan->team);
}

/* How many entries each row and column of X has, by counting lattice points: our own method. */
#include "core/operators/parallel/parallel.h"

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
    const struct parallel_views *views;
    bool symmetric; /* then half of the bins and pixels are counted, and the rest mirrored */
    size_t *per_row;
    size_t *per_column;
    enum footprints *footprints; /* for each view */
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

static void count_view(void *context, size_t view, int thread)
{
    (void)thread;
    const struct counting *counting = context;
    const struct parallel_views *views = counting->views;
    size_t *counts = counting->per_row + view * views->bin_count;
    size_t counted = part_to_count(counting, views->bin_count);
    for (size_t bin = 0; bin < counted; bin++) {
        counts[bin] = view_count_pixels(&views->list[view], (int64_t)bin);
    }
    mirror_the_rest(counts, counted, views->bin_count);
    counting->footprints[view] =
        footprints_of(views, &views->list[view], sparse_total(counts, views->bin_count));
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
    };
    if (!counting.footprints) {
        return TOMO_NO_MEMORY;
    }
    tomo_team_run(views->team, views->count, count_view, &counting);
    size_t image_rows = part_to_count(&counting, views->size);
    tomo_team_run(views->team, image_rows, count_image_row, &counting);
    mirror_the_rest(per_column, image_rows * views->size, views->pixel_count);
    free(counting.footprints);
    return team_status(views->team);
}

/*
 * A stored X is as quick as its bytes can be read, so it is kept in few of them.
 *
 * A pixel's entries in a view are in consecutive bins, so two weights need only one bin number.
 * With the axis at the detector's middle, a pixel's opposite has the same weights in the opposite
 * bins, so only half of the image is stored. Both products read the same copy.
 *
 * Each bin has a quad in `table`: for itself and the next, and for the opposites of those two. One
 * multiplication then serves four entries.
 */
#include "core/operators/parallel/parallel.h"

#include <stdlib.h>
#include <string.h>

#include "core/geometry/scan.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"
#include "core/runtime/memory.h"
#include "core/runtime/quad.h"

enum {
    GROUP = 8,          /* views that take turns, so that a sum need not wait for the one before */
    TASK_PIXELS = 1024, /* in the adjoint */
};

/* Two entries of one pixel, in each view of a group. */
struct record {
    float weights[GROUP][2];
    uint32_t places[GROUP]; /* of the first entry, in the group's part of the table */
};

struct layout {
    size_t pixel_count;
    size_t kept_count; /* the pixels that have records */
    size_t per_pixel;  /* records in one group */
    size_t group_count;
    size_t bin_count;
    size_t view_count;
};

struct stored {
    struct layout layout;
    tomo_team *team;
    struct record *records; /* by group, then by pixel */
    quad *table;            /* by view, then by bin */
};

struct pass {
    const struct stored *stored;
    const struct parallel_views *views;
    const float *source;
    float *target;
};

static struct layout layout_of(const struct geometry *geometry)
{
    size_t pixel_count = grid_count(&geometry->grid);
    return (struct layout){
        .pixel_count = pixel_count,
        .kept_count = geometry_is_centred(geometry) ? parts_of(pixel_count, 2) : pixel_count,
        .per_pixel = parts_of(footprint_most_bins(geometry), 2),
        .group_count = parts_of(geometry->scan.view_count, GROUP),
        .bin_count = geometry->scan.bin_count,
        .view_count = geometry->scan.view_count,
    };
}

static double record_bytes(struct layout layout)
{
    return (double)layout.group_count * (double)layout.kept_count * (double)layout.per_pixel *
           sizeof(struct record);
}

static size_t table_bytes(struct layout layout)
{
    return layout.group_count * GROUP * layout.bin_count * sizeof(quad);
}

double parallel_stored_bytes(const struct geometry *geometry)
{
    struct layout layout = layout_of(geometry);
    return sizeof(struct stored) + record_bytes(layout) + (double)table_bytes(layout);
}

static struct record *records_of(const struct stored *stored, size_t group, size_t pixel)
{
    return stored->records + (group * stored->layout.kept_count + pixel) * stored->layout.per_pixel;
}

static quad *table_of(const struct stored *stored, size_t view)
{
    return stored->table + view * stored->layout.bin_count;
}

static size_t end_of_group(const struct layout *layout, size_t group)
{
    return smaller_size((group + 1) * GROUP, layout->view_count);
}

/* Whether the pixel's records also stand for its opposite. */
static bool has_opposite(const struct layout *layout, size_t pixel)
{
    return pixel < layout->pixel_count - layout->kept_count;
}

/* One view's part of the records of one row of the image. */
struct filling {
    struct view view;
    int64_t row;
    int member;
    int64_t bin_count;
    size_t per_pixel;
    struct record *records;
};

/* Where there is no entry the weight is zero, and the place any within the table. */
static void fill_any(struct filling filling, struct span columns)
{
    int member = filling.member;
    for (int64_t column = columns.first; column < columns.end; column++) {
        struct footprint footprint =
            view_footprint(&filling.view, filling.row, column, (struct span){0, filling.bin_count});
        struct record *record = filling.records + (size_t)column * filling.per_pixel;
        int64_t bin = footprint.bins.first;
        for (size_t count = filling.per_pixel; count > 0; count--, record++, bin += 2) {
            int64_t left = footprint.bins.end - bin;
            record->places[member] = (uint32_t)(member * filling.bin_count + (left > 0 ? bin : 0));
            record->weights[member][0] = left > 0 ? footprint_weight(&footprint, bin) : 0;
            record->weights[member][1] = left > 1 ? footprint_weight(&footprint, bin + 1) : 0;
        }
    }
}

static void fill_interpolated(struct filling filling, struct span columns)
{
    int member = filling.member;
    for (int64_t column = columns.first; column < columns.end; column++) {
        struct record *record = filling.records + column;
        int64_t bin = view_interpolate(&filling.view, filling.row, column, record->weights[member]);
        record->places[member] = (uint32_t)(member * filling.bin_count + bin);
    }
}

static void fill_row(const struct stored *stored, const struct parallel_views *views, size_t view,
                     size_t row)
{
    const struct layout *layout = &stored->layout;
    struct filling filling = {
        .view = views->list[view],
        .row = (int64_t)row,
        .member = (int)(view % GROUP),
        .bin_count = (int64_t)layout->bin_count,
        .per_pixel = layout->per_pixel,
        .records = records_of(stored, view / GROUP, row * views->size),
    };
    int64_t end = (int64_t)smaller_size(views->size, layout->kept_count - row * views->size);
    struct span quick = view_columns_interpolated(&filling.view, filling.row, filling.bin_count);
    if (layout->per_pixel != 1 || quick.end <= quick.first || quick.end > end) {
        quick = (struct span){end, end};
    }
    fill_any(filling, (struct span){0, quick.first});
    fill_interpolated(filling, quick);
    fill_any(filling, (struct span){quick.end, end});
}

static void fill_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct layout *layout = &pass->stored->layout;
    size_t size = pass->views->size;
    size_t row_count = parts_of(layout->kept_count, size);
    size_t group = index / row_count;
    size_t row = index % row_count;
    if (end_of_group(layout, group) % GROUP != 0) {
        size_t count = smaller_size(size, layout->kept_count - row * size) * layout->per_pixel;
        memset(records_of(pass->stored, group, row * size), 0, count * sizeof(struct record));
    }
    for (size_t view = group * GROUP; view < end_of_group(layout, group); view++) {
        fill_row(pass->stored, pass->views, view, row);
    }
}

static quad weights_of(const struct record *record, int member)
{
    typedef double pairs __attribute__((vector_size(sizeof(quad))));
    double pair;
    memcpy(&pair, record->weights[member], sizeof pair);
    return (quad)(pairs){pair, pair};
}

static void fold_view(const quad *table, size_t bin_count, float *bins)
{
    for (size_t bin = 0; bin < bin_count; bin++) {
        size_t opposite = bin_count - 1 - bin;
        bins[bin] = table[bin][0] + (bin > 0 ? table[bin - 1][1] : 0) + table[opposite][2] +
                    (opposite > 0 ? table[opposite - 1][3] : 0);
    }
}

static void project_task(void *context, size_t group, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct layout layout = pass->stored->layout;
    const struct record *record = records_of(pass->stored, group, 0);
    const float *image = pass->source;
    quad *table = table_of(pass->stored, group * GROUP);
    memset(table, 0, GROUP * layout.bin_count * sizeof *table);
    for (size_t pixel = 0; pixel < layout.kept_count; pixel++) {
        float opposite = has_opposite(&layout, pixel) ? image[layout.pixel_count - 1 - pixel] : 0;
        quad values = {image[pixel], image[pixel], opposite, opposite};
        for (size_t left = layout.per_pixel; left > 0; left--, record++) {
            for (int member = 0; member < GROUP; member++) {
                table[record->places[member]] += weights_of(record, member) * values;
            }
        }
    }
    for (size_t view = group * GROUP; view < end_of_group(&layout, group); view++) {
        fold_view(table_of(pass->stored, view), layout.bin_count,
                  pass->target + view * layout.bin_count);
    }
}

static void forward(void *state, const float *image, float *data)
{
    const struct stored *stored = state;
    struct pass pass = {stored, .source = image, .target = data};
    tomo_team_run(stored->team, stored->layout.group_count, project_task, &pass);
}

static void tabulate_task(void *context, size_t group, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct layout *layout = &pass->stored->layout;
    size_t last = layout->bin_count - 1;
    for (size_t view = group * GROUP; view < end_of_group(layout, group); view++) {
        const float *bins = pass->source + view * layout->bin_count;
        quad *table = table_of(pass->stored, view);
        for (size_t bin = 0; bin < last; bin++) {
            table[bin] = (quad){bins[bin], bins[bin + 1], bins[last - bin], bins[last - bin - 1]};
        }
        table[last] = (quad){bins[last], 0, bins[0], 0};
    }
}

static quad record_times(const struct record *record, const quad *table)
{
    quad even = {0};
    quad odd = {0};
    for (int member = 0; member < GROUP; member += 2) {
        even += weights_of(record, member) * table[record->places[member]];
        odd += weights_of(record, member + 1) * table[record->places[member + 1]];
    }
    return even + odd;
}

static void backproject_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct layout layout = pass->stored->layout;
    size_t first = index * TASK_PIXELS;
    size_t count = smaller_size(TASK_PIXELS, layout.kept_count - first);
    quad sums[TASK_PIXELS] = {0};
    for (size_t group = 0; group < layout.group_count; group++) {
        const struct record *record = records_of(pass->stored, group, first);
        const quad *table = table_of(pass->stored, group * GROUP);
        for (size_t pixel = 0; pixel < count; pixel++) {
            for (size_t left = layout.per_pixel; left > 0; left--, record++) {
                sums[pixel] += record_times(record, table);
            }
        }
    }
    for (size_t pixel = first; pixel < first + count; pixel++) {
        quad sum = sums[pixel - first];
        pass->target[pixel] = sum[0] + sum[1];
        if (has_opposite(&layout, pixel)) {
            pass->target[layout.pixel_count - 1 - pixel] = sum[2] + sum[3];
        }
    }
}

static void adjoint(void *state, const float *data, float *image)
{
    const struct stored *stored = state;
    struct pass pass = {stored, .source = data, .target = image};
    tomo_team_run(stored->team, stored->layout.group_count, tabulate_task, &pass);
    tomo_team_run(stored->team, parts_of(stored->layout.kept_count, TASK_PIXELS), backproject_task,
                  &pass);
}

static void stored_free(void *state)
{
    struct stored *stored = state;
    free(stored->records);
    free(stored->table);
    free(stored);
}

static tomo_status fill(struct stored *stored, const struct parallel_views *views)
{
    struct layout layout = stored->layout;
    if (record_bytes(layout) >= (double)PTRDIFF_MAX) {
        return TOMO_NO_MEMORY;
    }
    stored->records = memory_new((size_t)record_bytes(layout));
    stored->table = memory_new(table_bytes(layout));
    if (!stored->records || !stored->table) {
        return TOMO_NO_MEMORY;
    }
    tomo_team_run(stored->team, layout.group_count * parts_of(layout.kept_count, views->size),
                  fill_task, &(struct pass){stored, .views = views});
    return team_status(stored->team);
}

tomo_status parallel_stored_new(const struct geometry *geometry, const struct parallel_views *views,
                                tomo_operator **products)
{
    static const tomo_operator_methods methods = {forward, adjoint, .free = stored_free};
    *products = NULL;
    struct stored *stored = malloc(sizeof *stored);
    if (!stored) {
        return TOMO_NO_MEMORY;
    }
    *stored = (struct stored){layout_of(geometry), .team = views->team};
    tomo_status status = fill(stored, views);
    if (status != TOMO_OK) {
        stored_free(stored);
        return status;
    }
    return projector_wrap(geometry, &methods, stored, views->team, products);
}

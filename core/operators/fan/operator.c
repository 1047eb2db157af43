/*
 * The matrix-free form, which sweeps a kernel over every group of views and every band of the
 * image.
 *
 * Groups go in batches whose tables fit a fixed amount of memory. A batch is dealt into as many
 * shares as there are bands at work, and in each round every band meets another share. So no two
 * tasks share a pixel or a bin, and the thread count never decides the order of a sum.
 */
#include "core/operators/fan/operator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/fan/images.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"

#define BATCH_BYTES ((size_t)16 << 20)

/* Of pixels × views × taps in a task, and of bins while views are loaded or unloaded. */
#define TASK_TAPS ((size_t)1 << 23)
#define TASK_BINS ((size_t)1 << 14)

/* Pixels. An interleaved block this wide stays in the second cache from group to group. */
#define INTERLEAVED_BLOCK 96

/* Small images get lower bands, so that threads can share them. */
#define LEAST_BANDS 4
#define LEAST_LINES 32
#define MOST_BANDS_AT_WORK 16

struct sweep {
    struct geometry geometry; /* with a copy of the angles */
    const struct fan_kernels *kernels;
    tomo_team *team;
    struct fan_groups groups;
    struct fan_images images;
    size_t batch_size;
    struct fan_work *slots; /* one for each group of a batch */
    float *tables;          /* those of the slots, and then a curved detector's turns */
    double angles[];
};

/* What a sweep does with the bins. Each array has all of the scan's views. */
struct arrays {
    const float *source; /* to begin with, or NULL for zeros */
    bool scales_source;
    float *target;  /* for the sums times their rays' scales, or NULL */
    size_t *counts; /* for the sums as whole numbers, or NULL */
};

struct task {
    fan_kernel *kernel;
    struct arrays arrays;
};

struct round {
    const struct sweep *sweep;
    const struct task *task;
    size_t first_group;
    size_t group_count;
    size_t first_band;
    size_t band_count;
    size_t number;
};

static size_t band_count_of(size_t size)
{
    return larger_size(parts_of(size, FAN_MOST_LINES),
                       smaller_size(parts_of(size, LEAST_LINES), LEAST_BANDS));
}

static struct span band_of(size_t size, size_t band)
{
    size_t count = band_count_of(size);
    return (struct span){(int64_t)(size * band / count), (int64_t)(size * (band + 1) / count)};
}

static size_t table_floats(const struct geometry *geometry)
{
    return lines_stride(geometry->scan.bin_count + FAN_TAPS);
}

/* The steepnesses, the scales and the bins. */
static size_t slot_floats(const struct geometry *geometry, bool is_interleaved)
{
    return (2 + (is_interleaved ? FAN_GROUP_SIZE : FAN_TAPS)) * table_floats(geometry);
}

static size_t slot_bytes(const struct geometry *geometry, bool is_interleaved)
{
    return sizeof(struct fan_work) + slot_floats(geometry, is_interleaved) * sizeof(float);
}

static size_t batch_size_of(const struct geometry *geometry, const struct fan_groups *groups)
{
    double ratio = 1 / fan_view_of(geometry, 0).central_spacing;
    size_t taps = (size_t)fmax(FAN_TAPS, 3 * ratio) * (groups->are_shared ? 3 : 1);
    size_t bands = band_count_of(image_size(geometry));
    size_t share =
        TASK_TAPS / (taps * image_size(geometry) * parts_of(image_size(geometry), bands)) + 1;
    size_t most = smaller_size(share * smaller_size(bands, MOST_BANDS_AT_WORK),
                               BATCH_BYTES / slot_bytes(geometry, groups->are_shared) + 1);
    return parts_of(groups->count, parts_of(groups->count, most));
}

static size_t turn_floats(const struct geometry *geometry)
{
    return fan_view_of(geometry, 0).is_curved ? 8 * geometry->scan.bin_count : 0;
}

size_t fan_operator_bytes(const struct geometry *geometry)
{
    size_t views = geometry->scan.view_count;
    size_t slot = slot_bytes(geometry, true);
    return sizeof(struct sweep) + views * sizeof(double) + fan_groups_bytes(views) +
           fan_images_bytes(image_size(geometry)) + smaller_size(views * slot, BATCH_BYTES + slot) +
           (grid_count(&geometry->grid) + turn_floats(geometry)) * sizeof(float);
}

/* Then all slots use the first one's steepnesses and scales. */
static bool views_have_the_same_rays(const struct geometry *geometry)
{
    return geometry->model == TOMO_MODEL_LINEAR;
}

static tomo_status make_slots(struct sweep *sweep)
{
    const struct geometry *geometry = &sweep->geometry;
    size_t floats = slot_floats(geometry, sweep->images.are_interleaved);
    sweep->batch_size = batch_size_of(geometry, &sweep->groups);
    sweep->slots = calloc(sweep->batch_size, sizeof *sweep->slots);
    sweep->tables =
        memory_new((sweep->batch_size * floats + turn_floats(geometry)) * sizeof(float));
    if (!sweep->slots || !sweep->tables) {
        return TOMO_NO_MEMORY;
    }
    struct fan_view view = fan_view_of(geometry, 0);
    float *turns = sweep->tables + sweep->batch_size * floats + turn_floats(geometry) / 2;
    if (view.is_curved) {
        curved_tabulate_turns(&view, turns);
    }
    for (size_t slot = 0; slot < sweep->batch_size; slot++) {
        float *tables = sweep->tables + slot * floats;
        float *rays = views_have_the_same_rays(geometry) ? sweep->tables : tables;
        sweep->slots[slot] = (struct fan_work){
            .geometry = geometry,
            .is_interleaved = sweep->images.are_interleaved,
            .stride = sweep->images.copies->stride,
            .steepnesses = rays,
            .scales = rays + table_floats(geometry),
            .turns = turns,
            .curvature = (float)pow(2 * sin(view.bin_angle / 2), 2),
            .bins = tables + 2 * table_floats(geometry),
        };
        memset(rays + geometry->scan.bin_count, 0, FAN_TAPS * sizeof *rays);
    }
    if (views_have_the_same_rays(geometry)) {
        fan_tabulate_rays(&view, sweep->slots->steepnesses, sweep->slots->scales);
    }
    return TOMO_OK;
}

static void sweep_free(void *state)
{
    struct sweep *sweep = state;
    free(sweep->groups.list);
    free(sweep->images.memory);
    free(sweep->tables);
    free(sweep->slots);
    free(sweep);
}

static tomo_status sweep_new(const struct geometry *geometry, const struct fan_kernels *kernels,
                             tomo_team *team, struct sweep **sweep)
{
    *sweep = NULL;
    if (!kernels) {
        return TOMO_UNSUPPORTED;
    }
    size_t angle_bytes = geometry->scan.view_count * sizeof *geometry->scan.angles;
    struct sweep *made = calloc(1, sizeof *made + angle_bytes);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    made->geometry = *geometry;
    made->geometry.scan.angles = memcpy(made->angles, geometry->scan.angles, angle_bytes);
    made->kernels = kernels;
    made->team = team;
    tomo_status status = fan_groups_find(geometry, &made->groups);
    if (status == TOMO_OK) {
        status = fan_images_make(image_size(geometry), &made->groups, &made->images);
    }
    if (status == TOMO_OK) {
        status = make_slots(made);
    }
    if (status != TOMO_OK) {
        sweep_free(made);
        return status;
    }
    *sweep = made;
    return TOMO_OK;
}

static void load_view(const struct fan_work *work, const struct arrays *arrays, int order)
{
    int bin_count = work->view.bin_count;
    const float *values = arrays->source + (size_t)work->group->views[order] * bin_count;
    for (int bin = 0; bin < bin_count; bin++) {
        float value = values[fan_bin_in_order(order, bin, bin_count)];
        work->bins[work->is_interleaved ? bin * FAN_GROUP_SIZE + order : bin] =
            arrays->scales_source ? value * work->scales[bin] : value;
    }
}

static void load_bins(const struct fan_work *work, const struct arrays *arrays)
{
    size_t bin_count = (size_t)work->view.bin_count;
    size_t floats = work->is_interleaved ? FAN_GROUP_SIZE * bin_count
                    : arrays->source     ? bin_count + FAN_TAPS
                                         : FAN_TAPS * bin_count;
    memset(work->bins, 0, floats * sizeof *work->bins);
    for (int order = 0; arrays->source && order < FAN_GROUP_SIZE; order++) {
        if (work->group->views[order] != FAN_NO_VIEW) {
            load_view(work, arrays, order);
        }
    }
}

static float sum_for_bin(const struct fan_work *work, int order, int bin)
{
    if (work->is_interleaved) {
        return work->bins[bin * FAN_GROUP_SIZE + order];
    }
    double sum = 0;
    for (int tap = 0; tap < FAN_TAPS && tap <= bin; tap++) {
        sum += work->bins[(bin - tap) * FAN_TAPS + tap];
    }
    return (float)sum;
}

static void unload_view(const struct fan_work *work, const struct arrays *arrays, int order)
{
    int bin_count = work->view.bin_count;
    size_t first_row = (size_t)work->group->views[order] * bin_count;
    for (int bin = 0; bin < bin_count; bin++) {
        size_t row = first_row + fan_bin_in_order(order, bin, bin_count);
        float sum = sum_for_bin(work, order, bin);
        if (arrays->target) {
            arrays->target[row] = sum * work->scales[bin];
        } else if (arrays->counts) {
            arrays->counts[row] = (size_t)sum;
        }
    }
}

static void unload_bins(const struct fan_work *work, const struct arrays *arrays)
{
    for (int order = 0; order < FAN_GROUP_SIZE; order++) {
        if (work->group->views[order] != FAN_NO_VIEW) {
            unload_view(work, arrays, order);
        }
    }
}

static size_t slots_per_task(const struct sweep *sweep)
{
    size_t views = sweep->images.are_interleaved ? FAN_GROUP_SIZE : 1;
    return TASK_BINS / (views * table_floats(&sweep->geometry)) + 1;
}

static void load_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct round *round = context;
    const struct sweep *sweep = round->sweep;
    size_t end = smaller_size((index + 1) * slots_per_task(sweep), round->group_count);
    for (size_t slot = index * slots_per_task(sweep); slot < end; slot++) {
        struct fan_work *work = &sweep->slots[slot];
        work->group = &sweep->groups.list[round->first_group + slot];
        work->view = fan_base_view(&sweep->geometry, work->group);
        work->pixels = fan_images_for(&sweep->images, work->group)->pixels;
        if (!views_have_the_same_rays(work->geometry)) {
            fan_tabulate_rays(&work->view, work->steepnesses, work->scales);
        }
        load_bins(work, &round->task->arrays);
    }
}

static void unload_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct round *round = context;
    const struct sweep *sweep = round->sweep;
    size_t end = smaller_size((index + 1) * slots_per_task(sweep), round->group_count);
    for (size_t slot = index * slots_per_task(sweep); slot < end; slot++) {
        unload_bins(&sweep->slots[slot], &round->task->arrays);
    }
}

static void band_task(void *context, size_t band, int thread)
{
    (void)thread;
    const struct round *round = context;
    const struct sweep *sweep = round->sweep;
    size_t share = (band + round->number) % round->band_count;
    size_t first = round->group_count * share / round->band_count;
    size_t end = round->group_count * (share + 1) / round->band_count;
    struct fan_block block = {
        .lines = band_of(image_size(&sweep->geometry), round->first_band + band),
        .count = sweep->images.are_interleaved
                     ? (int)parts_of(image_size(&sweep->geometry), INTERLEAVED_BLOCK)
                     : 1,
    };
    for (; block.number < block.count; block.number++) {
        for (size_t slot = first; slot < end; slot++) {
            fan_run_strips(&sweep->slots[slot], block, round->task->kernel, sweep->kernels->lanes);
        }
    }
}

static void run_batch(struct round round)
{
    const struct sweep *sweep = round.sweep;
    size_t slot_tasks = parts_of(round.group_count, slots_per_task(sweep));
    tomo_team_run(sweep->team, slot_tasks, load_task, &round);
    for (size_t left = band_count_of(image_size(&sweep->geometry)); left > 0;
         left -= round.band_count) {
        round.first_band += round.band_count;
        round.band_count = left / parts_of(left, MOST_BANDS_AT_WORK);
        for (round.number = 0; round.number < round.band_count; round.number++) {
            tomo_team_run(sweep->team, round.band_count, band_task, &round);
        }
    }
    if (!round.task->arrays.source) {
        tomo_team_run(sweep->team, slot_tasks, unload_task, &round);
    }
}

/* Over the groups from `first` to `end`. */
static void sweep_groups(const struct sweep *sweep, const struct task *task, size_t first,
                         size_t end)
{
    for (; first < end && team_status(sweep->team) == TOMO_OK; first += sweep->batch_size) {
        size_t count = smaller_size(sweep->batch_size, end - first);
        run_batch((struct round){sweep, task, first, .group_count = count});
    }
}

/* Likewise, and the image becomes what the kernel adds to the pixels. */
static void sweep_into(const struct sweep *sweep, const struct task *task, size_t first, size_t end,
                       float *image)
{
    fan_images_clear(&sweep->images, sweep->team);
    sweep_groups(sweep, task, first, end);
    fan_images_merge(&sweep->images, image, sweep->team);
}

static void forward(void *state, const float *image, float *data)
{
    const struct sweep *sweep = state;
    fan_images_split(&sweep->images, image, sweep->team);
    sweep_groups(sweep, &(struct task){sweep->kernels->project, {.target = data}}, 0,
                 sweep->groups.count);
}

static void adjoint(void *state, const float *data, float *image)
{
    const struct sweep *sweep = state;
    struct task task = {sweep->kernels->backproject, {.source = data, .scales_source = true}};
    sweep_into(sweep, &task, 0, sweep->groups.count, image);
}

static tomo_status copy_rows(void *state, size_t first, size_t count, tomo_sparse **rows)
{
    const struct sweep *sweep = state;
    return fan_copy_rows(&sweep->geometry, sweep->team, first, count, rows);
}

/* Floats count exactly up to 2²⁴. No ray meets that many pixels, and no stage has more rays. */
static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    const struct sweep *sweep = state;
    struct task task = {sweep->kernels->count, {.counts = per_row}};
    size_t pixel_count = grid_count(&sweep->geometry.grid);
    float *counts = calloc(pixel_count, sizeof *counts);
    if (!counts) {
        return TOMO_NO_MEMORY;
    }
    memset(per_column, 0, pixel_count * sizeof *per_column);
    size_t group_count = sweep->groups.count;
    size_t stage = ((size_t)1 << 24) / (FAN_GROUP_SIZE * sweep->geometry.scan.bin_count);
    for (size_t first = 0; first < group_count && team_status(sweep->team) == TOMO_OK;
         first += stage) {
        sweep_into(sweep, &task, first, smaller_size(first + stage, group_count), counts);
        for (size_t pixel = 0; pixel < pixel_count; pixel++) {
            per_column[pixel] += (size_t)(int32_t)counts[pixel];
        }
    }
    free(counts);
    return team_status(sweep->team);
}

tomo_status fan_operator_new(const struct geometry *geometry, const struct fan_kernels *kernels,
                             tomo_team *team, tomo_operator **projector)
{
    static const tomo_operator_methods methods = {forward, adjoint, copy_rows, count_entries,
                                                  sweep_free};
    *projector = NULL;
    struct sweep *sweep = NULL;
    tomo_status status = sweep_new(geometry, kernels, team, &sweep);
    return status == TOMO_OK ? projector_wrap(geometry, &methods, sweep, team, projector) : status;
}

tomo_status fan_backproject(const struct geometry *geometry, const struct fan_kernels *kernels,
                            tomo_team *team, const float *filtered, float *image)
{
    struct geometry linear = *geometry;
    linear.model = TOMO_MODEL_LINEAR;
    struct sweep *sweep = NULL;
    tomo_status status = sweep_new(&linear, kernels, team, &sweep);
    if (status != TOMO_OK) {
        return status;
    }
    sweep_into(sweep, &(struct task){kernels->average, {.source = filtered}}, 0,
               sweep->groups.count, image);
    sweep_free(sweep);
    return team_status(team);
}

const struct fan_kernels *fan_kernels_for(tomo_instructions instructions)
{
    static const struct fan_kernels *const kernels[] = {
        [TOMO_INSTRUCTIONS_PORTABLE] = &fan_kernels_portable,
#ifdef __x86_64__
        [TOMO_INSTRUCTIONS_AVX2] = &fan_kernels_avx2,
        [TOMO_INSTRUCTIONS_AVX512] = &fan_kernels_avx512,
#endif
    };
    if (instructions == TOMO_INSTRUCTIONS_BEST) {
        instructions = tomo_instructions_best();
    }
    return tomo_instructions_available(instructions) ? kernels[instructions] : NULL;
}

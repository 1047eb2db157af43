#include "core/operators/fan/sweep.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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

struct round {
    const struct fan_sweep *sweep;
    const struct fan_task *task;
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
    size_t bands = band_count_of(slice_size(geometry));
    size_t share =
        TASK_TAPS / (taps * slice_size(geometry) * parts_of(slice_size(geometry), bands)) + 1;
    size_t most = smaller_size(share * smaller_size(bands, MOST_BANDS_AT_WORK),
                               BATCH_BYTES / slot_bytes(geometry, groups->are_shared) + 1);
    return parts_of(groups->count, parts_of(groups->count, most));
}

size_t fan_sweep_bytes(const struct geometry *geometry)
{
    size_t views = geometry->scan.view_count;
    size_t slot = slot_bytes(geometry, true);
    return sizeof(struct fan_sweep) + views * sizeof(double) + fan_groups_bytes(views) +
           fan_images_bytes(slice_size(geometry)) + smaller_size(views * slot, BATCH_BYTES + slot);
}

static tomo_status make_slots(struct fan_sweep *sweep)
{
    const struct geometry *geometry = &sweep->geometry;
    size_t floats = slot_floats(geometry, sweep->images.are_interleaved);
    sweep->batch_size = batch_size_of(geometry, &sweep->groups);
    sweep->slots = calloc(sweep->batch_size, sizeof *sweep->slots);
    sweep->tables = memory_new(sweep->batch_size * floats * sizeof(float));
    if (!sweep->slots || !sweep->tables) {
        return TOMO_NO_MEMORY;
    }
    for (size_t slot = 0; slot < sweep->batch_size; slot++) {
        float *tables = sweep->tables + slot * floats;
        sweep->slots[slot] = (struct fan_work){
            .geometry = geometry,
            .is_interleaved = sweep->images.are_interleaved,
            .stride = sweep->images.copies->stride,
            .steepnesses = tables,
            .scales = tables + table_floats(geometry),
            .bins = tables + 2 * table_floats(geometry),
        };
        memset(tables + geometry->scan.bin_count, 0, FAN_TAPS * sizeof *tables);
    }
    return TOMO_OK;
}

tomo_status fan_sweep_new(const struct geometry *geometry, const struct fan_kernels *kernels,
                          tomo_team *team, struct fan_sweep **sweep)
{
    *sweep = NULL;
    if (!kernels) {
        return TOMO_UNSUPPORTED;
    }
    size_t angle_bytes = geometry->scan.view_count * sizeof *geometry->scan.angles;
    struct fan_sweep *made = calloc(1, sizeof *made + angle_bytes);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    made->geometry = *geometry;
    made->geometry.scan.angles = memcpy(made->angles, geometry->scan.angles, angle_bytes);
    made->kernels = kernels;
    made->team = team;
    tomo_status status = fan_groups_find(geometry, &made->groups);
    if (status == TOMO_OK) {
        status = fan_images_make(slice_size(geometry), &made->groups, &made->images);
    }
    if (status == TOMO_OK) {
        status = make_slots(made);
    }
    if (status != TOMO_OK) {
        fan_sweep_free(made);
        return status;
    }
    *sweep = made;
    return TOMO_OK;
}

void fan_sweep_free(struct fan_sweep *sweep)
{
    if (sweep) {
        free(sweep->groups.list);
        free(sweep->images.memory);
        free(sweep->tables);
        free(sweep->slots);
        free(sweep);
    }
}

static void load_view(const struct fan_work *work, const struct fan_arrays *arrays, int order)
{
    int bin_count = work->view.bin_count;
    const float *values = arrays->source + (size_t)work->group->views[order] * bin_count;
    for (int bin = 0; bin < bin_count; bin++) {
        float value = values[fan_bin_in_order(order, bin, bin_count)];
        work->bins[work->is_interleaved ? bin * FAN_GROUP_SIZE + order : bin] =
            arrays->scales_source ? value * work->scales[bin] : value;
    }
}

static void load_bins(const struct fan_work *work, const struct fan_arrays *arrays)
{
    size_t per_bin = work->is_interleaved ? FAN_GROUP_SIZE : FAN_TAPS;
    memset(work->bins, 0, per_bin * (size_t)work->view.bin_count * sizeof *work->bins);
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

static void unload_view(const struct fan_work *work, const struct fan_arrays *arrays, int order)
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

static void unload_bins(const struct fan_work *work, const struct fan_arrays *arrays)
{
    for (int order = 0; order < FAN_GROUP_SIZE; order++) {
        if (work->group->views[order] != FAN_NO_VIEW) {
            unload_view(work, arrays, order);
        }
    }
}

static size_t slots_per_task(const struct fan_sweep *sweep)
{
    size_t views = sweep->images.are_interleaved ? FAN_GROUP_SIZE : 1;
    return TASK_BINS / (views * table_floats(&sweep->geometry)) + 1;
}

static void load_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct round *round = context;
    const struct fan_sweep *sweep = round->sweep;
    size_t end = smaller_size((index + 1) * slots_per_task(sweep), round->group_count);
    for (size_t slot = index * slots_per_task(sweep); slot < end; slot++) {
        struct fan_work *work = &sweep->slots[slot];
        work->group = &sweep->groups.list[round->first_group + slot];
        work->view = fan_view_of(&sweep->geometry, work->group->angle);
        work->pixels = fan_images_for(&sweep->images, work->group)->pixels;
        fan_tabulate_rays(&work->view, work->steepnesses, work->scales);
        load_bins(work, &round->task->arrays);
    }
}

static void unload_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct round *round = context;
    const struct fan_sweep *sweep = round->sweep;
    size_t end = smaller_size((index + 1) * slots_per_task(sweep), round->group_count);
    for (size_t slot = index * slots_per_task(sweep); slot < end; slot++) {
        unload_bins(&sweep->slots[slot], &round->task->arrays);
    }
}

static void band_task(void *context, size_t band, int thread)
{
    (void)thread;
    const struct round *round = context;
    const struct fan_sweep *sweep = round->sweep;
    size_t share = (band + round->number) % round->band_count;
    size_t first = round->group_count * share / round->band_count;
    size_t end = round->group_count * (share + 1) / round->band_count;
    struct fan_block block = {
        .lines = band_of(slice_size(&sweep->geometry), round->first_band + band),
        .count = sweep->images.are_interleaved
                     ? (int)parts_of(slice_size(&sweep->geometry), INTERLEAVED_BLOCK)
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
    const struct fan_sweep *sweep = round.sweep;
    size_t slot_tasks = parts_of(round.group_count, slots_per_task(sweep));
    tomo_team_run(sweep->team, slot_tasks, load_task, &round);
    for (size_t left = band_count_of(slice_size(&sweep->geometry)); left > 0;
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

void fan_sweep_some(const struct fan_sweep *sweep, const struct fan_task *task, size_t first,
                    size_t end)
{
    for (; first < end && team_status(sweep->team) == TOMO_OK; first += sweep->batch_size) {
        size_t count = smaller_size(sweep->batch_size, end - first);
        run_batch((struct round){sweep, task, first, .group_count = count});
    }
}

void fan_sweep_all(const struct fan_sweep *sweep, const struct fan_task *task)
{
    fan_sweep_some(sweep, task, 0, sweep->groups.count);
}

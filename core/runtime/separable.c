#include "core/runtime/separable.h"

#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"

enum {
    BATCH = 16, /* neighbouring lines that are moved together, so that they fill a cache line */
    MOST_TASKS = 32, /* which bounds the buffers, however many threads there are */
};

struct run {
    const struct separable *separable;
    const struct line_pass *pass;
    int others[2]; /* the axes that number the lines */
    size_t task_count;
};

struct batch {
    size_t place[2];
    size_t count;
    const struct fourier_buffers *buffers;
};

UNROLLED void move_across(float *first, size_t step, size_t length, size_t count,
                          float *const *lines, bool gathers)
{
    for (size_t sample = 0; sample < length; sample++, first += step) {
        for (size_t line = 0; line < count; line++) {
            if (gathers) {
                lines[line][sample] = first[line];
            } else {
                first[line] = lines[line][sample];
            }
        }
    }
}

UNROLLED void move_batch(const struct run *run, const struct batch *batch, bool gathers)
{
    const struct line_pass *pass = run->pass;
    const struct strided_array *array = gathers ? &pass->source : &pass->target;
    bool in_spectrum = gathers ? pass->from_spectrum : pass->to_spectrum;
    size_t length = array->lengths[pass->axis];
    float *first = array->values + batch->place[0] * array->strides[run->others[0]] +
                   batch->place[1] * array->strides[run->others[1]];
    float *lines[BATCH];
    for (size_t line = 0; line < batch->count; line++) {
        struct fourier_buffers buffers = batch->buffers[line];
        lines[line] = in_spectrum ? (float *)buffers.spectrum : buffers.samples;
        if (gathers && !in_spectrum) {
            size_t padding = run->separable->periods[pass->axis] - length;
            memset(lines[line] + length, 0, padding * sizeof *first);
        }
        if (pass->axis == 0) {
            memcpy(gathers ? lines[line] : first, gathers ? first : lines[line],
                   length * sizeof *first);
            return;
        }
    }
    if (batch->count == BATCH) {
        move_across(first, array->strides[pass->axis], length, BATCH, lines, gathers);
    } else {
        move_across(first, array->strides[pass->axis], length, batch->count, lines, gathers);
    }
}

static void transform_batch(const struct run *run, const struct batch *batch)
{
    const struct line_pass *pass = run->pass;
    const struct fourier *plan = run->separable->plans[pass->axis];
    move_batch(run, batch, true);
    for (size_t line = 0; line < batch->count; line++) {
        if (pass->transform) {
            size_t place[2] = {batch->place[0] + line, batch->place[1]};
            pass->transform(pass, place, batch->buffers[line]);
        } else {
            (pass->from_spectrum ? fourier_inverse : fourier_forward)(plan, batch->buffers[line]);
        }
    }
    move_batch(run, batch, false);
}

static void run_task(void *context, size_t task, int thread)
{
    const struct run *run = context;
    bool has_few_threads = tomo_team_thread_count(run->separable->team) <= MOST_TASKS;
    size_t owner = has_few_threads ? (size_t)thread : task;
    size_t together = run->pass->axis == 0 ? 1 : BATCH;
    size_t width = run->pass->source.lengths[run->others[0]];
    size_t across = parts_of(width, together);
    size_t batch_count = across * run->pass->source.lengths[run->others[1]];
    size_t end = (task + 1) * batch_count / run->task_count;
    for (size_t index = task * batch_count / run->task_count; index < end; index++) {
        size_t first = index % across * together;
        struct batch batch = {{first, index / across},
                              smaller_size(together, width - first),
                              run->separable->buffers + owner * BATCH};
        transform_batch(run, &batch);
    }
}

void separable_run(const struct separable *separable, const struct line_pass *pass)
{
    struct run run = {separable, pass,
                      .others = {pass->axis == 0 ? 1 : 0, pass->axis == 2 ? 1 : 2}};
    size_t line_count = pass->source.lengths[run.others[0]] * pass->source.lengths[run.others[1]];
    run.task_count = smaller_size(parts_of(line_count, BATCH), MOST_TASKS);
    tomo_team_run(separable->team, run.task_count, run_task, &run);
}

size_t separable_bytes(const size_t *periods)
{
    size_t longest = larger_size(periods[0], larger_size(periods[1], periods[2]));
    size_t all = periods[0] + periods[1] + periods[2];
    return fourier_bytes(all) + MOST_TASKS * BATCH * fourier_buffers_bytes(longest);
}

tomo_status separable_prepare(struct separable *separable, int axis_count, const size_t *periods,
                              tomo_team *team)
{
    size_t wanted = smaller_size((size_t)tomo_team_thread_count(team), MOST_TASKS) * BATCH;
    *separable = (struct separable){axis_count, {periods[0], periods[1], periods[2]}, .team = team};
    separable->buffers = calloc(wanted, sizeof *separable->buffers);
    tomo_status status = separable->buffers ? TOMO_OK : TOMO_NO_MEMORY;
    int longest = 0;
    for (int axis = 0; status == TOMO_OK && axis < axis_count; axis++) {
        longest = periods[axis] > periods[longest] ? axis : longest;
        if (axis > 0 && periods[axis] == periods[0]) {
            separable->plans[axis] = separable->plans[0];
        } else {
            status = fourier_new(periods[axis], &separable->plans[axis]);
        }
    }
    while (status == TOMO_OK && separable->buffer_count < wanted) {
        status = fourier_buffers_new(separable->plans[longest],
                                     &separable->buffers[separable->buffer_count++]);
    }
    return status;
}

void separable_release(struct separable *separable)
{
    for (size_t index = 0; index < separable->buffer_count; index++) {
        fourier_buffers_free(separable->buffers[index]);
    }
    for (int axis = separable->axis_count - 1; axis >= 0; axis--) {
        if (axis == 0 || separable->plans[axis] != separable->plans[0]) {
            fourier_free(separable->plans[axis]);
        }
    }
    free(separable->buffers);
}

/*
 * What a few views show of a sinogram's axes. It decides a job's shape, which is fixed when the job
 * is stored, so it is looked at in the submission and not by a worker.
 */
#include <stdlib.h>

#include "api/request/planning.h"

enum {
    MOST_SAMPLES = 128, /* along either side of a thumbnail */
    FEWEST_VIEWS = 24,
    FEWEST_ROWS = 32,
};

bool may_settle(const struct plan *plan, enum option option)
{
    return plan->is_submitted && option_flag(&plan->options, OPTION_AUTO) &&
           (plan->options.origins[option] < ORIGIN_INHERITED ||
            option_is_auto(&plan->options, option));
}

static bool holds_counts(const struct plan *plan)
{
    return option_choice(&plan->options, OPTION_DATA) == TOMO_DATA_INTENSITY;
}

/* The values are for free(), after a failure too. */
static bool read_thumbnails(const struct plan *plan, const struct stack *stack,
                            const size_t views[TOMO_THUMBNAIL_COUNT], tomo_thumbnails *thumbnails,
                            struct problem *problem)
{
    size_t row_step = (stack->row_count - 1) / MOST_SAMPLES + 1;
    size_t column_step = (stack->plane.column_count - 1) / MOST_SAMPLES + 1;
    struct plane plane = {.row_count = (stack->row_count - 1) / row_step + 1,
                          .row_stride = stack->row_stride * row_step,
                          .column_count = (stack->plane.column_count - 1) / column_step + 1,
                          .column_stride = stack->plane.column_stride * column_step};
    size_t area = plane.row_count * plane.column_count;
    *thumbnails = (tomo_thumbnails){calloc(TOMO_THUMBNAIL_COUNT * area, sizeof(float)),
                                    plane.row_count, plane.column_count};
    if (!thumbnails->values) {
        return problem_no_memory(problem);
    }
    for (size_t index = 0; index < TOMO_THUMBNAIL_COUNT; index++) {
        plane.first = views[index] * stack->plane.row_stride;
        if (!array_read_plane(&plan->inputs[OPTION_SINOGRAM], &plane,
                              thumbnails->values + index * area, problem)) {
            return false;
        }
    }
    return true;
}

bool judge_views(const struct plan *plan, const struct stack *stack, tomo_verdict *verdict,
                 struct problem *problem)
{
    size_t count = stack->plane.row_count;
    *verdict = TOMO_VERDICT_UNCLEAR;
    if (!plan->is_submitted || !is_circular(&plan->options) || count < TOMO_THUMBNAIL_COUNT) {
        return true;
    }
    size_t views[TOMO_THUMBNAIL_COUNT];
    for (size_t index = 0; index < TOMO_THUMBNAIL_COUNT; index++) {
        views[index] = index * (count - 1) / (TOMO_THUMBNAIL_COUNT - 1);
    }
    tomo_thumbnails thumbnails;
    bool read = read_thumbnails(plan, stack, views, &thumbnails, problem);
    *verdict = read ? tomo_look_like_views(thumbnails, holds_counts(plan)) : TOMO_VERDICT_UNCLEAR;
    free(thumbnails.values);
    return read;
}

/* Listed angles may come in any order. */
static bool find_nearest(const struct plan *plan, size_t view, size_t *nearest,
                         struct problem *problem)
{
    *nearest = view + 1;
    if (plan->view_count == 0) {
        return true;
    }
    struct cursor cursor = {.array = &plan->inputs[OPTION_ANGLES]};
    double own = 0;
    double least = INFINITY;
    bool read = cursor_read(&cursor, view, &own, problem);
    for (size_t other = 0; read && other < plan->view_count; other++) {
        double angle = 0;
        read = cursor_read(&cursor, other, &angle, problem);
        if (other != view && fabs(angle - own) < least) {
            least = fabs(angle - own);
            *nearest = other;
        }
    }
    return read;
}

struct stack transposed_projections(struct stack stack)
{
    struct stack transposed = {stack.plane, stack.plane.column_count, stack.plane.column_stride};
    transposed.plane.column_count = stack.row_count;
    transposed.plane.column_stride = stack.row_stride;
    return transposed;
}

bool doubt_axis(struct plan *plan, struct problem *problem)
{
    const struct stack *stack = &plan->sinogram;
    size_t count = stack->plane.row_count;
    size_t bins = option_count(&plan->options, OPTION_DETECTOR_BINS);
    if (!plan->is_submitted || option_is_set(&plan->options, OPTION_AXIS) ||
        !is_circular(&plan->options) || count < FEWEST_VIEWS || stack->row_count < FEWEST_ROWS ||
        (bins && bins != stack->row_count)) {
        return true;
    }
    size_t views[TOMO_THUMBNAIL_COUNT];
    for (size_t index = 0; index < TOMO_THUMBNAIL_COUNT; index += 2) {
        views[index] = index * count / TOMO_THUMBNAIL_COUNT;
        if (!find_nearest(plan, views[index], &views[index + 1], problem)) {
            return false;
        }
    }
    tomo_thumbnails thumbnails;
    bool read = read_thumbnails(plan, stack, views, &thumbnails, problem);
    bool is_horizontal = read && tomo_axis_looks_horizontal(thumbnails, holds_counts(plan));
    free(thumbnails.values);
    if (is_horizontal && may_settle(plan, OPTION_AXIS)) {
        plan->sinogram = transposed_projections(*stack);
        return options_settle_choice(&plan->options, OPTION_AXIS, ROTATION_AXIS_HORIZONTAL,
                                     problem);
    }
    if (is_horizontal) {
        tomo_finding finding = {
            .code = "axis_doubtful",
            .field = "axis",
            .detail = "The object moves up and down in the projections, so the rotation axis seems "
                      "to lie along their rows. Set axis=horizontal."};
        suggest_option(plan, finding, OPTION_AXIS, "horizontal");
    }
    return read;
}

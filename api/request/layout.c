/* Which of a sinogram's axes is which. */
#include <stdio.h>

#include "api/request/planning.h"

/* For each layout, the axes of a stack. */
static const struct order {
    int views;
    int rows;
    int bins;
} orders[] = {
    [LAYOUT_ANGLES_FIRST] = {0, 1, 2},
    [LAYOUT_BINS_FIRST] = {2, 1, 0},
    [LAYOUT_SLICES_FIRST] = {1, 0, 2},
    [LAYOUT_ANGLES_LAST] = {2, 0, 1},
};

struct axes long_axes(const struct array *array)
{
    struct axes axes = {0};
    for (int axis = 0; axis < array->shape.rank; axis++) {
        if (array->shape.extents[axis] > 1) {
            axes.extents[axes.count] = array->shape.extents[axis];
            axes.strides[axes.count++] = array_stride(array, axis);
        }
    }
    return axes;
}

struct plane plane_of(const struct axes *axes, int row_axis, int column_axis)
{
    return (struct plane){
        .row_count = axes->extents[row_axis],
        .row_stride = axes->strides[row_axis],
        .column_count = axes->extents[column_axis],
        .column_stride = axes->strides[column_axis],
    };
}

bool puts_bins_first(enum layout layout)
{
    return orders[layout].bins < orders[layout].views;
}

static bool cut_flat_sinogram(struct plan *plan, size_t length, struct problem *problem)
{
    size_t views = plan->view_count;
    size_t bins = option_count(&plan->options, OPTION_DETECTOR_BINS);
    if (!views && !bins) {
        return problem_set(problem, PROBLEM_MISSING_OPTION, "detector_bins",
                           "sinogram is a flat list of %zu values, and angle_range does not say "
                           "how many views it holds. Give detector_bins, or list the angles.",
                           length);
    }
    if (views && length % views != 0) {
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "sinogram",
                           "sinogram has %zu values, which its %zu angles do not divide. It must "
                           "hold the same number of bins for each angle.",
                           length, views);
    }
    if (bins && (views ? length / views != bins : length % bins != 0)) {
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "detector_bins",
                           "detector_bins is %zu, but the sinogram's %zu values do not make %s "
                           "views of that many bins.",
                           bins, length, views ? "the angles'" : "whole");
    }
    views = views ? views : length / bins;
    bins = length / views;
    bool bins_first = puts_bins_first(option_choice(&plan->options, OPTION_LAYOUT));
    plan->sinogram.plane = (struct plane){.row_count = views,
                                          .row_stride = bins_first ? 1 : bins,
                                          .column_count = bins,
                                          .column_stride = bins_first ? views : 1};
    return options_settle_choice(&plan->options, OPTION_LAYOUT,
                                 bins_first ? LAYOUT_BINS_FIRST : LAYOUT_ANGLES_FIRST, problem);
}

/* A sinogram with two axes is a stack of one row. */
static struct stack stack_in(const struct plan *plan, const struct axes *axes, enum layout layout)
{
    const struct order *order = &orders[layout];
    if (axes->count == 2) {
        int views = puts_bins_first(layout);
        return (struct stack){.plane = plane_of(axes, views, !views), .row_count = 1};
    }
    struct stack stack = {plane_of(axes, order->views, order->bins), axes->extents[order->rows],
                          axes->strides[order->rows]};
    return option_choice(&plan->options, OPTION_AXIS) == ROTATION_AXIS_HORIZONTAL
               ? transposed_projections(stack)
               : stack;
}

static bool fits(const struct plan *plan, const struct axes *axes, enum layout layout)
{
    struct plane plane = stack_in(plan, axes, layout).plane;
    size_t views = plan->view_count;
    size_t bins = option_count(&plan->options, OPTION_DETECTOR_BINS);
    return (!views || views == plane.row_count) && (!bins || bins == plane.column_count);
}

/* The layouts that fit, the likeliest first. Returns how many. */
static int find_layouts(const struct plan *plan, const struct axes *axes, enum layout found[4])
{
    /* With the views last, the longer of the other axes is likelier to be the bins. */
    bool rows_lead = axes->extents[0] < axes->extents[1];
    const enum layout of_sinogram[] = {LAYOUT_ANGLES_FIRST, LAYOUT_BINS_FIRST, LAYOUT_AUTO};
    const enum layout of_stack[] = {LAYOUT_ANGLES_FIRST, LAYOUT_SLICES_FIRST,
                                    rows_lead ? LAYOUT_ANGLES_LAST : LAYOUT_BINS_FIRST,
                                    rows_lead ? LAYOUT_BINS_FIRST : LAYOUT_ANGLES_LAST,
                                    LAYOUT_AUTO};
    int count = 0;
    for (const enum layout *layout = axes->count == 2 ? of_sinogram : of_stack;
         *layout != LAYOUT_AUTO; layout++) {
        if (fits(plan, axes, *layout)) {
            found[count++] = *layout;
        }
    }
    return count;
}

static bool refuse_axes(const struct plan *plan, const struct axes *axes, struct problem *problem)
{
    char shape[SHAPE_TEXT_SIZE];
    shape_text(&plan->inputs[OPTION_SINOGRAM].shape, shape);
    enum layout others[4];
    if (find_layouts(plan, axes, others) > 0) {
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "layout",
                           "layout is %s, but the sinogram of %s fits only another way round, such "
                           "as %s. Leave layout out.",
                           option_text(&plan->options, OPTION_LAYOUT), shape,
                           option_table[OPTION_LAYOUT].choices[others[0]]);
    }
    size_t views = plan->view_count;
    if (views && views != axes->extents[0] && views != axes->extents[1] &&
        views != axes->extents[2]) {
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "sinogram",
                           "sinogram is %s, but there are %zu angles. One of its axes must have an "
                           "entry for each angle.",
                           shape, views);
    }
    return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "detector_bins",
                       "detector_bins is %zu, which does not fit the sinogram of %s. Leave it out, "
                       "and it is read from the sinogram.",
                       option_count(&plan->options, OPTION_DETECTOR_BINS), shape);
}

/* The index of the first layout that the data favour, if they rule out another one; or -1. */
static bool find_favoured(const struct plan *plan, const struct axes *axes,
                          const enum layout *found, int count, int *favoured,
                          struct problem *problem)
{
    struct stack taken = stack_in(plan, axes, found[0]);
    tomo_verdict own = TOMO_VERDICT_UNCLEAR;
    bool judged = judge_views(plan, &taken, &own, problem);
    *favoured = -1;
    for (int index = 1; judged && own != TOMO_VERDICT_UNCLEAR && *favoured < 0 && index < count;
         index++) {
        struct stack rival = stack_in(plan, axes, found[index]);
        tomo_verdict other = TOMO_VERDICT_UNCLEAR;
        if (own == TOMO_VERDICT_YES && rival.plane.row_count != taken.plane.row_count) {
            break;
        }
        judged = judge_views(plan, &rival, &other, problem);
        if (own == TOMO_VERDICT_YES) {
            *favoured = other == TOMO_VERDICT_NO ? 0 : -1;
            break;
        }
        *favoured = other == TOMO_VERDICT_YES ? index : -1;
    }
    return judged;
}

/*
 * With angle_range any layout fits, so only equal axes, which no count could tell apart, are
 * doubted, and those that the data speak against. auto=true puts the favoured layout first.
 */
static bool doubt_layout(struct plan *plan, const struct axes *axes, enum layout *found, int count,
                         bool *is_wrong, struct problem *problem)
{
    struct stack taken = stack_in(plan, axes, found[0]);
    bool is_tied = taken.plane.row_count == stack_in(plan, axes, found[1]).plane.row_count;
    int favoured = -1;
    if (!find_favoured(plan, axes, found, count, &favoured, problem)) {
        return false;
    }
    if (favoured >= 0 && may_settle(plan, OPTION_LAYOUT)) {
        found[0] = found[favoured];
        return true;
    }
    *is_wrong = favoured > 0;

    /* The library looks at all of a lone sinogram that comes with a range, and warns itself. */
    if (!is_tied && (!*is_wrong || axes->count == 2)) {
        return true;
    }
    const char *const *names = option_table[OPTION_LAYOUT].choices;
    char shape[SHAPE_TEXT_SIZE];
    char detail[320];
    snprintf(detail, sizeof detail,
             "The sinogram of %s fits the angles in more than one way. It was taken as %s, with "
             "%zu views of %zu bins; set layout=%s if that is wrong.",
             shape_text(&plan->inputs[OPTION_SINOGRAM].shape, shape), names[found[0]],
             taken.plane.row_count, taken.plane.column_count,
             names[found[*is_wrong ? favoured : 1]]);
    suggest_option(plan,
                   (tomo_finding){.code = "layout_ambiguous", .field = "layout", .detail = detail},
                   OPTION_LAYOUT, names[found[*is_wrong ? favoured : 0]]);
    return true;
}

static bool orient_sinogram(struct plan *plan, const struct axes *axes, struct problem *problem)
{
    enum layout found[4] = {option_choice(&plan->options, OPTION_LAYOUT)};
    int count =
        found[0] == LAYOUT_AUTO ? find_layouts(plan, axes, found) : fits(plan, axes, found[0]);
    if (count == 0) {
        return refuse_axes(plan, axes, problem);
    }
    bool is_wrong = false;
    if (count > 1 && !doubt_layout(plan, axes, found, count, &is_wrong, problem)) {
        return false;
    }
    plan->sinogram = stack_in(plan, axes, found[0]);
    return options_settle_choice(&plan->options, OPTION_LAYOUT, (int)found[0], problem) &&
           (is_wrong || doubt_axis(plan, problem));
}

bool plan_layout(struct plan *plan, struct problem *problem)
{
    const struct array *sinogram = &plan->inputs[OPTION_SINOGRAM];
    struct axes axes = long_axes(sinogram);
    /* A cone's lone view keeps its axis, or its rows would be taken for views. */
    if (plan->geometry == TOMO_SCAN_CONE && plan->view_count == 1 && sinogram->shape.rank == 3) {
        for (axes.count = 0; axes.count < 3; axes.count++) {
            axes.extents[axes.count] = sinogram->shape.extents[axes.count];
            axes.strides[axes.count] = array_stride(sinogram, axes.count);
        }
    }
    if (sinogram->shape.rank < 3 &&
        option_choice(&plan->options, OPTION_AXIS) == ROTATION_AXIS_HORIZONTAL &&
        !leave_unused(plan, OPTION_AXIS,
                      "only a stack has projections to transpose, and layout turns a lone sinogram",
                      problem)) {
        return false;
    }
    bool shaped = axes.count < 2 ? cut_flat_sinogram(plan, shape_count(&sinogram->shape), problem)
                                 : orient_sinogram(plan, &axes, problem);
    plan->view_count = plan->sinogram.plane.row_count;
    return shaped && default_to(plan, OPTION_DETECTOR_BINS,
                                (double)plan->sinogram.plane.column_count, problem);
}

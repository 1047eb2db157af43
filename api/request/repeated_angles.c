/*
 * A list of angles that has entries for the flats and darks too. The stage stands still while those
 * are taken, so their entries show as repeats. The rule is our own.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/request/planning.h"

enum {
    MOST_ENTRIES_PER_VIEW = 4
};

/* An encoder's readings of one position differ by less than this part of the mean step. */
static const double standstill = 0.05;

static bool is_extent(const struct axes *axes, size_t count)
{
    for (int axis = 0; axis < axes->count; axis++) {
        if (axes->extents[axis] == count) {
            return true;
        }
    }
    return false;
}

/* Whether the step from `end` to `next` is unlike the one that follows it. */
static bool is_out_of_step(double end, double next, double after_next)
{
    return fabs((next - end) - (after_next - next)) > fabs(after_next - next) / 2;
}

/*
 * Keeps one angle of each run of repeats, and drops a run at an end that is out of step. Returns
 * how many are kept.
 */
static size_t drop_standstills(double *angles, size_t count, const struct axes *axes)
{
    double tolerance = standstill * numbers_span(angles, count) / (double)count;
    bool starts_still = fabs(angles[1] - angles[0]) <= tolerance;
    bool ends_still = fabs(angles[count - 1] - angles[count - 2]) <= tolerance;
    size_t kept = 1;
    for (size_t index = 1; index < count; index++) {
        if (!(fabs(angles[index] - angles[kept - 1]) <= tolerance)) {
            angles[kept++] = angles[index];
        }
    }
    if (kept > 3 && !is_extent(axes, kept) && ends_still &&
        is_out_of_step(angles[kept - 1], angles[kept - 2], angles[kept - 3])) {
        kept--;
    }
    if (kept > 3 && !is_extent(axes, kept) && starts_still &&
        is_out_of_step(angles[0], angles[1], angles[2])) {
        memmove(angles, angles + 1, --kept * sizeof *angles);
    }
    return kept;
}

bool drop_exposure_angles(struct plan *plan, struct problem *problem)
{
    const struct array *list = &plan->inputs[OPTION_ANGLES];
    struct axes axes = long_axes(&plan->inputs[OPTION_SINOGRAM]);
    size_t count = plan->view_count;
    if (axes.count < 2 || count < 3 || is_extent(&axes, count) ||
        count / MOST_ENTRIES_PER_VIEW > plan->limits->views) {
        return true;
    }
    double *angles = calloc(count, sizeof *angles);
    if (!angles) {
        return problem_no_memory(problem);
    }
    bool ok = array_read_doubles(list, 0, count, angles, problem);
    size_t kept = ok ? drop_standstills(angles, count, &axes) : 0;
    if (is_extent(&axes, kept)) {
        plan->view_count = kept;
        plan->angles = angles;
    } else {
        free(angles);
    }
    return ok;
}

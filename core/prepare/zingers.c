/*
 * Zingers: stray photons that hit the sensor directly. Like Rivers's filter (1998), this replaces
 * samples that are much brighter than their surroundings. An object's detail goes on in the next
 * views, and a faulty bin's stripe does too, so a zinger must stand out from those as well.
 */
#include <math.h>
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/prepare/faults.h"
#include "core/runtime/order.h"

/* A pit is deeper than this attenuation, and than multiples of its surroundings' range and of the
 * mean step between the bins within reach. */
#define LEAST_DEPTH 0.25F
#define RANGE_MULTIPLE 1.5F
#define STEP_MULTIPLE 6
#define STEP_REACH 16
#define TRACE_REACH 4

#define FEWEST_VIEWS 16
#define FEWEST_BINS 16

struct views {
    const float *before;
    float *own;
    const float *after;
    ptrdiff_t count;
};

/* Beyond an end, the bins on the other side of `bin` stand in. */
static ptrdiff_t beside(ptrdiff_t bin, ptrdiff_t step, ptrdiff_t count)
{
    return bin + step >= 0 && bin + step < count ? bin + step : bin - 2 * step;
}

static bool is_pit(struct views views, ptrdiff_t bin)
{
    /* The next bins are left out, and so is the lowest of the rest, since a hit may spread. */
    float around[10];
    for (ptrdiff_t index = 0; index < 4; index++) {
        around[index] = views.own[beside(bin, index < 2 ? index - 3 : index, views.count)];
    }
    for (ptrdiff_t index = 0; index < 3; index++) {
        around[4 + index] = views.before[beside(bin, index - 1, views.count)];
        around[7 + index] = views.after[beside(bin, index - 1, views.count)];
    }
    float low = value_of_rank(around, 10, 1);
    float depth = low - views.own[bin];
    /* Only an edge makes the range large, and no edge is brighter than air. */
    float range = views.own[bin] < -LEAST_DEPTH ? 0 : value_of_rank(around, 10, 9) - low;
    if (depth <= LEAST_DEPTH || depth <= RANGE_MULTIPLE * range) {
        return false;
    }
    /* A thin crack is a pit too, but the next views have it a few bins further on. */
    for (ptrdiff_t step = 2; step <= TRACE_REACH; step++) {
        for (ptrdiff_t sign = -1; sign <= 1; sign += 2) {
            float before = views.before[beside(bin, sign * step, views.count)];
            float after = views.after[beside(bin, -sign * step, views.count)];
            if (fmaxf(before, after) < views.own[bin] + depth / 2) {
                return false;
            }
        }
    }
    float steps = 0;
    float step_count = 0;
    for (ptrdiff_t other = bin - STEP_REACH; other < bin + STEP_REACH; other++) {
        if (other >= 0 && other + 1 < views.count) {
            steps += fabsf(views.before[other + 1] - views.before[other]);
            step_count++;
        }
    }
    return depth * step_count > STEP_MULTIPLE * steps;
}

static bool is_below_next_views(struct views views, ptrdiff_t bin)
{
    return views.before[bin] + views.after[bin] > 2 * (views.own[bin] + LEAST_DEPTH);
}

/* Most views have no suspect, which a loop of vectors shows. */
static size_t mend_view(struct views views)
{
    unsigned suspect_count = 0;
    for (ptrdiff_t bin = 0; bin < views.count; bin++) {
        suspect_count += is_below_next_views(views, bin);
    }
    size_t count = 0;
    for (ptrdiff_t bin = 0; suspect_count > 0 && bin < views.count; bin++) {
        if (is_below_next_views(views, bin) && is_pit(views, bin)) {
            float next[] = {views.own[beside(bin, -1, views.count)],
                            views.own[beside(bin, 1, views.count)], views.before[bin],
                            views.after[bin]};
            views.own[bin] = value_of_rank(next, 4, 1) / 2 + value_of_rank(next, 4, 2) / 2;
            count++;
        }
    }
    return count;
}

tomo_status remove_zingers(const struct tomo_scan *scan, float *sinogram, size_t *count)
{
    size_t view_count = scan->view_count;
    *count = 0;
    if (view_count < FEWEST_VIEWS || scan->bin_count < FEWEST_BINS) {
        return TOMO_OK;
    }
    struct ordered_view *order = calloc(view_count, sizeof *order);
    if (!order) {
        return TOMO_NO_MEMORY;
    }
    for (size_t view = 0; view < view_count; view++) {
        order[view] = (struct ordered_view){scan->angles[view], view};
    }
    qsort(order, view_count, sizeof *order, compare_ordered_views);
    for (ptrdiff_t index = 0; index < (ptrdiff_t)view_count; index++) {
        size_t before = order[beside(index, -1, (ptrdiff_t)view_count)].view;
        size_t after = order[beside(index, 1, (ptrdiff_t)view_count)].view;
        *count += mend_view((struct views){
            sinogram + before * scan->bin_count, sinogram + order[index].view * scan->bin_count,
            sinogram + after * scan->bin_count, (ptrdiff_t)scan->bin_count});
    }
    free(order);
    return TOMO_OK;
}

/*
 * Symmetric views, which share their weights.
 *
 * Turning the source by a right angle is the same as turning the image back. So every view is a
 * base view, within 45° of zero, of a turned image. With the axis at the detector's middle, a
 * negative angle is also a positive one with the image and the detector mirrored. The views that
 * come to the same base view are a group: eight in a full turn of even steps that divide 90°.
 * An image away from the axis moves as it is turned, so its views share nothing.
 */
#ifndef CORE_OPERATORS_FAN_SYMMETRY_H
#define CORE_OPERATORS_FAN_SYMMETRY_H

#include <stdbool.h>
#include <stdint.h>

#include "core/operators/fan/view.h"
#include "core/runtime/lines.h"

#define FAN_GROUP_SIZE LINES_ORDER_COUNT
#define FAN_NO_VIEW UINT32_MAX

struct fan_group {
    double angle;                   /* of the base view */
    uint32_t views[FAN_GROUP_SIZE]; /* by the order of the image's lines, as in lines.h */
};

/* Neighbours in the list mostly have the same orders, and nearly the same angle. */
struct fan_groups {
    struct fan_group *list; /* for free() */
    size_t count;
    bool are_shared; /* false if too few views share to gain by it: then each is on its own */
};

tomo_status fan_groups_find(const struct geometry *geometry, struct fan_groups *groups);
size_t fan_groups_bytes(size_t view_count);

/* In it, the image's middle is turned about the axis as the lines are. */
struct fan_view fan_base_view(const struct geometry *geometry, const struct fan_group *group);

/* The lowest order that the group has. */
int fan_first_order(const struct fan_group *group);

/* From a bin of the base view to that of the view with this order, or back. */
static inline int fan_bin_in_order(int order, int bin, int bin_count)
{
    return __builtin_parity(order) ? bin_count - 1 - bin : bin;
}

#endif

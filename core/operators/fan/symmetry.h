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

/* Every interleaved line has this many pixels of its own, before and after it. */
#define FAN_PADDING 16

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

/*
 * The image as a scan's base views see it. Single views get a copy for each order that they have.
 * Shared groups get one interleaved copy, whose every pixel has a float for each order, so that one
 * weight multiplies a whole vector.
 */
struct fan_images {
    struct lines copies[LINES_ORDER_COUNT]; /* the stride is in pixels, interleaved or not */
    int count;
    bool are_interleaved;
    void *memory; /* for free() */
};

tomo_status fan_images_make(size_t size, const struct fan_groups *groups,
                            struct fan_images *images);

/* An upper bound, for any groups. */
size_t fan_images_bytes(size_t size);

/* The copy that holds the group's orders. */
const struct lines *fan_images_for(const struct fan_images *images, const struct fan_group *group);

/* As lines_split and lines_merge. */
void fan_images_split(const struct fan_images *images, const float *image, tomo_team *team);
void fan_images_merge(const struct fan_images *images, float *image, tomo_team *team);

void fan_images_clear(const struct fan_images *images, tomo_team *team);

#endif

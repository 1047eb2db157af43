/*
 * The image as a scan's base views see it. Single views get a copy for each order that they have.
 * Shared groups get one interleaved copy, whose every pixel has a float for each order, so that one
 * weight multiplies a whole vector.
 */
#ifndef CORE_OPERATORS_FAN_IMAGES_H
#define CORE_OPERATORS_FAN_IMAGES_H

#include "core/operators/fan/symmetry.h"

/* Every interleaved line has this many pixels of its own, before and after it. */
#define FAN_PADDING 16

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

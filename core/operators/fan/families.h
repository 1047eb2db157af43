/*
 * Views that share their weights.
 *
 * Turning the source by a right angle is the same as turning the image back. So every view is an
 * upright one, within 45° of zero, of a turned image. With the axis at the detector's middle, a
 * negative angle is also a positive one with the image and the detector mirrored. The views that
 * come to the same upright angle are a family: eight in a full turn of even steps that divide 90°.
 */
#ifndef CORE_OPERATORS_FAN_FAMILIES_H
#define CORE_OPERATORS_FAN_FAMILIES_H

#include <stdbool.h>
#include <stdint.h>

#include "core/geometry/scan.h"
#include "core/runtime/lines.h"

#define FAN_FAMILY_SIZE LINES_ORDER_COUNT
#define FAN_NO_VIEW UINT32_MAX

struct fan_family {
    double angle;                    /* upright */
    uint32_t views[FAN_FAMILY_SIZE]; /* by the order of the image's lines, as in lines.h */
};

/* Neighbours in the list mostly have the same orders, and nearly the same angle. */
struct fan_families {
    struct fan_family *list; /* for free() */
    size_t count;
    bool are_shared; /* false if too few views share to gain by it: then each is on its own */
};

tomo_status fan_families_find(const struct geometry *geometry, struct fan_families *families);
size_t fan_families_bytes(size_t view_count);

/* From a bin of the upright view to that of the view with this order, or back. */
static inline int fan_bin_in_order(int order, int bin, int bin_count)
{
    return __builtin_parity(order) ? bin_count - 1 - bin : bin;
}

#endif

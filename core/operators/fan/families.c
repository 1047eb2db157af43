#include "core/operators/fan/families.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/geometry/angles.h"
#include "core/geometry/scan.h"

/* Radians. It moves no ray by as much as a float's rounding does. */
#define SAME_ANGLE 1e-12

/* A family of any size takes about as long as this many lone views. */
#define FAMILY_COST 3.5

struct upright {
    struct ordered_view seen; /* at its upright angle */
    int order;
};

static struct upright upright_of(const struct geometry *geometry, size_t view, bool may_mirror)
{
    static const int orders_by_turns[] = {
        0,
        LINES_ARE_COLUMNS | LINES_PIXELS_REVERSED,
        LINES_REVERSED | LINES_PIXELS_REVERSED,
        LINES_ARE_COLUMNS | LINES_REVERSED,
    };
    double cosine = cos(geometry->scan.angles[view]);
    double sine = sin(geometry->scan.angles[view]);
    int turns = 0;
    for (; cosine < fabs(sine); turns++) {
        double turned_sine = -cosine;
        cosine = sine;
        sine = turned_sine;
    }
    bool mirrors = may_mirror && sine < 0;
    return (struct upright){
        .seen = {atan2(mirrors ? -sine : sine, cosine), view},
        .order = orders_by_turns[turns] ^ (mirrors ? LINES_PIXELS_REVERSED : 0),
    };
}

static int by_order(const void *first, const void *second)
{
    int difference =
        ((const struct upright *)first)->order - ((const struct upright *)second)->order;
    return difference != 0 ? difference : compare_ordered_views(first, second);
}

/* Adds the families of views at one angle. A repeated view begins another. */
static void add_families(struct fan_families *families, const struct upright *uprights,
                         size_t count)
{
    size_t first = families->count;
    size_t taken[FAN_FAMILY_SIZE] = {0};
    for (const struct upright *upright = uprights; upright < uprights + count; upright++) {
        size_t number = first + taken[upright->order]++;
        struct fan_family *family = &families->list[number];
        if (number == families->count) {
            families->count++;
            family->angle = uprights->seen.angle;
            memset(family->views, 0xFF, sizeof family->views);
        }
        family->views[upright->order] = (uint32_t)upright->seen.view;
    }
}

static void group(const struct geometry *geometry, struct upright *uprights,
                  struct fan_families *families)
{
    size_t count = geometry->scan.view_count;
    bool shares = families->are_shared;
    for (size_t view = 0; view < count; view++) {
        uprights[view] = upright_of(geometry, view, shares && geometry_is_centred(geometry));
    }
    qsort(uprights, count, sizeof *uprights, shares ? compare_ordered_views : by_order);
    families->count = 0;
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (shares && end < count &&
               uprights[end].seen.angle - uprights[first].seen.angle <= SAME_ANGLE) {
            end++;
        }
        add_families(families, uprights + first, end - first);
    }
}

tomo_status fan_families_find(const struct geometry *geometry, struct fan_families *families)
{
    struct upright *uprights = calloc(geometry->scan.view_count, sizeof *uprights);
    struct fan_family *list = uprights ? calloc(geometry->scan.view_count, sizeof *list) : NULL;
    *families = (struct fan_families){list, .are_shared = true};
    if (list) {
        group(geometry, uprights, families);
        if (FAMILY_COST * (double)families->count > (double)geometry->scan.view_count) {
            families->are_shared = false;
            group(geometry, uprights, families);
        }
    }
    free(uprights);
    return list ? TOMO_OK : TOMO_NO_MEMORY;
}

/* qsort may take a second array. */
size_t fan_families_bytes(size_t view_count)
{
    return view_count * (sizeof(struct fan_family) + 2 * sizeof(struct upright));
}

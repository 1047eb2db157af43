#include "core/operators/fan/symmetry.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/geometry/angles.h"
#include "core/geometry/scan.h"

/* Radians. It moves no ray by as much as a float's rounding does. */
#define SAME_ANGLE 1e-12

/* A group of any size takes about as long as this many single views. */
#define GROUP_COST 3.5

struct base_view {
    struct ordered_view seen; /* at the angle of its base view */
    int order;
};

static struct base_view base_view_of(const struct geometry *geometry, size_t view, bool may_mirror)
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
    return (struct base_view){
        .seen = {atan2(mirrors ? -sine : sine, cosine), view},
        .order = orders_by_turns[turns] ^ (mirrors ? LINES_PIXELS_REVERSED : 0),
    };
}

static int by_order(const void *first, const void *second)
{
    int difference =
        ((const struct base_view *)first)->order - ((const struct base_view *)second)->order;
    return difference != 0 ? difference : compare_ordered_views(first, second);
}

/* Adds the groups of views at one angle. A repeated view begins another. */
static void add_groups(struct fan_groups *groups, const struct base_view *bases, size_t count)
{
    size_t first = groups->count;
    size_t taken[FAN_GROUP_SIZE] = {0};
    for (const struct base_view *base = bases; base < bases + count; base++) {
        size_t number = first + taken[base->order]++;
        struct fan_group *group = &groups->list[number];
        if (number == groups->count) {
            groups->count++;
            group->angle = bases->seen.angle;
            memset(group->views, 0xFF, sizeof group->views);
        }
        group->views[base->order] = (uint32_t)base->seen.view;
    }
}

static void sort_into_groups(const struct geometry *geometry, struct base_view *bases,
                             struct fan_groups *groups)
{
    size_t count = geometry->scan.view_count;
    bool shares = groups->are_shared;
    for (size_t view = 0; view < count; view++) {
        bases[view] = base_view_of(geometry, view, shares && geometry_is_centred(geometry));
    }
    qsort(bases, count, sizeof *bases, shares ? compare_ordered_views : by_order);
    groups->count = 0;
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (shares && end < count &&
               bases[end].seen.angle - bases[first].seen.angle <= SAME_ANGLE) {
            end++;
        }
        add_groups(groups, bases + first, end - first);
    }
}

tomo_status fan_groups_find(const struct geometry *geometry, struct fan_groups *groups)
{
    struct base_view *bases = calloc(geometry->scan.view_count, sizeof *bases);
    struct fan_group *list = bases ? calloc(geometry->scan.view_count, sizeof *list) : NULL;
    *groups = (struct fan_groups){list, .are_shared = grid_is_on_axis(&geometry->grid)};
    if (list) {
        sort_into_groups(geometry, bases, groups);
        if (groups->are_shared &&
            GROUP_COST * (double)groups->count > (double)geometry->scan.view_count) {
            groups->are_shared = false;
            sort_into_groups(geometry, bases, groups);
        }
    }
    free(bases);
    return list ? TOMO_OK : TOMO_NO_MEMORY;
}

/* qsort may take a second array. */
size_t fan_groups_bytes(size_t view_count)
{
    return view_count * (sizeof(struct fan_group) + 2 * sizeof(struct base_view));
}

int fan_first_order(const struct fan_group *group)
{
    int order = 0;
    while (group->views[order] == FAN_NO_VIEW) {
        order++;
    }
    return order;
}

struct fan_view fan_base_view(const struct geometry *geometry, const struct fan_group *group)
{
    int order = fan_first_order(group);
    double row = -geometry->grid.origin[AXIS_Y];
    double column = geometry->grid.origin[AXIS_X];
    double line = order & LINES_ARE_COLUMNS ? column : row;
    double pixel = order & LINES_ARE_COLUMNS ? row : column;
    struct geometry turned = *geometry;
    turned.grid.origin[AXIS_X] = order & LINES_PIXELS_REVERSED ? -pixel : pixel;
    turned.grid.origin[AXIS_Y] = order & LINES_REVERSED ? line : -line;
    return fan_view_of(&turned, group->angle);
}

/*
 * X for any poses, ray by ray. As in Joseph's method (1982), a ray steps through the planes of
 * voxels that it crosses most steeply. In each it takes the mean over a rectangle as wide as its
 * bin, as in the distance-driven method (De Man and Basu, 2004), so that no voxel falls between
 * rays. The rectangle is no narrower than the ray's way sideways from one plane to the next.
 *
 * The adjoint gives each thread a part of the volume, and a voxel takes its rays in their order.
 */
#include <stdlib.h>
#include <string.h>

#include "core/operators/cone/entries.h"
#include "core/operators/projector.h"
#include "core/runtime/loops.h"

/* Of a voxel's width. A smaller overlap is no entry. */
#define SLIVER 1e-5F

/* Of a rectangle, in voxels. Between these, single precision serves for the weights. */
#define NARROWEST 0.25
#define WIDEST 1e6F

/* Weights are found for this many planes at once, and for this many voxels along each axis. */
#define PLANES_AT_ONCE 16
#define TAPS 3

/* Rays × planes in a task. The parts of the volume take the rays of several at a time. */
#define TASK_STEPS ((size_t)1 << 17)
#define TASKS_PER_PART 16

struct box {
    int first[AXIS_COUNT];
    int end[AXIS_COUNT];
};

/* A ray's course along one axis of the planes, in voxels, where voxel i runs from i to i + 1. */
struct course {
    double start; /* in the plane 0 */
    double slope;
    double start_width;
    double widening;
    double least_width;
    int first; /* the box's voxels */
    int end;
    int extent;    /* the grid's */
    int tap_count; /* the most voxels that it meets in a plane, whatever the box */
    size_t stride;
};

struct path {
    int first; /* the planes that it may meet */
    int end;
    size_t stride;
    double length; /* from a plane to the next */
    struct course courses[2];
};

static struct box box_of(const struct grid *grid)
{
    const size_t *extent = grid->extent;
    return (struct box){.end = {(int)extent[AXIS_X], (int)extent[AXIS_Y], (int)extent[AXIS_Z]}};
}

/* In those two planes, and so in any between them. */
static inline double larger_half_width(const struct course *course, int first, int last)
{
    double width = course->start_width + (course->widening > 0 ? last : first) * course->widening;
    return cone_clamp(width, course->least_width, WIDEST) / 2;
}

/* Narrows the planes to those, and perhaps a few more, in which the course meets its voxels. */
static void clip(const struct course *course, struct path *path)
{
    double reach = larger_half_width(course, path->first, path->end) + 0.25;
    double below = course->first - reach - course->start;
    double above = course->end + reach - course->start;
    if (!(fabs(course->slope) * path->end > SLIVER)) {
        path->end = below < 1 && above > -1 ? path->end : path->first;
        return;
    }
    double entry = (course->slope > 0 ? below : above) / course->slope;
    double exit = (course->slope > 0 ? above : below) / course->slope;
    path->first = (int)cone_clamp(entry, path->first, path->end);
    path->end = (int)cone_clamp(exit + 1, path->first, path->end);
}

static struct path path_of(const struct cone *cone, size_t ray, const struct box *box)
{
    const struct tomo_scan *scan = &cone->geometry.scan;
    const struct grid *grid = &cone->geometry.grid;
    size_t line = ray / scan->bin_count;
    const struct pose *pose = &cone->poses[line / scan->row_count];
    struct aim aim = cone_aim(scan, cone->is_curved, pose, (double)(ray % scan->bin_count),
                              (double)(line % scan->row_count));
    double length = sqrt(dot_product(aim.direction, aim.direction));
    double source[AXIS_COUNT];
    int major = AXIS_X;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        double scale = (axis == AXIS_Y ? -1 : 1) / grid->spacing[axis];
        source[axis] =
            (pose->source[axis] - grid->origin[axis]) * scale + (double)grid->extent[axis] / 2;
        aim.direction[axis] *= scale;
        aim.per_bin[axis] *= scale;
        aim.per_row[axis] *= scale;
        major = fabs(aim.direction[axis]) > fabs(aim.direction[major]) ? axis : major;
    }
    size_t strides[] = {1, grid->extent[AXIS_X], grid->extent[AXIS_X] * grid->extent[AXIS_Y]};
    double per_plane = 1 / aim.direction[major];
    double to_start = 0.5 - source[major];
    int at_source = (int)cone_clamp(1 - to_start, box->first[major], box->end[major]);
    struct path path = {
        .first = per_plane > 0 ? at_source : box->first[major],
        .end = per_plane > 0 ? box->end[major] : at_source,
        .stride = strides[major],
        .length = length * fabs(per_plane),
    };
    for (int side = 0; side < 2; side++) {
        int axis = side < major ? side : side + 1;
        double slope = aim.direction[axis] * per_plane;
        double per_bin = aim.per_bin[axis] - slope * aim.per_bin[major];
        double per_row = aim.per_row[axis] - slope * aim.per_row[major];
        double widening = sqrt(per_bin * per_bin + per_row * per_row) * per_plane;
        path.courses[side] = (struct course){
            .start = source[axis] + to_start * slope,
            .slope = slope,
            .start_width = to_start * widening,
            .widening = widening,
            .least_width = cone_clamp(fabs(slope), NARROWEST, 1),
            .first = box->first[axis],
            .end = box->end[axis],
            .extent = (int)grid->extent[axis],
            .stride = strides[axis],
        };
        struct course *course = &path.courses[side];
        double width = 2 * larger_half_width(course, 0, (int)grid->extent[major]);
        course->tap_count = (int)cone_clamp(width + (2 - SLIVER), 1, course->extent);
        clip(course, &path);
    }
    return path;
}

/* Up to TAPS neighbouring voxels along one axis, in each of the planes in hand. */
struct window {
    int first[PLANES_AT_ONCE];
    float weights[TAPS][PLANES_AT_ONCE];
};

static inline float within(float value, float least, float most)
{
    value = value > least ? value : least;
    return value < most ? value : most;
}

/*
 * The window after `skipped` taps. It is moved into the box, and its weights are 0 beyond the taps
 * that are its own, so that no plane needs a branch.
 */
UNROLLED void place_window(const struct course *course, int first_plane, int skipped, int tap_count,
                           struct window *restrict window)
{
    float start = (float)course->start;
    float slope = (float)course->slope;
    float start_width = (float)course->start_width;
    float widening = (float)course->widening;
    float least_width = (float)course->least_width;
    float first = (float)course->first;
    float end = (float)course->end;
    float extent = (float)course->extent;
    for (int index = 0; index < PLANES_AT_ONCE; index++) {
        float plane = (float)(first_plane + index);
        float middle = start + plane * slope;
        float width = within(start_width + plane * widening, least_width, WIDEST);
        float low = within(middle - width / 2, 0, extent);
        float own = (float)((int)low + skipped);
        float high = within(middle + width / 2, 0, own + (float)tap_count);
        float voxel = within(own, first, end - (float)tap_count);
        float share = 1 / width;
        low = low > own ? low : own;
        window->first[index] = (int)voxel;
#pragma GCC unroll 3
        for (int tap = 0; tap < TAPS; tap++) {
            float edge = voxel + (float)tap;
            float overlap = (high < edge + 1 ? high : edge + 1) - (low > edge ? low : edge);
            window->weights[tap][index] = (overlap > SLIVER ? overlap : 0) * share;
        }
    }
}

/* What is done with a ray's entries. */
enum work {
    INTEGRATE,
    SPREAD,
    COUNT_FOR_RAY,
    COUNT_FOR_VOXELS,
    LIST,
};

struct visit {
    const float *input;
    float *output;
    size_t *counts;
    struct sparse_rows *rows;
    size_t ray;
    double value; /* the ray's datum or count */
};

/* For a line of a window. Returns what it adds to the ray's value, before the factor. */
UNROLLED float visit_line(const struct visit *visit, enum work work, size_t voxel, size_t stride,
                          const struct window *window, int index, int tap_count, float factor)
{
    float sum = 0;
    for (int tap = 0; tap < tap_count; tap++, voxel += stride) {
        float weight = window->weights[tap][index];
        bool is_entry = weight > 0 && factor > 0;
        if (work == INTEGRATE) {
            sum = tap > 0 ? sum + weight * visit->input[voxel] : weight * visit->input[voxel];
        } else if (work == SPREAD) {
            visit->output[voxel] += weight * factor;
        } else if (work == COUNT_FOR_RAY) {
            sum += (float)is_entry;
        } else if (work == COUNT_FOR_VOXELS) {
            visit->counts[voxel] += is_entry;
        } else if (is_entry) {
            entries_add(visit->rows, visit->ray, voxel, weight * factor);
        }
    }
    return sum;
}

UNROLLED void visit_planes(const struct path *path, int first_plane, const struct window *windows,
                           int inner_taps, int outer_taps, enum work work, struct visit *visit)
{
    size_t inner_stride = path->courses[0].stride;
    size_t outer_stride = path->courses[1].stride;
    int count = path->end - first_plane < PLANES_AT_ONCE ? path->end - first_plane : PLANES_AT_ONCE;
    float scale = (float)(work == SPREAD ? path->length * visit->value : path->length);
    float total = 0;
    for (int index = 0; index < count; index++) {
        size_t corner = (first_plane + index) * path->stride +
                        windows[0].first[index] * inner_stride +
                        windows[1].first[index] * outer_stride;
        float sum = 0;
        for (int tap = 0; tap < outer_taps; tap++) {
            float weight = windows[1].weights[tap][index];
            float line = visit_line(visit, work, corner + tap * outer_stride, inner_stride,
                                    &windows[0], index, inner_taps, scale * weight);
            sum += work == INTEGRATE ? weight * line : line;
        }
        total += sum;
    }
    visit->value += work == INTEGRATE ? path->length * total : total;
}

/* The products have loops of their own for the usual numbers of taps. */
UNROLLED void visit_windows(const struct path *path, int plane, const struct window *windows,
                            const int *taps, enum work work, struct visit *visit)
{
    bool is_usual = (work == INTEGRATE || work == SPREAD) && taps[0] > 1 && taps[1] > 1;
    if (!is_usual) {
        visit_planes(path, plane, windows, taps[0], taps[1], work, visit);
    } else if (taps[0] == 2 && taps[1] == 2) {
        visit_planes(path, plane, windows, 2, 2, work, visit);
    } else if (taps[0] == 2) {
        visit_planes(path, plane, windows, 2, TAPS, work, visit);
    } else if (taps[1] == 2) {
        visit_planes(path, plane, windows, TAPS, 2, work, visit);
    } else {
        visit_planes(path, plane, windows, TAPS, TAPS, work, visit);
    }
}

static inline int taps_after(const struct course *course, int skipped)
{
    int most = course->end - course->first < TAPS ? course->end - course->first : TAPS;
    return course->tap_count - skipped < most ? course->tap_count - skipped : most;
}

/* Returns the visit's value. */
UNROLLED double trace(const struct cone *cone, const struct box *box, enum work work,
                      struct visit visit)
{
    const struct path path = path_of(cone, visit.ray, box);
    struct window windows[2];
    int taps[2];
    for (int plane = path.first; plane < path.end; plane += PLANES_AT_ONCE) {
        for (int outer = 0; outer < path.courses[1].tap_count; outer += taps[1]) {
            taps[1] = taps_after(&path.courses[1], outer);
            place_window(&path.courses[1], plane, outer, taps[1], &windows[1]);
            for (int inner = 0; inner < path.courses[0].tap_count; inner += taps[0]) {
                taps[0] = taps_after(&path.courses[0], inner);
                place_window(&path.courses[0], plane, inner, taps[0], &windows[0]);
                visit_windows(&path, plane, windows, taps, work, &visit);
            }
        }
    }
    return visit.value;
}

/* What a product or a count reads and writes, for some of the rays. */
struct pass {
    const struct cone *cone;
    const float *input;
    float *output;
    size_t *counts;
    size_t first_ray;
    size_t end_ray;
    size_t part_count;
};

/* A ray meets a voxel in each plane, or where bins are wide, its share of them all. */
static size_t rays_per_task(const struct cone *cone)
{
    const struct tomo_scan *scan = &cone->geometry.scan;
    const struct grid *grid = &cone->geometry.grid;
    size_t planes = larger_size(grid->extent[AXIS_X], grid->extent[AXIS_Z]);
    size_t share = grid_count(grid) / (scan->row_count * scan->bin_count);
    return TASK_STEPS / larger_size(planes, share) + 1;
}

static void rays_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct cone *cone = pass->cone;
    struct box box = box_of(&cone->geometry.grid);
    size_t first = index * rays_per_task(cone);
    size_t end = smaller_size(first + rays_per_task(cone), pass->end_ray);
    for (size_t ray = first; ray < end; ray++) {
        if (pass->counts) {
            pass->counts[ray] =
                (size_t)trace(cone, &box, COUNT_FOR_RAY, (struct visit){.ray = ray});
        } else {
            pass->output[ray] =
                (float)trace(cone, &box, INTEGRATE, (struct visit){pass->input, .ray = ray});
        }
    }
}

static void run_rays(struct pass pass)
{
    pass.end_ray = cone_ray_count(pass.cone);
    tomo_team_run(pass.cone->team, parts_of(pass.end_ray, rays_per_task(pass.cone)), rays_task,
                  &pass);
}

/* The parts are slabs, or in a volume with few slices, bands of rows. */
static void part_task(void *context, size_t part, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const size_t *extent = pass->cone->geometry.grid.extent;
    int axis = extent[AXIS_Z] >= 4 * pass->part_count ? AXIS_Z : AXIS_Y;
    struct box box = box_of(&pass->cone->geometry.grid);
    box.first[axis] = (int)(extent[axis] * part / pass->part_count);
    box.end[axis] = (int)(extent[axis] * (part + 1) / pass->part_count);
    for (size_t ray = pass->first_ray; box.first[axis] < box.end[axis] && ray < pass->end_ray;
         ray++) {
        if (pass->counts) {
            trace(pass->cone, &box, COUNT_FOR_VOXELS,
                  (struct visit){.counts = pass->counts, .ray = ray});
        } else if (pass->input[ray] != 0) {
            trace(pass->cone, &box, SPREAD,
                  (struct visit){.output = pass->output, .ray = ray, .value = pass->input[ray]});
        }
    }
}

static void run_parts(struct pass pass)
{
    const struct cone *cone = pass.cone;
    size_t ray_count = cone_ray_count(cone);
    pass.part_count = (size_t)tomo_team_thread_count(cone->team);
    size_t batch = TASKS_PER_PART * rays_per_task(cone) * pass.part_count;
    for (; pass.first_ray < ray_count && team_status(cone->team) == TOMO_OK;
         pass.first_ray += batch) {
        pass.end_ray = smaller_size(pass.first_ray + batch, ray_count);
        tomo_team_run(cone->team, pass.part_count, part_task, &pass);
    }
}

static void forward(void *state, const float *image, float *data)
{
    run_rays((struct pass){state, image, .output = data});
}

static void adjoint(void *state, const float *data, float *image)
{
    const struct cone *cone = state;
    memset(image, 0, grid_count(&cone->geometry.grid) * sizeof *image);
    run_parts((struct pass){cone, data, .output = image});
}

static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    const struct cone *cone = state;
    memset(per_column, 0, grid_count(&cone->geometry.grid) * sizeof *per_column);
    run_rays((struct pass){cone, .counts = per_row});
    run_parts((struct pass){cone, .counts = per_column});
    return team_status(cone->team);
}

static void list_rays(const void *source, size_t first, size_t end, struct sparse_rows *rows)
{
    const struct cone *cone = source;
    struct box box = box_of(&cone->geometry.grid);
    for (size_t ray = first; ray < end; ray++) {
        trace(cone, &box, LIST, (struct visit){.rows = rows, .ray = ray});
    }
}

static tomo_status copy_rows(void *state, size_t first, size_t count, tomo_sparse **rows)
{
    return cone_copy_rows(state, list_rays, state, first, count, rows);
}

tomo_status traced_operator_new(struct cone *cone, tomo_operator **projector)
{
    static const tomo_operator_methods methods = {forward, adjoint, copy_rows, count_entries, free};
    return projector_wrap(&cone->geometry, &methods, cone, cone->team, projector);
}

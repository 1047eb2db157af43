/*
 * X for any poses, ray by ray, by Joseph's method (1982). A ray steps through the planes of voxels
 * that it crosses most steeply. In each plane it takes the mean over a rectangle, which is one
 * voxel wide, so that it interpolates linearly, or as wide as the ray's bin where that is wider, so
 * that no voxel falls between rays.
 *
 * The adjoint gives each thread a part of the volume, and every voxel takes its rays in their
 * order.
 */
#include <stdlib.h>
#include <string.h>

#include "core/operators/cone/cone.h"
#include "core/operators/projector.h"
#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

/* Of a voxel's width. A smaller overlap is no entry. */
#define SLIVER 1e-6

/* Rays × planes in a task. */
#define TASK_STEPS ((size_t)1 << 21)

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
    int first; /* the voxels that count */
    int end;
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

static inline double half_width_at(const struct course *course, double plane)
{
    double width = course->start_width + plane * course->widening;
    return (width > 1 ? width : 1) / 2;
}

/* Narrows the planes to those, and perhaps a few more, in which the course meets its voxels. */
static void clip(const struct course *course, struct path *path)
{
    double reach = fmax(half_width_at(course, path->first), half_width_at(course, path->end));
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
            .first = box->first[axis],
            .end = box->end[axis],
            .stride = strides[axis],
        };
        clip(&path.courses[side], &path);
    }
    return path;
}

/* One side of the rectangle in a plane. */
struct side {
    double low;
    double high;
    int first;
    int end;
};

static inline struct side side_at(const struct course *course, int plane)
{
    double middle = course->start + plane * course->slope;
    double half = half_width_at(course, plane);
    return (struct side){
        middle - half,
        middle + half,
        (int)cone_clamp(middle - half + SLIVER, course->first, course->end),
        (int)cone_clamp(middle + half + (1 - SLIVER), course->first, course->end),
    };
}

static inline double overlap(const struct side *side, int voxel)
{
    return (side->high < voxel + 1 ? side->high : voxel + 1) -
           (side->low > voxel ? side->low : voxel);
}

typedef void entry_visitor(void *context, size_t voxel, double weight);

/* It is inlined, and so is the visitor. */
static inline __attribute__((always_inline)) void trace(const struct cone *cone, size_t ray,
                                                        const struct box *box, entry_visitor *visit,
                                                        void *context)
{
    const struct path path = path_of(cone, ray, box);
    for (int plane = path.first; plane < path.end; plane++) {
        struct side inner = side_at(&path.courses[0], plane);
        struct side outer = side_at(&path.courses[1], plane);
        double scale = path.length / ((inner.high - inner.low) * (outer.high - outer.low));
        for (int line = outer.first; line < outer.end; line++) {
            size_t start = plane * path.stride + line * path.courses[1].stride;
            double share = scale * overlap(&outer, line);
            for (int voxel = inner.first; voxel < inner.end; voxel++) {
                visit(context, start + voxel * path.courses[0].stride,
                      share * overlap(&inner, voxel));
            }
        }
    }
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

static size_t ray_count_of(const struct cone *cone)
{
    const struct tomo_scan *scan = &cone->geometry.scan;
    return scan->view_count * scan->row_count * scan->bin_count;
}

static size_t rays_per_task(const struct cone *cone)
{
    const size_t *extent = cone->geometry.grid.extent;
    return TASK_STEPS / 16 / larger_size(extent[AXIS_X], extent[AXIS_Z]);
}

struct line_integral {
    const float *image;
    double sum;
};

static inline void integrate(void *context, size_t voxel, double weight)
{
    struct line_integral *integral = context;
    integral->sum += weight * integral->image[voxel];
}

static inline void count_for_ray(void *context, size_t voxel, double weight)
{
    (void)voxel;
    (void)weight;
    ++*(size_t *)context;
}

static void rays_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct cone *cone = pass->cone;
    struct box box = box_of(&cone->geometry.grid);
    size_t first = pass->first_ray + index * rays_per_task(cone);
    size_t end = smaller_size(first + rays_per_task(cone), pass->end_ray);
    for (size_t ray = first; ray < end; ray++) {
        if (pass->counts) {
            size_t count = 0;
            trace(cone, ray, &box, count_for_ray, &count);
            pass->counts[ray - pass->first_ray] = count;
        } else {
            struct line_integral integral = {pass->input, 0};
            trace(cone, ray, &box, integrate, &integral);
            pass->output[ray] = (float)integral.sum;
        }
    }
}

static void run_rays(struct pass pass)
{
    pass.end_ray = ray_count_of(pass.cone);
    tomo_team_run(pass.cone->team, parts_of(pass.end_ray, rays_per_task(pass.cone)), rays_task,
                  &pass);
}

struct smear {
    float *image;
    double value;
};

static inline void spread(void *context, size_t voxel, double weight)
{
    const struct smear *smear = context;
    smear->image[voxel] += (float)(weight * smear->value);
}

static inline void count_for_voxel(void *context, size_t voxel, double weight)
{
    (void)weight;
    ((size_t *)context)[voxel]++;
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
    for (size_t ray = pass->first_ray; ray < pass->end_ray; ray++) {
        if (pass->counts) {
            trace(pass->cone, ray, &box, count_for_voxel, pass->counts);
        } else if (pass->input[ray] != 0) {
            trace(pass->cone, ray, &box, spread, &(struct smear){pass->output, pass->input[ray]});
        }
    }
}

static void run_parts(struct pass pass)
{
    const struct cone *cone = pass.cone;
    size_t ray_count = ray_count_of(cone);
    pass.part_count = (size_t)tomo_team_thread_count(cone->team);
    size_t batch = 16 * rays_per_task(cone) * pass.part_count;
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

tomo_status traced_operator_new(struct cone *cone, tomo_operator **projector)
{
    static const tomo_operator_methods methods = {forward, adjoint, NULL, count_entries, free};
    return projector_wrap(&cone->geometry, &methods, cone, cone->team, projector);
}

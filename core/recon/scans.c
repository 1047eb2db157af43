#include "tomo/scan.h"

#include <stdlib.h>
#include <string.h>

#include "core/operators/projector.h"
#include "core/recon/recon.h"
#include "core/runtime/loops.h"

static const struct scan_kind {
    const struct scan_methods *methods;
    bool has_source;
} kinds[] = {
    [TOMO_SCAN_PARALLEL] = {&parallel_scan, false}, [TOMO_SCAN_FAN] = {&fan_scan, true},
    [TOMO_SCAN_ADRT] = {&adrt_scan, false},         [TOMO_SCAN_MATRIX] = {&matrix_scan, false},
    [TOMO_SCAN_CONE] = {&cone_scan, true},          [TOMO_SCAN_VECTORS] = {&vector_scan, true},
};

/* The scans that differ only in their tomo_detector. */
static const struct scan_methods *const twins[][2] = {{&fan_scan, &curved_fan_scan},
                                                      {&cone_scan, &curved_cone_scan}};

void set_detector(struct tomo_scan *scan, tomo_detector detector)
{
    for (size_t row = 0; row < sizeof twins / sizeof *twins; row++) {
        scan->methods =
            scan->methods == twins[row][!detector] ? twins[row][detector] : scan->methods;
    }
}

/* Any poses follow the angles. */
struct owned_scan {
    struct tomo_scan scan;
    double angles[];
};

static double length_of(const double *step)
{
    return hypot(hypot(step[AXIS_X], step[AXIS_Y]), step[AXIS_Z]);
}

/* From the source, at right angles to the detector. 0 for a detector without an area. */
static double depth_of(const struct pose *pose, const double *point)
{
    double depth = 0;
    double area = 0;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        int next = (axis + 1) % AXIS_COUNT;
        int last = (axis + 2) % AXIS_COUNT;
        double normal = pose->across[next] * pose->up[last] - pose->across[last] * pose->up[next];
        depth += normal * (point[axis] - pose->source[axis]);
        area = hypot(area, normal);
    }
    return area > 0 ? fabs(depth) / area : 0;
}

/* The angles and the lengths, from which the defaults follow, are those of the nearest circle. */
static void take_vectors(const double *vectors, struct tomo_scan *scan, double *angles)
{
    static const double origin[AXIS_COUNT] = {0};
    _Static_assert(sizeof(struct pose) == 12 * sizeof(double), "A pose is a row of vectors.");
    struct pose *poses =
        memcpy(angles + scan->view_count, vectors, scan->view_count * sizeof *poses);
    double count = (double)scan->view_count;
    scan->bin_size = scan->row_size = scan->source_origin = scan->source_detector = 0;
    for (size_t view = 0; view < scan->view_count; view++) {
        const struct pose *pose = &poses[view];
        double before = view > 0 ? angles[view - 1] : 0;
        double angle = atan2(pose->source[AXIS_X], -pose->source[AXIS_Y]);
        angles[view] = before + remainder(angle - before, 2 * M_PI);
        scan->bin_size += length_of(pose->across) / count;
        scan->row_size += length_of(pose->up) / count;
        scan->source_origin += depth_of(pose, origin) / count;
        scan->source_detector += depth_of(pose, pose->detector) / count;
    }
    /* Steps without a length are refused with the geometry. */
    scan->bin_size = is_length(scan->bin_size) ? scan->bin_size : 1;
    scan->row_size = is_length(scan->row_size) ? scan->row_size : 1;
    for (size_t view = 0; view < scan->view_count; view++) {
        for (int axis = 0; axis < AXIS_COUNT; axis++) {
            poses[view].across[axis] /= scan->bin_size;
            poses[view].up[axis] /= scan->row_size;
        }
    }
    scan->angles = angles;
    scan->poses = poses;
}

tomo_status tomo_scan_new(const tomo_scan_description *description, tomo_scan **scan)
{
    *scan = NULL;
    tomo_scan_description known = {0};
    tomo_status status = read_sized(description, &known, sizeof known);
    if (status != TOMO_OK || (size_t)known.kind >= sizeof kinds / sizeof *kinds) {
        return status == TOMO_OK ? TOMO_INVALID : status;
    }
    const struct scan_kind *kind = &kinds[known.kind];
    bool has_rays = kind->methods->ray != NULL;
    size_t angle_count = has_rays ? known.view_count : 0;
    bool has_poses = known.kind == TOMO_SCAN_VECTORS;
    if (angle_count > UINT32_MAX ||
        (angle_count > 0 && !(has_poses ? known.vectors : known.angles))) {
        return TOMO_INVALID;
    }
    struct owned_scan *made =
        malloc(sizeof *made + angle_count * (sizeof(double) + has_poses * sizeof(struct pose)));
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    made->scan = (struct tomo_scan){
        .methods = kind->methods,
        .view_count = known.view_count,
        .row_count = has_rays ? larger_size(known.row_count, 1) : 1,
        .bin_count = known.bin_count,
        .center = ((double)known.bin_count - 1) / 2,
        .bin_size = known.bin_size == 0 ? 1 : known.bin_size,
        .row_size = known.row_size != 0   ? known.row_size
                    : known.bin_size != 0 ? known.bin_size
                                          : 1,
        .center_row = ((double)larger_size(known.row_count, 1) - 1) / 2,
        .source_origin = kind->has_source ? known.source_origin : 0,
        .source_detector = kind->has_source ? known.source_detector : 0,
        .pitch = known.kind == TOMO_SCAN_CONE ? known.pitch : 0,
        .entry_count = known.entry_count,
        .read_matrix = known.read_matrix,
        .context = known.context,
    };
    if (angle_count > 0 && has_poses) {
        take_vectors(known.vectors, &made->scan, made->angles);
    } else if (angle_count > 0) {
        made->scan.angles = memcpy(made->angles, known.angles, angle_count * sizeof(double));
    }
    *scan = &made->scan;
    return TOMO_OK;
}

void tomo_scan_free(tomo_scan *scan)
{
    free(scan);
}

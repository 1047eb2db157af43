#include "tomo/scan.h"

#include <stdlib.h>
#include <string.h>

#include "core/operators/projector.h"
#include "core/runtime/loops.h"

/* The description as it was first released. Members that a caller does not know of are 0. */
#define LEAST_DESCRIPTION (offsetof(tomo_scan_description, context) + sizeof(void *))

static const struct scan_kind {
    const struct scan_methods *methods;
    bool has_source;
} kinds[] = {
    [TOMO_SCAN_PARALLEL] = {&parallel_scan, false},
    [TOMO_SCAN_FAN] = {&fan_scan, true},
    [TOMO_SCAN_ADRT] = {&adrt_scan, false},
    [TOMO_SCAN_MATRIX] = {&matrix_scan, false},
};

struct owned_scan {
    struct tomo_scan scan;
    double angles[];
};

/* A caller that knows of later members must leave them 0. */
static tomo_status read_description(const tomo_scan_description *given,
                                    tomo_scan_description *known)
{
    if (given->struct_size < LEAST_DESCRIPTION) {
        return TOMO_INVALID;
    }
    for (size_t index = sizeof *known; index < given->struct_size; index++) {
        if (((const char *)given)[index] != 0) {
            return TOMO_UNSUPPORTED;
        }
    }
    memcpy(known, given, smaller_size(given->struct_size, sizeof *known));
    return (size_t)known->kind < sizeof kinds / sizeof *kinds ? TOMO_OK : TOMO_INVALID;
}

tomo_status tomo_scan_new(const tomo_scan_description *description, tomo_scan **scan)
{
    *scan = NULL;
    tomo_scan_description known = {0};
    tomo_status status = read_description(description, &known);
    if (status != TOMO_OK) {
        return status;
    }
    const struct scan_kind *kind = &kinds[known.kind];
    bool has_rays = kind->methods->ray != NULL;
    size_t angle_count = has_rays ? known.view_count : 0;
    if (angle_count > UINT32_MAX || (angle_count > 0 && !known.angles)) {
        return TOMO_INVALID;
    }
    struct owned_scan *made = malloc(sizeof *made + angle_count * sizeof(double));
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
        .source_origin = kind->has_source ? known.source_origin : 0,
        .source_detector = kind->has_source ? known.source_detector : 0,
        .entry_count = known.entry_count,
        .read_matrix = known.read_matrix,
        .context = known.context,
    };
    if (angle_count > 0) {
        made->scan.angles = memcpy(made->angles, known.angles, angle_count * sizeof(double));
    }
    *scan = &made->scan;
    return TOMO_OK;
}

void tomo_scan_free(tomo_scan *scan)
{
    free(scan);
}

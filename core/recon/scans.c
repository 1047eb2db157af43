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
    [TOMO_SCAN_PARALLEL] = {&parallel_scan, false},
    [TOMO_SCAN_FAN] = {&fan_scan, true},
    [TOMO_SCAN_ADRT] = {&adrt_scan, false},
    [TOMO_SCAN_MATRIX] = {&matrix_scan, false},
    [TOMO_SCAN_CURVED_FAN] = {&curved_fan_scan, true},
};

/* The scans that differ only in their tomo_detector. */
static const struct scan_methods *const twins[][2] = {{&fan_scan, &curved_fan_scan}};

tomo_detector scan_detector(const struct tomo_scan *scan)
{
    struct tomo_scan flat = *scan;
    set_detector(&flat, TOMO_DETECTOR_FLAT);
    return flat.methods == scan->methods ? TOMO_DETECTOR_FLAT : TOMO_DETECTOR_CURVED;
}

void set_detector(struct tomo_scan *scan, tomo_detector detector)
{
    for (size_t row = 0; row < sizeof twins / sizeof *twins; row++) {
        scan->methods =
            scan->methods == twins[row][!detector] ? twins[row][detector] : scan->methods;
    }
}

struct owned_scan {
    struct tomo_scan scan;
    double angles[];
};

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
        .row_size = known.row_size != 0   ? known.row_size
                    : known.bin_size != 0 ? known.bin_size
                                          : 1,
        .center_row = ((double)larger_size(known.row_count, 1) - 1) / 2,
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

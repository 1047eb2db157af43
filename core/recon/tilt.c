/*
 * The step that straightens a rotation axis which leans in the detector's plane. A slice is the
 * plane at right angles to the axis, so its sinogram crosses several rows.
 */
#include <stdlib.h>
#include <string.h>

#include "core/geometry/angles.h"
#include "core/prepare/resample.h"
#include "core/prepare/sinogram.h"
#include "core/recon/steps.h"
#include "core/runtime/loops.h"

#define KEPT_BYTES ((size_t)128 << 20)

bool is_tilted(const tomo_reconstruction *reconstruction)
{
    return isfinite(reconstruction->recipe.tilt) && reconstruction->recipe.tilt != 0;
}

/* Without a warning, since the slice of that row gives them. */
static tomo_status prepare_untilted(const tomo_reconstruction *reconstruction, size_t row,
                                    float **data, float **variances)
{
    const struct step *before[MOST_STEPS];
    list_steps_before(&tilt_step, before);
    tomo_reconstruction quiet = *reconstruction;
    quiet.environment.note_finding = NULL;
    quiet.prepared = quiet.measured;
    return prepare_weighed_row(&quiet, before, row, data, variances);
}

/* Where one bin of the slice's sinogram lies in one row, and how much that row gives to it. */
struct crossing {
    size_t bin;
    float share;
    struct taps taps;
};

/* Beyond the first and the last row, the object is taken to go on along the axis. */
static size_t find_crossings(const struct tomo_scan *scan, double tilt, double level, size_t row,
                             struct crossing *crossings)
{
    double last_row = (double)scan->row_count - 1;
    double axis = scan->center + ((double)row - scan->center_row) * tan(tilt) * scan_aspect(scan);
    double rise = sin(tilt) / scan_aspect(scan);
    double cosine = cos(tilt);
    size_t count = 0;
    for (size_t bin = 0; bin < scan->bin_count; bin++) {
        double offset = (double)bin - scan->center;
        double height = fmax(0, fmin(level - offset * rise, last_row));
        double share = 1 - fabs(height - (double)row);
        if (share > 0) {
            crossings[count++] =
                (struct crossing){bin, (float)share, taps_at(axis + offset / cosine)};
        }
    }
    return count;
}

static void add_crossings(const struct tomo_scan *scan, const struct crossing *crossings,
                          size_t count, const float *row, float *sinogram)
{
    for (size_t start = 0; start < ray_count(scan); start += scan->bin_count) {
        for (const struct crossing *crossing = crossings; crossing < crossings + count;
             crossing++) {
            sinogram[start + crossing->bin] +=
                crossing->share * read_taps(&crossing->taps, row + start, scan->bin_count, 0);
        }
    }
}

static void add_variances(const struct tomo_scan *scan, const struct crossing *crossings,
                          size_t count, const float *row, float *variances)
{
    for (size_t start = 0; start < ray_count(scan); start += scan->bin_count) {
        for (const struct crossing *crossing = crossings; crossing < crossings + count;
             crossing++) {
            variances[start + crossing->bin] +=
                crossing->share * read_variance(&crossing->taps, row + start, scan->bin_count, 0);
        }
    }
}

/* The most rows that one slice crosses. */
static size_t rows_crossed(const tomo_recipe *recipe)
{
    double height = (double)recipe->scan->bin_count * fabs(sin(recipe->tilt * RADIANS_PER_DEGREE)) /
                    scan_aspect(recipe->scan);
    return (size_t)fmin(height + 3, (double)recipe->scan->row_count);
}

/* Rows are kept for the next slice in up to a quarter of the memory that is left. */
static tomo_status make_room(tomo_reconstruction *reconstruction)
{
    bool is_lone =
        examined_count(reconstruction) < 2 && !scan_is_volumetric(reconstruction->recipe.scan);
    if (!is_tilted(reconstruction) || is_lone) {
        return TOMO_OK;
    }
    size_t limit = reconstruction->environment.memory_limit;
    double spare = limit > 0 ? fmax(0, (double)limit - reconstruction->bytes) / 4 : INFINITY;
    size_t row_bytes = data_count(&reconstruction->measured) * sizeof(float) *
                       (1 + has_ray_weights(&reconstruction->recipe));
    size_t count = smaller_size(rows_crossed(&reconstruction->recipe),
                                (size_t)fmin(spare, (double)KEPT_BYTES) / row_bytes);
    reconstruction->kept_rows = calloc(count + 1, sizeof *reconstruction->kept_rows);
    reconstruction->kept_row_count = reconstruction->kept_rows ? count : 0;
    return reconstruction->kept_rows ? TOMO_OK : TOMO_NO_MEMORY;
}

/* It has variances if `frame` has. `spare` takes a row for which there is no place. */
static tomo_status fetch_row(const tomo_reconstruction *reconstruction, size_t row,
                             struct kept_row *spare, struct frame *frame)
{
    size_t index = row % rows_crossed(&reconstruction->recipe);
    struct kept_row *place =
        index < reconstruction->kept_row_count ? &reconstruction->kept_rows[index] : spare;
    tomo_status status = TOMO_OK;
    if (!place->values || place->row != row || (frame->variances && !place->variances)) {
        free(place->values);
        free(place->variances);
        *place = (struct kept_row){.row = row};
        status = prepare_untilted(reconstruction, row, &place->values,
                                  frame->variances ? &place->variances : NULL);
    }
    frame->values = place->values;
    frame->variances = place->variances;
    return status;
}

static tomo_status straighten(const tomo_reconstruction *reconstruction,
                              const struct geometry *geometry, struct frame frame)
{
    const struct tomo_scan *scan = &geometry->scan;
    double tilt = reconstruction->recipe.tilt * RADIANS_PER_DEGREE;
    /*
     * A stack's slice crosses the axis at its own row, and a cone's detector is turned as
     * a whole.
     */
    double level = (double)frame.index;
    if (scan_is_volumetric(reconstruction->recipe.scan)) {
        level = scan->center_row + (level - scan->center_row) * cos(tilt);
    }
    double reach =
        (fabs(scan->center) + (double)scan->bin_count) * fabs(sin(tilt)) / scan_aspect(scan) + 1;
    double last_row = (double)scan->row_count - 1;
    size_t first = (size_t)fmax(0, fmin(level - reach, last_row));
    size_t end = (size_t)fmax(0, fmin(level + reach, last_row)) + 1;
    /* Any variances come after the values. */
    float *sinogram = calloc(ray_count(scan), (frame.variances ? 2 : 1) * sizeof *sinogram);
    struct crossing *crossings = calloc(scan->bin_count, sizeof *crossings);
    struct kept_row spare = {0};
    tomo_status status = sinogram && crossings ? TOMO_OK : TOMO_NO_MEMORY;
    for (size_t row = first; status == TOMO_OK && row < end; row++) {
        size_t count = find_crossings(scan, tilt, level, row, crossings);
        struct frame crossed = frame;
        if (count > 0 && row != frame.index) {
            status = fetch_row(reconstruction, row, &spare, &crossed);
        }
        if (status == TOMO_OK) {
            add_crossings(scan, crossings, count, crossed.values, sinogram);
            if (frame.variances) {
                add_variances(scan, crossings, count, crossed.variances,
                              sinogram + ray_count(scan));
            }
            status = team_status(reconstruction->environment.team);
        }
    }
    if (status == TOMO_OK) {
        memcpy(frame.values, sinogram, ray_count(scan) * sizeof *sinogram);
    }
    if (status == TOMO_OK && frame.variances) {
        memcpy(frame.variances, sinogram + ray_count(scan), ray_count(scan) * sizeof *sinogram);
    }
    free(spare.values);
    free(spare.variances);
    free(crossings);
    free(sinogram);
    return status;
}

static size_t straightening_bytes(const struct tomo_scan *scan)
{
    return 4 * ray_count(scan) * sizeof(float);
}

const struct step tilt_step = {is_tilted, ON_SINOGRAMS, .apply = straighten, .choose = make_room,
                               .bytes = straightening_bytes};

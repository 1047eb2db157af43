/* Reading a detector row, and running the steps on it. */
#include <stdlib.h>
#include <string.h>

#include "core/recon/steps.h"
#include "core/runtime/loops.h"

/* A slice with less than this share of the heaviest one's attenuation is not representative. */
static const double least_share = 0.1;

/* One sinogram after another. */
struct slab {
    float *values;
    float *variances; /* NULL for none */
    struct row_range rows;
    size_t row_stride; /* room for a sinogram at its largest */
    struct geometry geometry;
};

tomo_status read_frames(const tomo_reconstruction *reconstruction, tomo_exposure exposure,
                        size_t row, float *values)
{
    const tomo_data *data = &reconstruction->data;
    const tomo_scan *scan = reconstruction->recipe.scan;
    const float *arrays[] = {data->views, data->flats, data->darks, data->ray_weights};
    const size_t counts[] = {scan->view_count, data->flat_count, data->dark_count,
                             scan->view_count};
    bool has_rays = scan_has_rays(scan);
    size_t frame_count = has_rays ? counts[exposure] : 1;
    size_t length = has_rays ? scan->bin_count : data_count(&reconstruction->measured);
    if (frame_count > 0 && data->read_row) {
        return data->read_row(data->context, exposure, row, values) ? TOMO_OK : TOMO_CANCELLED;
    }
    for (size_t frame = 0; frame < frame_count; frame++) {
        if (!arrays[exposure]) {
            return TOMO_INVALID;
        }
        memcpy(values + frame * length, arrays[exposure] + (frame * scan->row_count + row) * length,
               length * sizeof *values);
    }
    return TOMO_OK;
}

static tomo_status run_step(const tomo_reconstruction *reconstruction, const struct step *step,
                            struct slab *slab)
{
    struct extents extents = data_extents(&slab->geometry);
    size_t bins = extents.lengths[extents.rank - 1];
    size_t views = extents_count(extents) / bins;
    bool by_rows = step->domain == ON_SINOGRAMS;
    tomo_status status = TOMO_OK;
    for (size_t index = 0; status == TOMO_OK && index < (by_rows ? slab->rows.count : views);
         index++) {
        size_t start = index * (by_rows ? slab->row_stride : bins);
        float *values = slab->values + start;
        float *variances = slab->variances ? slab->variances + start : NULL;
        struct frame sinogram = {values, views, bins, bins, slab->rows.first + index, variances};
        struct frame projection = {values, slab->rows.count, slab->row_stride, bins,
                                   index,  variances};
        status = step->apply(reconstruction, &slab->geometry, by_rows ? sinogram : projection);
    }
    if (step->reshape) {
        step->reshape(reconstruction, &slab->geometry.scan);
    }
    return status;
}

/* Each step's neighbours need those of the steps before it. */
static struct row_range with_neighbours(const tomo_reconstruction *reconstruction,
                                        const struct step *const *table, struct row_range rows)
{
    size_t margin = 0;
    for (const struct step *const *row = table; *row; row++) {
        const struct step *step = *row;
        margin += step->is_on(reconstruction) ? step->neighbours : 0;
    }
    size_t first = rows.first - smaller_size(rows.first, margin);
    size_t end =
        smaller_size(rows.first + rows.count + margin, reconstruction->recipe.scan->row_count);
    return (struct row_range){first, end - first};
}

/* The row of a cone that is nearest to its mid-plane. */
static size_t central_row(const struct tomo_scan *scan)
{
    return (size_t)fmax(0, fmin(round(scan->center_row), (double)scan->row_count - 1));
}

size_t examined_count(const tomo_reconstruction *reconstruction)
{
    const struct tomo_scan *scan = &reconstruction->measured.scan;
    size_t central = central_row(scan);
    return scan_is_volumetric(reconstruction->recipe.scan)
               ? 1 + 2 * smaller_size(central, scan->row_count - 1 - central)
               : reconstruction->recipe.slice_count;
}

size_t examined_row(const tomo_reconstruction *reconstruction, size_t index)
{
    const struct geometry *measured = &reconstruction->measured;
    const size_t *slices = reconstruction->recipe.slices;
    if (scan_is_volumetric(reconstruction->recipe.scan)) {
        return central_row(&measured->scan) - examined_count(reconstruction) / 2 + index;
    }
    struct row_range slice = {slices ? slices[index] : index, 1};
    return measured->scan.methods->rows_for(measured, slice).first;
}

size_t middle_row(const tomo_reconstruction *reconstruction)
{
    return examined_row(reconstruction, examined_count(reconstruction) / 2);
}

/* Moves one row to the array's start. After a failure it frees the array, and gives NULL. */
static float *keep_row(const struct slab *slab, size_t row, tomo_status status, float *values)
{
    if (status != TOMO_OK) {
        free(values);
        return NULL;
    }
    if (row > slab->rows.first) {
        memmove(values, values + (row - slab->rows.first) * slab->row_stride,
                data_count(&slab->geometry) * sizeof(float));
    }
    return values;
}

tomo_status prepare_weighed_row(const tomo_reconstruction *reconstruction,
                                const struct step *const *table, size_t row, float **data,
                                float **variances)
{
    const struct geometry *measured = &reconstruction->measured;
    struct slab slab = {
        .rows = with_neighbours(reconstruction, table, (struct row_range){row, 1}),
        .row_stride = larger_size(data_count(measured), data_count(&reconstruction->prepared)),
        .geometry = *measured,
    };
    size_t bytes = slab.rows.count * slab.row_stride * sizeof(float);
    tomo_reconstruction *keeper = reconstruction->keeper;
    float *none = NULL;
    slab.values =
        memory_reuse(keeper ? &keeper->spare_data : &none, bytes, reconstruction->environment.team);
    slab.variances = variances ? malloc(bytes) : NULL;
    tomo_status status = slab.values && (slab.variances || !variances) ? TOMO_OK : TOMO_NO_MEMORY;
    for (size_t index = 0; status == TOMO_OK && index < slab.rows.count; index++) {
        status = read_frames(reconstruction, TOMO_EXPOSURE_VIEWS, slab.rows.first + index,
                             slab.values + index * slab.row_stride);
        if (status == TOMO_OK && variances) {
            status = read_variances(reconstruction, slab.rows.first + index,
                                    slab.variances + index * slab.row_stride);
        }
    }
    for (const struct step *const *entry = table; status == TOMO_OK && *entry; entry++) {
        const struct step *step = *entry;
        status = step->is_on(reconstruction) ? run_step(reconstruction, step, &slab) : TOMO_OK;
    }
    *data = keep_row(&slab, row, status, slab.values);
    if (variances) {
        *variances = keep_row(&slab, row, status, slab.variances);
    }
    return status;
}

tomo_status prepare_row(const tomo_reconstruction *reconstruction, const struct step *const *table,
                        size_t row, float **data)
{
    return prepare_weighed_row(reconstruction, table, row, data, NULL);
}

static void hear(void *context, const tomo_finding *finding)
{
    struct step_findings *heard = context;
    const char *code = finding->status == TOMO_OK ? finding->code : "";
    heard->has_any = true;
    heard->is_saturated |= strcmp(code, "counts_saturated") == 0;
    heard->is_starved |= strcmp(code, "rays_starved") == 0;
}

tomo_status prepare_heard_sinogram(const tomo_reconstruction *reconstruction, size_t row,
                                   float **data, struct step_findings *heard)
{
    tomo_reconstruction quiet = *reconstruction;
    *heard = (struct step_findings){0};
    quiet.environment.note_finding = hear;
    quiet.environment.context = heard;
    quiet.recipe.resamples_to_adrt = false;
    quiet.prepared = quiet.rays;
    return prepare_row(&quiet, steps, row, data);
}

tomo_status prepare_sinogram(const tomo_reconstruction *reconstruction, size_t row, float **data)
{
    return prepare_heard_sinogram(reconstruction, row, data, &(struct step_findings){0});
}

size_t candidate_index(size_t count, size_t turn)
{
    static const size_t eighths[MOST_CANDIDATES] = {4, 2, 6, 1, 7, 3, 5};
    size_t next = count / 2 + turn;
    return count >= 8 ? count * eighths[turn] / 8 : next < count ? next : next - count;
}

tomo_status find_representative(const tomo_reconstruction *reconstruction, size_t *index)
{
    size_t slice_count = examined_count(reconstruction);
    size_t count = slice_count > 1 ? smaller_size(slice_count, MOST_CANDIDATES) : 0;
    size_t length = data_count(&reconstruction->rays);
    double sums[MOST_CANDIDATES] = {0};
    double heaviest = 0;
    for (size_t turn = 0; turn < count; turn++) {
        float *sinogram = NULL;
        tomo_status status = prepare_sinogram(
            reconstruction, examined_row(reconstruction, candidate_index(slice_count, turn)),
            &sinogram);
        if (status != TOMO_OK) {
            return status;
        }
        for (size_t ray = 0; ray < length; ray++) {
            sums[turn] += sinogram[ray];
        }
        heaviest = fmax(heaviest, fabs(sums[turn]));
        free(sinogram);
    }
    size_t turn = 0;
    while (turn + 1 < count && fabs(sums[turn]) < least_share * heaviest) {
        turn++;
    }
    *index = candidate_index(slice_count, turn);
    return TOMO_OK;
}

tomo_status prepare_before(const tomo_reconstruction *reconstruction, const struct step *step,
                           tomo_sinogram *sinogram, float **variances)
{
    const struct step *before[MOST_STEPS];
    list_steps_before(step, before);
    struct tomo_scan scan = reconstruction->measured.scan;
    for (const struct step **entry = before; *entry; entry++) {
        if ((*entry)->reshape && (*entry)->is_on(reconstruction)) {
            (*entry)->reshape(reconstruction, &scan);
        }
    }
    *sinogram = (tomo_sinogram){NULL, scan.view_count, scan.bin_count};
    size_t index = 0;
    tomo_status status = find_representative(reconstruction, &index);
    tomo_reconstruction quiet = *reconstruction;
    quiet.environment.note_finding = NULL;
    quiet.recipe.ray_weights = TOMO_RAY_WEIGHTS_COUNTS;
    return status == TOMO_OK ? prepare_weighed_row(&quiet, before, examined_row(&quiet, index),
                                                   &sinogram->values, variances)
                             : status;
}

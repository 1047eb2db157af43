#include "core/analytic/fdk/filtering.h"

#include <stdlib.h>
#include <string.h>

#include "core/operators/projector.h"
#include "core/runtime/fourier.h"
#include "core/runtime/loops.h"
#include "core/runtime/memory.h"
#include "core/runtime/quad.h"

#define VIEWS_PER_TASK 8

struct scratch {
    struct fourier_buffers buffers;
    float *lines; /* FDK_ROWS_AT_ONCE filtered rows of one view */
};

struct fdk_filtering {
    const struct tomo_scan *scan;
    const struct ordered_view *order;
    tomo_team *team;
    struct extended_detector extended;
    size_t length; /* of the transform */
    struct fourier *fourier;
    struct fourier_buffers kernel; /* its spectrum is the response */
    struct arena arena;
    float *weights;    /* views × bins: those of the fan */
    float *elevations; /* for each bin, the tangent of a ray's elevation, per row */
    float *cosines;    /* of the elevations, for each bin of the rows in hand */
    int thread_count;
    struct scratch scratches[];
};

struct pass {
    const struct fdk_filtering *filtering;
    const float *sinograms;
    struct row_range rows;
    const struct fdk_band *band;
};

struct geometry fan_of_cone(const struct geometry *cone)
{
    struct geometry fan = *cone;
    fan.scan.methods = cone->scan.methods->row_methods;
    fan.grid = grid_of_slice(image_size(cone), image_pixel_size(cone));
    fan.grid.origin[AXIS_X] = cone->grid.origin[AXIS_X];
    fan.grid.origin[AXIS_Y] = cone->grid.origin[AXIS_Y];
    return fan;
}

/* Every distance from a bin to one of the extended detector has a place of its own. */
static size_t transform_length(const struct geometry *fan)
{
    return fourier_quick_length(fan->scan.bin_count + extend_detector(fan).bin_count - 1);
}

/*
 * The ramp's kernel, averaged over the width of a voxel. A bin is a mean over its own width
 * already, and such widths add in squares. So a voxel of up to √2 bins changes nothing.
 */
static double averaged_ramp(const struct geometry *fan, tomo_filter filter, double distance)
{
    const struct tomo_scan *scan = &fan->scan;
    double width = sqrt(fmax(pow(image_pixel_size(fan) / scan_ray_spacing(scan), 2) - 1, 1));
    int reach = (int)ceil((width - 1) / 2);
    double sum = 0;
    for (int shift = -reach; shift <= reach; shift++) {
        double share = fmin((width + 1) / 2 - abs(shift), 1) / width;
        double factor =
            scan->methods->ramp_factor ? scan->methods->ramp_factor(scan, distance + shift) : 1;
        sum += share * factor * ramp_kernel(filter, distance + shift);
    }
    return sum;
}

/* The kernel is moved so that the convolution begins with the extended detector's first bin. */
static void find_response(const struct fdk_filtering *filtering, const struct geometry *fan,
                          tomo_filter filter)
{
    double length = (double)filtering->length;
    for (size_t index = 0; index < filtering->length; index++) {
        double wrapped = (double)index - (index < filtering->extended.bin_count ? 0 : length);
        double value = averaged_ramp(fan, filter, filtering->extended.first_bin + wrapped);
        filtering->kernel.samples[index] = (float)(value / length);
    }
    fourier_forward(filtering->fourier, filtering->kernel);
}

/* Every row has the same weights, and a short scan's are slow to find. */
static tomo_status tabulate_weights(const struct fdk_filtering *filtering,
                                    const struct geometry *fan)
{
    const struct tomo_scan *scan = &fan->scan;
    float *ones = filtering->cosines;
    for (size_t bin = 0; bin < scan->bin_count; bin++) {
        double nearness =
            scan->methods == &curved_fan_scan ? 1 : cos(scan_fan_angle(scan, (double)bin));
        filtering->elevations[bin] = (float)(nearness * scan->row_size / scan->source_detector);
        ones[bin] = 1;
    }
    struct weights *weights = NULL;
    tomo_status status = weights_new(fan, &weights);
    for (size_t view = 0; status == TOMO_OK && view < scan->view_count; view++) {
        weights_apply(weights, view, ones, filtering->weights + view * scan->bin_count);
    }
    weights_free(weights);
    return status;
}

/* Whole quads. */
static size_t line_length(const struct extended_detector *extended)
{
    return parts_of(extended->bin_count, 4) * 4;
}

static tomo_status allocate_parts(struct fdk_filtering *filtering)
{
    struct arena *arena = &filtering->arena;
    size_t bin_count = filtering->scan->bin_count;
    filtering->weights = arena_take(arena, filtering->scan->view_count * bin_count, sizeof(float));
    filtering->elevations = arena_take(arena, bin_count, sizeof(float));
    filtering->cosines = arena_take(arena, FDK_ROWS_AT_ONCE * bin_count, sizeof(float));
    tomo_status status = fourier_new(filtering->length, &filtering->fourier);
    if (status == TOMO_OK) {
        status = fourier_buffers_new(filtering->fourier, &filtering->kernel);
    }
    for (int thread = 0; status == TOMO_OK && thread < filtering->thread_count; thread++) {
        struct scratch *scratch = &filtering->scratches[thread];
        scratch->lines =
            arena_take(arena, FDK_ROWS_AT_ONCE * line_length(&filtering->extended), sizeof(float));
        status = fourier_buffers_new(filtering->fourier, &scratch->buffers);
    }
    return status == TOMO_OK ? arena->status : status;
}

tomo_status fdk_filtering_new(const struct geometry *cone, const struct ordered_view *order,
                              const tomo_fbp_options *options, struct fdk_filtering **filtering)
{
    *filtering = NULL;
    int thread_count = tomo_team_thread_count(options->team);
    struct fdk_filtering *made = calloc(1, sizeof *made + thread_count * sizeof(struct scratch));
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    struct geometry fan = fan_of_cone(cone);
    *made = (struct fdk_filtering){
        .scan = &cone->scan,
        .order = order,
        .team = options->team,
        .extended = extend_detector(&fan),
        .length = transform_length(&fan),
        .thread_count = thread_count,
    };
    tomo_status status = allocate_parts(made);
    status = status == TOMO_OK ? tabulate_weights(made, &fan) : status;
    if (status != TOMO_OK) {
        fdk_filtering_free(made);
        return status;
    }
    find_response(made, &fan, options->filter);
    *filtering = made;
    return TOMO_OK;
}

void fdk_filtering_free(struct fdk_filtering *filtering)
{
    if (!filtering) {
        return;
    }
    for (int thread = 0; thread < filtering->thread_count; thread++) {
        fourier_buffers_free(filtering->scratches[thread].buffers);
    }
    fourier_buffers_free(filtering->kernel);
    fourier_free(filtering->fourier);
    arena_release(&filtering->arena);
    free(filtering);
}

double fdk_filtering_bytes(const struct geometry *cone, const tomo_team *team)
{
    struct geometry fan = fan_of_cone(cone);
    size_t length = transform_length(&fan);
    double lines = (double)fan.scan.view_count + 1 + FDK_ROWS_AT_ONCE;
    size_t scratch = fourier_buffers_bytes(length) + FDK_ROWS_AT_ONCE * length * sizeof(float);
    return (double)(weights_bytes(&fan) + fourier_bytes(length)) +
           lines * (double)fan.scan.bin_count * sizeof(float) +
           (1.0 + tomo_team_thread_count(team)) * (double)scratch;
}

static void filter_line(const struct fdk_filtering *filtering, const float *restrict bins,
                        size_t view, size_t row, struct scratch scratch)
{
    size_t count = filtering->scan->bin_count;
    const float *restrict weights = filtering->weights + view * count;
    const float *restrict cosines = filtering->cosines + row * count;
    float *restrict samples = scratch.buffers.samples;
    for (size_t bin = 0; bin < count; bin++) {
        samples[bin] = bins[bin] * weights[bin] * cosines[bin];
    }
    memset(samples + count, 0, (filtering->length - count) * sizeof *samples);
    fourier_filter(filtering->fourier, filtering->kernel.spectrum, scratch.buffers);
    memcpy(scratch.lines + row * line_length(&filtering->extended), scratch.buffers.samples,
           filtering->extended.bin_count * sizeof *samples);
}

/* It may write up to three rows too many, into the upper guard. */
static void transpose(const float *lines, size_t length, size_t row_count,
                      const struct fdk_band *band, float *columns)
{
    for (size_t bin = 0; bin < band->bin_count; bin += 4) {
        size_t bin_count = smaller_size(band->bin_count - bin, 4);
        for (size_t row = 0; row < row_count; row += 4) {
            quad block[4];
            for (size_t index = 0; index < 4; index++) {
                block[index] = quad_load(lines + (row + index) * length + bin);
            }
            quad_transpose(block);
            for (size_t index = 0; index < bin_count; index++) {
                quad_store(columns + (bin + index) * band->stride + row, block[index]);
            }
        }
    }
}

/* `outermost` is the filtered row that it repeats, or NULL. */
static void fill_guard(const float *outermost, const struct fdk_band *band, float *guard)
{
    for (size_t bin = 0; bin < band->bin_count; bin++) {
        float value = outermost ? outermost[bin] : 0;
        for (size_t row = 0; row < FDK_GUARD; row++) {
            guard[bin * band->stride + row] = value;
        }
    }
}

static void filter_view(const struct pass *pass, size_t place, struct scratch scratch)
{
    const struct fdk_filtering *filtering = pass->filtering;
    const struct tomo_scan *scan = filtering->scan;
    const struct fdk_band *band = pass->band;
    struct row_range rows = pass->rows;
    size_t view = filtering->order[place].view;
    for (size_t row = 0; row < rows.count; row++) {
        filter_line(filtering, pass->sinograms + (row * scan->view_count + view) * scan->bin_count,
                    view, row, scratch);
    }
    size_t length = line_length(&filtering->extended);
    float *columns = band->values + place * band->bin_count * band->stride;
    transpose(scratch.lines, length, rows.count, band, columns + FDK_GUARD + rows.first);
    if (rows.first == 0) {
        fill_guard(band->is_lowest ? scratch.lines : NULL, band, columns);
    }
    if (rows.first + rows.count == band->row_count) {
        fill_guard(band->is_highest ? scratch.lines + (rows.count - 1) * length : NULL, band,
                   columns + FDK_GUARD + band->row_count);
    }
}

static void filter_task(void *context, size_t task, int thread)
{
    const struct pass *pass = context;
    size_t end = smaller_size((task + 1) * VIEWS_PER_TASK, pass->band->view_count);
    for (size_t place = task * VIEWS_PER_TASK; place < end; place++) {
        filter_view(pass, place, pass->filtering->scratches[thread]);
    }
}

void fdk_filtering_run(const struct fdk_filtering *filtering, const float *sinograms,
                       struct row_range rows, const struct fdk_band *band)
{
    const struct tomo_scan *scan = filtering->scan;
    for (size_t row = 0; row < rows.count; row++) {
        float height = (float)((double)(band->first_row + rows.first + row) - scan->center_row);
        for (size_t bin = 0; bin < scan->bin_count; bin++) {
            float tangent = height * filtering->elevations[bin];
            filtering->cosines[row * scan->bin_count + bin] = 1 / sqrtf(1 + tangent * tangent);
        }
    }
    struct pass pass = {filtering, sinograms, rows, band};
    tomo_team_run(filtering->team, parts_of(band->view_count, VIEWS_PER_TASK), filter_task, &pass);
}

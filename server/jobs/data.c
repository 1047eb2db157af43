/* From the uploaded sinogram to what the solver sees. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/warnings.h"
#include "server/jobs/run.h"

void run_add_noise(const struct run *run, float *values, size_t count, size_t row)
{
    const struct options *options = &run->plan.options;
    if (option_number(options, OPTION_NOISE) == 0) {
        return;
    }
    float most = values[0];
    for (size_t index = 1; index < count; index++) {
        most = values[index] > most ? values[index] : most;
    }
    tomo_add_noise(values, count, option_number(options, OPTION_NOISE) * fabsf(most),
                   option_count(options, OPTION_SEED) + ((uint64_t)row << 32));
}

static float *read_quadrants(const struct plan *plan, struct problem *problem)
{
    const struct array *input = &plan->inputs[OPTION_SINOGRAM];
    struct plane quadrant = plan->sinogram.plane;
    size_t length = quadrant.row_count * quadrant.column_count;
    float *data = malloc(4 * length * sizeof *data);
    bool read = data || problem_no_memory(problem);
    for (size_t index = 0; read && index < 4; index++) {
        quadrant.first = index * array_stride(input, 0);
        read = array_read_plane(input, &quadrant, data + index * length, problem);
    }
    if (!read) {
        free(data);
        return NULL;
    }
    return data;
}

/* Takes over the sinogram. */
static float *resample(const struct run *run, float *sinogram, struct problem *problem)
{
    float *data = malloc(shape_count(&run->plan.data_shape) * sizeof *data);
    tomo_status status =
        data ? tomo_adrt_resample(&run->plan.geometry, sinogram, run->workplace->team, data)
             : TOMO_NO_MEMORY;
    free(sinogram);
    if (!problem_check(problem, status)) {
        free(data);
        return NULL;
    }
    return data;
}

/* `*values` stays NULL where there are none. */
static bool read_frames(const struct run *run, enum option input, const struct stack *stack,
                        size_t row, float **values, struct problem *problem)
{
    struct plane plane = stack_plane(stack, row);
    *values = plane.row_count > 0 ? run_read_input(run, input, &plane, problem) : NULL;
    return *values || plane.row_count == 0;
}

static bool take_logarithm(const struct run *run, size_t row, tomo_sinogram sinogram,
                           struct json_builder *warnings, struct problem *problem)
{
    const struct plan *plan = &run->plan;
    float *flats = NULL;
    float *darks = NULL;
    size_t repaired = 0;
    bool taken =
        read_frames(run, OPTION_FLAT, &plan->flat, row, &flats, problem) &&
        read_frames(run, OPTION_DARK, &plan->dark, row, &darks, problem) &&
        problem_check(problem, tomo_counts_to_attenuation(
                                   sinogram, (tomo_frames){flats, plan->flat.plane.row_count},
                                   (tomo_frames){darks, plan->dark.plane.row_count}, &repaired));
    if (repaired > 0 && warnings) {
        add_counted_warning(
            warnings, "samples_repaired", "sinogram",
            "Dead, negative or non-finite samples that were filled in from their neighbours",
            repaired);
    }
    free(darks);
    free(flats);
    return taken;
}

/* angle_range fits either axis, so only the values can tell. */
static void doubt_layout(const struct plan *plan, tomo_sinogram sinogram,
                         struct json_builder *warnings)
{
    const struct options *options = &plan->options;
    if (option_is_set(options, OPTION_ANGLE_RANGE) &&
        options->origins[OPTION_LAYOUT] == ORIGIN_DEFAULT && plan->sinogram.row_count == 1 &&
        tomo_looks_transposed(sinogram)) {
        add_warning(warnings, "layout_ambiguous", "layout",
                    "Each row was taken as a view, but the values look as if each column were one, "
                    "as scikit-image stores them. If so, set layout=bins_first.");
    }
}

/* Last, so that every subset of a scan sees the same values. */
static void keep_views(const struct plan *plan, tomo_sinogram sinogram)
{
    for (size_t view = 0; plan->kept_views && view < plan->geometry.view_count; view++) {
        memmove(sinogram.values + view * sinogram.bin_count,
                sinogram.values + plan->kept_views[view] * sinogram.bin_count,
                sinogram.bin_count * sizeof *sinogram.values);
    }
}

static bool prepare(const struct run *run, size_t row, tomo_sinogram sinogram,
                    struct json_builder *warnings, struct problem *problem)
{
    const struct options *options = &run->plan.options;
    int data = option_choice(options, OPTION_DATA);
    if (warnings) {
        doubt_layout(&run->plan, sinogram, warnings);
    }
    if (data == DATA_INTENSITY && !take_logarithm(run, row, sinogram, warnings, problem)) {
        return false;
    }
    if (warnings && data == DATA_ATTENUATION && options->origins[OPTION_DATA] == ORIGIN_DEFAULT &&
        tomo_looks_like_counts(sinogram)) {
        add_warning(warnings, "data_doubtful", "data",
                    "The sinogram is brightest at its ends, as raw counts are. If it holds counts, "
                    "set data=intensity.");
    }
    if (option_flag(options, OPTION_RINGS) &&
        !problem_check(problem,
                       tomo_remove_rings(sinogram, run->plan.angles, run->workplace->team))) {
        return false;
    }
    run_add_noise(run, sinogram.values, sinogram.view_count * sinogram.bin_count, row);
    if (option_count(options, OPTION_BINNING) > 1) {
        tomo_bin_sinogram(&sinogram, option_count(options, OPTION_BINNING));
    }
    if (option_number(options, OPTION_BEAM_HARDENING) > 0) {
        tomo_correct_hardening(option_number(options, OPTION_BEAM_HARDENING),
                               sinogram.view_count * sinogram.bin_count, sinogram.values);
    }
    keep_views(&run->plan, sinogram);
    return true;
}

float *run_read_sinogram(const struct run *run, size_t slice, struct json_builder *warnings,
                         struct problem *problem)
{
    size_t row = run->plan.slice_rows[slice];
    struct plane plane = stack_plane(&run->plan.sinogram, row);
    float *values = run_read_input(run, OPTION_SINOGRAM, &plane, problem);
    if (values && !prepare(run, row, (tomo_sinogram){values, plane.row_count, plane.column_count},
                           warnings, problem)) {
        free(values);
        return NULL;
    }
    return values;
}

float *run_read_data(struct run *run, size_t slice, struct json_builder *warnings,
                     struct problem *problem)
{
    const struct plan *plan = &run->plan;
    bool is_adrt = plan->geometry_kind == GEOMETRY_ADRT;
    if (is_adrt && !plan->has_rays) {
        float *data = read_quadrants(plan, problem);
        if (data) {
            run_add_noise(run, data, shape_count(&plan->data_shape), 0);
        }
        return data;
    }
    float *sinogram = run_settle_hardening(run, warnings, problem)
                          ? run_read_sinogram(run, slice, warnings, problem)
                          : NULL;
    return sinogram && is_adrt ? resample(run, sinogram, problem) : sinogram;
}

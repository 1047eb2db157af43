/*
 * Forward along x and any z, there and back along y, and back along the others.
 * A real, even response does not mix the real and the imaginary part of a spectrum, so each goes on
 * as a real line of its own.
 */
#include "core/runtime/separable.h"

#include "core/runtime/lines.h"

static void filter_line(const struct line_pass *pass, const size_t *place,
                        struct fourier_buffers buffers)
{
    const struct even_filter *filter = pass->context;
    const size_t *counts = filter->frequency_counts;
    const size_t *periods = filter->passes.periods;
    size_t z = filter->passes.axis_count == 3 ? place[1] / 2 : 0;
    const float *restrict response = filter->response + (place[0] / 2 * counts[2] + z) * counts[1];
    float normaliser = 1 / ((float)periods[0] * (float)periods[1] * (float)periods[2]);
    float *parts = (float *)buffers.spectrum;
    fourier_forward(filter->passes.plans[pass->axis], buffers);
    for (size_t index = 0; index < counts[1]; index++) {
        parts[2 * index] *= normaliser * response[index];
        parts[2 * index + 1] *= normaliser * response[index];
    }
    fourier_inverse(filter->passes.plans[pass->axis], buffers);
}

void even_filter_apply(const struct even_filter *filter, const float *source, float *target)
{
    const struct separable *passes = &filter->passes;
    const size_t *lengths = filter->lengths;
    struct strided_array image = {(float *)source,
                                  {lengths[0], lengths[1], lengths[2]},
                                  {1, lengths[0], lengths[0] * lengths[1]}};
    struct strided_array spectra = filter->spectra;
    struct strided_array rows = spectra;
    rows.lengths[2] = lengths[2];

    separable_run(passes, &(struct line_pass){0, image, rows, .to_spectrum = true});
    if (passes->axis_count == 3) {
        separable_run(passes, &(struct line_pass){2, rows, spectra, .to_spectrum = true});
    }
    separable_run(passes, &(struct line_pass){1, spectra, spectra, .transform = filter_line,
                                              .context = filter});
    if (passes->axis_count == 3) {
        separable_run(passes, &(struct line_pass){2, spectra, rows, .from_spectrum = true});
    }
    image.values = target;
    separable_run(passes, &(struct line_pass){0, rows, image, .from_spectrum = true});
}

tomo_status even_filter_prepare(struct even_filter *filter, int axis_count, const size_t *lengths,
                                tomo_team *team, struct arena *arena)
{
    *filter = (struct even_filter){.lengths = {lengths[0], lengths[1], lengths[2]}};
    size_t *counts = filter->frequency_counts;
    size_t periods[3];
    for (int axis = 0; axis < 3; axis++) {
        periods[axis] = axis < axis_count ? fourier_quick_length(lengths[axis]) : 1;
        counts[axis] = periods[axis] / 2 + 1;
    }
    size_t row_stride = lines_stride(2 * counts[0]);
    size_t slice_stride = lines_stride(row_stride * lengths[1]);
    size_t height = axis_count == 3 ? 2 * counts[2] : lengths[2];
    filter->spectra =
        (struct strided_array){arena_take(arena, height * slice_stride, sizeof(float)),
                               {2 * counts[0], lengths[1], height},
                               {1, row_stride, slice_stride}};
    filter->response = arena_take(arena, counts[0] * counts[1] * counts[2], sizeof(float));
    return arena->status == TOMO_OK ? separable_prepare(&filter->passes, axis_count, periods, team)
                                    : arena->status;
}

/*
 * dicom_scale. Viewers round rescaled values to whole numbers, and take no window narrower than 1,
 * so they need a slope of about 1, where attenuation per millimetre gives one of about 1e-6.
 */
#include "api/formats/dicom/dicom.h"

#include <math.h>
#include <stdlib.h>

#include <tomo.h>

#include "api/formats/dicom/elements.h"

double dicom_scale_of(const cJSON *value)
{
    return cJSON_IsNumber(value) ? value->valuedouble : value ? TOMO_AUTO : 0;
}

bool dicom_scale_check(double scale, double water, enum problem_code code, struct problem *problem)
{
    return scale == 0 || scale == TOMO_AUTO || water == 0 ||
           problem_set(problem, code, "dicom_scale",
                       "dicom_scale would be ignored: with water_attenuation the images are in "
                       "Hounsfield units. Leave it out.");
}

/* The widest range of values in any one of `count` slices, spread from the first to the last. */
static bool find_widest_range(const struct array *tomogram, size_t count, double *widest,
                              struct problem *problem)
{
    size_t size = tomogram->shape.extents[tomogram->shape.rank - 1];
    size_t step = (size + SAMPLED_ROWS - 1) / SAMPLED_ROWS;
    struct plane plane = {0, (size + step - 1) / step, step * size, size, 1};
    float *values = malloc(plane.row_count * size * sizeof *values);
    if (!values) {
        return problem_no_memory(problem);
    }
    bool read = true;
    for (size_t index = 0; read && index < count; index++) {
        size_t slice =
            count > 1 ? index * (shape_slice_count(&tomogram->shape) - 1) / (count - 1) : 0;
        plane.first = slice * size * size;
        read = array_read_plane(tomogram, &plane, values, problem);
        struct window all = window_of_all(values, read ? plane.row_count * size : 0);
        *widest = fmax(*widest, all.max - all.min);
    }
    free(values);
    return read;
}

/* To 1, 2 or 5 times a power of ten, which people can divide by. */
static double round_up(double number)
{
    double power = pow(10, floor(log10(number)));
    double leading = number / power;
    return power * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

static bool choose_factor(const struct array *tomogram, double *factor, struct problem *problem)
{
    size_t count = shape_slice_count(&tomogram->shape);
    double widest = 0;
    bool read = find_widest_range(tomogram, smaller(count, SAMPLED_SLICES), &widest, problem) &&
                (widest > 0 || find_widest_range(tomogram, count, &widest, problem));
    *factor = widest > 0 ? round_up(UINT16_MAX / widest) : 1;
    return read;
}

bool volume_scale(struct volume *volume, double scale, const struct array *tomogram,
                  struct problem *problem)
{
    double factor = volume->water > 0 ? 0 : scale;
    bool settled = factor != TOMO_AUTO || choose_factor(tomogram, &factor, problem);
    volume->scale = decimal_as_read(factor); /* so that the file names it exactly */
    return settled;
}

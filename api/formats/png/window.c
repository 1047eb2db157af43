#include "api/formats/png/window.h"

#include <math.h>
#include <stdlib.h>

enum {
    SAMPLED_VALUES = 1 << 16,
    MOST_SAMPLED_SLICES = 16,
    FEWEST_OBJECT_VALUES = 16,
};

static const double outlying_share = 0.005;

const char *const window_names[] = {
    [WINDOW_AUTO] = "auto",   [WINDOW_BRAIN] = "brain", [WINDOW_SOFT_TISSUE] = "soft_tissue",
    [WINDOW_LIVER] = "liver", [WINDOW_LUNG] = "lung",   [WINDOW_BONE] = "bone",
    [WINDOW_COUNT] = NULL,
};

static const struct {
    double level;
    double width;
} presets[WINDOW_COUNT] = {
    [WINDOW_BRAIN] = {40, 80},    [WINDOW_SOFT_TISSUE] = {40, 400}, [WINDOW_LIVER] = {60, 160},
    [WINDOW_LUNG] = {-600, 1500}, [WINDOW_BONE] = {400, 1800},
};

struct window window_of_preset(enum named_window preset, double water)
{
    double level = 1 + presets[preset].level / 1000;
    double reach = presets[preset].width / 2000;
    return (struct window){water * (level - reach), water * (level + reach)};
}

/* So many evenly spread slices, and the same rows and columns of each. */
struct sampling {
    size_t slice_count;
    struct plane plane;
};

static struct sampling plan_sampling(const struct shape *shape)
{
    size_t slice_count = smaller(shape_slice_count(shape), MOST_SAMPLED_SLICES);
    size_t side = (size_t)sqrt((double)SAMPLED_VALUES / (double)slice_count);
    size_t height = shape->extents[shape->rank - 2];
    size_t width = shape->extents[shape->rank - 1];
    size_t down = (height + side - 1) / side;
    size_t across = (width + side - 1) / side;
    return (struct sampling){
        slice_count,
        {down / 2 * width + across / 2, height / down, down * width, width / across, across}};
}

double window_seconds(const struct shape *shape)
{
    struct sampling sampling = plan_sampling(shape);
    double rows = (double)(sampling.slice_count * sampling.plane.row_count);
    return rows * (2e-9 * (double)shape->extents[shape->rank - 1] +
                   1.5e-7 * (double)sampling.plane.column_count);
}

static int compare_floats(const void *one, const void *other)
{
    float first = *(const float *)one;
    float second = *(const float *)other;
    return (first > second) - (first < second);
}

/*
 * Our own rule. The high end leaves out the brightest of the values that stand above the noise of
 * air, so that a small object is not itself left out. Negative values are that noise, and black,
 * unless they reach as far as the positive ones.
 */
static struct window window_of_sorted(const float *values, size_t count)
{
    double low = values[(size_t)(outlying_share * (double)count)];
    size_t above_air = 0;
    while (above_air < count && values[count - 1 - above_air] > fmax(low, -2 * low)) {
        above_air++;
    }
    size_t counted = above_air >= FEWEST_OBJECT_VALUES ? above_air : count;
    double high = values[count - 1 - (size_t)(outlying_share * (double)counted)];
    return high <= low   ? (struct window){values[0], values[count - 1]}
           : high > -low ? (struct window){fmax(low, 0), high}
                         : (struct window){low, high};
}

bool window_choose(const struct array *array, struct window *window, struct problem *problem)
{
    struct sampling sampling = plan_sampling(&array->shape);
    size_t each = sampling.plane.row_count * sampling.plane.column_count;
    float *values = malloc(sampling.slice_count * each * sizeof *values);
    if (!values) {
        return problem_no_memory(problem);
    }
    bool is_read = true;
    for (size_t index = 0; is_read && index < sampling.slice_count; index++) {
        size_t slice =
            (2 * index + 1) * shape_slice_count(&array->shape) / (2 * sampling.slice_count);
        struct plane plane = sampling.plane;
        plane.first += slice * shape_slice_values(&array->shape);
        is_read = array_read_plane(array, &plane, values + index * each, problem);
    }
    if (is_read) {
        qsort(values, sampling.slice_count * each, sizeof *values, compare_floats);
        *window = window_of_sorted(values, sampling.slice_count * each);
    }
    free(values);
    return is_read;
}

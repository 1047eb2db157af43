/* How many measurements and pixels there are. */
#include <math.h>

#include "api/request/planning.h"

/* 0 if it is no square. */
static size_t square_root(size_t count)
{
    size_t root = (size_t)llround(sqrt((double)count));
    return root * root == count ? root : 0;
}

/* For an array of three long axes where at most two will do. */
static bool refuse_rank(const struct array *array, const char *field, struct problem *problem)
{
    char text[SHAPE_TEXT_SIZE];
    return problem_set(problem, PROBLEM_SHAPE_MISMATCH, field,
                       "%s is %s, but it must be flat or have two axes.", field,
                       shape_text(&array->shape, text));
}

/* A cone's may have slices. */
static bool find_square(const struct plan *plan, enum option input, struct stack *stack,
                        struct problem *problem)
{
    const struct array *array = &plan->inputs[input];
    const char *name = option_table[input].name;
    struct axes axes = long_axes(array);
    bool has_slices = axes.count == 3 && plan->geometry == TOMO_SCAN_CONE;
    if (axes.count > 2 && !has_slices) {
        return refuse_rank(array, name, problem);
    }
    size_t slice_count = has_slices ? axes.extents[0] : 1;
    size_t side = square_root(shape_count(&array->shape) / slice_count);
    *stack = (struct stack){axes.count < 2 ? (struct plane){0, side, side, side, 1}
                                           : plane_of(&axes, axes.count - 2, axes.count - 1),
                            slice_count, axes.strides[0]};
    char text[SHAPE_TEXT_SIZE];
    return (side > 0 && stack->plane.row_count == side) ||
           problem_set(problem, PROBLEM_SHAPE_MISMATCH, name,
                       "%s has %s values, but %s must be square. Pad it with zeros.", name,
                       shape_text(&array->shape, text),
                       has_slices ? "each slice, along the first axis," : "it");
}

static bool take_size(struct plan *plan, size_t side, const char *input, struct problem *problem)
{
    if (!default_to(plan, OPTION_SIZE, (double)side, problem)) {
        return false;
    }
    size_t size = option_count(&plan->options, OPTION_SIZE);
    return size == side ||
           problem_set(problem, PROBLEM_SHAPE_MISMATCH, "size",
                       "size is %zu, but the %s is for %zu × %zu pixels. Make them agree.", size,
                       input, side, side);
}

static bool shape_image(struct plan *plan, struct problem *problem)
{
    if (!find_square(plan, OPTION_IMAGE, &plan->image, problem) ||
        !take_size(plan, plan->image.plane.row_count, "image", problem) ||
        !default_to(plan, OPTION_HEIGHT, (double)plan->image.row_count, problem)) {
        return false;
    }
    size_t height = option_count(&plan->options, OPTION_HEIGHT);
    return height == 0 || height == plan->image.row_count ||
           problem_set(problem, PROBLEM_SHAPE_MISMATCH, "height",
                       "height is %zu, but the image has %zu slices. Make them agree.", height,
                       plan->image.row_count);
}

static bool require_size(const struct plan *plan, struct problem *problem)
{
    return option_is_set(&plan->options, OPTION_SIZE) ||
           problem_set(problem, PROBLEM_MISSING_OPTION, "size",
                       "size is missing, and there is no sinogram to take it from.");
}

/* An odd number of bins that covers the image's diagonal in every view, as a fan magnifies it. */
static double bins_for_diagonal(const struct options *options)
{
    double bins_per_pixel = 1;
    double distance = option_number(options, OPTION_SOURCE_ORIGIN);
    double magnification =
        distance > 0 ? option_number(options, OPTION_SOURCE_DETECTOR) / distance : 1;
    /* Vectors have no one bin_size, and count as a bin for each pixel. */
    double bin_size = option_number(options, OPTION_BIN_SIZE);
    if (option_is_set(options, OPTION_PIXEL_SIZE) && bin_size > 0) {
        bins_per_pixel = magnification * option_number(options, OPTION_PIXEL_SIZE) / bin_size;
    }
    /* A ratio beyond the largest is refused with the geometry, which can name the cause. */
    bins_per_pixel = bins_per_pixel > TOMO_LARGEST_SIZE_RATIO ? 1 : bins_per_pixel;
    double shift = option_is_set(options, OPTION_IMAGE_CENTER)
                       ? hypot(option_item(options, OPTION_IMAGE_CENTER, 0),
                               option_item(options, OPTION_IMAGE_CENTER, 1))
                       : 0;
    double shifted_bins = bin_size > 0 ? 2 * shift * magnification / bin_size : 0;
    double diagonal =
        ceil(M_SQRT2 * option_number(options, OPTION_SIZE) * bins_per_pixel + shifted_bins);
    return diagonal + 1 - fmod(diagonal, 2);
}

/* Each of size and detector_bins follows from the other. */
static bool shape_rays(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    if ((plan->inputs[OPTION_SINOGRAM].source && !plan_layout(plan, problem)) ||
        (!option_is_set(options, OPTION_DETECTOR_BINS) && !require_size(plan, problem)) ||
        !default_to(plan, OPTION_DETECTOR_BINS, bins_for_diagonal(options), problem)) {
        return false;
    }
    size_t binning = option_count(options, OPTION_BINNING);
    size_t bins = option_count(options, OPTION_DETECTOR_BINS) / (binning ? binning : 1);
    return default_to(plan, OPTION_SIZE, (double)bins, problem) &&
           (plan->geometry != TOMO_SCAN_CONE || shape_cone(plan, problem));
}

/* The plane is the first quadrant's. */
static bool shape_adrt_data(struct plan *plan, struct problem *problem)
{
    const struct array *data = &plan->inputs[OPTION_SINOGRAM];
    if (!data->source) {
        return require_size(plan, problem);
    }
    const size_t *extents = data->shape.extents;
    size_t side = data->shape.rank == 3 ? extents[2] : 0;
    char text[SHAPE_TEXT_SIZE];
    if (!side || extents[0] != 4 || extents[1] != 2 * side - 1 || (side & (side - 1))) {
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "sinogram",
                           "sinogram is %s, but ADRT data are 4 × (2n − 1) × n, with n a power of "
                           "two. An ordinary sinogram needs its angles.",
                           shape_text(&data->shape, text));
    }
    plan->sinogram.plane =
        (struct plane){0, extents[1], array_stride(data, 1), side, array_stride(data, 2)};
    bool is_padded = option_is_set(&plan->options, OPTION_SIZE) &&
                     tomo_adrt_side(option_count(&plan->options, OPTION_SIZE)) == side;
    return is_padded || take_size(plan, side, "sinogram", problem);
}

/* MATLAB flattens sinograms by columns too, so the matrix's order is the default layout. */
static bool shape_matrix_data(struct plan *plan, struct problem *problem)
{
    const struct array *data = &plan->inputs[OPTION_SINOGRAM];
    size_t row_count = plan->matrix_shape.row_count;
    struct axes axes = long_axes(data);
    char text[SHAPE_TEXT_SIZE];
    if (axes.count > 2) {
        return refuse_rank(data, "sinogram", problem);
    }
    if (shape_count(&data->shape) != row_count) {
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "sinogram",
                           "sinogram has %s values, but the matrix has %zu rows. It must have a "
                           "value for each row.",
                           shape_text(&data->shape, text), row_count);
    }
    enum layout layout = option_choice(&plan->options, OPTION_LAYOUT);
    bool by_columns = layout == LAYOUT_AUTO ? option_choice(&plan->options, OPTION_MATRIX_ORDER) ==
                                                  MATRIX_ORDER_COLUMNS
                                            : puts_bins_first(layout);
    if (axes.count == 2) {
        plan->sinogram.plane = plane_of(&axes, by_columns, !by_columns);
    }
    return options_settle_choice(&plan->options, OPTION_LAYOUT,
                                 by_columns ? LAYOUT_BINS_FIRST : LAYOUT_ANGLES_FIRST, problem);
}

static bool shape_matrix(struct plan *plan, struct problem *problem)
{
    const struct matrix_shape *shape = &plan->matrix_shape;
    size_t side = square_root(shape->column_count);
    if (!side) {
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "matrix",
                           "matrix is %zu × %zu, but it must have a column for each pixel of a "
                           "square image, and a row for each measurement.",
                           shape->row_count, shape->column_count);
    }
    plan->sinogram.plane = (struct plane){0, 1, shape->row_count, shape->row_count, 1};
    return take_size(plan, side, "matrix", problem) &&
           (!plan->inputs[OPTION_SINOGRAM].source || shape_matrix_data(plan, problem));
}

bool check_limit(const char *field, const char *subject, size_t count, size_t limit,
                 struct problem *problem)
{
    return count <= limit ||
           problem_set(problem, PROBLEM_LIMIT_EXCEEDED, field,
                       "%s is %zu, but this server allows at most %zu.", subject, count, limit);
}

/* An error names the option that the client gave, rather than one that follows from it. */
static bool check_limits(const struct plan *plan, struct problem *problem)
{
    size_t size = option_count(&plan->options, OPTION_SIZE);
    const struct limits *limits = plan->limits;
    bool size_is_default = plan->options.origins[OPTION_SIZE] == ORIGIN_DEFAULT;
    return check_limit("angles", "The number of angles", plan->view_count, limits->views,
                       problem) &&
           (size_is_default || check_limit("size", "size", size, limits->size, problem)) &&
           check_limit("detector_bins", "detector_bins, the number of bins in a view,",
                       option_count(&plan->options, OPTION_DETECTOR_BINS), limits->bins, problem) &&
           check_limit("size", "size, which was taken from the data,", size, limits->size, problem);
}

static bool shape_reference(struct plan *plan, struct problem *problem)
{
    size_t size = option_count(&plan->options, OPTION_SIZE);
    if (!find_square(plan, OPTION_REFERENCE, &plan->reference, problem)) {
        return false;
    }
    size_t side = plan->reference.plane.row_count;
    return side == size ||
           problem_set(problem, PROBLEM_SHAPE_MISMATCH, "reference",
                       "reference is %zu × %zu, but size is %zu. Set size=%zu, or send a reference "
                       "of the result's size.",
                       side, side, size, side);
}

bool plan_shapes(struct plan *plan, struct problem *problem)
{
    plan->sinogram.row_count = 1;
    return (!plan->inputs[OPTION_IMAGE].source || shape_image(plan, problem)) &&
           (plan->has_rays ? shape_rays
            : plan->matrix ? shape_matrix
                           : shape_adrt_data)(plan, problem) &&
           check_limits(plan, problem) &&
           (!plan->inputs[OPTION_REFERENCE].source || shape_reference(plan, problem));
}

/*
 * The rule is our own. Attenuation is never negative, so the image's negative values are all error,
 * and show how far above 0 the air may read.
 */
#include "core/solvers/automatic/air.h"

#include <math.h>

#include "core/runtime/loops.h"

/*
 * The object begins at this many times the negative values' RMS, or at this share of its own value
 * if that is less. tests/bench/tuning.py fits both.
 */
#define ERROR_MULTIPLE 3.0
#define LARGEST_SHARE 0.2

/* The mean of 3 × 3 pixels, in one row. */
static void smooth_row(const float *above, const float *own, const float *below, size_t width,
                       float *smooth)
{
    float before = above[0] + own[0] + below[0];
    float here = before;
    for (size_t column = 0; column < width; column++) {
        size_t next = smaller_size(column + 1, width - 1);
        float after = above[next] + own[next] + below[next];
        smooth[column] = (before + here + after) / 9;
        before = here;
        here = after;
    }
}

static float find_threshold(const float *smooth, size_t count)
{
    double errors = 0;
    double error_count = 0;
    double squares = 0;
    double sizes = 0;
    for (size_t pixel = 0; pixel < count; pixel++) {
        double square = (double)smooth[pixel] * smooth[pixel];
        errors += smooth[pixel] < 0 ? square : 0;
        error_count += smooth[pixel] < 0;
        squares += square;
        sizes += fabsf(smooth[pixel]);
    }
    double error = sqrt(errors / error_count);
    double limit = LARGEST_SHARE * squares / sizes;
    /* Larger negative values belong to the object, which then is no attenuation. */
    return error < limit ? (float)fmin(ERROR_MULTIPLE * error, limit) : 0;
}

struct marking {
    const float *smooth;
    float threshold;
    float value;
    float *air;
};

static void mark_from_both_ends(const struct marking *marking, size_t first, size_t stride,
                                size_t count)
{
    for (int end = 0; end < 2; end++) {
        for (size_t depth = 0; depth < count; depth++) {
            size_t pixel = first + stride * (end ? count - 1 - depth : depth);
            if (fabsf(marking->smooth[pixel]) >= marking->threshold) {
                break;
            }
            marking->air[pixel] = marking->value;
        }
    }
}

void mark_air(const struct grid *grid, const float *image, float *scratch, float value, float *air)
{
    size_t width = grid->extent[AXIS_X];
    size_t height = grid->extent[AXIS_Y];
    size_t count = grid_count(grid);
    for (size_t slice = 0; slice < count; slice += width * height) {
        for (size_t row = 0; row < height; row++) {
            const float *own = image + slice + row * width;
            smooth_row(row > 0 ? own - width : own, own, row + 1 < height ? own + width : own,
                       width, scratch + slice + row * width);
        }
    }
    struct marking marking = {scratch, find_threshold(scratch, count), value, air};
    for (size_t slice = 0; slice < count; slice += width * height) {
        for (size_t row = 0; row < height; row++) {
            mark_from_both_ends(&marking, slice + row * width, 1, width);
        }
        for (size_t column = 0; column < width; column++) {
            mark_from_both_ends(&marking, slice + column, width, height);
        }
    }
}

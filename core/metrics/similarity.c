#include "core/metrics/similarity.h"

#include <stdlib.h>

#include "core/runtime/loops.h"

#define LARGEST_RADIUS 3
#define LARGEST_WIDTH (2 * LARGEST_RADIUS + 1)

/* K₁ and K₂ of the paper. */
#define MEAN_STABILISER 0.01
#define VARIANCE_STABILISER 0.03

/* Sums over pixels. The scale's least value is subtracted first, against cancellation. */
struct moments {
    double image;
    double reference;
    double squares; /* of both */
    double products;
};

struct score {
    double sum;
    size_t count;
};

struct sweep {
    const tomo_comparison *comparison;
    struct value_scale scale;
    size_t width;       /* of a window */
    struct score *rows; /* by the windows' top row */
};

static size_t window_width(const tomo_comparison *comparison)
{
    size_t size = comparison->size;
    size_t radius = 0;
    for (size_t pixel = 0; pixel < pixel_count(comparison) && radius < LARGEST_RADIUS; pixel++) {
        if (region_has(comparison->region, pixel)) {
            size_t before = smaller_size(pixel / size, pixel % size);
            size_t after = size - 1 - larger_size(pixel / size, pixel % size);
            radius = larger_size(radius, smaller_size(before, after));
        }
    }
    return smaller_size(2 * radius + 1, LARGEST_WIDTH);
}

static struct moments column_moments(const struct sweep *sweep, size_t top, size_t column)
{
    const tomo_comparison *comparison = sweep->comparison;
    struct moments sums = {0};
    for (size_t row = top; row < top + sweep->width; row++) {
        size_t pixel = row * comparison->size + column;
        double image = comparison->image[pixel] - sweep->scale.least;
        double reference = comparison->reference[pixel] - sweep->scale.least;
        sums.image += image;
        sums.reference += reference;
        sums.squares += image * image + reference * reference;
        sums.products += image * reference;
    }
    return sums;
}

static double window_similarity(const struct sweep *sweep, const struct moments *columns)
{
    struct moments sums = {0};
    for (size_t column = 0; column < sweep->width; column++) {
        sums.image += columns[column].image;
        sums.reference += columns[column].reference;
        sums.squares += columns[column].squares;
        sums.products += columns[column].products;
    }
    double count = (double)(sweep->width * sweep->width);
    double freedom = count > 1 ? count - 1 : 1;
    double image = sums.image / count;
    double reference = sums.reference / count;
    double variances = (sums.squares - (image * sums.image + reference * sums.reference)) / freedom;
    double covariance = (sums.products - image * sums.reference) / freedom;
    image += sweep->scale.least;
    reference += sweep->scale.least;

    double range_squared = sweep->scale.range * sweep->scale.range;
    double mean_floor = MEAN_STABILISER * MEAN_STABILISER * range_squared;
    double variance_floor = VARIANCE_STABILISER * VARIANCE_STABILISER * range_squared;
    double luminance =
        (2 * image * reference + mean_floor) / (image * image + reference * reference + mean_floor);
    return luminance * (2 * covariance + variance_floor) /
           ((variances > 0 ? variances : 0) + variance_floor);
}

static void row_task(void *context, size_t top, int thread)
{
    (void)thread;
    const struct sweep *sweep = context;
    size_t size = sweep->comparison->size;
    size_t radius = sweep->width / 2;
    struct moments columns[LARGEST_WIDTH] = {0}; /* a ring buffer of the latest */
    struct score score = {0};
    for (size_t right = 0, slot = 0; right < size; right++) {
        columns[slot] = column_moments(sweep, top, right);
        slot = slot + 1 < sweep->width ? slot + 1 : 0;
        if (right + 1 >= sweep->width &&
            region_has(sweep->comparison->region, (top + radius) * size + right - radius)) {
            score.sum += window_similarity(sweep, columns);
            score.count++;
        }
    }
    sweep->rows[top] = score;
}

tomo_status similarity_measure(const tomo_comparison *comparison, struct value_scale scale,
                               tomo_team *team, double *similarity)
{
    struct sweep sweep = {comparison, scale, window_width(comparison), NULL};
    size_t row_count = comparison->size - sweep.width + 1;
    sweep.rows = calloc(row_count, sizeof *sweep.rows);
    if (!sweep.rows) {
        return TOMO_NO_MEMORY;
    }
    tomo_team_run(team, row_count, row_task, &sweep);
    struct score score = {0};
    for (size_t row = 0; row < row_count; row++) {
        score.sum += sweep.rows[row].sum;
        score.count += sweep.rows[row].count;
    }
    free(sweep.rows);
    *similarity = score.sum / (double)score.count;
    return team_status(team);
}

/*
 * Tests of our own for a stack's orientation. A turning object keeps its mass in each plane across
 * the axis. So the sums of lines across the axis stay as they are, while those along it change.
 */
#include "tomo/orientation.h"

#include <math.h>

#include "core/runtime/order.h"

enum {
    PAIRS = TOMO_THUMBNAIL_COUNT / 2,
    FAR_PAIRS = 3, /* on from one, which is far in half a turn and in a full one */
};

/* Of the mean count. Less than that is taken for no light. */
#define FAINTEST 1e-3

/*
 * The rows' sums change this many times as much as the columns' beyond their noise, and as between
 * neighbours. A share of that noise may hide a change.
 */
#define OVER_COLUMNS 2.5
#define OVER_NEIGHBOURS 1.5
#define HIDDEN_SHARE 0.4

/* A lesser change, as a share of a view's deviation, may be a sample that creeps along the axis. */
#define LEAST_CHANGE 0.1

/* A faint view's sum over a heavy one's. True views lie above the first, and never below the
 * second. */
#define ALIKE_SUMS 0.8
#define UNLIKE_SUMS 0.55

/* The most contrast of an empty view, as a share of a full one's. */
#define EMPTY_CONTRAST 0.35

static size_t area_of(tomo_thumbnails thumbnails)
{
    return thumbnails.row_count * thumbnails.column_count;
}

static bool is_at_end(size_t index, size_t count)
{
    return count > 2 && (index == 0 || index == count - 1);
}

/* Roughly, and in place. What is not finite becomes 0. */
static void make_line_integrals(tomo_thumbnails thumbnails, bool holds_counts)
{
    size_t count = TOMO_THUMBNAIL_COUNT * area_of(thumbnails);
    float *values = thumbnails.values;
    double sum = 0;
    double row_ends = 0;
    double column_ends = 0;
    size_t positive_count = 0;
    for (size_t line = 0; line < TOMO_THUMBNAIL_COUNT * thumbnails.row_count; line++) {
        bool is_outer = is_at_end(line % thumbnails.row_count, thumbnails.row_count);
        for (size_t column = 0; column < thumbnails.column_count; column++) {
            float *value = &values[line * thumbnails.column_count + column];
            *value = isfinite(*value) ? *value : 0;
            sum += *value;
            row_ends += is_at_end(column, thumbnails.column_count) ? *value : 0;
            column_ends += is_outer ? *value : 0;
            positive_count += *value > 0;
        }
    }
    double mean = sum / (double)count;
    double rim = fmax(row_ends * (double)thumbnails.column_count,
                      column_ends * (double)thumbnails.row_count) /
                 2;
    bool is_bright = positive_count == count && rim > 1.05 * sum;
    if (!(holds_counts || is_bright) || mean <= 0) {
        return;
    }
    double bright_sum = 0;
    double bright_count = 0;
    for (size_t index = 0; index < count; index++) {
        bright_sum += values[index] >= mean ? values[index] : 0;
        bright_count += values[index] >= mean;
    }
    double beam = bright_count > 0 ? bright_sum / bright_count : mean;
    for (size_t index = 0; index < count; index++) {
        values[index] = -logf((float)fmax(values[index] / beam, FAINTEST * mean / beam));
    }
}

struct lines {
    size_t count;
    size_t stride;
};

/* The deviation, over the lines, of their mean differences. A beam that drifts adds nothing. */
static double change_of(const float *one, const float *other, struct lines lines,
                        struct lines samples)
{
    double sum = 0;
    double squares = 0;
    for (size_t line = 0; line < lines.count; line++) {
        double difference = 0;
        for (size_t sample = 0; sample < samples.count; sample++) {
            size_t index = line * lines.stride + sample * samples.stride;
            difference += (double)one[index] - (other ? other[index] : 0);
        }
        difference /= (double)samples.count;
        sum += difference;
        squares += difference * difference;
    }
    double mean = sum / (double)lines.count;
    return sqrt(fmax(squares / (double)lines.count - mean * mean, 0));
}

/*
 * The faintest is passed over, and the heaviest few, since a frame may be blank. A beam that drifts
 * changes the sums too, but leaves each view its contrast, which a bin or a row of air lacks.
 */
tomo_verdict tomo_look_like_views(tomo_thumbnails thumbnails, bool holds_counts)
{
    make_line_integrals(thumbnails, holds_counts);
    size_t area = area_of(thumbnails);
    double sums[TOMO_THUMBNAIL_COUNT] = {0};
    double contrasts[TOMO_THUMBNAIL_COUNT];
    for (size_t view = 0; view < TOMO_THUMBNAIL_COUNT; view++) {
        const float *values = thumbnails.values + view * area;
        for (size_t index = 0; index < area; index++) {
            sums[view] += values[index];
        }
        contrasts[view] = change_of(values, NULL, (struct lines){area, 1}, (struct lines){1, 1});
    }
    sort_doubles(sums, TOMO_THUMBNAIL_COUNT);
    sort_doubles(contrasts, TOMO_THUMBNAIL_COUNT);
    size_t heavy = TOMO_THUMBNAIL_COUNT * 3 / 4;
    double ratio = sums[heavy] > 0 ? sums[1] / sums[heavy] : NAN;
    bool may_drift = contrasts[1] > EMPTY_CONTRAST * contrasts[heavy];
    return ratio > ALIKE_SUMS                  ? TOMO_VERDICT_YES
           : ratio < UNLIKE_SUMS && !may_drift ? TOMO_VERDICT_NO
                                               : TOMO_VERDICT_UNCLEAR;
}

static double median_of_pairs(double values[PAIRS])
{
    sort_doubles(values, PAIRS);
    return values[PAIRS / 2];
}

static double beyond(double change, double noise)
{
    return sqrt(fmax(change * change - noise * noise, 0));
}

/* Noise, jitter and a flickering beam change neighbouring views as much as distant ones. */
bool tomo_axis_looks_horizontal(tomo_thumbnails thumbnails, bool holds_counts)
{
    make_line_integrals(thumbnails, holds_counts);
    size_t area = area_of(thumbnails);
    struct lines rows = {thumbnails.row_count, thumbnails.column_count};
    struct lines columns = {thumbnails.column_count, 1};
    double of_rows[PAIRS];
    double of_columns[PAIRS];
    double of_neighbours[PAIRS];
    double of_noise[PAIRS];
    double contrasts[PAIRS];
    for (size_t pair = 0; pair < PAIRS; pair++) {
        const float *view = thumbnails.values + 2 * pair * area;
        const float *far = thumbnails.values + 2 * ((pair + FAR_PAIRS) % PAIRS) * area;
        of_rows[pair] = change_of(view, far, rows, columns);
        of_columns[pair] = change_of(view, far, columns, rows);
        of_neighbours[pair] = change_of(view, view + area, rows, columns);
        of_noise[pair] = change_of(view, view + area, columns, rows);
        contrasts[pair] = change_of(view, NULL, rows, columns);
    }
    double change = median_of_pairs(of_rows);
    double near = median_of_pairs(of_neighbours);
    double noise = median_of_pairs(of_noise);
    double across = fmax(beyond(median_of_pairs(of_columns), noise), HIDDEN_SHARE * noise);
    return beyond(change, near) > OVER_COLUMNS * across && change > OVER_NEIGHBOURS * near &&
           change > LEAST_CHANGE * median_of_pairs(contrasts);
}

#include "core/runtime/order.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/runtime/loops.h"
#include "core/runtime/quad.h"

typedef int32_t four_counts __attribute__((vector_size(4 * sizeof(int32_t))));

/* It counts the smaller values for four candidates at once. */
float value_of_rank(const float *values, size_t count, size_t rank)
{
    float found = -INFINITY;
    for (size_t first = 0; first < count; first += 4) {
        quad candidates;
        for (size_t lane = 0; lane < 4; lane++) {
            candidates[lane] = values[smaller_size(first + lane, count - 1)];
        }
        four_counts smaller = {0};
        for (size_t other = 0; other < count; other++) {
            smaller -= values[other] < candidates;
        }
        four_counts is_kept = smaller <= (int32_t)rank;
        four_counts lowest = (four_counts)(quad){-INFINITY, -INFINITY, -INFINITY, -INFINITY};
        quad kept = (quad)(((four_counts)candidates & is_kept) | (lowest & ~is_kept));
        for (size_t lane = 0; lane < 4; lane++) {
            found = kept[lane] > found ? kept[lane] : found;
        }
    }
    return found;
}

float median_of_few(const float *values, size_t count)
{
    float upper = value_of_rank(values, count, count / 2);
    return count % 2 ? upper : upper / 2 + value_of_rank(values, count, count / 2 - 1) / 2;
}

static int compare_floats(const void *left, const void *right)
{
    float one = *(const float *)left;
    float other = *(const float *)right;
    return (one > other) - (one < other);
}

static int compare_doubles(const void *left, const void *right)
{
    double one = *(const double *)left;
    double other = *(const double *)right;
    return (one > other) - (one < other);
}

static int compare_descending(const void *left, const void *right)
{
    return -compare_doubles(left, right);
}

void sort_floats(float *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_floats);
}

void sort_doubles(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
}

void sort_descending(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_descending);
}

/* Moves the values below the limit to the front, without branches, and returns their number. */
static size_t partition(float *values, size_t count, float limit)
{
    size_t lower_count = 0;
    for (size_t index = 0; index < count; index++) {
        float value = values[index];
        values[index] = values[lower_count];
        values[lower_count] = value;
        lower_count += value < limit;
    }
    return lower_count;
}

/* Hoare's selection. Should its pivots keep turning out poor, what is left is sorted. */
float lower_quartile(float *values, size_t count)
{
    const int most_rounds = 40;
    size_t rank = count / 4;
    for (int round = 0; round < most_rounds && count > 8; round++) {
        float pivot = values[count / 2];
        size_t below = partition(values, count, pivot);
        if (rank < below) {
            count = below;
            continue;
        }
        size_t up_to =
            below + partition(values + below, count - below, nextafterf(pivot, INFINITY));
        if (rank < up_to) {
            return pivot;
        }
        values += up_to;
        count -= up_to;
        rank -= up_to;
    }
    sort_floats(values, count);
    return values[rank];
}

#include "core/runtime/order.h"

#include <math.h>
#include <stdlib.h>

float value_of_rank(const float *values, size_t count, size_t rank)
{
    float found = -INFINITY;
    for (size_t index = 0; index < count; index++) {
        unsigned smaller = 0;
        for (size_t other = 0; other < count; other++) {
            smaller += values[other] < values[index];
        }
        float candidate = smaller <= rank ? values[index] : found;
        found = candidate > found ? candidate : found;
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

float lower_quartile(float *values, size_t count)
{
    sort_floats(values, count);
    return values[count / 4];
}

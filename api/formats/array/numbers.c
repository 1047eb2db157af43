/* Numbers in memory. */
#include <math.h>
#include <stdlib.h>

#include "api/formats/array/array.h"

bool numbers_append(struct numbers *numbers, double value, struct problem *problem)
{
    if (numbers->count == numbers->capacity) {
        size_t capacity = numbers->capacity ? 2 * numbers->capacity : 256;
        double *values = reallocarray(numbers->values, capacity, sizeof *values);
        if (!values) {
            return problem_no_memory(problem);
        }
        numbers->values = values;
        numbers->capacity = capacity;
    }
    numbers->values[numbers->count++] = value;
    return true;
}

struct window window_of_all(const float *values, size_t count)
{
    float min = INFINITY;
    float max = -INFINITY;
    for (size_t index = 0; index < count; index++) {
        if (isfinite(values[index])) {
            min = values[index] < min ? values[index] : min;
            max = values[index] > max ? values[index] : max;
        }
    }
    return min <= max ? (struct window){min, max} : (struct window){0, 0};
}

double numbers_span(const double *values, size_t count)
{
    double least = INFINITY;
    double most = -INFINITY;
    for (size_t index = 0; index < count; index++) {
        least = fmin(least, values[index]);
        most = fmax(most, values[index]);
    }
    return most - least;
}

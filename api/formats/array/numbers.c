#include "api/formats/array/numbers.h"

#include <stdlib.h>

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

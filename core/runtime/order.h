/* Sorting, and order statistics. No value may be NaN. */
#ifndef CORE_RUNTIME_ORDER_H
#define CORE_RUNTIME_ORDER_H

#include <stddef.h>

/* The median size of a normal value, over its deviation. */
#define MEDIAN_SIZE 0.6745

/* In ascending order. */
void sort_floats(float *values, size_t count);
void sort_doubles(double *values, size_t count);

void sort_descending(double *values, size_t count);

/* The value that `rank` others would precede if sorted. It takes count² steps, without branches. */
float value_of_rank(const float *values, size_t count, size_t rank);

/* Of at least one value. */
float median_of_few(const float *values, size_t count);

/* Of at least one value, and any number. It reorders them. */
float lower_quartile(float *values, size_t count);

#endif

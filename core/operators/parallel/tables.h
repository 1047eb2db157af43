/* Between a view's bins and the tables of its shear. */
#ifndef CORE_OPERATORS_PARALLEL_TABLES_H
#define CORE_OPERATORS_PARALLEL_TABLES_H

#include "core/operators/parallel/shear.h"

/* Sets the coefficients, and their padding, to zero. */
void shear_clear(const struct shear *shear);

/* From the view's bins to the coefficients; and the transpose, from the sums to every bin. */
void shear_tabulate(const struct shear *shear, const float *bins);
void shear_fold(const struct shear *shear, float *bins);

#endif

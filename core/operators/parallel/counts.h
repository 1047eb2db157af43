/* How many entries each row and column of a scan's X has, without computing any. */
#ifndef CORE_OPERATORS_PARALLEL_COUNTS_H
#define CORE_OPERATORS_PARALLEL_COUNTS_H

#include "core/operators/parallel/scan.h"

/* As the operator method count_entries. */
tomo_status counts_of_scan(const struct scan *scan, size_t *per_row, size_t *per_column);

#endif

/*
 * X's entries, gathered from a scan's footprints on its team. Rows are counted first, so that
 * every entry is written once, straight to its place.
 */
#ifndef CORE_OPERATORS_PARALLEL_ENTRIES_H
#define CORE_OPERATORS_PARALLEL_ENTRIES_H

#include "core/operators/parallel/scan.h"
#include "tomo/sparse.h"

/* As the operator method copy_rows. */
tomo_status entries_copy_rows(const struct scan *scan, size_t first, size_t count,
                              tomo_sparse **rows);

#endif

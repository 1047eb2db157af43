/* A fan beam's entries, ray by ray. */
#ifndef CORE_OPERATORS_FAN_ENTRIES_H
#define CORE_OPERATORS_FAN_ENTRIES_H

#include "core/geometry/scan.h"
#include "tomo/sparse.h"

/* As the operator method copy_rows. The geometry must be valid. */
tomo_status fan_copy_rows(const struct geometry *geometry, tomo_team *team, size_t first,
                          size_t count, tomo_sparse **rows);

#endif

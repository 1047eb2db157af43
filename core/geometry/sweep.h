/* lattice_count_up_to for many limits in ascending order, in constant time for each on average. */
#ifndef CORE_GEOMETRY_SWEEP_H
#define CORE_GEOMETRY_SWEEP_H

#include <stddef.h>

#include "core/geometry/lattice.h"

struct sweep;

/* For lattices of this size, which is below 2¹⁶. Released with free(); NULL without memory. */
struct sweep *sweep_new(size_t size);
size_t sweep_bytes(size_t size);

void sweep_start(struct sweep *sweep, const struct lattice *lattice);

/* No limit is below the one before it. */
int64_t sweep_count_up_to(struct sweep *sweep, int64_t limit);

#endif

/* What the wrappers of the released functions share. */
#ifndef CORE_RELEASED_RELEASED_H
#define CORE_RELEASED_RELEASED_H

#include "core/geometry/scan.h"

/*
 * It borrows the angles. An unknown beam gives a scan without methods, which geometry_fault
 * names.
 */
struct geometry geometry_from_released(const tomo_geometry *released);

#endif

/* The air at the detector's ends, as a stand-in for a flat. */
#ifndef CORE_PREPARE_AIR_H
#define CORE_PREPARE_AIR_H

#include "tomo/preprocess.h"

/* Shifts each view of −log(counts) so that its air is zero. A view of NaN is left as it is. */
tomo_status subtract_air(tomo_sinogram sinogram);

#endif

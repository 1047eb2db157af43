/* NumPy's .npz archives: of dense arrays, or of the parts of one SciPy sparse matrix. */
#ifndef API_FORMATS_NPZ_NPZ_H
#define API_FORMATS_NPZ_NPZ_H

#include "api/formats/array/upload.h"

decoder npz_decode;

#endif

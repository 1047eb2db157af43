/* NumPy's .npz archives: of dense arrays, or of the parts of one SciPy sparse matrix. */
#ifndef API_FORMATS_NPZ_NPZ_H
#define API_FORMATS_NPZ_NPZ_H

#include <stdio.h>

#include <tomo.h>

#include "api/formats/zip/zip.h"

bool npz_decode(struct zip_reader *zip, struct problem *problem);

/* A CSR matrix for scipy.sparse.load_npz. `out` is an empty file that can seek. */
bool matrix_write_npz(FILE *out, tomo_operator *projector, struct problem *problem);

#endif

/* GCC and Clang map vectors of four floats to any CPU. */
#define LANES 4
#define MULTIPLY_ADD(vector, factor, addend) ((vector) * (factor) + (addend))
#include "core/operators/cone/column_kernels.h"

UNROLLED void resample(struct resampling cells, bool adds)
{
    resample_plainly(cells, adds);
}

const struct cone_kernels cone_kernels_portable = {find_footprints, project, backproject,
                                                   count_for_bins, count_for_voxels};

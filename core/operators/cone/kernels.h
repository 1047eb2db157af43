/* The kernels of separable footprints. Volume and detector both lie with z innermost. */
#ifndef CORE_OPERATORS_CONE_KERNELS_H
#define CORE_OPERATORS_CONE_KERNELS_H

#include "core/operators/cone/columns.h"
#include "core/operators/cone/footprint.h"
#include "tomo/sparse.h"

/* Where a strip meets a view. */
struct meeting {
    const struct cone *cone;
    const struct upright_view *view;
    size_t image_row;
    size_t first_column;
    int column_count;
    int first_slice; /* of `voxels`, which hold at least the view's slices, between zeros */
    struct columns voxels;
    struct columns bins;
    struct columns scratch; /* two more like those of `bins` */
};

typedef void cone_kernel(const struct meeting *meeting);

/* Each of the last four adds to one side. The products leave out upright_lengthen. */
struct cone_kernels {
    /* It reads neither the meeting's columns nor its count and first slice. */
    void (*find_footprints)(const struct meeting *meeting, struct strip *strip);
    cone_kernel *project;
    cone_kernel *backproject;
    cone_kernel *count_for_bins;
    cone_kernel *count_for_voxels;
};

extern const struct cone_kernels cone_kernels_portable;
extern const struct cone_kernels cone_kernels_avx2;

/* As traced_operator_new, for a cone that is upright. The bytes are those beside the cone's. */
tomo_status separable_operator_new(struct cone *cone, const struct cone_kernels *kernels,
                                   tomo_operator **projector);
double separable_operator_bytes(const struct geometry *geometry);

tomo_status separable_copy_rows(const struct cone *cone, const struct cone_kernels *kernels,
                                size_t first, size_t count, tomo_sparse **rows);

#endif

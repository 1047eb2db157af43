/* The inner loops of the two products, once for each instruction set. shear.h has the algebra. */
#ifndef CORE_OPERATORS_PARALLEL_KERNELS_H
#define CORE_OPERATORS_PARALLEL_KERNELS_H

#include "core/operators/parallel/shear.h"
#include "core/runtime/lines.h"
#include "tomo/operator.h"

/*
 * A kernel works in whole vectors, so it may run past the end of a range, by less than this many
 * floats. It does not if the range's length is a multiple of this.
 */
#define KERNEL_WIDTH 48

struct range {
    int first;
    int end;
};

/* Where the cells reach past the ends of a line, they meet its padding. */
typedef void parallel_kernel(const struct shear *shear, const struct lines *image,
                             struct range lines, struct range cells);

struct parallel_kernels {
    parallel_kernel *project;     /* adds the lines' pixels to the cells' sums */
    parallel_kernel *backproject; /* adds what the cells' coefficients give to the lines' pixels */
};

/* Where the cell falls in the line. */
static inline float *pixels_at(const struct shear *shear, const struct lines *image, ptrdiff_t line,
                               ptrdiff_t cell)
{
    return image->pixels + (line * image->stride + cell - shear->shifts[line]);
}

extern const struct parallel_kernels parallel_kernels_portable;
extern const struct parallel_kernels parallel_kernels_avx2;
extern const struct parallel_kernels parallel_kernels_avx512;

/* parallel_products_new with the kernels given. The CPU must be able to run them. */
tomo_status parallel_products_with_kernels_new(const struct geometry *geometry,
                                               const struct parallel_kernels *kernels,
                                               tomo_team *team, tomo_operator **products);

#endif

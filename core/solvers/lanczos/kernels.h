/* The inner loops of a Lanczos basis, once for each instruction set. All give the same bits. */
#ifndef CORE_SOLVERS_LANCZOS_KERNELS_H
#define CORE_SOLVERS_LANCZOS_KERNELS_H

#include <stddef.h>

/* The vectors in a block, which share each reading of X and of the basis. They lie end to end. */
#define WIDTH ((size_t)4)

/* The kernels work on pieces of vectors, each this many floats long. `block` is WIDTH pieces. */
#define PIECE ((size_t)256)

struct lanczos_kernels {
    /* products[i·WIDTH + j] = pieces[i]·block[j] */
    void (*dot)(const float *pieces, size_t count, const float *block, float *products);
    /* block[j] += Σ weights[i·WIDTH + j]·pieces[i] */
    void (*accumulate)(const float *pieces, size_t count, const float *weights, float *block);
};

extern const struct lanczos_kernels lanczos_kernels_portable;
extern const struct lanczos_kernels lanczos_kernels_avx2;

#endif

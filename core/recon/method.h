/* What a method of reconstruction provides, and the methods that there are. */
#ifndef CORE_RECON_METHOD_H
#define CORE_RECON_METHOD_H

#include "core/geometry/scan.h"
#include "tomo/reconstruct.h"

struct solve;

/* How many slices of a stack are loaded together. */
struct grouping {
    size_t count;       /* that are handed over */
    size_t margin;      /* more on each side, where there are any, that are only solved */
    double slice_bytes; /* what the method allocates for each but the first, beside its `bytes` */
};

/*
 * From this many pixels times views, an open form becomes the Fourier one where that is faster. A
 * smaller job is over so soon that it may as well have the exact X.
 */
#define FOURIER_FROM_DIRECT 5e7
#define FOURIER_FROM_ITERATIVE 2.5e8
#define FOURIER_FROM_MBIR 2e6

/* A method is one of these, in a file of its own, and a row of the table in recipe.c. */
struct method {
    /* Refuses a scan or a setting that it cannot work with. This and the next two may be NULL. */
    tomo_status (*check)(const tomo_reconstruction *reconstruction);

    /* Whether the recipe leaves it something to choose, and then the choice, from one block. */
    bool (*has_choice)(const tomo_recipe *recipe);
    tomo_status (*choose)(struct solve *solve, tomo_recipe *recipe);

    /* Fills in its defaults. */
    tomo_status (*complete)(tomo_reconstruction *reconstruction);

    /* What it allocates at most, beside X, the data and the image. NULL for nothing. */
    double (*bytes)(const tomo_recipe *recipe, const struct geometry *geometry);

    tomo_status (*solve)(struct solve *solve);

    /*
     * Both or neither, for stacks. The first gives its wish, whose count may be cut to fit the
     * memory. The second solves two or more consecutive slices of the recipe's, each of which may
     * have a padding of its own. A fraction that it reports through any monitor is of them all.
     */
    struct grouping (*grouping)(const tomo_reconstruction *reconstruction);
    tomo_status (*solve_group)(struct solve *solves, size_t count);

    /*
     * NULL unless it reconstructs a cone slab by slab. It then gets slabs of up to so many slices,
     * with no inverse problem, and takes the rows that it needs from load_slab_row.
     */
    size_t (*slab_height)(const tomo_reconstruction *reconstruction);

    /* Whether it takes the roots of weights from counts, as ray_weights.c explains. NULL for no. */
    bool (*softens_weights)(const tomo_recipe *recipe);

    /* It finds each pixel on its own, and so needs none around the image. */
    bool is_pixelwise;
};

/* A value for softens_weights. */
bool always_softens(const tomo_recipe *recipe);

extern const struct method lsqr_method;
extern const struct method cg_method;
extern const struct method fbp_method;
extern const struct method fdk_method; /* in its place, for a cone */
extern const struct method tsvd_method;
extern const struct method gd_method;
extern const struct method tv_method;
extern const struct method adrt_fmg_method;
extern const struct method algebraic_method;
extern const struct method mbir_method;

#endif

/* The example of release 0.1.0, which must go on giving the same numbers. */
#include <stdio.h>
#include <tomo.h>

enum {
    SIZE = 64,
    BINS = 91,
    VIEWS = 90
};

static double angles[VIEWS];
static float sinogram[VIEWS * BINS];
static float image[SIZE * SIZE];

int main(void)
{
    for (int view = 0; view < VIEWS; view++) {
        angles[view] = view * 3.141592653589793 / VIEWS;
    }
    tomo_geometry geometry = {.model = TOMO_MODEL_JOSEPH,
                              .size = SIZE,
                              .bin_count = BINS,
                              .view_count = VIEWS,
                              .angles = angles,
                              .center = (BINS - 1) / 2.0,
                              .bin_size = 1,
                              .pixel_size = 1};
    tomo_phantom head = tomo_phantom_shepp_logan();
    tomo_phantom_project(&head, &geometry, sinogram);

    tomo_operator *x = NULL;
    tomo_sparsity sparsity;
    tomo_outcome outcome;
    tomo_status status = tomo_projector_new(&geometry, &(tomo_projector_options){0}, &x);
    if (status == TOMO_OK) {
        status = tomo_operator_sparsity(x, &sparsity);
    }
    if (status == TOMO_OK) {
        tomo_lsqr_options options = {.damp = 3, .atol = 1e-6, .btol = 1e-6};
        status = tomo_lsqr(x, sinogram, &options, image, &outcome);
    }
    tomo_operator_free(x);
    if (status != TOMO_OK) {
        fprintf(stderr, "%s\n", tomo_status_text(status));
        return 1;
    }
    fprintf(stderr, "X is %zu by %zu with %llu entries. The relative residual is %.4f.\n",
            sparsity.row_count, sparsity.column_count, (unsigned long long)sparsity.entry_count,
            outcome.relative_residual);
    return fwrite(image, sizeof image, 1, stdout) == 1 ? 0 : 1;
}

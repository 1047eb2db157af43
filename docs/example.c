/*
 * Reconstructs a parallel scan over 180° with one call, as the service would:
 *
 *     ./a.out VIEWS BINS < sinogram.raw > image.raw
 *
 * Both files hold 32-bit floats.
 */
#include <stdio.h>
#include <stdlib.h>
#include <tomo.h>

static void print_finding(void *context, const tomo_finding *finding)
{
    fprintf(context, "%s: %s\n", finding->field, finding->detail);
}

static tomo_status reconstruct(const tomo_scan_description *description, const float *sinogram)
{
    tomo_scan *scan = NULL;
    tomo_status status = tomo_scan_new(description, &scan);
    if (status != TOMO_OK) {
        return status;
    }
    tomo_recipe recipe;
    tomo_recipe_init(&recipe, sizeof recipe, scan);
    recipe.center = TOMO_AUTO;
    recipe.method = TOMO_METHOD_TV;
    recipe.min = 0;

    tomo_data data = {.struct_size = sizeof data, .views = sinogram};
    tomo_environment environment = {
        .struct_size = sizeof environment, .note_finding = print_finding, .context = stderr};
    float *image = NULL;
    status = tomo_reconstruct(&recipe, &data, &environment, &image);
    if (status == TOMO_OK) {
        fprintf(stderr, "size=%zu center=%g weight=%g\n", recipe.size, recipe.center,
                recipe.weight);
        fwrite(image, sizeof *image * recipe.size, recipe.size, stdout);
    }
    free(image);
    tomo_scan_free(scan);
    return status;
}

int main(int count, char **arguments)
{
    size_t views = count == 3 ? strtoul(arguments[1], NULL, 10) : 0;
    size_t bins = count == 3 ? strtoul(arguments[2], NULL, 10) : 0;
    if (views == 0 || bins == 0 || bins > TOMO_MOST_BINS) {
        fprintf(stderr, "Usage: %s VIEWS BINS < sinogram.raw > image.raw\n", arguments[0]);
        return 2;
    }
    double *angles = calloc(views, sizeof *angles);
    float *sinogram = calloc(views, bins * sizeof *sinogram);
    tomo_status status = TOMO_NO_MEMORY;
    if (angles && sinogram) {
        for (size_t view = 0; view < views; view++) {
            angles[view] = 180.0 * (double)view / (double)views * (3.141592653589793 / 180);
        }
        tomo_scan_description description = {.struct_size = sizeof description,
                                             .kind = TOMO_SCAN_PARALLEL,
                                             .view_count = views,
                                             .bin_count = bins,
                                             .angles = angles};
        bool is_whole = fread(sinogram, bins * sizeof *sinogram, views, stdin) == views;
        status = is_whole ? reconstruct(&description, sinogram) : TOMO_INVALID;
    }
    if (status != TOMO_OK) {
        fprintf(stderr, "%s\n", tomo_status_text(status));
    }
    free(sinogram);
    free(angles);
    return status == TOMO_OK && fflush(stdout) == 0 && !ferror(stdout) ? 0 : 1;
}

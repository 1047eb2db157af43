#include "core/operators/adrt/profiles.h"

#include <stdlib.h>

enum {
    MARGIN = 2,  /* coefficients beyond each end, which mirror those within */
    PIVOTS = 16, /* by then they have reached their limit, 2 + √3 */
};

struct profiles {
    size_t bin_count;
    double center;
    const float *sinogram;
    double pivots[PIVOTS];
    float coefficients[]; /* a sixth of the usual ones */
};

static size_t first_coefficient(const struct profiles *profiles, size_t view)
{
    return view * (profiles->bin_count + 2 * MARGIN) + MARGIN;
}

/* The mirror adds 1 to the diagonal at either end. */
static double pivot_of(const struct profiles *profiles, size_t bin)
{
    return profiles->pivots[bin < PIVOTS ? bin : PIVOTS - 1] + (bin + 1 == profiles->bin_count);
}

/* Solves c[k − 1] + 4·c[k] + c[k + 1] = sample[k] by elimination. */
static void fit_view(void *context, size_t view, int thread)
{
    (void)thread;
    struct profiles *profiles = context;
    size_t count = profiles->bin_count;
    const float *samples = profiles->sinogram + view * count;
    float *coefficients = profiles->coefficients + first_coefficient(profiles, view);
    double carried = 0;
    for (size_t bin = 0; bin < count; bin++) {
        carried = (samples[bin] - carried) / pivot_of(profiles, bin);
        coefficients[bin] = (float)carried;
    }
    for (size_t bin = count - 1; bin-- > 0;) {
        carried = coefficients[bin] - carried / pivot_of(profiles, bin);
        coefficients[bin] = (float)carried;
    }
    float *last = coefficients + count - 1;
    for (ptrdiff_t beyond = 1; beyond <= MARGIN; beyond++) {
        coefficients[-beyond] = coefficients[beyond - 1];
        last[beyond] = last[1 - beyond];
    }
}

struct profiles *profiles_new(const struct geometry *geometry, const float *sinogram,
                              tomo_team *team)
{
    size_t count = geometry->scan.view_count * (geometry->scan.bin_count + 2 * MARGIN);
    struct profiles *profiles = malloc(sizeof *profiles + count * sizeof(float));
    if (!profiles) {
        return NULL;
    }
    profiles->bin_count = geometry->scan.bin_count;
    profiles->center = geometry->scan.center;
    profiles->sinogram = sinogram;
    profiles->pivots[0] = 5;
    for (size_t bin = 1; bin < PIVOTS; bin++) {
        profiles->pivots[bin] = 4 - 1 / profiles->pivots[bin - 1];
    }
    tomo_team_run(team, geometry->scan.view_count, fit_view, profiles);
    return profiles;
}

bool profiles_reach(const struct profiles *profiles, double position)
{
    double bin = position + profiles->center;
    return bin >= -0.5 && bin <= (double)profiles->bin_count - 0.5;
}

double profiles_value(const struct profiles *profiles, size_t view, double position)
{
    if (!profiles_reach(profiles, position)) {
        return 0;
    }
    double shifted = position + profiles->center + 1; /* positive, so that the cast rounds down */
    ptrdiff_t above = (ptrdiff_t)shifted;
    const float *near = profiles->coefficients + first_coefficient(profiles, view) + above;
    double past = shifted - (double)above;
    double rest = 1 - past;
    return near[-2] * (rest * rest * rest) + near[-1] * (4 + past * past * (3 * past - 6)) +
           near[0] * (4 + rest * rest * (3 * rest - 6)) + near[1] * (past * past * past);
}

/* The structure in which the University of Helsinki's laboratory saves a scan. */
#include "api/formats/container/container.h"

#include <math.h>

/* The first row's member marks the structure. "Post" is after binning. */
static const struct length {
    const char *path;
    const char *option;
    bool is_optional;
} lengths[] = {
    {"parameters.distanceSourceOrigin", .option = "source_origin"},
    {"parameters.distanceSourceDetector", .option = "source_detector"},
    {"parameters.pixelSizePost", .option = "bin_size"},
    {"parameters.effectivePixelSizePost", .option = "pixel_size", .is_optional = true},
};

static bool read_scalar(struct container *container, const struct member *member, double *value,
                        struct problem *problem)
{
    struct array array = {0};
    bool ok = container->open_array(container, member, &array, problem) &&
              array_read_doubles(&array, 0, 1, value, problem);
    array_close(&array);
    return ok;
}

static bool carry_length(struct container *container, const struct member *sinogram,
                         const struct length *length, struct problem *problem)
{
    const struct member *member = container_find_beside(container, sinogram, length->path);
    if (!member && length->is_optional) {
        return true;
    }
    double value = NAN;
    bool is_scalar = member && !member->is_sparse && member_length(member) == 1;
    if (is_scalar && !read_scalar(container, member, &value, problem)) {
        return false;
    }
    if (isfinite(value) && value > 0) {
        json_put_number(container->decoding->carried, length->option, value);
        return true;
    }
    return refuse_file(problem, container->decoding->field,
                       "describes a fan beam, but its %s is %s. Correct it, or save the sinogram "
                       "alone and give the geometry as options.",
                       length->path, member ? "not one positive number" : "missing");
}

bool helsinki_carry_geometry(struct container *container, const struct member *sinogram,
                             struct problem *problem)
{
    if (!container_find_beside(container, sinogram, lengths[0].path)) {
        return true;
    }
    json_put_string(container->decoding->carried, "geometry", "fan");
    bool ok = true;
    for (size_t row = 0; ok && row < sizeof lengths / sizeof *lengths; row++) {
        ok = carry_length(container, sinogram, &lengths[row], problem);
    }
    return ok;
}

#include "api/formats/nifti/nifti.h"

#include <math.h>

enum {
    HEADER_BYTES = 348,
    DATA_TYPE_FLOAT32 = 16,
    UNIT_MILLIMETRES = 2,
    SCANNER_COORDINATES = 1,
};

/* The members have the standard's names. */
struct header {
    int32_t sizeof_hdr;
    char unused[36];
    int16_t dim[8];
    char intent[14];
    int16_t datatype;
    int16_t bitpix;
    int16_t slice_start;
    float pixdim[8];
    float vox_offset;
    float scl_slope;
    float scl_inter;
    char slice_timing[3];
    char xyzt_units;
    char display[24];
    char descrip[80];
    char aux_file[24];
    int16_t qform_code;
    int16_t sform_code;
    float quatern[3];
    float qoffset[3];
    float srow[3][4];
    char intent_name[16];
    char magic[4];
    char extension[4];
};

_Static_assert(sizeof(struct header) == HEADER_BYTES + 4, "the header has no padding");

static bool check_fits(const struct placement *placement, size_t count, struct problem *problem)
{
    if (placement->step == 0) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "slices",
                           "slices picks slices that are not evenly spaced, which NIfTI cannot "
                           "describe. tomogram.h5 and series.zip give each slice its own height.");
    }
    return (placement->size <= INT16_MAX && count <= INT16_MAX) ||
           problem_set(problem, PROBLEM_LIMIT_EXCEEDED, NULL,
                       "The tomogram has %zu slices of %zu pixels a side, but an axis of a NIfTI "
                       "file can have at most %d. Download tomogram.h5.",
                       count, placement->size, INT16_MAX);
}

/* NIfTI's x and y are DICOM's negated: half a turn about z. */
bool nifti_pack_header(struct packer *out, const struct placement *placement,
                       const struct shape *shape, struct problem *problem)
{
    if (!check_fits(placement, shape_slice_count(shape), problem)) {
        return false;
    }
    int16_t size = (int16_t)placement->size;
    int16_t count = (int16_t)shape_slice_count(shape);
    int16_t slices = (int16_t)(placement->is_study ? 1 : count);
    float pixel = (float)placement->pixel_size;
    float step = (float)placement->step;
    float x = (float)-placement->left;
    float y = (float)placement->top;
    float z = (float)placement->heights[0];
    struct header header = {
        .sizeof_hdr = HEADER_BYTES,
        .dim = {placement->is_study ? 4 : 3, size, size, slices, (int16_t)(count / slices), 1, 1,
                1},
        .datatype = DATA_TYPE_FLOAT32,
        .bitpix = 32,
        .pixdim = {copysignf(1, step), pixel, pixel, fabsf(step), 1, 1, 1, 1},
        .vox_offset = sizeof header,
        .scl_slope = 1,
        .xyzt_units = placement->is_metric ? UNIT_MILLIMETRES : 0,
        .descrip = "tomod: attenuation per unit of length",
        .qform_code = SCANNER_COORDINATES,
        .sform_code = SCANNER_COORDINATES,
        .quatern = {0, 0, 1},
        .qoffset = {x, y, z},
        .srow = {{-pixel, 0, 0, x}, {0, -pixel, 0, y}, {0, 0, step, z}},
        .magic = "n+1",
    };
    pack_bytes(out, &header, sizeof header);
    return !out->has_failed || problem_no_memory(problem);
}

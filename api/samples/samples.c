#include "api/samples/samples.h"

#include <hdf5.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <tiffio.h>

#include <tomo.h>

#include "api/base/folder.h"
#include "api/formats/npy/npy.h"
#include "api/samples/exposure.h"

#define OBJECT(parts) .object = (parts), .ellipsoid_count = sizeof(parts) / sizeof *(parts)

/* Water attenuates 0.02 in a millimetre, so 0.0002 is 10 HU. */
static const struct ellipsoid head[] = {
    {0.04, {0, 0, 0}, {78, 100, 90}},      {-0.0193, {0, -1, 0}, {72, 93, 84}},
    {-0.0006, {-15, 8, 0}, {8, 30, 20}},   {-0.0006, {14, 8, 0}, {7, 27, 20}},
    {0.0008, {38, -36, 2}, {12, 15, 12}},  {0.0003, {-35, 52, -2}, {9, 9, 9}},
    {0.004, {0, -30, 1}, {2.5, 2.5, 2.5}},
};

/* A stone with pores and dense grains. */
static const struct ellipsoid pebble[] = {
    {0.06, {0, 0, 0}, {10.5, 9, 10}},        {-0.06, {-4, 3, 0}, {2.2, 1.5, 2.5}},
    {-0.06, {3, -5, 0.5}, {1, 1, 1}},        {-0.06, {6, 1, 4}, {0.8, 1.6, 1.5}},
    {-0.06, {-1, -2, -6}, {2, 1.2, 1}},      {-0.06, {0.5, 6.5, -0.2}, {0.5, 0.5, 0.6}},
    {0.07, {4.5, 3.5, -0.5}, {1.6, 1, 1.8}}, {0.09, {-5.5, -3.5, 0.3}, {0.7, 0.7, 0.9}},
    {0.07, {-2, 0, 6}, {1.2, 1.2, 1.2}},     {0.02, {0.5, -0.5, -1}, {2.5, 2, 3}},
};

bool sample_sinogram_write(FILE *out, struct problem *problem)
{
    enum {
        VIEWS = 360,
        BINS = 256
    };
    double angles[VIEWS];
    for (int view = 0; view < VIEWS; view++) {
        angles[view] = M_PI * view / VIEWS;
    }
    tomo_geometry geometry = {
        .size = BINS,
        .bin_count = BINS,
        .view_count = VIEWS,
        .angles = angles,
        .center = (BINS - 1) / 2.0,
        .bin_size = 1,
        .pixel_size = 1,
    };
    float *sinogram = malloc(sizeof(float) * VIEWS * BINS);
    if (!sinogram) {
        return problem_no_memory(problem);
    }
    tomo_phantom phantom = tomo_phantom_shepp_logan();
    tomo_phantom_project(&phantom, &geometry, sinogram);
    bool written =
        npy_write(out, SAMPLE_FLOAT32, &(struct shape){2, {VIEWS, BINS}}, sinogram, problem);
    free(sinogram);
    return written;
}

/* Views × rows × bins, for free(); NULL without memory. */
static float *transmission_new(const struct setup *setup)
{
    size_t area = setup->rows * setup->bins;
    float *values = calloc(setup->views, area * sizeof *values);
    for (size_t view = 0; values && view < setup->views; view++) {
        expose(setup, view, values + view * area);
    }
    return values;
}

bool sample_hospital_write(FILE *out, struct problem *problem)
{
    const struct setup setup = {
        OBJECT(head),      .views = 720,         .rows = 8,
        .bins = 256,       .degrees = 360,       .center = 127.5,
        .bin_size = 1.6,   .source_origin = 570, .source_detector = 1040,
        .is_curved = true, .photons = 1e7,
    };
    struct shape shape = {3, {setup.views, setup.rows, setup.bins}};
    float *values = transmission_new(&setup);
    if (!values) {
        return problem_no_memory(problem);
    }
    for (size_t index = 0; index < shape_count(&shape); index++) {
        values[index] = -logf(values[index]);
    }
    bool written = npy_write(out, SAMPLE_FLOAT32, &shape, values, problem);
    free(values);
    return written;
}

/* The library turns the floats into the file's type. */
static bool write_dataset(hid_t group, const char *name, hid_t type, struct shape shape,
                          const float *values)
{
    hsize_t extents[] = {shape.extents[0], shape.extents[1], shape.extents[2]};
    hid_t space = H5Screate_simple(shape.rank, extents, NULL);
    hid_t dataset = H5Dcreate2(group, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    bool written = H5Dwrite(dataset, H5T_NATIVE_FLOAT, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0;
    H5Sclose(space);
    return H5Dclose(dataset) >= 0 && written;
}

/* The beam is brightest in the middle. Behind the object, a few bins see more than they should. */
static bool write_counts(hid_t group, const char *name, struct setup setup, double brightness)
{
    struct shape shape = {3, {setup.views, setup.rows, setup.bins}};
    float *values = transmission_new(&setup);
    for (size_t index = 0; values && index < shape_count(&shape); index++) {
        size_t bin = index % setup.bins;
        double profile = 1 - 0.8 * pow((double)bin / (double)setup.bins - 0.5, 2);
        double stripe = setup.object && bin % 47 == 20 ? 1.07 : 1;
        values[index] = (float)(100 + brightness * profile * stripe * values[index]);
    }
    bool written = values && write_dataset(group, name, H5T_STD_U16LE, shape, values);
    free(values);
    return written;
}

bool sample_beamline_write(const char *path, struct problem *problem)
{
    enum {
        VIEWS = 360
    };
    const struct setup setup = {
        OBJECT(pebble), .views = VIEWS,  .rows = 8,       .bins = 256,
        .degrees = 180, .center = 133.4, .bin_size = 0.1, .photons = 20000,
    };
    const struct setup empty = {
        .views = 10, .rows = setup.rows, .bins = setup.bins, .photons = setup.photons};
    float angles[VIEWS];
    for (size_t view = 0; view < VIEWS; view++) {
        angles[view] = (float)setup_angle(&setup, view);
    }
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    if (file < 0) {
        return problem_storage(problem, "create the file");
    }
    hid_t group = H5Gcreate2(file, "exchange", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    bool written =
        write_counts(group, "data", setup, setup.photons) &&
        write_counts(group, "data_white", empty, setup.photons) &&
        write_counts(group, "data_dark", empty, 0) &&
        write_dataset(group, "theta", H5T_IEEE_F32LE, (struct shape){1, {VIEWS}}, angles);
    H5Gclose(group);
    return (H5Fclose(file) >= 0 && written) || problem_storage(problem, "write the file");
}

enum {
    LABORATORY_SIDE = 128
};

static bool write_projection(const char *path, const struct setup *setup, const float *transmission)
{
    TIFF *tiff = TIFFOpen(path, "w");
    bool written = tiff && TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, LABORATORY_SIDE) &&
                   TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, LABORATORY_SIDE) &&
                   TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 16) &&
                   TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    for (uint32_t row = 0; written && row < LABORATORY_SIDE; row++) {
        uint16_t counts[LABORATORY_SIDE];
        for (size_t bin = 0; bin < LABORATORY_SIDE; bin++) {
            counts[bin] = (uint16_t)lround(setup->photons * transmission[row * setup->bins + bin]);
        }
        written = TIFFWriteScanline(tiff, counts, row, 0) == 1;
    }
    written = written && TIFFFlush(tiff);
    if (tiff) {
        TIFFClose(tiff);
    }
    return written;
}

static bool write_description(const char *folder, const struct setup *setup,
                              struct problem *problem)
{
    FILE *file = file_create(folder, "pebble", ".xtekct", problem);
    if (file) {
        fprintf(file,
                "[XTekCT]\nName=pebble\nSrcToObject=%g\nSrcToDetector=%g\n"
                "DetectorPixelsX=%zu\nDetectorPixelsY=%zu\n"
                "DetectorPixelSizeX=%g\nDetectorPixelSizeY=%g\n"
                "WhiteLevel=%g\nProjections=%zu\nInitialAngle=0\nAngularStep=%g\nUnits=mm\n",
                setup->source_origin, setup->source_detector, setup->bins, setup->rows,
                setup->bin_size, setup->bin_size, setup->photons, setup->views,
                setup_angle(setup, 1));
    }
    return file_close(file, true, problem);
}

bool sample_laboratory_write(const char *folder, struct problem *problem)
{
    const struct setup setup = {
        OBJECT(pebble),         .views = 180,     .rows = LABORATORY_SIDE, .bins = LABORATORY_SIDE,
        .degrees = 360,         .center = 63.5,   .bin_size = 0.8,         .source_origin = 100,
        .source_detector = 400, .photons = 50000,
    };
    TIFFSetErrorHandler(NULL);
    float *values = transmission_new(&setup);
    bool written = (values || problem_no_memory(problem)) && folder_make(folder, problem) &&
                   write_description(folder, &setup, problem);
    for (size_t view = 0; values && written && view < setup.views; view++) {
        char name[32];
        char path[PATH_MAX];
        snprintf(name, sizeof name, "pebble_%04zu", view + 1);
        written = write_projection(path_join(path, folder, name, ".tif"), &setup,
                                   values + view * setup.rows * setup.bins) ||
                  problem_storage(problem, "write a projection");
    }
    free(values);
    return written;
}

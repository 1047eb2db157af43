/* The width of a detector's pixels, where NeXus and Data Exchange keep it. */
#include "api/formats/hdf5/scan.h"

#include <math.h>

#include "api/base/words.h"

static const struct {
    double millimetres;
    const char *names[8];
} units[] = {
    {1e3, {"m", "meter", "meters", "metre", "metres"}},
    {10, {"cm"}},
    {1, {"mm", "millimeter", "millimeters", "millimetre", "millimetres"}},
    {1e-3, {"um", "µm", "μm", "micron", "microns", "micrometer", "micrometre"}},
    {1e-6, {"nm"}},
};

/* NaN unless it is one number with a known unit. */
static double read_millimetres(const struct hdf5_array *array)
{
    struct problem ignored;
    if (shape_count(&array->shape) != 1 || !hdf5_array_check(array, &ignored)) {
        return NAN;
    }
    double value = NAN;
    hid_t all = hdf5_array_space(array);
    bool is_read = hdf5_array_read(array, H5T_NATIVE_DOUBLE, all, all, &value, &ignored);
    H5Sclose(all);
    char unit[HDF5_TEXT_SIZE];
    hdf5_read_attribute(array->id, "units", unit);
    for (size_t row = 0; is_read && row < sizeof units / sizeof *units; row++) {
        if (find_word(units[row].names, unit) >= 0) {
            return value * units[row].millimetres;
        }
    }
    return NAN;
}

void hdf5_carry_pixel_size(const struct hdf5_file *file, const struct scan *scan)
{
    const char *const places[][2] = {
        {scan->group, "instrument/detector/x_pixel_size"},
        {scan->group, "x_pixel_size"},
        {NULL, "measurement/instrument/detector/actual_pixel_size_x"},
    };
    for (size_t row = 0; row < sizeof places / sizeof *places; row++) {
        struct problem ignored;
        struct hdf5_array array;
        if (hdf5_array_open(file, places[row][0], places[row][1], &array, &ignored)) {
            upload_carry_bin_size(file->decoding, read_millimetres(&array));
        }
        hdf5_array_close(&array);
    }
}

/* The units that a file states: the width of its detector's pixels, and the unit of its angles. */
#include "api/formats/hdf5/scan.h"

#include <math.h>

#include "api/base/words.h"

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
    return is_read ? value * millimetres_per_unit(unit) : NAN;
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

/* An unknown unit is passed on as it is, to be refused unless the client states one. */
void hdf5_array_carry_angle_unit(const struct hdf5_array *angles)
{
    static const char *const degrees[] = {"deg", "degs", "degree", "degrees", "°", NULL};
    static const char *const radians[] = {"rad", "rads", "radian", "radians", NULL};
    char unit[HDF5_TEXT_SIZE];
    hdf5_read_attribute(angles->id, "units", unit);
    if (!unit[0]) {
        hdf5_read_attribute(angles->id, "unit", unit);
    }
    if (find_word(degrees, unit) >= 0) {
        json_put_string(angles->file->decoding->carried, "angle_unit", "deg");
    } else if (find_word(radians, unit) >= 0) {
        json_put_string(angles->file->decoding->carried, "angle_unit", "rad");
    } else if (unit[0]) {
        utf8_repair(unit);
        json_put_string(angles->file->decoding->carried, "angle_unit", unit);
    }
}

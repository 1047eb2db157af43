/* From HDF5's types to those of an .npy file. */
#include "api/formats/hdf5/file.h"

#include "api/base/words.h"
#include "api/formats/array/array.h"

/* IEEE's half, single and double, and the x87's extended float in either padding. */
static const struct {
    size_t bytes;
    size_t fraction_bits;
    size_t exponent_bias;
} floats[] = {{2, 10, 15}, {4, 23, 127}, {8, 52, 1023}, {12, 64, 16383}, {16, 64, 16383}};

static bool is_usual_float(hid_t type)
{
    size_t fraction_bits = 0;
    H5Tget_fields(type, NULL, NULL, NULL, NULL, &fraction_bits);
    for (size_t row = 0; row < sizeof floats / sizeof *floats; row++) {
        if (floats[row].bytes == H5Tget_size(type) && floats[row].fraction_bits == fraction_bits &&
            floats[row].exponent_bias == H5Tget_ebias(type)) {
            return true;
        }
    }
    return false;
}

/* h5py keeps booleans as an enumeration, and PyTables as a bit field. */
static bool describe_real(hid_t type, struct sample_type *sample)
{
    H5T_class_t class = H5Tget_class(type);
    H5T_order_t order = H5Tget_order(type);
    *sample = (struct sample_type){.bytes = H5Tget_size(type), .big_endian = order == H5T_ORDER_BE};
    if (class == H5T_FLOAT && is_usual_float(type)) {
        sample->kind = 'f';
    } else if ((class == H5T_INTEGER || class == H5T_ENUM || class == H5T_BITFIELD) &&
               H5Tget_precision(type) == 8 * sample->bytes) {
        sample->kind = H5Tget_sign(type) == H5T_SGN_2 ? 'i' : 'u';
    }
    return order != H5T_ORDER_VAX && samples_supported(*sample);
}

static bool describe_complex(hid_t type, struct sample_type *sample)
{
    static const char *const real_names[] = {"r", "re", "real", NULL};
    if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2) {
        return false;
    }
    char *name = H5Tget_member_name(type, 0);
    hid_t real = H5Tget_member_type(type, 0);
    hid_t imaginary = H5Tget_member_type(type, 1);
    bool ok = name && find_word(real_names, name) >= 0 && H5Tequal(real, imaginary) > 0 &&
              describe_real(real, sample) && sample->kind == 'f' &&
              H5Tget_size(type) == 2 * sample->bytes && H5Tget_member_offset(type, 0) == 0;
    sample->kind = 'c';
    sample->bytes *= 2;
    H5Tclose(imaginary);
    H5Tclose(real);
    H5free_memory(name);
    return ok;
}

hid_t hdf5_memory_type_open(hid_t dataset, struct sample_type *sample)
{
    hid_t type = H5Dget_type(dataset);
    if (describe_real(type, sample) || describe_complex(type, sample)) {
        return type;
    }
    H5T_class_t class = H5Tget_class(type);
    H5Tclose(type);
    *sample = SAMPLE_FLOAT64;
    return class == H5T_INTEGER || class == H5T_FLOAT ? H5Tcopy(H5T_IEEE_F64LE) : H5I_INVALID_HID;
}

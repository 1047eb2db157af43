/* A chunk of an HDF5 file, after a byte for the filter and one for each of its settings. */
#include "api/formats/hdf5/filters.h"
#include "tests/fuzz/fuzz.h"

enum {
    SETTING_COUNT = 5,
    ROOM = 20000,
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const enum hdf5_filter filters[] = {HDF5_FILTER_LZF, HDF5_FILTER_BLOSC, HDF5_FILTER_LZ4,
                                               HDF5_FILTER_BITSHUFFLE};
    if (size <= SETTING_COUNT) {
        return 0;
    }
    unsigned settings[SETTING_COUNT];
    for (size_t index = 0; index < SETTING_COUNT; index++) {
        settings[index] = bytes[1 + index];
    }
    struct packed_chunk chunk = {bytes + 1 + SETTING_COUNT, size - 1 - SETTING_COUNT, settings,
                                 SETTING_COUNT};
    unsigned char *out = malloc(ROOM);
    require(out && hdf5_unpack(filters[bytes[0] % 4], chunk, out, ROOM) <= ROOM);
    free(out);
    return 0;
}

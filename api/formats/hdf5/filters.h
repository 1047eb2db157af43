/* The compression filters that detectors use, for reading only. No plugin is ever loaded. */
#ifndef API_FORMATS_HDF5_FILTERS_H
#define API_FORMATS_HDF5_FILTERS_H

#include <stdbool.h>
#include <stddef.h>

/* Their registered numbers. */
enum hdf5_filter {
    HDF5_FILTER_LZF = 32000,
    HDF5_FILTER_BLOSC = 32001,
    HDF5_FILTER_LZ4 = 32004,
    HDF5_FILTER_BITSHUFFLE = 32008,
};

struct packed_chunk {
    const unsigned char *bytes;
    size_t size;
    const unsigned *settings; /* the filter's, from the file */
    size_t setting_count;
};

/* Returns how many bytes it unpacked, or 0 if the chunk is damaged or needs more than `room`. */
size_t hdf5_unpack(enum hdf5_filter filter, struct packed_chunk chunk, unsigned char *out,
                   size_t room);

bool hdf5_filters_register(void);

/* The library tells a filter nothing of a chunk's size, so this comes before each read. */
void hdf5_filters_expect(size_t chunk_bytes);

#endif

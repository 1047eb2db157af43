#include "api/formats/hdf5/hdf5.h"

#include <stdio.h>
#include <string.h>

#include "api/formats/hdf5/file.h"
#include "api/formats/hdf5/scan.h"

enum {
    LEAST_USER_BLOCK = 512
};

/* The signature is at the start, or after a user block whose size is a power of two. */
bool hdf5_recognise(const unsigned char *start, size_t length)
{
    static const unsigned char signature[] = {0x89, 'H', 'D', 'F', '\r', '\n', 0x1a, '\n'};
    for (size_t at = 0; at + sizeof signature <= length; at = at ? 2 * at : LEAST_USER_BLOCK) {
        if (memcmp(start + at, signature, sizeof signature) == 0) {
            return true;
        }
    }
    return false;
}

/* Without slashes at either end. NULL for the root, which narrows nothing. */
static const char *trim_path(const char *path, char trimmed[HDF5_PATH_SIZE])
{
    snprintf(trimmed, HDF5_PATH_SIZE, "%s", path ? path + strspn(path, "/") : "");
    size_t length = strlen(trimmed);
    while (length > 0 && trimmed[length - 1] == '/') {
        trimmed[--length] = '\0';
    }
    return length > 0 ? trimmed : NULL;
}

bool hdf5_file_decode(const struct hdf5_file *file, struct problem *problem)
{
    char dataset[HDF5_PATH_SIZE];
    struct decoding decoding = *file->decoding;
    decoding.dataset = trim_path(decoding.dataset, dataset);
    struct hdf5_file trimmed = *file;
    trimmed.decoding = &decoding;
    bool is_scan = false;
    return hdf5_scan_decode(&trimmed, &is_scan, problem) &&
           (is_scan || hdf5_container_decode(&trimmed, problem));
}

bool hdf5_decode(const struct decoding *decoding, struct problem *problem)
{
    struct hdf5_file file;
    bool ok = hdf5_file_open(decoding, &file, problem) && hdf5_file_decode(&file, problem);
    H5Fclose(file.id);
    return ok;
}

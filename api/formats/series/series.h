/* A zip archive of numbered images. */
#ifndef API_FORMATS_SERIES_SERIES_H
#define API_FORMATS_SERIES_SERIES_H

#include "api/base/buffer.h"
#include "api/formats/scanner/scanner.h"
#include "api/formats/zip/zip.h"

/* An archive without images is read as linked HDF5 files, or as an .npz file. */
decoder series_decode;

/*
 * Replaces an upload of `count` files, laid end to end, with a zip of them. `list` has a line for
 * each, with its size, a blank and its name, and is overwritten.
 */
bool series_pack(const struct decoding *decoding, char *list, size_t count,
                 struct problem *problem);

enum {
    SERIES_LABEL_SIZE = 256,
    MOST_SERIES = 200,
};

/* Files of one folder whose names are alike but for numbers, in the order of those. */
struct series {
    const struct named_file *files;
    size_t count;
    int counter; /* which number in a file's own name counts them, from 0; -1 if none does */
    char label[SERIES_LABEL_SIZE]; /* such as tomo/proj_###.tif */
    const char *input;             /* what it is taken as, or NULL */
};

struct series_list {
    const struct decoding *decoding;
    size_t count;
    size_t named_count; /* of the first series, whose names a description gives */
    struct series series[MOST_SERIES];
};

/* Sorts `files`, to which the list then points, and adds them to the list. */
bool series_find(struct series_list *list, struct named_file *files, size_t count,
                 struct problem *problem);

/* Refuses numbers that do not rise in equal steps. */
bool series_check_numbers(const struct decoding *decoding, const struct series *series,
                          struct problem *problem);

/* The part after its folders. Windows programs may put backslashes between those. */
const char *series_own_name(const char *name);

/* Sets the `input` of each series that is taken: the field, or a sinogram's flat or dark. */
bool series_choose(struct series_list *list, struct problem *problem);

/* Whether it is an .npy file that is plainly named for that input, which is flat or dark. */
bool series_names_array(const char *name, const char *input);

/* Carries the list of angles that lies in the projections' folder or above it, if there is one. */
bool series_carry_angles(struct zip_reader *zip, const struct series *projections,
                         struct problem *problem);

/* Carries flat.npy and dark.npy from there, where no images stand for them. */
bool series_carry_arrays(struct zip_reader *zip, const struct series *projections,
                         struct problem *problem);

/* A scanner's description. The caller clears its text. */
struct description {
    const char *name; /* NULL for none */
    struct buffer text;
    char prefix[SCANNER_NAME_SIZE];
    size_t projection_count;
};

/* Takes the one that names most of the images, and moves those to the front. */
bool series_find_description(struct zip_reader *zip, struct named_file *images, size_t count,
                             struct description *best, struct problem *problem);
bool series_carry_description(struct zip_reader *zip, struct description *description,
                              struct problem *problem);

#endif

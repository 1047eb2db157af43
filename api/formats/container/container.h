/* A file of several named arrays. A format lists its members and says how to open one. */
#ifndef API_FORMATS_CONTAINER_CONTAINER_H
#define API_FORMATS_CONTAINER_CONTAINER_H

#include "api/base/buffer.h"
#include "api/formats/matrix/matrix.h"

enum {
    MEMBER_PATH_SIZE = 256,
    MOST_MEMBERS = 10000,
};

/* An array of numbers, as the file declares it. */
struct member {
    char path[MEMBER_PATH_SIZE]; /* such as scan.parameters.angles */
    struct shape shape;
    size_t sample_bytes;
    bool is_sparse;
    bool has_slashes; /* its path is spelled scan/parameters/angles */
    uint64_t address; /* the same for all names of one array; 0 in a format without links */
    void *handle;     /* the format's own */
    size_t index;     /* likewise */
};

/* A format embeds this as its first member, with the last two zero. */
struct container {
    const struct decoding *decoding;
    /* What they fill is for the caller to close, on failure too. */
    bool (*open_array)(struct container *container, const struct member *member,
                       struct array *array, struct problem *problem);
    bool (*open_sparse)(struct container *container, const struct member *member,
                        struct sparse_arrays *arrays, struct problem *problem);
    /* Optional: writes `input`.npy, for a format that does so better than through open_array. */
    bool (*copy_array)(struct container *container, const struct member *member, const char *input,
                       struct problem *problem);
    struct buffer members; /* for the format to clear */
    size_t member_count;
};

bool container_add(struct container *container, const struct member *member,
                   struct problem *problem);

const struct member *container_member(const struct container *container, size_t index);

/* The one at `path` within the structure that holds `neighbour`, or NULL. */
const struct member *container_find_beside(const struct container *container,
                                           const struct member *neighbour, const char *path);

/* What stands between the parts of its path. */
char member_separator(const struct member *member);

/* The last part of its path. */
const char *member_name(const struct member *member);

/* How many values it declares, which may be more than a size_t holds. */
double member_length(const struct member *member);

/* It is dense, and at most one of its axes is longer than 1. */
bool member_is_vector(const struct member *member);

/* "path (3 × 4)". Returns `text`. */
enum {
    MEMBER_TEXT_SIZE = MEMBER_PATH_SIZE + SHAPE_TEXT_SIZE + 16
};
const char *member_text(const struct member *member, char text[MEMBER_TEXT_SIZE]);

/* As theta, anglesRad and tilt_angles_deg do. `*unit` becomes a value of angle_unit, or NULL. */
bool is_name_for_angles(const char *name, size_t length, const char **unit);

/* The one for the upload's field. NULL with a problem that lists what there is. */
const struct member *choose_member(const struct container *container, struct problem *problem);

/* The file's only sparse matrix, if it has a row for each of the sinogram's values; or NULL. */
const struct member *choose_matrix_for(const struct container *container,
                                       const struct member *sinogram);

/* The nearest vector that has a name for angles and a length that fits; or NULL. */
const struct member *choose_angles_for(const struct container *container,
                                       const struct member *sinogram);

/* Carries the fan geometry, if the sinogram has such `parameters` beside it. */
bool helsinki_carry_geometry(struct container *container, const struct member *sinogram,
                             struct problem *problem);

/* Keeps the member that the field calls for, and what a sinogram brings along. */
bool container_decode(struct container *container, struct problem *problem);

#endif

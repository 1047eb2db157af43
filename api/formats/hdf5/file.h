/*
 * An uploaded HDF5 file. It can name other files of this machine, and the library would read them.
 * So the library follows no link and reads no virtual dataset: we do, within the upload alone.
 */
#ifndef API_FORMATS_HDF5_FILE_H
#define API_FORMATS_HDF5_FILE_H

/* Objects are told apart by their addresses, which the interface of HDF5 1.12 and later hides. */
#define H5_USE_110_API
#include <hdf5.h>

#include "api/formats/array/array.h"
#include "api/formats/zip/zip.h"

enum {
    HDF5_PATH_SIZE = 320, /* what `dataset` can name, and a layout's own path within that */
    HDF5_TEXT_SIZE = 96,
};

/* What a visitor returns. The library's own failures are negative. */
enum {
    VISIT_GO_ON = 0,
    VISIT_REFUSED = 1,
    VISIT_UNREADABLE = -1,
};

/* The HDF5 files of an uploaded zip archive. Each is unpacked when it is first needed. */
struct hdf5_archive {
    struct zip_reader *zip;
    hid_t *files; /* by the archive's index; 0 until opened, and negative if damaged */
    size_t open_count;
    double unpacked_bytes;
};

struct hdf5_file {
    const struct decoding *decoding;
    hid_t id;
    struct hdf5_archive *archive; /* NULL for a file that came alone */
    size_t member;                /* its index there */
};

/*
 * Comes before any other use of the library, since it turns plugins, external links and error
 * printing off for the process.
 */
bool hdf5_start(struct problem *problem);

/* Starts the library and opens the upload. `id` is for H5Fclose, after a failure too. */
bool hdf5_file_open(const struct decoding *decoding, struct hdf5_file *file,
                    struct problem *problem);

/* Keeps what the upload's field calls for, from a scan or from any other layout. */
bool hdf5_file_decode(const struct hdf5_file *file, struct problem *problem);

/* The member that member `from` means by `name`, or -1. */
zip_int64_t hdf5_archive_locate(const struct hdf5_archive *archive, size_t from, const char *name);

/* `*file` stays the archive's. */
bool hdf5_archive_open(struct hdf5_archive *archive, size_t member, hid_t *file,
                       struct problem *problem);

/* Takes the result of a visit. */
bool hdf5_check_visit(const struct hdf5_file *file, herr_t verdict, struct problem *problem);

bool hdf5_refuse_damaged(const struct hdf5_file *file, struct problem *problem);

/* `what` is a phrase such as those of the next two. */
bool hdf5_refuse_outside(const struct hdf5_file *file, const char *path, const char *what,
                         struct problem *problem);

/* "is a soft link" and so on, or NULL for a hard link. */
const char *hdf5_link_fault(const H5L_info_t *link);

/* "has external storage", "is a virtual dataset" and so on, or NULL. */
const char *hdf5_storage_fault(hid_t dataset);

enum hdf5_presence {
    HDF5_ABSENT,
    HDF5_PRESENT,     /* though its last link may lead nowhere */
    HDF5_BEYOND_LINK, /* that leads nowhere, so it cannot be known */
};

enum hdf5_presence hdf5_look_for(const struct hdf5_file *file, const char *group, const char *name);

struct hdf5_object {
    hid_t id;      /* for H5Oclose; 0 where nothing is */
    size_t member; /* the file that it lies in */
};

/* Accepts that nothing is there, but refuses a link that leads nowhere, and names it. */
bool hdf5_find(const struct hdf5_file *file, const char *path, struct hdf5_object *object,
               struct problem *problem);

/* A source of the virtual dataset `label`, which lies in `member`. It must be there. */
bool hdf5_find_source(const struct hdf5_file *file, size_t member, const char *label,
                      const char *file_name, const char *path, struct hdf5_object *source,
                      struct problem *problem);

/* The same for all paths to one object; 0 for a path that leads nowhere. */
uint64_t hdf5_identify(const struct hdf5_file *file, const char *path);

/*
 * `group`/`name`, or `name` if `group` is NULL. A path that does not fit becomes empty, where
 * nothing is. Returns `path`.
 */
const char *hdf5_join(char path[HDF5_PATH_SIZE], const char *group, const char *name);

/* It is `group`, or lies in it. */
bool hdf5_lies_within(const char *path, const char *group);

/* An attribute's text, cut to length, with colons between several. Empty if there is none. */
void hdf5_read_attribute(hid_t object, const char *name, char text[HDF5_TEXT_SIZE]);

/* Likewise for whatever is at `path`. */
void hdf5_read_attribute_at(const struct hdf5_file *file, const char *path, const char *name,
                            char text[HDF5_TEXT_SIZE]);

/* A dataset of numbers. */
struct hdf5_array {
    const struct hdf5_file *file;
    char path[HDF5_PATH_SIZE];
    hid_t id;
    size_t member;
    int depth;         /* how many virtual datasets have led to it */
    hid_t memory_type; /* of `type`: the file's own wherever an .npy file can hold that */
    struct sample_type type;
    struct shape shape;            /* of rank 0 for what is empty, or is no array that we can use */
    int file_axes[ARRAY_MAX_RANK]; /* the file's axis for each of `shape`; others have length 1 */
    size_t chunk[ARRAY_MAX_RANK];  /* along the axes of `shape`; 1 where there are no chunks */
    bool is_chunked;
    bool is_virtual;
    bool is_empty; /* an axis has length 0 */
};

/*
 * These read no values, and accept any kind of object, or none. The array is to be closed on
 * failure too. The first takes over the object. `group` may be NULL.
 */
void hdf5_array_adopt(const struct hdf5_file *file, const char *path, struct hdf5_object object,
                      struct hdf5_array *array);
bool hdf5_array_open(const struct hdf5_file *file, const char *group, const char *name,
                     struct hdf5_array *array, struct problem *problem);

/* Accepts an array that is all zeros, and leaves it so. */
void hdf5_array_close(struct hdf5_array *array);

/* Axis `order[n]` becomes axis n. */
void hdf5_array_transpose(struct hdf5_array *array, const int order[ARRAY_MAX_RANK]);

/* Comes before any reading: the values are in the file, can be unpacked, and are within limits. */
bool hdf5_array_check(const struct hdf5_array *array, struct problem *problem);

/* The same but for its whole size, of which a virtual dataset may take only a part. */
bool hdf5_array_check_storage(const struct hdf5_array *array, struct problem *problem);

/* With all of it selected, for H5Sclose. */
hid_t hdf5_array_space(const struct hdf5_array *array);

/* As H5Dread, with spaces that are not H5S_ALL. */
bool hdf5_array_read(const struct hdf5_array *array, hid_t type, hid_t in_memory, hid_t in_file,
                     void *values, struct problem *problem);

/* Checking and reading a virtual dataset. `*fraction` becomes the part that has a source. */
bool hdf5_virtual_check(const struct hdf5_array *array, double *fraction, struct problem *problem);
bool hdf5_virtual_read(const struct hdf5_array *array, hid_t type, hid_t in_memory, hid_t in_file,
                       void *values, struct problem *problem);

bool hdf5_array_refuse_unread(const struct hdf5_array *array, struct problem *problem);

/* Carries the unit that these angles state, if they do. */
void hdf5_array_carry_angle_unit(const struct hdf5_array *angles);

/* The entries along an array's first axis that have a certain key. */
struct frame_choice {
    const int *keys; /* one for each entry; NULL chooses all */
    int key;
};

size_t frame_choice_count(struct frame_choice choice, size_t first, size_t count);

/* Checks the array, and writes the chosen frames, which must be some, to `input`.npy. */
bool hdf5_copy(const struct hdf5_array *array, struct frame_choice choice, const char *input,
               struct problem *problem);

/* For a file in no known layout of a scan. */
bool hdf5_container_decode(const struct hdf5_file *file, struct problem *problem);

#endif

/*
 * From a dataset to an .npy file, in memory that does not grow with its size.
 *
 * The array is read in slabs of whole chunks, so that each chunk is unpacked once, whichever way
 * the chunks lie. A slab's lines are then written where they belong.
 */
#include "api/formats/hdf5/file.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"
#include "api/formats/npy/npy.h"

enum {
    SLAB_BYTES = 8 << 20,
    SLAB_CHUNKS = 1024, /* the library keeps some kilobytes for each chunk of a read */
    AXES = ARRAY_MAX_RANK,
};

/* An array of lower rank has further axes of length 1 at the end. */
struct copy {
    const struct hdf5_array *array;
    struct frame_choice choice;
    size_t extents[AXES];
    size_t steps[AXES]; /* a whole slab's extents */
    size_t slab_bytes;
    char *samples;
    FILE *out;
    size_t header_length;
    size_t position; /* in `out` */
};

struct slab {
    size_t start[AXES];
    size_t count[AXES];
    size_t strides[AXES]; /* in bytes, within copy->samples */
    size_t frames_before; /* that were chosen */
};

static bool is_chosen(struct frame_choice choice, size_t frame)
{
    return !choice.keys || choice.keys[frame] == choice.key;
}

size_t frame_choice_count(struct frame_choice choice, size_t first, size_t count)
{
    size_t chosen = choice.keys ? 0 : count;
    for (size_t frame = first; choice.keys && frame < first + count; frame++) {
        chosen += is_chosen(choice, frame);
    }
    return chosen;
}

/* Grows one chunk to a slab, along the last axis first. Returns its size in bytes. */
static size_t plan_slabs(struct copy *copy)
{
    const struct hdf5_array *array = copy->array;
    size_t bytes = array->type.bytes;
    for (int axis = 0; axis < AXES; axis++) {
        bool exists = axis < array->shape.rank;
        copy->extents[axis] = exists ? array->shape.extents[axis] : 1;
        copy->steps[axis] = exists ? smaller(array->chunk[axis], copy->extents[axis]) : 1;
        bytes *= copy->steps[axis];
    }
    size_t room = SLAB_BYTES / bytes;
    room = array->is_chunked ? smaller(room, SLAB_CHUNKS) : room;
    for (int axis = AXES - 1; axis >= 0 && room > 1; axis--) {
        size_t factor = smaller(room, (copy->extents[axis] - 1) / copy->steps[axis] + 1);
        copy->steps[axis] *= factor;
        bytes *= factor;
        room /= factor;
    }
    return bytes;
}

/* The samples arrive in the order of the file's axes. */
static void find_strides(const struct hdf5_array *array, struct slab *slab)
{
    for (int axis = 0; axis < array->shape.rank; axis++) {
        slab->strides[axis] = array->type.bytes;
        for (int other = 0; other < array->shape.rank; other++) {
            if (array->file_axes[other] > array->file_axes[axis]) {
                slab->strides[axis] *= slab->count[other];
            }
        }
    }
}

static bool read_slab(const struct copy *copy, const struct slab *slab, struct problem *problem)
{
    const struct hdf5_array *array = copy->array;
    hsize_t start[H5S_MAX_RANK] = {0};
    hsize_t count[H5S_MAX_RANK];
    for (int axis = 0; axis < H5S_MAX_RANK; axis++) {
        count[axis] = 1;
    }
    for (int axis = 0; axis < array->shape.rank; axis++) {
        start[array->file_axes[axis]] = slab->start[axis];
        count[array->file_axes[axis]] = slab->count[axis];
    }
    /* A file may ask that its unwritten chunks are not filled in. */
    memset(copy->samples, 0, copy->slab_bytes);
    hid_t in_file = hdf5_array_space(array);
    int rank = H5Sget_simple_extent_ndims(in_file);
    hid_t in_memory = H5Screate_simple(rank, count, NULL);
    bool ok =
        (rank == 0 || H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 ||
         hdf5_array_refuse_unread(array, problem)) &&
        hdf5_array_read(array, array->memory_type, in_memory, in_file, copy->samples, problem);
    H5Sclose(in_memory);
    H5Sclose(in_file);
    return ok;
}

/* `count` samples that lie `stride` bytes apart become the output's from number `first` on. */
static bool write_line(struct copy *copy, size_t first, const char *samples, size_t count,
                       size_t stride)
{
    size_t bytes = copy->array->type.bytes;
    size_t position = copy->header_length + first * bytes;
    bool ok = position == copy->position || fseeko(copy->out, (off_t)position, SEEK_SET) == 0;
    copy->position = position + count * bytes;
    size_t together = stride == bytes ? count : 1;
    for (size_t index = 0; ok && index < count; index += together) {
        ok = fwrite_unlocked(samples + index * stride, bytes, together, copy->out) == together;
    }
    return ok;
}

static bool write_frame(struct copy *copy, const struct slab *slab, size_t frame, size_t place)
{
    const char *samples = copy->samples + frame * slab->strides[0];
    size_t first = (place * copy->extents[1] + slab->start[1]) * copy->extents[2] + slab->start[2];
    if (copy->extents[2] == 1) {
        return write_line(copy, first, samples, slab->count[1], slab->strides[1]);
    }
    bool ok = true;
    for (size_t row = 0; ok && row < slab->count[1]; row++) {
        ok = write_line(copy, first + row * copy->extents[2], samples + row * slab->strides[1],
                        slab->count[2], slab->strides[2]);
    }
    return ok;
}

static bool copy_slab(struct copy *copy, struct slab *slab, struct problem *problem)
{
    for (int axis = 0; axis < AXES; axis++) {
        slab->count[axis] = smaller(copy->steps[axis], copy->extents[axis] - slab->start[axis]);
    }
    find_strides(copy->array, slab);
    bool ok = read_slab(copy, slab, problem);
    size_t place = slab->frames_before;
    for (size_t frame = 0; ok && frame < slab->count[0]; frame++) {
        ok = !is_chosen(copy->choice, slab->start[0] + frame) ||
             write_frame(copy, slab, frame, place++) || problem_storage(problem, "write an array");
    }
    return ok;
}

/* All slabs that start at one frame. */
static bool copy_frames(struct copy *copy, size_t frame, size_t frames_before,
                        struct problem *problem)
{
    bool ok = true;
    for (size_t row = 0; ok && row < copy->extents[1]; row += copy->steps[1]) {
        for (size_t column = 0; ok && column < copy->extents[2]; column += copy->steps[2]) {
            struct slab slab = {.start = {frame, row, column}, .frames_before = frames_before};
            ok = copy_slab(copy, &slab, problem);
        }
    }
    return ok;
}

static bool write_file(struct copy *copy, struct problem *problem)
{
    struct shape shape = copy->array->shape;
    shape.extents[0] = frame_choice_count(copy->choice, 0, copy->extents[0]);
    char header[NPY_HEADER_SIZE];
    copy->position = copy->header_length = npy_header(copy->array->type, &shape, false, header);
    bool ok = fwrite(header, copy->header_length, 1, copy->out) == 1 ||
              problem_storage(problem, "write an array");
    size_t written = 0;
    for (size_t frame = 0; ok && frame < copy->extents[0]; frame += copy->steps[0]) {
        size_t count = smaller(copy->steps[0], copy->extents[0] - frame);
        size_t chosen = frame_choice_count(copy->choice, frame, count);
        ok = chosen == 0 || copy_frames(copy, frame, written, problem);
        written += chosen;
    }
    return ok;
}

bool hdf5_copy(const struct hdf5_array *array, struct frame_choice choice, const char *input,
               struct problem *problem)
{
    if (!hdf5_array_check(array, problem)) {
        return false;
    }
    struct copy copy = {.array = array, .choice = choice};
    copy.slab_bytes = plan_slabs(&copy);
    copy.samples = malloc(copy.slab_bytes);
    if (!copy.samples) {
        return problem_no_memory(problem);
    }
    copy.out = file_create(array->file->decoding->folder, input, ".npy", problem);
    bool written = copy.out && write_file(&copy, problem);
    free(copy.samples);
    return file_close(copy.out, written, problem);
}

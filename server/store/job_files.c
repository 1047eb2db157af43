#include "server/store/job_files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "api/formats/npy/npy.h"

static struct source *open_input(const void *context, const char *name, struct problem *problem)
{
    const struct stored_inputs *inputs = context;
    return store_open_file(inputs->store, &(struct file_name){inputs->job_id, AREA_INPUTS, name, 0},
                           problem);
}

struct input_opener stored_inputs_opener(const struct stored_inputs *inputs)
{
    return (struct input_opener){open_input, inputs};
}

bool output_open_part(struct store *store, const struct job *job, const char *name, size_t part,
                      struct array *array, struct problem *problem)
{
    char file_name[64];
    snprintf(file_name, sizeof file_name, "%s.npy", name);
    struct file_name file = {job->id, AREA_RESULTS, file_name, job_stored_part(job, part)};
    return npy_open(store_open_file(store, &file, problem), file_name, array, problem);
}

/* The arrays of a job's parts, read as one .npy file. */
struct joined {
    struct source source;
    struct store *store;
    struct job job; /* only its id and its kept parts */
    char name[32];
    char header[NPY_HEADER_SIZE];
    size_t header_length;
    uint64_t part_bytes; /* of the samples in every part but the last */
    struct array open_part;
    size_t open_number;
};

/* Reads what it can from one piece, and returns how much, or 0 on failure. */
static size_t read_piece(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    struct joined *joined = (struct joined *)source;
    if (offset < joined->header_length) {
        length = smaller(length, joined->header_length - offset);
        memcpy(bytes, joined->header + offset, length);
        return length;
    }
    struct problem ignored;
    struct array *part = &joined->open_part;
    size_t number = (offset - joined->header_length) / joined->part_bytes;
    uint64_t within = (offset - joined->header_length) % joined->part_bytes;
    if (!part->source || joined->open_number != number) {
        array_close(part);
        joined->open_number = number;
        if (!output_open_part(joined->store, &joined->job, joined->name, number, part, &ignored)) {
            errno = EIO;
            return 0;
        }
    }
    length = smaller(length, joined->part_bytes - within);
    if (!source_read(part->source, part->offset + within, length, bytes, &ignored)) {
        errno = EIO;
        return 0;
    }
    return length;
}

static bool joined_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    return source_read_pieces(source, offset, length, bytes, read_piece);
}

static void joined_free(struct source *source)
{
    array_close(&((struct joined *)source)->open_part);
    job_clear(&((struct joined *)source)->job);
    free(source);
}

bool output_open(struct store *store, const struct job *job, const char *name, struct array *array,
                 struct problem *problem)
{
    bool opened = output_open_part(store, job, name, 0, array, problem);
    if (!opened || job_part_count(job) == 1) {
        return opened;
    }
    struct joined *joined = malloc(sizeof *joined);
    char *kept_parts = job->kept_parts ? strdup(job->kept_parts) : NULL;
    if (!joined || (job->kept_parts && !kept_parts)) {
        free(kept_parts);
        free(joined);
        array_close(array);
        return problem_no_memory(problem);
    }
    *joined = (struct joined){.store = store,
                              .job.kept_parts = kept_parts,
                              .part_bytes = shape_count(&array->shape) * array->type.bytes,
                              .open_part = *array};
    memcpy(joined->job.id, job->id, JOB_ID_SIZE);
    snprintf(joined->name, sizeof joined->name, "%s", name);

    array->shape.extents[0] = array->shape.extents[0] / job->slices_per_part * job->slice_count;
    joined->header_length = npy_header(array->type, &array->shape, false, joined->header);
    uint64_t size = joined->header_length + shape_count(&array->shape) * array->type.bytes;
    joined->source = (struct source){size, joined_read, joined_free};
    array->source = &joined->source;
    array->offset = joined->header_length;
    return true;
}

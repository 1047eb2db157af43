/*
 * libzip does the format. It reads the members from callbacks, and writes the archive to one, since
 * by itself it writes only to a path or to memory, and a download is a file without a name.
 */
#include "api/formats/zip/zip.h"

#include <errno.h>
#include <string.h>

#include <zip.h>

struct zip_writer {
    FILE *out;
    zip_error_t error;
    struct problem *problem;
    bool problem_is_set;
};

static zip_int64_t fail(struct zip_writer *writer)
{
    writer->problem_is_set = true;
    zip_error_set(&writer->error, ZIP_ER_INTERNAL, 0);
    return -1;
}

static zip_int64_t fail_to_write(struct zip_writer *writer)
{
    problem_storage(writer->problem, "write an archive");
    return fail(writer);
}

static zip_int64_t read_member(struct zip_member *member, void *bytes, size_t room)
{
    if (member->written >= member->size) {
        return 0;
    }
    while (member->length == 0) {
        if (!member->refill(member, member->writer->problem)) {
            return fail(member->writer);
        }
    }
    size_t length = smaller(member->length, room);
    memcpy(bytes, member->bytes, length);
    member->bytes += length;
    member->length -= length;
    member->written += length;
    return (zip_int64_t)length;
}

static zip_int64_t on_member(void *context, void *data, zip_uint64_t length,
                             zip_source_cmd_t command)
{
    struct zip_member *member = context;
    switch (command) {
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_READABLE;
    case ZIP_SOURCE_STAT:
        /* From the size libzip knows whether the member needs zip64. */
        zip_stat_init(data);
        ((zip_stat_t *)data)->size = member->size;
        /* A day early in 1980, the format's first year, so that each download is the same. */
        ((zip_stat_t *)data)->mtime = 315662400;
        ((zip_stat_t *)data)->valid = ZIP_STAT_SIZE | ZIP_STAT_MTIME;
        return sizeof(zip_stat_t);
    case ZIP_SOURCE_READ:
        return read_member(member, data, length);
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&member->writer->error, data, length);
    default:
        return 0;
    }
}

static zip_int64_t on_archive(void *context, void *data, zip_uint64_t length,
                              zip_source_cmd_t command)
{
    struct zip_writer *writer = context;
    const zip_source_args_seek_t *seek = data;
    switch (command) {
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_WRITABLE;
    case ZIP_SOURCE_STAT:
        zip_stat_init(data);
        return sizeof(zip_stat_t);
    case ZIP_SOURCE_WRITE:
        return fwrite(data, 1, length, writer->out) == length ? (zip_int64_t)length
                                                              : fail_to_write(writer);
    case ZIP_SOURCE_SEEK_WRITE:
        return fseeko(writer->out, seek->offset, seek->whence) == 0 ? 0 : fail_to_write(writer);
    case ZIP_SOURCE_TELL_WRITE: {
        off_t position = ftello(writer->out);
        return position >= 0 ? position : fail_to_write(writer);
    }
    case ZIP_SOURCE_COMMIT_WRITE:
        return fflush(writer->out) == 0 ? 0 : fail_to_write(writer);
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&writer->error, data, length);
    default:
        return 0; /* there is nothing to read, and the caller disposes of a failed file */
    }
}

static zip_t *open_archive(struct zip_writer *writer)
{
    zip_source_t *source = zip_source_function_create(on_archive, writer, NULL);
    zip_t *archive = source ? zip_open_from_source(source, ZIP_CREATE | ZIP_TRUNCATE, NULL) : NULL;
    if (!archive) {
        zip_source_free(source);
    }
    return archive;
}

static bool add_member(zip_t *archive, struct zip_member *member)
{
    zip_source_t *source = zip_source_function(archive, on_member, member);
    zip_int64_t index = source ? zip_file_add(archive, member->name, source, 0) : -1;
    if (index < 0) {
        zip_source_free(source);
        return false;
    }
    return zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_STORE, 0) == 0;
}

bool zip_write_members(FILE *out, struct zip_member *members, size_t count, struct problem *problem)
{
    errno = 0;
    struct zip_writer writer = {.out = out, .problem = problem};
    zip_error_init(&writer.error);
    zip_t *archive = open_archive(&writer);
    bool ok = archive || problem_no_memory(problem);
    for (size_t index = 0; archive && ok && index < count; index++) {
        members[index].writer = &writer;
        ok = add_member(archive, &members[index]);
    }
    ok = ok && zip_close(archive) == 0;
    if (!ok && archive) {
        /* libzip does not always record that an allocation failed. */
        int code = zip_error_code_zip(zip_get_error(archive));
        if (!writer.problem_is_set && (code == ZIP_ER_MEMORY || errno == ENOMEM)) {
            problem_no_memory(problem);
        } else if (!writer.problem_is_set) {
            problem_set(problem, PROBLEM_INTERNAL, NULL, "Could not make the archive: %s.",
                        zip_strerror(archive));
        }
        zip_discard(archive);
    }
    zip_error_fini(&writer.error);
    return ok;
}

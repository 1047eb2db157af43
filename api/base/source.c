#include "api/base/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct file_source {
    struct source source;
    int descriptor;
};

bool descriptor_read(int descriptor, uint64_t offset, size_t length, void *bytes)
{
    for (size_t done = 0; done < length;) {
        ssize_t got =
            pread(descriptor, (char *)bytes + done, length - done, (off_t)(offset + done));
        if (got == 0) {
            errno = EIO;
        }
        if (got <= 0 && errno != EINTR) {
            return false;
        }
        done += got > 0 ? (size_t)got : 0;
    }
    return true;
}

int source_descriptor(const struct source *source)
{
    return ((const struct file_source *)source)->descriptor;
}

static bool file_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    return descriptor_read(source_descriptor(source), offset, length, bytes);
}

void source_expect(struct source *source, uint64_t offset, uint64_t length)
{
    if (source->read == file_read) {
        posix_fadvise(source_descriptor(source), (off_t)offset, (off_t)length, POSIX_FADV_WILLNEED);
    }
}

static void file_free(struct source *source)
{
    close(source_descriptor(source));
    free(source);
}

struct source *source_from_path(const char *path, struct problem *problem)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        problem_storage(problem, "open a file");
        return NULL;
    }
    return source_from_descriptor(descriptor, problem);
}

struct source *source_from_descriptor(int descriptor, struct problem *problem)
{
    struct stat status;
    struct file_source *file = fstat(descriptor, &status) == 0 ? malloc(sizeof *file) : NULL;
    if (!file) {
        problem_storage(problem, "open a file");
        close(descriptor);
        return NULL;
    }
    *file = (struct file_source){{(uint64_t)status.st_size, file_read, file_free}, descriptor};
    return &file->source;
}

struct memory_source {
    struct source source;
    char *bytes;
};

static bool memory_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    memcpy(bytes, ((struct memory_source *)source)->bytes + offset, length);
    return true;
}

static void memory_free(struct source *source)
{
    free(((struct memory_source *)source)->bytes);
    free(source);
}

struct source *source_from_memory(void *bytes, size_t size, struct problem *problem)
{
    struct memory_source *memory = malloc(sizeof *memory);
    if (!memory) {
        free(bytes);
        problem_no_memory(problem);
        return NULL;
    }
    *memory = (struct memory_source){{size, memory_read, memory_free}, bytes};
    return &memory->source;
}

struct splice {
    struct source source;
    struct buffer head;
    struct source *rest;
    uint64_t offset;
};

static bool splice_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    const struct splice *splice = (struct splice *)source;
    size_t of_head = 0;
    if (offset < splice->head.length) {
        of_head = smaller(length, splice->head.length - offset);
        memcpy(bytes, splice->head.bytes + offset, of_head);
    }
    return of_head == length ||
           splice->rest->read(splice->rest, splice->offset + offset + of_head - splice->head.length,
                              length - of_head, (char *)bytes + of_head);
}

static void splice_free(struct source *source)
{
    struct splice *splice = (struct splice *)source;
    buffer_clear(&splice->head);
    source_free(splice->rest);
    free(splice);
}

struct source *source_splice(struct buffer *head, struct source *rest, uint64_t offset,
                             uint64_t length, struct problem *problem)
{
    struct buffer own = {0};
    if (head) {
        own = *head;
        *head = (struct buffer){0};
    }
    struct splice *splice = rest ? malloc(sizeof *splice) : NULL;
    if (!splice) {
        if (rest) {
            problem_no_memory(problem);
        }
        buffer_clear(&own);
        source_free(rest);
        return NULL;
    }
    *splice = (struct splice){{own.length + length, splice_read, splice_free}, own, rest, offset};
    return &splice->source;
}

bool source_read_pieces(struct source *source, uint64_t offset, size_t length, void *bytes,
                        size_t (*read_piece)(struct source *source, uint64_t offset, size_t length,
                                             void *bytes))
{
    for (size_t done = 0, piece = 0; done < length; done += piece) {
        errno = 0;
        piece = read_piece(source, offset + done, length - done, (char *)bytes + done);
        if (piece == 0) {
            errno = errno ? errno : EIO;
            return false;
        }
    }
    return true;
}

bool source_is_local(const struct source *source)
{
    while (source->read == splice_read) {
        source = ((const struct splice *)source)->rest;
    }
    return source->read == file_read || source->read == memory_read;
}

void source_free(struct source *source)
{
    if (source) {
        source->free(source);
    }
}

bool source_read(struct source *source, uint64_t offset, size_t length, void *bytes,
                 struct problem *problem)
{
    if (offset > source->size || length > source->size - offset) {
        return problem_set(problem, PROBLEM_INTERNAL, NULL, "A read passed the end of a file.");
    }
    return length == 0 || source->read(source, offset, length, bytes) ||
           problem_storage(problem, "read a file");
}

bool source_read_start(struct source *source, void *bytes, size_t *length, struct problem *problem)
{
    *length = smaller(*length, source->size);
    return source_read(source, 0, *length, bytes, problem);
}

bool source_copy(struct source *source, uint64_t offset, uint64_t length, FILE *out,
                 struct problem *problem)
{
    char block[64 * 1024];
    for (uint64_t done = 0; done < length; done += sizeof block) {
        size_t count = smaller(length - done, sizeof block);
        if (!source_read(source, offset + done, count, block, problem)) {
            return false;
        }
        if (fwrite(block, 1, count, out) != count) {
            return problem_storage(problem, "write a file");
        }
    }
    return true;
}

char *source_read_all(struct source *source, struct problem *problem)
{
    char *text = malloc(source->size + 1);
    if (!text) {
        problem_no_memory(problem);
        return NULL;
    }
    if (!source_read(source, 0, source->size, text, problem)) {
        free(text);
        return NULL;
    }
    text[source->size] = '\0';
    return text;
}

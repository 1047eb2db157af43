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

bool source_is_local(const struct source *source)
{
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

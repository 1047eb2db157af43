/* The files in an uploaded zip archive, unpacked as they are read. */
#include "api/formats/zip/zip.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/base/folder.h"

struct zip_entry_source {
    struct source source;
    struct zip_reader *reader;
    size_t index;
    zip_file_t *file;
    uint64_t position;
};

bool zip_reader_open(struct zip_reader *reader, const struct decoding *decoding,
                     struct problem *problem)
{
    char path[PATH_MAX];
    int code = 0;
    *reader = (struct zip_reader){
        .decoding = decoding,
        .archive = zip_open(upload_path(decoding, path), ZIP_RDONLY, &code),
    };
    if (reader->archive) {
        return true;
    }
    return code == ZIP_ER_MEMORY
               ? problem_no_memory(problem)
               : upload_refuse_corrupt(
                     decoding, "the zip directory at its end is cut off or damaged", problem);
}

bool zip_reader_close(struct zip_reader *reader, bool ok, struct problem *problem)
{
    zip_discard(reader->archive);
    if (reader->fault[0]) {
        return refuse_file(problem, reader->decoding->field,
                           "is corrupt, or packed in a way that cannot be read (%s). Save it "
                           "again, without a password.",
                           reader->fault);
    }
    return ok;
}

static bool fail(struct zip_reader *reader, const char *fault)
{
    snprintf(reader->fault, sizeof reader->fault, "%s", fault);
    errno = EIO;
    return false;
}

static bool start_over(struct zip_entry_source *entry)
{
    if (entry->file) {
        zip_fclose(entry->file);
    }
    entry->position = 0;
    entry->file = zip_fopen_index(entry->reader->archive, entry->index, 0);
    return entry->file || fail(entry->reader, zip_strerror(entry->reader->archive));
}

static bool unpack(struct zip_entry_source *entry, void *bytes, size_t length, size_t expected)
{
    zip_int64_t count = zip_fread(entry->file, bytes, length);
    entry->position += expected;
    return count == (zip_int64_t)expected ||
           fail(entry->reader, count < 0 ? zip_file_strerror(entry->file)
                                         : "A file is not of its declared length");
}

static bool entry_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    struct zip_entry_source *entry = (struct zip_entry_source *)source;
    char skipped[4096];
    bool ok = (entry->file && offset >= entry->position) || start_over(entry);
    while (ok && entry->position < offset) {
        size_t gap = smaller(offset - entry->position, sizeof skipped);
        ok = unpack(entry, skipped, gap, gap);
    }
    return ok && unpack(entry, bytes, length, length) &&
           (entry->position < source->size || unpack(entry, skipped, 1, 0));
}

static void entry_free(struct source *source)
{
    struct zip_entry_source *entry = (struct zip_entry_source *)source;
    if (entry->file) {
        zip_fclose(entry->file);
    }
    free(entry);
}

struct source *zip_reader_source(struct zip_reader *reader, size_t index, struct problem *problem)
{
    zip_stat_t status;
    if (zip_stat_index(reader->archive, index, 0, &status) != 0) {
        upload_refuse_corrupt(reader->decoding, zip_strerror(reader->archive), problem);
        return NULL;
    }
    struct zip_entry_source *entry = malloc(sizeof *entry);
    if (!entry) {
        problem_no_memory(problem);
        return NULL;
    }
    *entry = (struct zip_entry_source){
        .source = {status.size, entry_read, entry_free}, .reader = reader, .index = index};
    return &entry->source;
}

char *zip_reader_try(const struct zip_reader *reader, size_t index, size_t longest, size_t *size,
                     struct problem *problem)
{
    struct zip_reader trial = *reader;
    struct source *source = zip_reader_source(&trial, index, problem);
    *size = source ? source->size : 0;
    char *bytes = source && *size <= longest ? source_read_all(source, problem) : NULL;
    if (trial.fault[0] || *size > longest) {
        problem_set(problem, PROBLEM_INVALID_FILE, NULL, "It is damaged, or over %zu bytes long.",
                    longest);
    }
    source_free(source);
    return bytes;
}

bool zip_reader_extract(struct zip_reader *reader, size_t index, char path[PATH_MAX],
                        struct problem *problem)
{
    const char *folder = reader->decoding->folder;
    path_join(path, folder, SCRATCH_NAME, "");
    return file_from_source(zip_reader_source(reader, index, problem), folder, SCRATCH_NAME,
                            problem);
}

struct source *zip_reader_unpack(struct zip_reader *reader, size_t index, struct problem *problem)
{
    char path[PATH_MAX];
    struct source *source =
        zip_reader_extract(reader, index, path, problem) ? source_from_path(path, problem) : NULL;
    unlink(path);
    return source;
}

bool zip_is_system_file(const char *name)
{
    for (const char *part = name; *part; part += strspn(part, "/\\")) {
        size_t length = strcspn(part, "/\\");
        bool is_hidden = *part == '.' && strspn(part, ".") < length;
        if (is_hidden || strstr(part, "__MACOSX") == part || strstr(part, "@eaDir") == part) {
            return true;
        }
        part += length;
    }
    return !name[0] || strchr("/\\", name[strlen(name) - 1]);
}

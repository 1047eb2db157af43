#include "api/base/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *path_join(char path[PATH_MAX], const char *folder, const char *name, const char *ending)
{
    if (snprintf(path, PATH_MAX, "%s/%s%s", folder, name, ending) >= PATH_MAX) {
        path[0] = '\0';
    }
    return path;
}

struct source *file_open(const char *folder, const char *name, const char *ending,
                         struct problem *problem)
{
    char path[PATH_MAX];
    return source_from_path(path_join(path, folder, name, ending), problem);
}

FILE *file_create(const char *folder, const char *name, const char *ending, struct problem *problem)
{
    char path[PATH_MAX];
    FILE *file = fopen(path_join(path, folder, name, ending), "wbe");
    if (!file) {
        problem_storage(problem, "create a file");
    }
    return file;
}

bool file_append(FILE *file, bool is_synced, const void *bytes, size_t length)
{
    const size_t chunk = 4 << 20;
    off_t start = is_synced ? ftello(file) : -1;
    if (start < 0) {
        return fwrite(bytes, 1, length, file) == length;
    }
    for (size_t done = 0, piece = 0; done < length; done += piece) {
        size_t position = (size_t)start + done;
        piece = smaller(length - done, chunk - position % chunk);
        bool ends_chunk = (position + piece) % chunk == 0;
        if (fwrite((const char *)bytes + done, 1, piece, file) != piece ||
            (ends_chunk && fflush(file) != 0)) {
            return false;
        }
        /* It does not wait, and so leaves any error for the sync to report. */
        if (ends_chunk) {
            sync_file_range(fileno(file), (off_t)(position + piece - chunk), (off_t)chunk,
                            SYNC_FILE_RANGE_WRITE);
        }
    }
    return true;
}

bool file_close(FILE *file, bool written, struct problem *problem)
{
    if (!file) {
        return false;
    }
    bool failed = ferror(file);
    failed = fclose(file) != 0 || failed;
    return written && (!failed || problem_storage(problem, "write a file"));
}

/* It allocates nothing, unlike readdir, since it also clears up after a lack of memory. */
static void remove_within(int parent, const char *name) // NOLINT(misc-no-recursion)
{
    if (unlinkat(parent, name, 0) == 0 || errno == ENOENT) {
        return;
    }
    int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0) {
        return;
    }
    _Alignas(struct dirent64) char entries[2048];
    for (ssize_t length = 0; (length = getdents64(folder, entries, sizeof entries)) > 0;) {
        for (const char *at = entries; at < entries + length;) {
            const struct dirent64 *entry = (const void *)at;
            if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
                remove_within(folder, entry->d_name);
            }
            at += entry->d_reclen;
        }
    }
    close(folder);
    unlinkat(parent, name, AT_REMOVEDIR);
}

void folder_remove(const char *folder)
{
    remove_within(AT_FDCWD, folder);
}

bool file_from_source(struct source *source, const char *folder, const char *name,
                      struct problem *problem)
{
    FILE *copy = source ? file_create(folder, name, "", problem) : NULL;
    bool copied = copy && source_copy(source, 0, source->size, copy, problem);
    source_free(source);
    return file_close(copy, copied, problem);
}

bool path_sync(const char *path, struct problem *problem)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool synced =
        (descriptor >= 0 && fsync(descriptor) == 0) || problem_storage(problem, "sync a file");
    if (descriptor >= 0) {
        close(descriptor);
    }
    return synced;
}

/* Each new folder's entry is synced, or all below it could vanish with it. */
bool folder_make(const char *folder, struct problem *problem)
{
    char path[PATH_MAX];
    path_join(path, folder, "", "");
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        char parent[PATH_MAX];
        *slash = '\0';
        bool is_new = mkdir(path, 0700) == 0;
        if (is_new ? !path_sync(path_join(parent, path, "..", ""), problem) : errno != EEXIST) {
            return problem_storage(problem, "create a folder for the data");
        }
        *slash = '/';
    }
    return true;
}

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "server/system/files.h"

int scratch_file_new(const char *scratch)
{
    char path[PATH_MAX];
    path_join(path, scratch, SCRATCH_PREFIX, "XXXXXX");
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0) {
        unlink(path);
    }
    return descriptor;
}

int folder_lock(const char *path, int operation)
{
    int descriptor = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0 && flock(descriptor, operation) != 0) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

static bool remove_if_abandoned(void *context, const struct entry *entry, struct problem *problem)
{
    (void)context;
    (void)problem;
    if (strncmp(entry->name, SCRATCH_PREFIX, strlen(SCRATCH_PREFIX)) != 0) {
        return true;
    }
    int lock = folder_lock(entry->path, LOCK_EX | LOCK_NB);
    if (lock >= 0 || errno == ENOTDIR) {
        folder_remove(entry->path);
    }
    if (lock >= 0) {
        close(lock);
    }
    return true;
}

void scratch_sweep(const char *folder)
{
    entries_visit(folder, remove_if_abandoned, NULL, &(struct problem){0});
}

int scratch_claim(const char *data_folder, char scratch[PATH_MAX], struct problem *problem)
{
    char parent[PATH_MAX];
    if (!folder_make(path_join(parent, data_folder, "nodes/", ""), problem)) {
        return -1;
    }
    /* One process at a time, so that none takes another's new folder for abandoned. */
    int turn = folder_lock(parent, LOCK_EX);
    scratch_sweep(parent);
    path_join(scratch, parent, SCRATCH_PREFIX, "XXXXXX");
    int lock = turn >= 0 && mkdtemp(scratch) ? folder_lock(scratch, LOCK_EX | LOCK_NB) : -1;
    if (lock < 0) {
        problem_storage(problem, "create a folder in the data folder");
    }
    if (turn >= 0) {
        close(turn);
    }
    return lock;
}

#include "server/store/sqlite/reserve.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "api/base/folder.h"

bool reserve_keep(const char *root, struct problem *problem)
{
    /* Enough to move a full log into the database; and with it there must be room to work. */
    const off_t bytes = 4 << 20;
    const size_t least_free_bytes = 5 << 20;
    char path[PATH_MAX];
    struct statvfs disk;
    if (access(path_join(path, root, "reserve", ""), F_OK) == 0) {
        return true;
    }
    int error = ENOSPC;
    if (statvfs(root, &disk) != 0 || disk.f_blocks == 0 ||
        disk.f_bavail * disk.f_frsize >= least_free_bytes) {
        int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
        error = descriptor >= 0 ? posix_fallocate(descriptor, 0, bytes) : errno;
        if (descriptor >= 0) {
            close(descriptor);
        }
    }
    if (error) {
        unlink(path);
        errno = error;
    }
    return !error || problem_storage(problem, "set room aside on the disk");
}

void reserve_spend(const char *root)
{
    char path[PATH_MAX];
    unlink(path_join(path, root, "reserve", ""));
}

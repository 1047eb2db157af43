#include "server/store/sqlite/files.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "server/system/files.h"

static const char *const area_folders[AREA_COUNT] = {"inputs/", "results/", "checkpoints/",
                                                     "uploads/"};

const char *files_area_path(char path[PATH_MAX], const char *root, enum file_area area)
{
    return path_join(path, root, area_folders[area], "");
}

int files_claim_folder(const char *root, struct problem *problem)
{
    char path[PATH_MAX];
    for (enum file_area area = 0; area < AREA_COUNT; area++) {
        if (!folder_make(files_area_path(path, root, area), problem)) {
            return -1;
        }
    }
    if (!folder_make(path_join(path, root, "tmp/", ""), problem)) {
        return -1;
    }
    int lock = open(path_join(path, root, "lock", ""), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0) {
        return lock;
    }
    if (errno == EWOULDBLOCK) {
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                    "Another tomod is using the data folder. Stop it, or give another --data-dir.");
    } else {
        problem_storage(problem, "lock the data folder");
    }
    if (lock >= 0) {
        close(lock);
    }
    return -1;
}

const char *files_place_path(char path[PATH_MAX], const char *root, const struct file_name *place)
{
    char within[64];
    bool is_part = place->area != AREA_INPUTS && place->part != ALL_PARTS;
    snprintf(within, sizeof within, is_part ? "%s/%zu" : "%s", place->job_id, place->part);
    return path_join(path, root, area_folders[place->area], within);
}

bool files_keep(const char *root, const struct file_name *place, const char *folder,
                struct task_queue *syncers, struct problem *problem)
{
    char path[PATH_MAX];
    /* An earlier attempt may have come this far. */
    folder_remove(files_place_path(path, root, place));
    if (place->area != AREA_INPUTS &&
        mkdir(path_join(path, root, area_folders[place->area], place->job_id), 0700) != 0 &&
        errno != EEXIST) {
        return problem_storage(problem, "create a folder");
    }
    if (rename(folder, files_place_path(path, root, place)) != 0) {
        return problem_storage(problem, "move the job's files into place");
    }
    return !syncers || sync_folder(syncers, path, place->area == AREA_INPUTS ? 1 : 2, problem);
}

void files_drop(const char *root, const struct file_name *place)
{
    char path[PATH_MAX];
    folder_remove(files_place_path(path, root, place));
}

static int lock_inputs(const char *root, int operation)
{
    char path[PATH_MAX];
    return folder_lock(files_area_path(path, root, AREA_INPUTS), operation);
}

int files_hold(const char *root, struct problem *problem)
{
    int lock = lock_inputs(root, LOCK_EX);
    if (lock < 0) {
        problem_storage(problem, "lock the jobs' files");
    }
    return lock;
}

bool files_are_held(const char *root)
{
    int lock = lock_inputs(root, LOCK_SH | LOCK_NB);
    if (lock >= 0) {
        close(lock);
    }
    return lock < 0;
}

static const char *file_path(char path[PATH_MAX], const char *root, const struct file_name *file)
{
    char folder[PATH_MAX];
    return path_join(path, files_place_path(folder, root, file), file->name, "");
}

struct source *files_open(struct store *store, const struct file_name *file,
                          struct problem *problem)
{
    char path[PATH_MAX];
    int descriptor = open(file_path(path, store->root, file), O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0) {
        return source_from_descriptor(descriptor, problem);
    }
    if (errno == ENOENT) {
        refuse_missing_file(file, problem);
    } else {
        problem_storage(problem, "open a job's file");
    }
    return NULL;
}

bool files_link(struct store *store, const struct file_name *file, const char *folder)
{
    char from[PATH_MAX];
    char to[PATH_MAX];
    return link(file_path(from, store->root, file), path_join(to, folder, file->name, "")) == 0;
}

/* The visitor's context is `to`. */
static bool copy_folder(const char *from, char *to, entry_visitor *copy, struct problem *problem)
{
    if (access(from, F_OK) != 0 && errno == ENOENT) {
        return problem_set(problem, PROBLEM_NOT_FOUND, NULL, "The folder %s is missing.", from);
    }
    return (mkdir(to, 0700) == 0 || problem_storage(problem, "copy a folder")) &&
           entries_visit(from, copy, to, problem);
}

static bool copy_file(void *to, const struct entry *file, struct problem *problem)
{
    return file_from_source(source_from_path(file->path, problem), to, file->name, problem);
}

static bool copy_part(void *to, const struct entry *part, struct problem *problem)
{
    char copy[PATH_MAX];
    path_join(copy, to, part->name, "");
    return copy_folder(part->path, copy, copy_file, problem);
}

bool files_mirror(const char *root, const char *job_id, enum file_area area, const char *other_root,
                  struct problem *problem)
{
    char from[PATH_MAX];
    char to[PATH_MAX];
    path_join(to, other_root, area_folders[area], job_id);
    return copy_folder(path_join(from, root, area_folders[area], job_id), to,
                       area == AREA_INPUTS ? copy_file : copy_part, problem);
}

bool reserve_keep(struct store *store, struct problem *problem)
{
    /* Enough to move a full log into the database; and with it there must be room to work. */
    const off_t bytes = 4 << 20;
    const size_t least_free_bytes = 5 << 20;
    char path[PATH_MAX];
    struct statvfs disk;
    if (access(path_join(path, store->root, "reserve", ""), F_OK) == 0) {
        return true;
    }
    int error = ENOSPC;
    if (statvfs(store->root, &disk) != 0 || disk.f_blocks == 0 ||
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

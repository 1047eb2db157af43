/*
 * A backup is a snapshot of the database, and then the files that the snapshot names. Files never
 * change, and none is dropped while the backup holds them. The database gets its name last, so a
 * folder that has it is whole.
 */
#include <dirent.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "server/store/sqlite/files.h"
#include "server/store/sqlite/sqlite.h"

struct backup {
    const char *root;
    const char *folder;
};

static bool check_empty(const char *folder, struct problem *problem)
{
    DIR *entries = opendir(folder);
    int count = 0;
    while (entries && count <= 2 && readdir(entries)) {
        count++;
    }
    if (entries) {
        closedir(entries);
    }
    return count <= 2 || problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                                     "%s is not empty. Name a new folder for the backup.", folder);
}

static bool copy_database(struct connection *database, const char *folder, const char *name,
                          struct problem *problem)
{
    char path[PATH_MAX];
    struct statement vacuum = {.sql = "VACUUM INTO $1",
                               .values = VALUES(TEXT(path_join(path, folder, name, "")))};
    return connection_run(database, &vacuum, &(size_t){0}, problem);
}

static bool copy_job(void *context, const char *const *columns, struct problem *problem)
{
    const struct backup *backup = context;
    return files_mirror(backup->root, columns[0], AREA_INPUTS, backup->folder, problem) &&
           (!columns[1] ||
            files_mirror(backup->root, columns[0], AREA_RESULTS, backup->folder, problem));
}

static bool copy_upload(void *context, const char *const *columns, struct problem *problem)
{
    const struct backup *backup = context;
    return files_mirror(backup->root, columns[0], AREA_UPLOADS, backup->folder, problem);
}

static bool copy_jobs(struct backup *backup, struct connection *jobs, struct problem *problem)
{
    char path[PATH_MAX];
    struct connection snapshot = {0};
    struct statement select = {
        .sql = "SELECT id, result FROM jobs", .visit = copy_job, .context = backup};
    struct statement uploads = {.sql = "SELECT id FROM uploads WHERE piece_count > 0",
                                .visit = copy_upload,
                                .context = backup};
    int hold = files_hold(backup->root, problem);
    if (hold < 0) {
        return false;
    }
    bool copied = copy_database(jobs, backup->folder, UNFINISHED_FILE, problem) &&
                  connection_open(&snapshot, path_join(path, backup->folder, UNFINISHED_FILE, ""),
                                  true, problem) &&
                  connection_run(&snapshot, &select, &(size_t){0}, problem) &&
                  connection_run(&snapshot, &uploads, &(size_t){0}, problem);
    connection_close(&snapshot);
    close(hold);
    return copied;
}

/* `lock` is any open file in the folder. */
static bool seal(const char *folder, int lock, struct problem *problem)
{
    char from[PATH_MAX];
    char to[PATH_MAX];
    path_join(from, folder, UNFINISHED_FILE, "");
    return (syncfs(lock) == 0 && rename(from, path_join(to, folder, JOBS_FILE, "")) == 0 &&
            syncfs(lock) == 0) ||
           problem_storage(problem, "sync the backup");
}

bool sqlite_back_up(const char *root, struct connection *jobs, struct connection *tokens,
                    const char *folder, struct problem *problem)
{
    int lock = check_empty(folder, problem) ? files_claim_folder(folder, problem) : -1;
    if (lock < 0) {
        return false;
    }
    struct backup backup = {.root = root, .folder = folder};
    bool copied = copy_jobs(&backup, jobs, problem) &&
                  copy_database(tokens, folder, TOKENS_FILE, problem) &&
                  seal(folder, lock, problem);
    close(lock);
    return copied;
}

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/base/digest.h"
#include "server/cli/client/console.h"
#include "server/cli/client/files.h"

static bool refuse(const char *path, const char *reason, struct problem *problem)
{
    return problem_set(problem, PROBLEM_STORAGE_FAILED, NULL, "Could not write %.500s: %s.", path,
                       reason);
}

static void resolve(const char *path, char target[PATH_MAX])
{
    if (!realpath(path, target)) {
        snprintf(target, PATH_MAX, "%s", path);
    }
}

bool atomic_file_check(const char *path, struct problem *problem)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode)) {
        return refuse(path, "something that is no regular file has that name", problem);
    }
    if (exists ? access(path, W_OK) != 0 : errno != ENOENT) {
        return refuse(path, strerror(errno), problem);
    }
    /* The nearest folder that exists decides. */
    char folder[PATH_MAX];
    resolve(path, folder);
    do {
        char *name = basename(folder);
        name[0] = '\0';
        while (name > folder + 1 && name[-1] == '/') {
            *--name = '\0';
        }
    } while (folder[0] && access(folder, F_OK) != 0);
    return access(folder[0] ? folder : ".", W_OK | X_OK) == 0 ||
           refuse(path, strerror(errno), problem);
}

/* If one cannot be made, opening the file will say so. */
static void make_folders(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
}

bool atomic_file_begin(struct atomic_file *output, const char *path, struct problem *problem)
{
    char suffix[13];
    if (!atomic_file_check(path, problem) || !random_id(suffix, sizeof suffix, problem)) {
        return false;
    }
    resolve(path, output->target);
    make_folders(output->target);
    int folder_length = (int)(basename(output->target) - output->target);
    if (snprintf(output->path, PATH_MAX, "%.*s.tomod-%s", folder_length, output->target, suffix) >=
        PATH_MAX) {
        return refuse(path, strerror(ENAMETOOLONG), problem);
    }
    output->file = fopen(output->path, "wbxe");
    if (!output->file) {
        return refuse(path, strerror(errno), problem);
    }
    interrupt_note(LEFTOVER_OUTPUT, output->path);
    struct stat earlier;
    if (stat(output->target, &earlier) == 0) {
        fchmod(fileno(output->file), earlier.st_mode & 0777);
    }
    return true;
}

bool atomic_file_end(struct atomic_file *output, bool is_whole, struct problem *problem)
{
    FILE *file = output->file;
    bool is_placed = is_whole && ((fflush(file) == 0 && !ferror(file) && fsync(fileno(file)) == 0 &&
                                   rename(output->path, output->target) == 0) ||
                                  refuse(output->target, strerror(errno), problem));
    fclose(file);
    if (!is_placed) {
        unlink(output->path);
    }
    interrupt_note(LEFTOVER_OUTPUT, "");
    return is_placed;
}

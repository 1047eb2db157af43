#include <limits.h>
#include <search.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "server/cli/client/files.h"

enum {
    KEY_SIZE = PATH_MAX + 8
};

static const char *key_of(const char *path, char key[KEY_SIZE])
{
    struct stat status;
    if (stat(strcmp(path, "-") == 0 ? "/dev/stdin" : path, &status) == 0) {
        snprintf(key, KEY_SIZE, "file %ju %ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    } else {
        snprintf(key, KEY_SIZE, "name %s", path);
    }
    return key;
}

static int compare(const void *first, const void *second)
{
    return strcmp(first, second);
}

bool file_set_add(struct file_set *file_set, const char *path, struct problem *problem)
{
    char key[KEY_SIZE];
    char *copy = strdup(key_of(path, key));
    char **entry = copy ? tsearch(copy, &file_set->tree, compare) : NULL;
    if (!entry || *entry != copy) {
        free(copy);
    }
    return entry || problem_no_memory(problem);
}

bool file_set_has(const struct file_set *file_set, const char *path)
{
    char key[KEY_SIZE];
    return tfind(key_of(path, key), &file_set->tree, compare);
}

void file_set_clear(struct file_set *file_set)
{
    tdestroy(file_set->tree, free);
    file_set->tree = NULL;
}

#include "server/system/resources.h"

#include <malloc.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "api/base/folder.h"

/* The first two numbers in a file. Whatever is missing, or is a word such as "max", reads as 0. */
static void read_numbers(const char *folder, const char *name, double numbers[2])
{
    char path[PATH_MAX];
    char text[64] = "";
    FILE *file = fopen(path_join(path, folder, name, ""), "re");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        fclose(file);
    }
    char *rest = NULL;
    numbers[0] = strtod(text, &rest);
    numbers[1] = strtod(rest, NULL);
}

/* A fraction of a core is not used: a thread for it would only have all of them throttled. */
static void apply_quota(double quota, double period, struct resources *resources)
{
    if (quota > 0 && period > 0 && quota / period < resources->cores) {
        resources->cores = (int)fmax(1, floor(quota / period));
    }
}

static void apply_group(const char *folder, struct resources *resources)
{
    static const char *const memory_files[] = {"memory.max", "memory.limit_in_bytes"};
    double numbers[2];
    double period[2];

    read_numbers(folder, "cpu.max", numbers);
    apply_quota(numbers[0], numbers[1], resources);
    read_numbers(folder, "cpu.cfs_quota_us", numbers);
    read_numbers(folder, "cpu.cfs_period_us", period);
    apply_quota(numbers[0], period[0], resources);

    for (size_t index = 0; index < sizeof memory_files / sizeof *memory_files; index++) {
        read_numbers(folder, memory_files[index], numbers);
        if (numbers[0] > 0 && numbers[0] < (double)resources->memory_bytes) {
            resources->memory_bytes = (size_t)numbers[0];
        }
    }
}

/*
 * `line` is ID:CONTROLLERS:PATH. Every ancestor's limit holds too, and inside a container only the
 * topmost folder may exist.
 */
static void apply_hierarchy(const char *root, char *line, struct resources *resources)
{
    strsep(&line, ":");
    const char *controllers = strsep(&line, ":");
    char *group = strsep(&line, "\n");
    while (group) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, controllers, group);
        apply_group(folder, resources);
        char *last = strrchr(group, '/');
        if (!last) {
            break;
        }
        *last = '\0';
    }
}

void resources_apply_cgroups(const char *root, struct resources *resources)
{
    char path[PATH_MAX];
    FILE *groups = fopen(path_join(path, root, "proc/self/cgroup", ""), "re");
    if (!groups) {
        return;
    }
    char line[PATH_MAX / 2];
    while (fgets(line, sizeof line, groups)) {
        apply_hierarchy(root, line, resources);
    }
    fclose(groups);
}

struct resources resources_available(void)
{
    cpu_set_t allowed;
    struct resources resources = {
        .cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                     ? CPU_COUNT(&allowed)
                     : (int)sysconf(_SC_NPROCESSORS_ONLN),
        .memory_bytes = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE),
    };
    resources_apply_cgroups("", &resources);
    return resources;
}

void resources_return_large_arrays(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 8 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
    /* Every further arena would keep that much, and malloc_trim shrinks only the first. */
    mallopt(M_ARENA_MAX, 1);
#endif
}

void resources_return_freed_memory(void)
{
#ifdef M_MMAP_THRESHOLD
    malloc_trim(0);
#endif
}

enum {
    NICER_BY = 8
};

/* On Linux each thread has its own niceness, and 0 names the caller. */
void lower_priority(void)
{
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + NICER_BY);
}

struct pool_request {
    int core_count;
    tomo_pool **pool;
    tomo_status status;
};

static void *make_pool(void *context)
{
    struct pool_request *wanted = context;
    lower_priority();
    wanted->status = tomo_pool_new(wanted->core_count, wanted->pool);
    return NULL;
}

/* Threads take the priority of the one that starts them, which could not raise its own again. */
tomo_status low_priority_pool_new(int core_count, tomo_pool **pool)
{
    struct pool_request wanted = {core_count, pool, TOMO_NO_MEMORY};
    pthread_t thread;
    if (pthread_create(&thread, NULL, make_pool, &wanted) == 0) {
        pthread_join(thread, NULL);
    }
    return wanted.status;
}

/* How much of the machine this process may use, as its container or service manager has set it. */
#ifndef SERVER_SYSTEM_RESOURCES_H
#define SERVER_SYSTEM_RESOURCES_H

#include <stddef.h>

#include <tomo.h>

struct resources {
    int cores;
    size_t memory_bytes;
};

struct resources resources_available(void);

/*
 * Makes free() give large arrays back to the system. Left to itself, the C library keeps them for
 * the thread that freed them, and then each worker holds as much as its largest job took.
 */
void resources_return_large_arrays(void);

/* Gives back the smaller pieces too. The next job pays for fresh pages, so not after every one. */
void resources_return_freed_memory(void);

/*
 * Lowers `resources` to the tightest limits of the process's control groups, version 1 or 2.
 * `root` goes before /proc and /sys, and is empty but in tests.
 */
void resources_apply_cgroups(const char *root, struct resources *resources);

/* Computing gives way to requests, so that busy workers do not slow the answers. */

/* Of the calling thread, for good. */
void lower_priority(void);

/* As tomo_pool_new, with threads of that lower priority. */
tomo_status low_priority_pool_new(int core_count, tomo_pool **pool);

#endif

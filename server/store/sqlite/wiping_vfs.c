/*
 * secure_delete overwrites a row where it lies, but not the copies that it left behind when it
 * moved between pages. Those lie in each page's unused middle, which this layer over SQLite's file
 * access wipes whenever a page is written to the database file. The log is written as it is.
 *
 * A tree page has a header, pointers to its cells, an unused middle, and the cells at its end.
 */
#include <pthread.h>
#include <stdbool.h>
#include <string.h>

#include <sqlite3.h>

#include "server/store/sqlite/sqlite.h"

enum {
    PAGE_BYTES = 4096,
    INTERIOR_INDEX = 2,
    INTERIOR_TABLE = 5,
    LEAF_INDEX = 10,
    LEAF_TABLE = 13,
};

/* Follows the plain layer's own struct for an open file. */
struct extension {
    sqlite3_io_methods methods;
    const sqlite3_io_methods *plain_methods;
};

static sqlite3_vfs *plain;
static sqlite3_vfs wiping;

static struct extension *extension_of(sqlite3_file *file)
{
    return (struct extension *)((char *)file + plain->szOsFile);
}

static void wipe_middle(unsigned char page[PAGE_BYTES])
{
    bool is_interior = page[0] == INTERIOR_INDEX || page[0] == INTERIOR_TABLE;
    bool is_leaf = page[0] == LEAF_INDEX || page[0] == LEAF_TABLE;
    int cell_count = page[3] << 8 | page[4];
    int pointers_end = (is_interior ? 12 : 8) + 2 * cell_count;
    int cells_start = page[5] << 8 | page[6];
    if ((is_interior || is_leaf) && pointers_end < cells_start && cells_start <= PAGE_BYTES) {
        memset(page + pointers_end, 0, cells_start - pointers_end);
    }
}

static int write_page(sqlite3_file *file, const void *bytes, int length, sqlite3_int64 offset)
{
    unsigned char page[PAGE_BYTES];
    if (length == PAGE_BYTES && offset % PAGE_BYTES == 0) {
        bytes = memcpy(page, bytes, PAGE_BYTES);
        wipe_middle(page);
    }
    return extension_of(file)->plain_methods->xWrite(file, bytes, length, offset);
}

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                     int *granted_flags)
{
    (void)vfs;
    int code = plain->xOpen(plain, name, file, flags, granted_flags);
    if (code == SQLITE_OK && (flags & SQLITE_OPEN_MAIN_DB)) {
        struct extension *extension = extension_of(file);
        *extension = (struct extension){*file->pMethods, file->pMethods};
        extension->methods.xWrite = write_page;
        file->pMethods = &extension->methods;
    }
    return code;
}

static void install(void)
{
    plain = sqlite3_vfs_find(NULL);
    if (plain) {
        wiping = *plain;
        wiping.zName = "wiping";
        wiping.szOsFile += (int)sizeof(struct extension);
        wiping.xOpen = open_file;
        sqlite3_vfs_register(&wiping, false);
    }
}

const char *wiping_vfs_name(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
    return "wiping";
}

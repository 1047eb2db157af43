/*
 * secure_delete overwrites a row where it lies, but not the copies that it left behind when it
 * moved between pages. Those lie in each page's unused middle, which this layer over SQLite's file
 * access wipes whenever a page is written to the database file. The log is written as it is.
 */
#ifndef SERVER_STORE_SQLITE_WIPING_VFS_H
#define SERVER_STORE_SQLITE_WIPING_VFS_H

/*
 * A database that is written through the layer must have these pages, whatever SQLite's default,
 * and at most 128 GiB of them. Pages that are no part of a tree begin with a page number, and a
 * higher one could pass for a tree page's type.
 */
#define WIPING_PRAGMAS "PRAGMA page_size = 4096; PRAGMA max_page_count = 33554431"

/* For sqlite3_open_v2. */
const char *wiping_vfs_name(void);

#endif

/*
 * The reserve is a file that only takes up room. On a full disk it is spent, so that the database
 * can still record a failure or a deletion, and it is made again when there is room. Until then
 * reserve_keep fails, and no files may be stored, or they would take what it gave up.
 */
#ifndef SERVER_STORE_SQLITE_RESERVE_H
#define SERVER_STORE_SQLITE_RESERVE_H

#include "api/base/problem.h"

bool reserve_keep(const char *root, struct problem *problem);
void reserve_spend(const char *root);

#endif

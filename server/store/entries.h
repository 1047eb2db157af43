/* Going through what a folder holds. */
#ifndef SERVER_STORE_ENTRIES_H
#define SERVER_STORE_ENTRIES_H

#include "api/base/problem.h"

struct entry {
    const char *name;
    const char *path;
};

/* False stops the visit, and sets the problem. */
typedef bool entry_visitor(void *context, const struct entry *entry, struct problem *problem);

/* In no order, and without the names that begin with a dot. */
bool entries_visit(const char *folder, entry_visitor *visit, void *context,
                   struct problem *problem);

#endif

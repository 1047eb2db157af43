/* What a client may have meant by a name or a value that is refused. None of these is accepted. */
#ifndef API_OPTIONS_HINTS_H
#define API_OPTIONS_HINTS_H

#include "api/options/table.h"

struct hint {
    const char *name;   /* of an option or a choice; NULL if nothing is near */
    const char *remark; /* a sentence on how the two differ, after a blank; or empty */
    bool is_synonym;    /* another tool's word, and no slip of the keyboard */
};

struct hint hint_for_name(const char *typed);

/* Among a row's choices. */
struct hint hint_for_choice(const struct option_row *row, const char *typed);

#endif

#include "api/options/value.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_SELECTION = 16384
};

static const char padding[] = " \t\r\n[]";

/* Leaves the index as it is where there is none. */
static bool take_index(const char **text, size_t *index)
{
    *text += strspn(*text, padding);
    size_t digits = strspn(*text, "0123456789");
    if (digits == 0 || digits > 9) {
        return false;
    }
    *index = strtoul(*text, NULL, 10);
    *text += digits + strspn(*text + digits, padding);
    return true;
}

static bool take_sign(const char **text, char sign)
{
    bool found = **text == sign;
    *text += found;
    return found;
}

bool selection_next(const char **text, struct selected_range *range)
{
    *range = (struct selected_range){.to = SIZE_MAX, .step = 1};
    bool has_start = take_index(text, &range->from);
    if (take_sign(text, ':')) {
        take_index(text, &range->to);
        if (take_sign(text, ':')) {
            take_index(text, &range->step);
        }
    } else {
        range->to = range->from;
        if (!has_start || (take_sign(text, '-') && !take_index(text, &range->to))) {
            return false;
        }
        range->to++;
    }
    if (**text == '\0') {
        *text = NULL;
    } else if (!take_sign(text, ',')) {
        return false;
    }
    return range->from < range->to && range->step > 0;
}

bool selection_is_valid(const char *text)
{
    struct selected_range range;
    bool is_valid = strlen(text) <= LONGEST_SELECTION;
    while (is_valid && text) {
        is_valid = selection_next(&text, &range);
    }
    return is_valid;
}

void selection_compact(char *text)
{
    char *kept = text;
    for (; *text; text++) {
        if (!strchr(padding, *text)) {
            *kept++ = *text;
        }
    }
    *kept = '\0';
}

#include "api/options/value.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/buffer.h"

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

size_t selection_at(const char *text, size_t place)
{
    struct selected_range range;
    while (text && selection_next(&text, &range)) {
        size_t count = (range.to - range.from - 1) / range.step + 1;
        if (place < count) {
            return range.from + place * range.step;
        }
        place -= count;
    }
    return place;
}

/* How many of the first indices rise by equal steps. */
static size_t run_length(const size_t *indices, size_t count)
{
    size_t length = 1;
    while (length < count && indices[length] > indices[length - 1] &&
           indices[length] - indices[length - 1] == indices[1] - indices[0]) {
        length++;
    }
    return length == 2 && indices[1] > indices[0] + 1 ? 1 : length;
}

char *selection_new(const size_t *indices, size_t count)
{
    struct buffer text = {0};
    bool fits = true;
    for (size_t done = 0, length = 0; fits && done < count; done += length) {
        const size_t *run = indices + done;
        length = run_length(run, count - done);
        char item[80];
        int used = snprintf(item, sizeof item, "%s%zu", done > 0 ? "," : "", run[0]);
        if (length > 1) {
            used += snprintf(item + used, sizeof item - (size_t)used,
                             run[1] == run[0] + 1 ? ":%zu" : ":%zu:%zu", run[length - 1] + 1,
                             run[1] - run[0]);
        }
        fits = buffer_append(&text, item, (size_t)used);
    }
    char *result = fits ? strdup(buffer_text(&text)) : NULL;
    buffer_clear(&text);
    return result;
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

/* One option's value: from what a client sent to its checked, canonical JSON form. */
#ifndef API_OPTIONS_VALUE_H
#define API_OPTIONS_VALUE_H

#include <stdbool.h>
#include <stddef.h>

#include <cjson/cJSON.h>

#include "api/base/problem.h"
#include "api/options/table.h"

/* These return NULL on failure. A JSON string is read as a form field would be. */
cJSON *value_from_text(const struct option_row *row, const char *text, struct problem *problem);
cJSON *value_from_json(const struct option_row *row, const cJSON *sent, struct problem *problem);

/* Likewise, for an option whose value is the client's own JSON object. */
cJSON *object_from_text(const struct option_row *row, const char *text, struct problem *problem);
cJSON *object_from_json(const struct option_row *row, const cJSON *sent, struct problem *problem);

/*
 * Indices between commas. Each item is a number, a range FIRST-LAST, or a range FROM:TO[:STEP] as
 * in Python, which stops before TO and may leave out either end.
 */

struct selected_range {
    size_t from;
    size_t to; /* SIZE_MAX where it was left out */
    size_t step;
};

/* Reads the item at `*text` and moves on to the next, or to NULL after the last. */
bool selection_next(const char **text, struct selected_range *range);

bool selection_is_valid(const char *text);

/* The index at this place in a valid one. NULL selects all. */
size_t selection_at(const char *text, size_t place);

/* The selection of these indices, in their order, for free(). NULL without memory. */
char *selection_new(const size_t *indices, size_t count);

/* Takes the blanks and brackets out of a valid one, so that a list has one spelling. */
void selection_compact(char *text);

#endif

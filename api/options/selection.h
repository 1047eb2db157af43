/*
 * Indices between commas. Each item is a number, a range FIRST-LAST, or a range FROM:TO[:STEP] as
 * in Python, which stops before TO and may leave out either end.
 */
#ifndef API_OPTIONS_SELECTION_H
#define API_OPTIONS_SELECTION_H

#include <stdbool.h>
#include <stddef.h>

struct selected_range {
    size_t from;
    size_t to; /* SIZE_MAX where it was left out */
    size_t step;
};

/* Reads the item at `*text` and moves on to the next, or to NULL after the last. */
bool selection_next(const char **text, struct selected_range *range);

bool selection_is_valid(const char *text);

/* Takes the blanks and brackets out of a valid one, so that a list has one spelling. */
void selection_compact(char *text);

#endif

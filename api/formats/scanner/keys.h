/* Looking up the keys of a scanner's description. */
#ifndef API_FORMATS_SCANNER_KEYS_H
#define API_FORMATS_SCANNER_KEYS_H

#include "api/base/problem.h"
#include "api/formats/text/words.h"

/* Moves on to the next line, without its end. A search begins with {NULL, the text}. */
bool next_line(struct span *line);

/*
 * The first value of a key, in any section; its start is NULL if there is none. Only letters and
 * digits count, in either case, since versions of one program differ in the rest.
 */
struct span key_text(const char *text, const char *key);
bool key_says(const char *text, const char *key, const char *word);

/* The first fault stays in the problem, and whatever is read after it is NaN. */
struct keys {
    const char *text;
    struct problem *problem;
    bool has_failed;
};

/* NaN if it is missing. */
double key_number(struct keys *keys, const char *key);
double required_number(struct keys *keys, const char *key);
double required_positive(struct keys *keys, const char *key);

/* "scanner: `key` is `its value`, `rest`". Returns NaN. */
double refuse_key(struct keys *keys, const char *key, const char *rest);

#endif

/* The options of one job, and where each value came from. */
#ifndef API_OPTIONS_OPTIONS_H
#define API_OPTIONS_OPTIONS_H

#include <stddef.h>

#include <cjson/cJSON.h>

#include "api/base/problem.h"
#include "api/options/table.h"

/* A later origin wins over an earlier one. */
enum origin {
    ORIGIN_NONE,
    ORIGIN_DEFAULT,   /* from the table, or worked out from the data */
    ORIGIN_CARRIED,   /* from the sinogram's file; dropped silently where it does not apply */
    ORIGIN_INHERITED, /* from a stored job; likewise */
    ORIGIN_GIVEN,     /* by this request */
};

/* All zeros is an empty set. A file's value is `true`. */
struct options {
    cJSON *values[OPTION_COUNT];
    enum origin origins[OPTION_COUNT];
};

void options_clear(struct options *options);

/* Refuses an unknown name, with a hint where a known one is near or means the same. */
bool option_find(const char *name, enum option *option, struct problem *problem);

/*
 * What a request says. Naming an option twice is refused. An empty text or null gives no value,
 * and keeps one from being inherited.
 */
bool options_give_text(struct options *options, enum option option, const char *text,
                       struct problem *problem);
bool options_give_json(struct options *options, enum option option, const cJSON *value,
                       struct problem *problem);
bool options_give_file(struct options *options, enum option option, struct problem *problem);

/* Adds the members of a stored object, where the set has nothing from a later origin. */
bool options_load(struct options *options, const char *object, enum origin origin,
                  struct problem *problem);

/* Adds copies of the values from `least` or a later origin, as `origin`, in the same way. */
bool options_merge(struct options *options, const struct options *others, enum origin least,
                   enum origin origin, struct problem *problem);

/* Refuses given options that do not apply, drops other such ones, and adds the table's defaults. */
bool options_complete(struct options *options, struct problem *problem);

/* Records what was worked out, in place of nothing or of "auto". The origin stays as it was. */
bool options_settle_number(struct options *options, enum option option, double number,
                           struct problem *problem);
bool options_settle_choice(struct options *options, enum option option, int choice,
                           struct problem *problem);
bool options_settle_text(struct options *options, enum option option, const char *text,
                         struct problem *problem);
bool options_settle_list(struct options *options, enum option option, const double *numbers,
                         size_t count, struct problem *problem);
void options_drop(struct options *options, enum option option);

/* An object of the values, without the files before `first`, and its text. NULL without memory. */
cJSON *options_document_new(const struct options *options, enum option first);
char *options_print(const struct options *options, enum option first);

bool option_applies(const struct options *options, enum option option);
bool option_is_set(const struct options *options, enum option option);

/* A file's option may hold "auto" in place of a file, and then the list that was found. */
bool option_has_file(const struct options *options, enum option option);

/* Without a value these give 0, false, -1 for a choice, and NULL. */
double option_number(const struct options *options, enum option option);
int option_length(const struct options *options, enum option option);
double option_item(const struct options *options, enum option option, int index);
size_t option_count(const struct options *options, enum option option);
bool option_flag(const struct options *options, enum option option);
bool option_is_auto(const struct options *options, enum option option);
int option_choice(const struct options *options, enum option option);
const char *option_text(const struct options *options, enum option option);

/* Of a list of choices, or of a single one: a bit for each, and the one at `index` or -1. */
unsigned option_choices(const struct options *options, enum option option);
int option_choice_at(const struct options *options, enum option option, int index);

#endif

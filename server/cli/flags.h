/*
 * Command-line flags from a table. Each --some-name is also TOMOD_SOME_NAME in the environment. A
 * row whose name has no dashes takes an argument that is no flag, and must get one unless it is a
 * list. Users may type _ for - between a name's words, and what follows -- is no flag.
 */
#ifndef SERVER_CLI_FLAGS_H
#define SERVER_CLI_FLAGS_H

#include <stddef.h>
#include <stdio.h>

#include "api/base/problem.h"
#include "api/options/table.h"

enum flag_type {
    FLAG_TEXT,          /* const char * */
    FLAG_COUNT,         /* size_t, from 1 */
    FLAG_BYTES,         /* size_t, with K, M, G or T for powers of 1024 */
    FLAG_SECONDS,       /* double, with s, m, h or d */
    FLAG_CHOICE,        /* int */
    FLAG_SWITCH,        /* bool; it stands alone, or with =true or =false */
    FLAG_LIST,          /* struct flag_list: all further arguments that are no flags */
    FLAG_OPTION,        /* const char *, given at most once */
    FLAG_SWITCH_OPTION, /* likewise; alone it is "true" */
    FLAG_OPTIONS,       /* const char *[OPTION_COUNT]; see flags_expand */
};

struct flag_list {
    const char **items; /* for free(), on failure too */
    size_t count;
};

struct flag {
    const char *name; /* NULL ends the table */
    const char *placeholder;
    enum flag_type type;
    size_t offset;        /* of its value in the settings */
    const char *fallback; /* NULL leaves the value as it is */
    const char *help;
    const char *const *choices;
    bool has_no_variable;
    const char *short_name; /* may be NULL */
    const char *group;      /* NULL unless it is an option of the job */
};

/* `arguments` ends with NULL. A flag wins over the environment, and that over the fallback. */
bool flags_parse(const struct flag *flags, char **arguments, void *settings,
                 struct problem *problem);

enum {
    FLAG_VARIABLE_SIZE = 64
};

/* False if it has none. */
bool flag_variable(const struct flag *flag, char variable[FLAG_VARIABLE_SIZE]);

enum {
    MOST_OWN_FLAGS = 64
};

struct flag_table {
    struct flag rows[MOST_OWN_FLAGS + OPTION_COUNT + 1];
    struct option_texts {
        char name[48];
        char placeholder[128];
        char help[768];
    } texts[OPTION_COUNT];
};

/* Returns the flags, held in `table`, with a row for each option in place of FLAG_OPTIONS. */
const struct flag *flags_expand(const struct flag *flags, struct flag_table *table);

#endif

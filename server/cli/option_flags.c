#include <assert.h>
#include <stdarg.h>
#include <string.h>

#include "api/base/words.h"
#include "server/cli/flags.h"

__attribute__((format(printf, 3, 4))) static void append(char *text, size_t size,
                                                         const char *format, ...)
{
    size_t length = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + length, size - length, format, arguments);
    va_end(arguments);
}

static void append_name(char *text, size_t size, const struct option_row *row)
{
    char *start = text + strlen(text);
    append(text, size, "--%s", row->name);
    for (char *gap = strchr(start, '_'); gap; gap = strchr(gap, '_')) {
        *gap = '-';
    }
}

static void write_placeholder(const struct option_row *row, char *text, size_t size)
{
    static const char *const by_type[] = {
        [TYPE_FILE] = "FILE",      [TYPE_INTEGER] = "N",    [TYPE_INTEGERS] = "N,…",
        [TYPE_NUMBER] = "NUMBER",  [TYPE_PAIR] = "FROM,TO", [TYPE_BOOLEAN] = "[true|false]",
        [TYPE_SELECTION] = "LIST", [TYPE_TEXT] = "TEXT",    [TYPE_OBJECT] = "JSON|FILE",
    };
    for (size_t index = 0; row->choices && row->choices[index]; index++) {
        append(text, size, "%s%s", index > 0 ? "|" : "", row->choices[index]);
    }
    append(text, size, "%s%s",
           !row->choices            ? by_type[row->type]
           : row->type == TYPE_FILE ? "|FILE"
                                    : "",
           row->can_be_none   ? "|auto|none"
           : row->can_be_auto ? "|auto"
                              : "");
}

static void write_help(const struct option_row *row, char *text, size_t size)
{
    append(text, size, "%s", row->summary);
    if (row->fallback) {
        append(text, size, " Default: %s.", row->fallback);
    }
    for (int index = 0; index < MAX_CONDITIONS && row->conditions[index].choices; index++) {
        const struct condition *condition = &row->conditions[index];
        const struct option_row *needed = &option_table[condition->option];
        char choices[128];
        append(text, size, "%s", index == 0 ? " Applies with " : ", and ");
        append_name(text, size, needed);
        if (needed->choices) {
            append(text, size, " %s",
                   list_words(needed->choices, condition->choices, choices, sizeof choices));
        }
    }
    append(text, size, "%s", row->conditions[0].choices ? "." : "");
}

/* It has no fallback: what is not given is not sent, and the server chooses. */
static struct flag flag_of(enum option option, size_t offset, struct option_texts *texts)
{
    const struct option_row *row = &option_table[option];
    *texts = (struct option_texts){0};
    append_name(texts->name, sizeof texts->name, row);
    write_placeholder(row, texts->placeholder, sizeof texts->placeholder);
    write_help(row, texts->help, sizeof texts->help);
    return (struct flag){
        .name = texts->name,
        .placeholder = texts->placeholder,
        .type = row->type == TYPE_BOOLEAN ? FLAG_SWITCH_OPTION : FLAG_OPTION,
        .offset = offset + option * sizeof(const char *),
        .help = texts->help,
        .has_no_variable = true,
        .group = row->group,
    };
}

const struct flag *flags_expand(const struct flag *flags, struct flag_table *table)
{
    struct flag *next = table->rows;
    for (const struct flag *flag = flags; flag && flag->name; flag++) {
        assert(flag - flags < MOST_OWN_FLAGS);
        for (enum option option = 0; flag->type == FLAG_OPTIONS && option < OPTION_COUNT;
             option++) {
            *next++ = flag_of(option, flag->offset, &table->texts[option]);
        }
        if (flag->type != FLAG_OPTIONS) {
            *next++ = *flag;
        }
    }
    *next = (struct flag){0};
    return table->rows;
}

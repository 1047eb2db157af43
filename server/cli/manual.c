/* The man page. Its prose is in tomod.1.in, where a line such as @COMMANDS@ stands for a table. */
#include <string.h>

#include "api/base/words.h"
#include "server/cli/command.h"
#include "server/system/files.h"
#include "server/system/version.h"

/* As one line of text, in ASCII, with nothing that roff would take as a request. */
static void print_line(const char *before, const char *text, const char *after, FILE *out)
{
    fprintf(out, "%s\\&", before);
    while (*text) {
        uint32_t character = '?';
        size_t length = utf8_first_character(text, &character);
        if (character == '-') {
            fputs("\\-", out);
        } else if (character == '\\') {
            fputs("\\e", out);
        } else if (character == 0x2026) {
            fputs("...", out);
        } else if (character == 0x2016) {
            fputs("||", out);
        } else if (character > '~') {
            fprintf(out, "\\[u%04X]", character);
        } else {
            fputc((int)character, out);
        }
        text += length > 0 ? length : 1;
    }
    fprintf(out, "%s\n", after);
}

static void print_flag(const struct flag *flag, FILE *out)
{
    char text[FLAG_TEXT_SIZE];
    print_line(".TP\n\\fB", flag_usage(flag, text), "\\fR", out);
    print_line("", flag_description(flag, text), "", out);
}

static void print_synopsis(const struct command *command, FILE *out)
{
    print_line("\\fBtomod ", command->name, "\\fR", out);
    print_line("", command->synopsis, "\n.br", out);
}

static void print_command(const struct command *command, FILE *out)
{
    print_line(".SS tomod ", command->name, "", out);
    print_line("", command->summary, "", out);
    for (const struct flag *flag = command->flags; flag && flag->name; flag++) {
        if (flag->type == FLAG_OPTIONS) {
            fputs(".PP\nIt also takes all\n.BR \"JOB OPTIONS\" .\n", out);
        } else {
            print_flag(flag, out);
        }
    }
}

static void print_each(const struct command *const *commands,
                       void (*print)(const struct command *, FILE *), FILE *out)
{
    for (; *commands; commands++) {
        if ((*commands)->summary) {
            print(*commands, out);
        }
    }
}

static void print_options(FILE *out)
{
    struct flag_table table;
    for (const struct flag *flag = flags_expand(submit_command.flags, &table); flag->name; flag++) {
        if (flag_opens_group(flag)) {
            print_line(".SS ", flag->group, "", out);
        }
        if (flag->group) {
            print_flag(flag, out);
        }
    }
}

static void print_statuses(FILE *out)
{
    for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        fprintf(out, ".TP\n.B %d\n", outcome);
        print_line("", outcome_meanings[outcome], "", out);
    }
}

static bool begins_with(const char *line, const char *mark)
{
    return strncmp(line, mark, strlen(mark)) == 0;
}

void help_print_manual(const struct command *const *commands, FILE *out)
{
    fputs(".TH TOMOD 1 \"\" \"tomod " TOMOD_VERSION "\" \"User Commands\"\n", out);
    const char *line = embedded_find("server/cli/tomod.1.in")->bytes;
    for (size_t length = 0; *line; line += length + (line[length] == '\n')) {
        length = strcspn(line, "\n");
        if (begins_with(line, "@SYNOPSIS@")) {
            print_each(commands, print_synopsis, out);
        } else if (begins_with(line, "@COMMANDS@")) {
            print_each(commands, print_command, out);
        } else if (begins_with(line, "@OPTIONS@")) {
            print_options(out);
        } else if (begins_with(line, "@STATUSES@")) {
            print_statuses(out);
        } else {
            fprintf(out, "%.*s\n", (int)length, line);
        }
    }
}

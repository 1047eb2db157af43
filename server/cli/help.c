#include <string.h>

#include "server/cli/command.h"
#include "server/system/version.h"

enum {
    INDENT = 6,
    WIDTH = 80,
};

const char *const outcome_meanings[OUTCOME_COUNT] = {
    [OUTCOME_DONE] = "All went well, perhaps with warnings.",
    [OUTCOME_LOCAL_FAULT] = "A file could not be read or written, or something else failed here.",
    [OUTCOME_USAGE] = "The arguments are wrong. Nothing was started.",
    [OUTCOME_REFUSED] = "The scan, its options or the slice to save were refused.",
    [OUTCOME_JOB_FAILED] = "The job failed, or was cancelled or deleted.",
    [OUTCOME_UNAVAILABLE] = "The server was out of reach, too busy or faulty.",
    [OUTCOME_DENIED] = "The server needs a token, or one with more rights.",
};

const char *flag_usage(const struct flag *flag, char text[FLAG_TEXT_SIZE])
{
    snprintf(text, FLAG_TEXT_SIZE, "%s%s%s%s%s", flag->short_name ? flag->short_name : "",
             flag->short_name ? ", " : "", flag->name, flag->placeholder[0] ? " " : "",
             flag->placeholder);
    return text;
}

const char *flag_description(const struct flag *flag, char text[FLAG_TEXT_SIZE])
{
    char fallback[128] = "";
    char variable[FLAG_VARIABLE_SIZE];
    if (flag->fallback) {
        snprintf(fallback, sizeof fallback, " Default: %s.", flag->fallback);
    }
    if (flag_variable(flag, variable)) {
        snprintf(text, FLAG_TEXT_SIZE, "%s%s [%s]", flag->help, fallback, variable);
    } else {
        snprintf(text, FLAG_TEXT_SIZE, "%s%s", flag->help, fallback);
    }
    return text;
}

bool flag_opens_group(const struct flag *flag)
{
    return flag->group && !(flag[-1].group && strcmp(flag[-1].group, flag->group) == 0);
}

static void print_indented(const char *text, FILE *out)
{
    size_t column = 0;
    while (*text) {
        size_t length = strcspn(text, " ");
        if (column > 0 && column + 1 + length > WIDTH) {
            fputc('\n', out);
            column = 0;
        }
        column += (size_t)fprintf(out, "%*s%.*s", column ? 1 : INDENT, "", (int)length, text);
        text += length + strspn(text + length, " ");
    }
    fputc('\n', out);
}

void help_print_commands(const struct command *const *commands, FILE *out)
{
    fputs("tomod reconstructs CT scans. " TOMOD_NOTICE "\n\n", out);
    for (; *commands; commands++) {
        if ((*commands)->summary) {
            fprintf(out, "  tomod %s %s\n", (*commands)->name, (*commands)->synopsis);
            print_indented((*commands)->summary, out);
        }
    }
    fputs("\ntomod COMMAND --help says more, and tomod --version prints the version.\n", out);
}

void help_print_command(const struct command *command, FILE *out)
{
    struct flag_table table;
    char text[FLAG_TEXT_SIZE];
    bool makes_jobs = false;
    fprintf(out, "tomod %s %s\n\n%s\n\n", command->name, command->synopsis, command->summary);
    for (const struct flag *flag = flags_expand(command->flags, &table); flag->name; flag++) {
        if (flag_opens_group(flag)) {
            fprintf(out, "\nOptions of the job: %s\n", flag->group);
            makes_jobs = true;
        }
        fprintf(out, "  %s\n", flag_usage(flag, text));
        print_indented(flag_description(flag, text), out);
    }
    for (enum outcome outcome = 0; makes_jobs && outcome < OUTCOME_COUNT; outcome++) {
        fprintf(out, "%s  %d   %s\n", outcome == 0 ? "\nExit status\n" : "", outcome,
                outcome_meanings[outcome]);
    }
}

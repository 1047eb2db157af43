#include <string.h>
#include <unistd.h>

#include "api/base/words.h"
#include "api/options/value.h"
#include "server/cli/client/client.h"

static int find_kind(const struct invocation *invocation)
{
    const char *name = invocation->options[OPTION_KIND];
    return name ? find_word(option_table[OPTION_KIND].choices, name) : KIND_RECONSTRUCT;
}

enum kind invocation_kind(const struct invocation *invocation)
{
    return (enum kind)find_kind(invocation);
}

enum option invocation_scan_option(const struct invocation *invocation)
{
    return invocation_kind(invocation) == KIND_PROJECT ? OPTION_IMAGE : OPTION_SINOGRAM;
}

static bool is_typed_numbers(const char *text)
{
    return !text[strspn(text, "0123456789+-.eE,;[] \t\r\n")] && strpbrk(text, "0123456789") &&
           access(text, F_OK) != 0;
}

bool invocation_names_file(const struct invocation *invocation, enum option option)
{
    const char *text = invocation->options[option];
    if (text && option_table[option].type == TYPE_OBJECT) {
        return text[strspn(text, " \t\r\n")] != '{' || strncmp(text, "{name}", 6) == 0;
    }
    return text && option < OPTION_FILE_COUNT && !option_takes_word(option, text) &&
           !(option == OPTION_ANGLES && is_typed_numbers(text));
}

/* The server would say the same, but only after the upload, and once for each scan. */
static bool check_values(const struct invocation *invocation, struct problem *problem)
{
    for (enum option option = OPTION_FILE_COUNT; option < OPTION_COUNT; option++) {
        if (invocation->options[option] && !invocation_names_file(invocation, option)) {
            cJSON *value =
                value_from_text(&option_table[option], invocation->options[option], problem);
            if (!value) {
                return false;
            }
            cJSON_Delete(value);
        }
    }
    return find_kind(invocation) >= 0 ||
           problem_set(problem, PROBLEM_INVALID_OPTION, NULL, "Give --kind one bare word.");
}

bool invocation_settle(struct invocation *invocation, struct problem *problem)
{
    if (!check_values(invocation, problem)) {
        return false;
    }
    enum option option = invocation_scan_option(invocation);
    if (invocation->options[option] && invocation->scan_count > 0) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                           "Both --%s and %s name the scan. Give one of them.",
                           option_table[option].name, invocation->scans[0]);
    }
    if (invocation->scan_count == 0) {
        invocation->scans = &invocation->options[option];
        invocation->scan_count = 1;
    }
    if (!invocation->scans[0] && invocation_kind(invocation) != KIND_MATRIX) {
        return problem_set(problem, PROBLEM_MISSING_OPTION, NULL,
                           "SCAN is missing. Name the file of the %s.", option_table[option].name);
    }
    return invocation->output || invocation->prints_jobs ||
           problem_set(problem, PROBLEM_MISSING_OPTION, NULL,
                       "-o is missing. Name the file to save, such as -o tomogram.png.");
}

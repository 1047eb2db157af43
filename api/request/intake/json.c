/* A JSON body's members. Each becomes an option or a file. */
#include <string.h>

#include "api/base/json_scan.h"
#include "api/request/intake/state.h"

enum {
    MOST_OPTION_VALUES = 50000 /* far more than any option takes */
};

static bool take_value(struct intake *intake, enum option option, const char *value,
                       struct problem *problem)
{
    const char *name = option_table[option].name;
    bool is_blank = *value == 'n' || strncmp(value, "\"\"", 2) == 0;
    char word[LONGEST_ADDRESS + 1] = "";
    size_t length = 0;
    /* Some writers escape an address's slashes. */
    for (const char *at = value + 1; *value == '"' && *at != '"' && length < LONGEST_ADDRESS;
         at++) {
        word[length] = *at;
        length += at[0] != '\\' || at[1] != '/';
    }
    const char *id = option < OPTION_FILE_COUNT ? upload_id_in(word, length) : NULL;
    if (id) {
        return intake_name_upload(intake, option, id, problem);
    }
    if (option < OPTION_FILE_COUNT && !is_blank && !option_takes_word(option, word)) {
        struct decoding decoding = intake_decoding(intake, option);
        return options_give_file(&intake->options, option, problem) &&
               decode_json(&decoding, value, problem);
    }
    if (json_value_node_count(value) > MOST_OPTION_VALUES) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, name,
                           "%s holds over %d values, but it must be short.", name,
                           MOST_OPTION_VALUES);
    }
    cJSON *tree = json_value_parse(value, problem);
    bool taken = tree && options_give_json(&intake->options, option, tree, problem);
    cJSON_Delete(tree);
    return taken;
}

bool intake_take_json(struct intake *intake, const char *text, struct problem *problem)
{
    const char *body = json_check(text, intake->body.length, NULL, problem);
    bool taken =
        body && (*body == '{' || problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                                             "The body is %s, but it must be an object of options.",
                                             json_value_type_name(body)));
    /* An earlier attempt may have taken some. */
    options_clear(&intake->options);
    buffer_clear(&intake->named);
    for (const char *item = taken ? json_first_item(body) : NULL; item && taken;) {
        const char *value = json_next_item(item);
        cJSON *name = json_value_parse(item, problem);
        enum option option;
        taken = name && option_find(name->valuestring, &option, problem) &&
                take_value(intake, option, value, problem);
        cJSON_Delete(name);
        item = json_next_item(value);
    }
    return taken;
}

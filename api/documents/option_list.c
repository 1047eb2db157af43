#include "api/documents/documents.h"

#include "api/options/value.h"

static cJSON *choices_new(const struct option_row *row, unsigned mask)
{
    struct json_builder choices = json_array();
    for (int choice = 0; row->choices[choice]; choice++) {
        if (mask & BIT(choice)) {
            json_put_string(&choices, NULL, row->choices[choice]);
        }
    }
    return json_finish(&choices);
}

static cJSON *conditions_new(const struct option_row *row)
{
    struct json_builder conditions = json_array();
    for (int index = 0; index < MAX_CONDITIONS && row->conditions[index].choices; index++) {
        const struct option_row *needed = &option_table[row->conditions[index].option];
        struct json_builder condition = json_object();
        json_put_string(&condition, "option", needed->name);
        if (needed->choices) {
            json_put(&condition, "values", choices_new(needed, row->conditions[index].choices));
        }
        json_put(&conditions, NULL, json_finish(&condition));
    }
    return json_finish(&conditions);
}

static cJSON *row_new(const struct option_row *row)
{
    static const char *const type_names[] = {
        [TYPE_FILE] = "file",       [TYPE_INTEGER] = "integer",     [TYPE_NUMBER] = "number",
        [TYPE_PAIR] = "pair",       [TYPE_BOOLEAN] = "boolean",     [TYPE_CHOICE] = "choice",
        [TYPE_CHOICES] = "choices", [TYPE_SELECTION] = "selection", [TYPE_INTEGERS] = "integers",
        [TYPE_TEXT] = "text",       [TYPE_OBJECT] = "object",
    };
    struct json_builder entry = json_object();
    json_put_string(&entry, "name", row->name);
    json_put_string(&entry, "group", row->group);
    json_put_string(&entry, "summary", row->summary);
    json_put_string(&entry, "type", type_names[row->type]);
    if (row->choices) {
        json_put(&entry, "choices", choices_new(row, ANY_VALUE));
    } else if (row->type == TYPE_TEXT || row->type == TYPE_OBJECT) {
        json_put_number(&entry, "max_bytes", row->max);
    } else if (row->min < row->max) {
        json_put_number(&entry, "min", row->min);
        json_put_number(&entry, "max", row->max);
    }
    if (row->can_be_auto) {
        json_put(&entry, "auto", cJSON_CreateTrue());
    }
    if (row->can_be_none) {
        json_put(&entry, "none", cJSON_CreateTrue());
    }
    if (row->fallback) {
        struct problem ignored;
        json_put(&entry, "default", value_from_text(row, row->fallback, &ignored));
    }
    json_put(&entry, "applies_with", conditions_new(row));
    return json_finish(&entry);
}

cJSON *option_list_document_new(void)
{
    struct json_builder rows = json_array();
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        json_put(&rows, NULL, row_new(&option_table[option]));
    }
    struct json_builder document = json_object();
    json_put(&document, "options", json_finish(&rows));
    return json_finish(&document);
}

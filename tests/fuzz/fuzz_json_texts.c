/* Holds the reading of JSON without a tree to cJSON: the same verdicts and values. */
#include <string.h>

#include "api/base/json_scan.h"
#include "api/base/words.h"
#include "api/formats/json/json.h"
#include "tests/fuzz/fuzz.h"

/* Returns how many nodes the tree has. NOLINTNEXTLINE(misc-no-recursion): as deep as cJSON goes */
static size_t compare(const char *value, const cJSON *tree)
{
    struct problem problem = {0};
    require(value && strcmp(json_value_type_name(value), json_type_name(tree)) == 0);
    if (!cJSON_IsArray(tree) && !cJSON_IsObject(tree)) {
        cJSON *alone = json_value_parse(value, &problem);
        require(alone && alone->type == tree->type && alone->valuedouble == tree->valuedouble &&
                (!tree->valuestring || strcmp(alone->valuestring, tree->valuestring) == 0));
        cJSON_Delete(alone);
        return 1;
    }
    size_t count = 1;
    const char *item = json_first_item(value);
    for (const cJSON *child = tree->child; child; child = child->next) {
        if (cJSON_IsObject(tree)) {
            compare(item, &(cJSON){.type = cJSON_String, .valuestring = child->string});
            item = json_next_item(item);
        }
        count += compare(item, child);
        item = json_next_item(item);
    }
    require(!item);
    return count;
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as an array's rank */
static void compare_numbers(const cJSON *tree, const struct numbers *numbers, size_t *index)
{
    if (!cJSON_IsArray(tree)) {
        require(cJSON_IsNumber(tree) && *index < numbers->count &&
                numbers->values[(*index)++] == tree->valuedouble);
    }
    for (const cJSON *child = tree->child; child; child = child->next) {
        compare_numbers(child, numbers, index);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct problem problem = {0};
    struct numbers numbers = {0};
    char *text = copy_new(bytes, size);
    cJSON *tree = cJSON_ParseWithLengthOpts(text, size + 1, NULL, true);
    const char *value = json_check(text, size, NULL, &problem);
    bool is_text = utf8_valid_length(text, size) == size && !strstr(text, "\\u0000");
    require(value ? tree != NULL : !tree || !is_text);
    if (value) {
        require(compare(value, tree) <= json_value_node_count(value));
        if (require_verdict(json_numbers_read(value, "sinogram", &numbers, &problem), &problem)) {
            size_t count = 0;
            compare_numbers(tree, &numbers, &count);
            require(count == numbers.count && count == shape_count(&numbers.shape));
        }
    }
    free(numbers.values);
    cJSON_Delete(tree);
    free(text);
    return 0;
}

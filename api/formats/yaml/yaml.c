#include "api/formats/yaml/yaml.h"

#include <yaml.h>

#include "api/base/json.h"

/* Without quotes, what JSON reads as a number, a boolean or null is one. */
static cJSON *scalar_new(const yaml_node_t *node)
{
    const char *text = (const char *)node->data.scalar.value;
    bool is_plain = node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    cJSON *literal = is_plain ? json_parse(text) : NULL;
    return literal ? literal : cJSON_CreateString(text);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the document
static cJSON *node_new(yaml_document_t *document, const yaml_node_t *node)
{
    if (node->type == YAML_SCALAR_NODE) {
        return scalar_new(node);
    }
    if (node->type == YAML_SEQUENCE_NODE) {
        struct json_builder array = json_array();
        for (const yaml_node_item_t *item = node->data.sequence.items.start;
             item < node->data.sequence.items.top; item++) {
            json_put(&array, NULL, node_new(document, yaml_document_get_node(document, *item)));
        }
        return json_finish(&array);
    }
    struct json_builder object = json_object();
    for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
         pair < node->data.mapping.pairs.top; pair++) {
        const yaml_node_t *key = yaml_document_get_node(document, pair->key);
        if (key->type != YAML_SCALAR_NODE) {
            cJSON_Delete(json_finish(&object));
            return NULL;
        }
        json_put(&object, (const char *)key->data.scalar.value,
                 node_new(document, yaml_document_get_node(document, pair->value)));
    }
    return json_finish(&object);
}

cJSON *yaml_to_json(const char *text, size_t length)
{
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser)) {
        return NULL;
    }
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, length);
    yaml_document_t document;
    cJSON *json = NULL;
    if (yaml_parser_load(&parser, &document)) {
        const yaml_node_t *root = yaml_document_get_root_node(&document);
        json = root ? node_new(&document, root) : NULL;
        yaml_document_delete(&document);
    }
    yaml_parser_delete(&parser);
    return json;
}

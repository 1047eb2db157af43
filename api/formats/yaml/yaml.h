/* YAML as JSON, for the project's own documents. It is not meant for a client's text. */
#ifndef API_FORMATS_YAML_YAML_H
#define API_FORMATS_YAML_YAML_H

#include <stddef.h>

#include <cjson/cJSON.h>

/* NULL without memory, and for text that is not YAML or has a key that is not a scalar. */
cJSON *yaml_to_json(const char *text, size_t length);

#endif

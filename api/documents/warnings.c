#include <stdarg.h>
#include <stdio.h>

#include "api/base/words.h"
#include "api/documents/documents.h"

static struct json_builder warning_of(const char *code, const char *field, const char *detail)
{
    struct json_builder warning = json_object();
    json_put_string(&warning, "code", code);
    json_put_string(&warning, "field", field);
    json_put_string(&warning, "detail", detail);
    return warning;
}

void add_warning(struct json_builder *warnings, const char *code, const char *field,
                 const char *format, ...)
{
    char detail[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    utf8_repair(detail);

    struct json_builder warning = warning_of(code, field, detail);
    json_put(warnings, NULL, json_finish(&warning));
}

void add_finding(struct json_builder *warnings, const tomo_finding *finding)
{
    struct json_builder warning = warning_of(finding->code, finding->field, finding->detail);
    if (finding->count > 0) {
        json_put_number(&warning, "count", (double)finding->count);
    }
    struct json_builder more = json_array();
    json_put(&more, NULL, json_finish(&warning));
    if (!merge_warnings(warnings->value, more.value)) {
        cJSON_Delete(json_finish(warnings));
    }
    cJSON_Delete(more.value);
}

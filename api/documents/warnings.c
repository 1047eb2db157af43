#include <stdarg.h>
#include <stdio.h>

#include "api/base/words.h"
#include "api/documents/documents.h"

void add_finding(struct json_builder *warnings, const tomo_finding *finding, cJSON *suggestion)
{
    struct json_builder warning = json_object();
    json_put_string(&warning, "code", finding->code);
    json_put_string(&warning, "field", finding->field);
    json_put_string(&warning, "detail", finding->detail);
    if (finding->count > 0) {
        json_put_number(&warning, "count", (double)finding->count);
    }
    if (suggestion) {
        json_put(&warning, "suggest", suggestion);
    }
    struct json_builder more = json_array();
    json_put(&more, NULL, json_finish(&warning));
    if (!merge_warnings(warnings->value, more.value)) {
        cJSON_Delete(json_finish(warnings));
    }
    cJSON_Delete(more.value);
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
    add_finding(warnings, &(tomo_finding){.code = code, .field = field, .detail = detail}, NULL);
}

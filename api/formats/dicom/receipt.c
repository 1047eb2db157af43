/* What an archive says about the images of one STOW-RS request. */
#include "api/formats/dicom/dicom.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"

#define FAILURE_REASON "00081197"
#define FAILED_SOP_SEQUENCE "00081198"
#define REFERENCED_SOP_SEQUENCE "00081199"
#define OTHER_FAILURES_SEQUENCE "0008119A"

enum {
    REASON_DUPLICATE = 0x0111,
    REASON_CLASS_NOT_SUPPORTED = 0x0122,
    REASONS_OF_MISMATCH = 0xa9,      /* A9xx */
    REASONS_OF_NOT_UNDERSTOOD = 0xc, /* Cxxx */
};

/* An attempt sends again what the one before it stored, and some archives call that a failure. */
static void count_failure(struct receipt *receipt, double number)
{
    unsigned reason = number >= 0 && number <= 0xffff ? (unsigned)number : 0;
    if (reason == REASON_DUPLICATE) {
        receipt->stored_count++;
        return;
    }
    receipt->failed_count++;
    if (!receipt->is_final) {
        receipt->reason = reason;
        receipt->is_final = reason == REASON_CLASS_NOT_SUPPORTED ||
                            reason >> 8 == REASONS_OF_MISMATCH ||
                            reason >> 12 == REASONS_OF_NOT_UNDERSTOOD;
    }
}

/* Tags are looked up without regard to case. */
static const cJSON *first_value(const cJSON *data_set, const char *tag)
{
    const cJSON *values = cJSON_GetObjectItem(cJSON_GetObjectItem(data_set, tag), "Value");
    return values ? values->child : NULL;
}

static void count_failures(struct receipt *receipt, const cJSON *data_set, const char *tag)
{
    for (const cJSON *item = first_value(data_set, tag); item; item = item->next) {
        const cJSON *reason = first_value(item, FAILURE_REASON);
        count_failure(receipt, cJSON_IsString(reason) ? strtod(reason->valuestring, NULL)
                                                      : cJSON_GetNumberValue(reason));
    }
}

static struct receipt read_json(const char *answer)
{
    struct problem ignored;
    cJSON *document = json_parse_strictly(answer, strlen(answer), NULL, &ignored);
    bool is_wrapped = cJSON_IsArray(document) && cJSON_GetArraySize(document) == 1;
    const cJSON *data_set = is_wrapped ? document->child : document;
    struct receipt receipt = {.is_readable = cJSON_IsObject(data_set)};
    for (const cJSON *member = receipt.is_readable ? data_set->child : NULL; member;
         member = member->next) {
        receipt.is_readable &= strspn(member->string, "0123456789ABCDEFabcdef") == 8;
    }
    if (receipt.is_readable) {
        for (const cJSON *item = first_value(data_set, REFERENCED_SOP_SEQUENCE); item;
             item = item->next) {
            receipt.stored_count++;
        }
        count_failures(&receipt, data_set, FAILED_SOP_SEQUENCE);
        count_failures(&receipt, data_set, OTHER_FAILURES_SEQUENCE);
    }
    cJSON_Delete(document);
    return receipt;
}

/* For an archive that ignores Accept. Each failure has one reason, so finding those is enough. */
static struct receipt read_xml(const char *answer)
{
    struct receipt receipt = {.is_readable = true};
    for (const char *at = answer; (at = strstr(at, FAILURE_REASON)); at++) {
        if (at > answer && strchr("\"'", at[-1])) {
            const char *value = strstr(at, "Value");
            value = value ? strchr(value, '>') : NULL;
            count_failure(&receipt, value ? strtod(value + 1, NULL) : 0);
        }
    }
    return receipt;
}

struct receipt receipt_read(const char *answer)
{
    answer += strspn(answer, " \t\r\n");
    if (!answer[0]) {
        return (struct receipt){.is_readable = true};
    }
    return answer[0] == '<' && strstr(answer, "NativeDicomModel>") ? read_xml(answer)
                                                                   : read_json(answer);
}

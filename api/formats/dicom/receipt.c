/* What an archive says about the images of one STOW-RS request. */
#include "api/formats/dicom/dicom.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <expat.h>

#include "api/base/buffer.h"
#include "api/base/json_scan.h"

#define FAILURE_REASON "00081197"
#define FAILED_SOP_SEQUENCE "00081198"
#define REFERENCED_SOP_SEQUENCE "00081199"
#define OTHER_FAILURES_SEQUENCE "0008119A"
#define GOOGLE_XML_DETAIL "00090097"
#define GOOGLE_JSON_DETAIL "00091097"

enum {
    REASON_PROCESSING_FAILURE = 0x0110,
    REASON_DUPLICATE = 0x0111,
    REASON_AZURE_DUPLICATE = 0xb00e,
    REASON_CLASS_NOT_SUPPORTED = 0x0122,
    REASONS_OF_MISMATCH = 0xa9,      /* A9xx */
    REASONS_OF_NOT_UNDERSTOOD = 0xc, /* Cxxx */
};

/*
 * A batch that was not confirmed is sent again, and some archives call what they have of it a
 * failure. Google's says so only in words, beside the code for any failure.
 */
static void count_failure(struct receipt *receipt, double number, const char *detail)
{
    unsigned reason = number >= 0 && number <= 0xffff ? (unsigned)number : 0;
    if (reason == REASON_DUPLICATE || reason == REASON_AZURE_DUPLICATE ||
        (reason == REASON_PROCESSING_FAILURE && detail && strcasestr(detail, "already exists"))) {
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
        const char *detail = cJSON_GetStringValue(first_value(item, GOOGLE_JSON_DETAIL));
        count_failure(receipt,
                      cJSON_IsString(reason) ? strtod(reason->valuestring, NULL)
                                             : cJSON_GetNumberValue(reason),
                      detail);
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

/* An answer in XML is a NativeDicomModel. This is how deep its elements lie. */
enum {
    DEPTH_ROOT = 1,
    DEPTH_SEQUENCE,
    DEPTH_ITEM,
    DEPTH_ATTRIBUTE,
    DEPTH_VALUE,
};

struct xml_reading {
    struct receipt receipt;
    int depth;
    bool lists_stored; /* the sequence that it is in, like the next */
    bool lists_failed;
    struct buffer reason; /* of the item that it is in, like the next */
    struct buffer detail;
    struct buffer *text; /* the one of those two that the attribute fills, or NULL */
};

/* Without any namespace's prefix. */
static bool is_named(const char *element, const char *name)
{
    const char *colon = strchr(element, ':');
    return strcmp(colon ? colon + 1 : element, name) == 0;
}

static bool has_tag(const char **attributes, const char *tag)
{
    while (*attributes && strcmp(*attributes, "tag") != 0) {
        attributes += 2;
    }
    return *attributes && strcasecmp(attributes[1], tag) == 0;
}

static void begin_element(void *context, const char *name, const char **attributes)
{
    struct xml_reading *reading = context;
    reading->depth++;
    if (reading->depth == DEPTH_ROOT) {
        reading->receipt.is_readable = is_named(name, "NativeDicomModel");
    } else if (reading->depth == DEPTH_SEQUENCE) {
        reading->lists_stored = has_tag(attributes, REFERENCED_SOP_SEQUENCE);
        reading->lists_failed = has_tag(attributes, FAILED_SOP_SEQUENCE) ||
                                has_tag(attributes, OTHER_FAILURES_SEQUENCE);
    } else if (reading->depth == DEPTH_ATTRIBUTE) {
        reading->text = has_tag(attributes, FAILURE_REASON)      ? &reading->reason
                        : has_tag(attributes, GOOGLE_XML_DETAIL) ? &reading->detail
                                                                 : NULL;
    }
}

static void take_text(void *context, const char *text, int length)
{
    struct xml_reading *reading = context;
    if (reading->depth == DEPTH_VALUE && reading->text) {
        reading->receipt.is_readable &= buffer_append(reading->text, text, (size_t)length);
    }
}

static void end_element(void *context, const char *name)
{
    struct xml_reading *reading = context;
    if (reading->depth-- != DEPTH_ITEM) {
        return;
    }
    if (reading->lists_stored && is_named(name, "Item")) {
        reading->receipt.stored_count++;
    } else if (reading->lists_failed && is_named(name, "Item")) {
        count_failure(&reading->receipt, strtod(buffer_text(&reading->reason), NULL),
                      buffer_text(&reading->detail));
    }
    buffer_clear(&reading->reason);
    buffer_clear(&reading->detail);
}

/* For an archive that ignores Accept. Expat fetches no external entity unless it is told how. */
static struct receipt read_xml(const char *answer)
{
    struct xml_reading reading = {0};
    XML_Parser parser = XML_ParserCreate(NULL);
    bool is_parsed = false;
    if (parser) {
        XML_SetUserData(parser, &reading);
        XML_SetElementHandler(parser, begin_element, end_element);
        XML_SetCharacterDataHandler(parser, take_text);
        is_parsed = XML_Parse(parser, answer, (int)strlen(answer), true) == XML_STATUS_OK;
        XML_ParserFree(parser);
    }
    buffer_clear(&reading.reason);
    buffer_clear(&reading.detail);
    return is_parsed && reading.receipt.is_readable ? reading.receipt : (struct receipt){0};
}

struct receipt receipt_read(const char *answer)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    answer += strncmp(answer, byte_order_mark, 3) == 0 ? 3 : 0;
    answer += strspn(answer, " \t\r\n");
    if (!answer[0]) {
        return (struct receipt){.is_readable = true};
    }
    return answer[0] == '<' ? read_xml(answer) : read_json(answer);
}

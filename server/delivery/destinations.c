#include <stdlib.h>
#include <string.h>

#include "api/base/json_scan.h"
#include "api/base/words.h"
#include "api/formats/dicom/dicom.h"
#include "api/options/value.h"
#include "server/delivery/delivery.h"
#include "server/system/files.h"

static const struct protocol *const protocols[] = {&webhook_protocol, &dicomweb_protocol};

enum {
    PROTOCOL_COUNT = sizeof protocols / sizeof(void *),
    SHORTEST_SECRET = 16,
};

static bool refuse(const cJSON *entry, const char *fault, struct problem *problem)
{
    return problem_set(problem, PROBLEM_INVALID_OPTION, NULL, "The destination \"%s\" %s.",
                       entry->string, fault);
}

static bool is_line(const cJSON *value)
{
    return cJSON_IsString(value) && value->valuestring[0] && !strpbrk(value->valuestring, "\r\n");
}

static bool is_list_of_lines(const cJSON *value)
{
    const cJSON *item = value->child;
    while (item && is_line(item)) {
        item = item->next;
    }
    return cJSON_IsArray(value) && !item;
}

static bool check_members(const cJSON *entry, struct problem *problem)
{
    static const char *const names[] = {"owners",        "type",    "url",         "secret",
                                        "authorization", "ca_file", "dicom_scale", NULL};
    char list[128];
    char fault[256];
    for (const cJSON *member = entry->child; member; member = member->next) {
        int index = find_word(names, member->string);
        if (index < 0 || strcmp(names[index], member->string) != 0) {
            snprintf(fault, sizeof fault, "has a member \"%.60s\", but takes only %s",
                     member->string, list_words(names, ~0U, list, sizeof list));
            return refuse(entry, fault, problem);
        }
        bool is_read_later = strcmp(member->string, "dicom_scale") == 0;
        if (!is_read_later && !(index == 0 ? is_list_of_lines(member) : is_line(member))) {
            snprintf(fault, sizeof fault, "must have %s as its %s",
                     index == 0 ? "a list of names" : "one line of text", member->string);
            return refuse(entry, fault, problem);
        }
    }
    return true;
}

static const struct protocol *find_protocol(const cJSON *entry, struct problem *problem)
{
    const char *types[PROTOCOL_COUNT + 1] = {0};
    for (size_t index = 0; index < PROTOCOL_COUNT; index++) {
        types[index] = protocols[index]->type;
    }
    int found = find_word(types, json_text(entry, "type"));
    if (found < 0) {
        char list[64];
        char fault[128];
        snprintf(fault, sizeof fault, "must have the type %s",
                 list_words(types, ~0U, list, sizeof list));
        refuse(entry, fault, problem);
        return NULL;
    }
    return protocols[found];
}

static bool read_scale(const cJSON *entry, struct destination *destination, struct problem *problem)
{
    const struct option_row *row = &option_table[OPTION_DICOM_SCALE];
    const cJSON *given = json_member(entry, row->name);
    if (!given || !destination->protocol->sends_dicom) {
        return !given || refuse(entry, "has no use for a dicom_scale", problem);
    }
    cJSON *value = value_from_json(row, given, problem);
    destination->dicom_scale = dicom_scale_of(value);
    cJSON_Delete(value);
    return destination->dicom_scale != 0 ||
           problem_set(problem, problem->code, NULL, "In the destination \"%s\", %s", entry->string,
                       problem->detail);
}

static bool read_destination(const cJSON *entry, struct destination *destination,
                             struct problem *problem)
{
    if (!cJSON_IsObject(entry)) {
        return refuse(entry, "must be an object with a type and a url", problem);
    }
    *destination = (struct destination){
        .name = entry->string,
        .protocol = check_members(entry, problem) ? find_protocol(entry, problem) : NULL,
        .url = json_text(entry, "url"),
        .secret = cJSON_GetStringValue(json_member(entry, "secret")),
        .authorization = cJSON_GetStringValue(json_member(entry, "authorization")),
        .ca_file = cJSON_GetStringValue(json_member(entry, "ca_file")),
        .owners = json_member(entry, "owners"),
    };
    if (!destination->protocol || !read_scale(entry, destination, problem)) {
        return false;
    }
    if (strncmp(destination->url, "http://", 7) != 0 &&
        strncmp(destination->url, "https://", 8) != 0) {
        return refuse(entry, "must have a url that begins with http:// or https://", problem);
    }
    if (!destination->protocol->is_signed) {
        return !destination->secret || refuse(entry, "has no use for a secret", problem);
    }
    return strlen(json_text(entry, "secret")) >= SHORTEST_SECRET ||
           refuse(entry, "must have a secret of 16 characters or more", problem);
}

bool destinations_load(struct destinations *destinations, const char *path, struct problem *problem)
{
    char *text = text_file_read(path, "--destinations", problem);
    cJSON *document =
        text ? json_parse_strictly(text, strlen(text), "--destinations", problem) : NULL;
    free(text);
    *destinations = (struct destinations){.document = document};
    if (!document || !cJSON_IsObject(document)) {
        return document && problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                                       "--destinations holds %s, but it must hold an object with a "
                                       "member for each destination.",
                                       json_type_name(document));
    }
    destinations->each =
        calloc((size_t)cJSON_GetArraySize(document) + 1, sizeof *destinations->each);
    bool read = destinations->each || problem_no_memory(problem);
    for (const cJSON *entry = document->child; destinations->each && entry && read;
         entry = entry->next) {
        read = (json_member(document, entry->string) == entry ||
                refuse(entry, "is named twice", problem)) &&
               read_destination(entry, &destinations->each[destinations->count++], problem);
    }
    return read;
}

void destinations_clear(struct destinations *destinations)
{
    cJSON_Delete(destinations->document);
    free(destinations->each);
    *destinations = (struct destinations){0};
}

static bool is_open_to(const struct destination *destination, const char *owner)
{
    const cJSON *listed = destination->owners ? destination->owners->child : NULL;
    while (listed && strcmp(listed->valuestring, owner) != 0) {
        listed = listed->next;
    }
    return listed || !destination->owners;
}

/* NULL on failure. */
static const struct destination *find_usable(const struct destinations *destinations,
                                             const char *option_name, const char *name,
                                             const char *owner, struct problem *problem)
{
    char usable[400] = "";
    for (size_t index = 0; index < destinations->count; index++) {
        const struct destination *destination = &destinations->each[index];
        if (strcmp(option_table[destination->protocol->option].name, option_name) != 0 ||
            !is_open_to(destination, owner)) {
            continue;
        }
        if (strcmp(destination->name, name) == 0) {
            return destination;
        }
        list_append(usable, sizeof usable, ", ", destination->name);
    }
    problem_set(problem, PROBLEM_INVALID_OPTION, option_name,
                "%s is \"%s\", but it must be the name of a destination that the server's "
                "operator has set up for it, never an address. You can use: %s.",
                option_name, name, usable[0] ? usable : "none");
    return NULL;
}

bool destinations_check(const struct destinations *destinations, struct job *job, const char *owner,
                        struct problem *problem)
{
    cJSON *deliveries = json_parse(job->deliveries);
    bool are_known = deliveries || problem_no_memory(problem);
    for (const cJSON *each = deliveries ? deliveries->child : NULL; each && are_known;
         each = each->next) {
        const struct destination *destination =
            find_usable(destinations, each->string, json_text(each, "destination"), owner, problem);
        are_known = destination && (!destination->protocol->review ||
                                    destination->protocol->review(destination, job, problem));
    }
    cJSON_Delete(deliveries);
    return are_known;
}

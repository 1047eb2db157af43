#include "api/documents/deliveries.h"

#include "api/base/json.h"

const char *const delivery_state_names[DELIVERY_STATE_COUNT] = {
    [DELIVERY_PENDING] = "pending",
    [DELIVERY_DELIVERED] = "delivered",
    [DELIVERY_FAILED] = "failed",
    [DELIVERY_SKIPPED] = "skipped",
};

static const enum option naming_options[] = {OPTION_NOTIFY, OPTION_STORE_TO};

static cJSON *status_new(const struct delivery_status *status)
{
    struct json_builder document = json_object();
    json_put_string(&document, "destination", status->destination);
    json_put_string(&document, "state", delivery_state_names[status->state]);
    json_put_number(&document, "attempts", status->attempts);
    json_put_time(&document, "last_attempt_at", status->last_attempt_at);
    json_put_time(&document, "next_attempt_at", status->next_attempt_at);
    json_put_string(&document, "error", status->error);
    if (status->slices_stored > 0) {
        json_put_number(&document, "slices_stored", (double)status->slices_stored);
    }
    return json_finish(&document);
}

char *deliveries_print(const struct options *options)
{
    struct json_builder deliveries = json_object();
    for (size_t index = 0; index < sizeof naming_options / sizeof *naming_options; index++) {
        enum option option = naming_options[index];
        struct delivery_status status = {.destination = option_text(options, option)};
        if (status.destination) {
            json_put(&deliveries, option_table[option].name, status_new(&status));
        }
    }
    return json_finish_text(&deliveries);
}

char *deliveries_update(const char *deliveries, const char *option_name,
                        const struct delivery_status *status)
{
    return json_with_member(deliveries, option_name, status_new(status));
}

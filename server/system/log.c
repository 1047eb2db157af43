#include "server/system/log.h"

#include <stdio.h>
#include <stdlib.h>

#include "api/base/clock.h"

static log_receiver *receiver;
static void *receiver_context;

void log_divert(log_receiver *receive, void *context)
{
    receiver = receive;
    receiver_context = context;
}

struct json_builder log_begin(const char *level, const char *event)
{
    char time[TIME_TEXT_SIZE];
    struct json_builder line = json_object();
    json_put_string(&line, "time", time_text(wall_time(), time));
    json_put_string(&line, "level", level);
    json_put_string(&line, "event", event);
    return line;
}

void log_write(struct json_builder *line)
{
    if (receiver) {
        cJSON *document = json_finish(line);
        receiver(receiver_context, document);
        cJSON_Delete(document);
        return;
    }
    char *text = json_finish_text(line);
    if (text) {
        fprintf(stderr, "%s\n", text);
    }
    free(text);
}

void log_problem(const char *event, const char *job_id, const struct problem *problem)
{
    struct json_builder line = log_begin("error", event);
    if (job_id) {
        json_put_string(&line, "job", job_id);
    }
    json_put_string(&line, "detail", problem->detail);
    log_write(&line);
}

/* One JSON object a line, on standard error. */
#ifndef SERVER_SYSTEM_LOG_H
#define SERVER_SYSTEM_LOG_H

#include "api/base/json.h"

/* Begins a line, to which the caller adds members. `level` is "info", "warning" or "error". */
struct json_builder log_begin(const char *level, const char *event);
void log_write(struct json_builder *line);

/* A whole line, for a fault on the server's side. `job_id` may be NULL. */
void log_problem(const char *event, const char *job_id, const struct problem *problem);

/* The lines go to `receive` instead, on any thread, unless it is NULL. Call it while none logs. */
typedef void log_receiver(void *context, const cJSON *line);
void log_divert(log_receiver *receive, void *context);

#endif

/* What the store keeps of a plan. */
#ifndef API_REQUEST_DESCRIBE_H
#define API_REQUEST_DESCRIBE_H

#include "api/documents/job.h"
#include "api/request/plan.h"

/* Sets a new job's kind, parts, inputs, options, warnings and workflow. */
bool describe_job(const struct plan *plan, struct job *job, struct problem *problem);

#endif

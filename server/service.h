/* What the request handlers and the workers share. Its members do not change while they run. */
#ifndef SERVER_SERVICE_H
#define SERVER_SERVICE_H

#include <tomo.h>

#include "api/base/limits.h"
#include "server/access/guard.h"
#include "server/access/read_log.h"
#include "server/delivery/destinations.h"
#include "server/metrics.h"
#include "server/store/jobs.h"

struct service {
    struct store *store;
    tomo_pool *pool;
    struct limits limits;
    struct guard guard;
    struct read_log *read_log;
    struct metrics *metrics;
    struct destinations destinations;
};

#endif

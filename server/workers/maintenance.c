#include "api/base/clock.h"
#include "server/store/jobs.h"
#include "server/store/queue.h"
#include "server/store/uploads.h"
#include "server/system/log.h"
#include "server/system/resources.h"
#include "server/workers/workers.h"

enum {
    ROUNDS_TO_SETTLE = 2
};

static const double sweep_interval = 6 * 3600;

/* After the database was away, living workers get a moment to renew their leases first. */
static void recover_leases(struct maintenance *maintenance)
{
    struct problem problem = {0};
    bool is_settled = maintenance->healthy_rounds >= ROUNDS_TO_SETTLE;
    bool answered = is_settled ? store_recover(maintenance->store, &problem)
                               : store_check(maintenance->store, &problem);
    maintenance->healthy_rounds = answered ? maintenance->healthy_rounds + !is_settled : 0;
}

double maintain(void *context)
{
    struct maintenance *maintenance = context;
    store_tidy(maintenance->store);
    if (store_has_leases(maintenance->store)) {
        recover_leases(maintenance);
    }
    if (steady_time() - maintenance->swept_at > sweep_interval) {
        store_sweep(maintenance->store);
        maintenance->swept_at = steady_time();
    }

    struct problem problem = {0};
    bool found = false;
    int64_t ended_before = wall_time() - (int64_t)(maintenance->retention_seconds * 1e6);
    if (maintenance->retention_seconds > 0 &&
        !store_expire(maintenance->store, ended_before, &found, &problem)) {
        log_problem("job_not_expired", NULL, &problem);
        return 1;
    }
    if (!found && !store_expire_upload(maintenance->store, &found, &problem) &&
        problem.code != PROBLEM_UNAVAILABLE) {
        log_problem("upload_not_expired", NULL, &problem);
        return 1;
    }
    if (!found) {
        resources_return_freed_memory();
    }
    /* A short pause even then, in which others get to write. */
    return found ? 0.002 : 1;
}

/*
 * Sharing cores. A pool stands for the cores that the process may use; a team is one
 * computation's share of them. A lone team gets every core. Several teams share them, and no more
 * threads compute at once than the pool has cores.
 *
 * Wherever a team is asked for, NULL means: on the calling thread, and never cancelled.
 */
#ifndef TOMO_TEAM_H
#define TOMO_TEAM_H

#include <stdbool.h>
#include <stddef.h>

#include "tomo/status.h"

typedef struct tomo_pool tomo_pool;
typedef struct tomo_team tomo_team;

tomo_status tomo_pool_new(int core_count, tomo_pool **pool);

/* Every team of the pool must have been freed. */
void tomo_pool_free(tomo_pool *pool);

/*
 * One thread at a time drives a team. That thread occupies one of the pool's cores from its first
 * tomo_team_run until tomo_team_free. When teams outnumber cores they take turns, between tasks.
 */
tomo_status tomo_team_new(tomo_pool *pool, tomo_team **team);
void tomo_team_free(tomo_team *team);

/* The most threads that can run one loop's tasks: a task's `thread` is below this. */
int tomo_team_thread_count(const tomo_team *team);

/* No two tasks of one loop run at once with the same `thread`, so it can index scratch memory. */
typedef void tomo_task(void *context, size_t index, int thread);

/*
 * Runs task(context, 0 … count − 1) in any order, and returns when all have ended. Once the team
 * is cancelled, tasks that have not begun are skipped. A task must not call this itself.
 */
void tomo_team_run(tomo_team *team, size_t count, tomo_task *task, void *context);

/* May be called from any thread. It cannot be undone. */
void tomo_team_cancel(tomo_team *team);
bool tomo_team_is_cancelled(const tomo_team *team);

/*
 * Likewise, but the work succeeds: an iterative solver ends after its next iteration, with that
 * image and TOMO_STOP_REQUESTED.
 */
void tomo_team_finish(tomo_team *team);
bool tomo_team_is_finishing(const tomo_team *team);

#endif

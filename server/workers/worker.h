/* What the workers' files share. */
#ifndef SERVER_WORKERS_WORKER_H
#define SERVER_WORKERS_WORKER_H

#include "server/store/queue.h"
#include "server/workers/workers.h"

/* What other threads see of a worker's part. */
struct running_part {
    struct claim claim; /* without the job's texts; its serial is 0 while the worker is idle */
    double started_at;
    double seconds_allowed;
    bool has_run_out;
    tomo_team *team; /* what to cancel, while it computes */
};

struct worker {
    struct workers *workers;
    pthread_t thread;
    struct claim claim;
    _Atomic double progress;
    atomic_bool is_catching_up;  /* it has not yet reached the checkpoint that it goes on from */
    double recorded_at;          /* up to when the store has counted the part's time */
    struct running_part running; /* under the lock */
};

struct workers {
    struct worker_settings settings;
    struct ticker supervisor;
    pthread_mutex_t claiming;    /* so that no two claims count on one room; taken before `lock` */
    pthread_mutex_t lock;        /* never held during a call of the store */
    pthread_cond_t announced;    /* for idle workers */
    pthread_cond_t stopping;     /* for those that pause after a failure */
    unsigned long announcements; /* so that none is missed between a claim and the sleep after it */
    bool is_stopping;
    double stop_deadline;
    int count; /* with the extra one */
    int started;
    struct worker workers[];
};

/* workers.c. Waits a moment; false if the workers are stopping. */
bool pause_after_failure(struct workers *workers);

/* part.c. These end the worker's claim. */
void run_part(struct worker *worker);

/* Without a cause, the part is queued again. */
void end_without_result(struct worker *worker, const struct problem *cause);

/* checkpoints.c. The checkpoints of the part that a worker runs. It must not be moved. */
struct part_checkpoints {
    tomo_checkpoints methods;
    struct worker *worker;
    struct source *stored; /* the one to go on from, until it has been read; or NULL */
    uint64_t offset;
    struct problem failure; /* of reading that */
    double due_at;
    double begun_at;
    char folder[PATH_MAX]; /* of the one that is being written */
    FILE *file;
};

/* It is to be closed after a failure too. */
bool checkpoints_open(struct part_checkpoints *checkpoints, struct worker *worker,
                      struct problem *problem);
void checkpoints_close(struct part_checkpoints *checkpoints);

/* supervisor.c. A ticker's function: it stores progress, and stops what must not go on. */
double supervise(void *context);

#endif

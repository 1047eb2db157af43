#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "server/store/postgres/postgres.h"

enum {
    HEARTBEAT_MILLISECONDS = 1000
};

bool events_announce(struct transaction *transaction, enum store_event event, const char *job_id,
                     struct problem *problem)
{
    struct statement notify = {
        .sql = "SELECT pg_notify('tomod', $1 || $2)",
        .values = VALUES(TEXT(event == STORE_JOB_ENDED ? "e" : "q"), TEXT(job_id)),
    };
    return transaction_run(transaction, &notify, problem);
}

static bool subscribe(struct events *events, struct problem *problem)
{
    events->session = session_new(events->settings, problem);
    return events->session && session_execute(events->session, "LISTEN tomod", problem);
}

/* Silence may mean that the server hangs, or that the jobs have gone to another. */
static bool has_heartbeat(struct session *session)
{
    return session_execute(session, "SELECT 1", &(struct problem){0}) && session_is_live(session);
}

/* Until the connection is lost, or it is to stop. */
static void relay(const struct events *events)
{
    PGconn *connection = events->session->connection;
    struct pollfd sources[] = {{.fd = events->stop_signal, .events = POLLIN},
                               {.fd = PQsocket(connection), .events = POLLIN}};
    bool is_quiet = false;
    do {
        for (PGnotify *heard = PQnotifies(connection); heard; heard = PQnotifies(connection)) {
            if (heard->extra[0]) {
                events->listener.notify(events->listener.context,
                                        heard->extra[0] == 'e' ? STORE_JOB_ENDED : STORE_JOB_QUEUED,
                                        heard->extra + 1);
            }
            PQfreemem(heard);
        }
        is_quiet = poll(sources, 2, HEARTBEAT_MILLISECONDS) == 0;
    } while (!sources[0].revents &&
             (is_quiet ? has_heartbeat(events->session) : PQconsumeInput(connection)));
}

static double listen_once(void *context)
{
    struct events *events = context;
    struct problem ignored;
    if (events->session) {
        relay(events);
    } else if (subscribe(events, &ignored)) {
        events->listener.notify(events->listener.context, STORE_JOB_ENDED, "");
        relay(events);
    }
    session_free(events->session);
    events->session = NULL;
    return 0.5;
}

bool events_listen(struct events *events, struct problem *problem)
{
    events->ticker = ticker_of(listen_once, events);
    events->stop_signal = eventfd(0, EFD_CLOEXEC);
    return (events->stop_signal >= 0 || problem_no_memory(problem)) && subscribe(events, problem) &&
           ticker_start(&events->ticker, problem);
}

void events_stop(struct events *events)
{
    if (events->stop_signal >= 0) {
        eventfd_write(events->stop_signal, 1);
        ticker_stop(&events->ticker);
        close(events->stop_signal);
    }
    session_free(events->session);
}

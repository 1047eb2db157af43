#include "server/store/backends/open.h"

#include <sys/stat.h>

#include "server/store/postgres/postgres.h"
#include "server/store/queue.h"
#include "server/store/sqlite/sqlite.h"

/* The folder's lock shows that whoever held claims and deliveries is gone. */
static bool take_over(struct store *store, struct problem *problem)
{
    struct statement make_due = {
        .sql = "UPDATE deliveries SET due_at = now_us() WHERE due_at > now_us()"};
    return store_recover(store, problem) &&
           store_run(store, ACCESS_WRITE, &make_due, NULL, problem);
}

/*
 * DICOM's series numbers follow the jobs' sequence. Stores that last for one command would all give
 * the same ones, if each began at 1.
 */
static bool begin_sequence_anywhere(struct store *store, struct problem *problem)
{
    struct statement insert = {
        .sql = "INSERT INTO sqlite_sequence VALUES ('jobs', abs(random() % 10000000))"};
    return store_run(store, ACCESS_WRITE, &insert, NULL, problem);
}

struct store *store_open(const struct store_settings *settings, struct problem *problem)
{
    umask(077);
    if (settings->database) {
        return postgres_store_open(settings, problem);
    }
    struct store *store = sqlite_store_open(settings, problem);
    if (store && (settings->use == STORE_TO_SERVE || settings->use == STORE_TO_TAKE_OVER) &&
        !(settings->is_disposable ? begin_sequence_anywhere : take_over)(store, problem)) {
        store_close(store);
        return NULL;
    }
    return store;
}

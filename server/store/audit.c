#include "server/store/audit.h"

#include "api/base/clock.h"
#include "api/base/words.h"
#include "server/store/rows.h"

#define AUDIT_COLUMNS "time, action, job, resource, owner, token, address, request_id"

const char *const action_names[] = {
    [ACTION_SUBMIT] = "submit", [ACTION_READ] = "read",
    [ACTION_LIST] = "list",     [ACTION_CANCEL] = "cancel",
    [ACTION_DELETE] = "delete", [ACTION_EXPIRE] = "expire",
    [ACTION_FINISH] = "finish", NULL,
};

static bool insert(struct transaction *transaction, const struct audit_entry *entry,
                   struct problem *problem)
{
    const struct actor *actor = &entry->actor;
    struct statement statement = {
        .sql = "INSERT INTO audit (" AUDIT_COLUMNS ") VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        .values = VALUES(INTEGER(entry->time), TEXT(action_names[entry->action]),
                         TEXT(entry->job_id), TEXT(entry->resource), TEXT(actor->token.owner),
                         TEXT(actor->token.id), TEXT(actor->address), TEXT(actor->request_id)),
    };
    return transaction_run(transaction, &statement, problem);
}

bool record_action(struct transaction *transaction, enum action action, const char *job_id,
                   const struct actor *actor, struct problem *problem)
{
    struct audit_entry entry = {.time = wall_time(), .action = action, .actor = *actor};
    COPY_COLUMN(entry.job_id, job_id);
    return insert(transaction, &entry, problem);
}

bool store_audit(struct store *store, const struct audit_entry *entries, size_t count,
                 struct problem *problem)
{
    struct transaction *transaction = transaction_begin(store, ACCESS_DURABLE, problem);
    bool done = transaction;
    for (size_t index = 0; done && index < count; index++) {
        done = insert(transaction, &entries[index], problem);
    }
    return transaction_end(transaction, done, problem);
}

struct listing {
    audit_visitor *visit;
    void *context;
};

static bool list_row(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    const struct listing *listing = context;
    struct audit_entry entry = {
        .sequence = integer_from(columns[0]),
        .time = integer_from(columns[1]),
        .action = find_word(action_names, columns[2]),
    };
    COPY_COLUMN(entry.job_id, columns[3]);
    COPY_COLUMN(entry.resource, columns[4]);
    COPY_COLUMN(entry.actor.token.owner, columns[5]);
    COPY_COLUMN(entry.actor.token.id, columns[6]);
    COPY_COLUMN(entry.actor.address, columns[7]);
    COPY_COLUMN(entry.actor.request_id, columns[8]);
    listing->visit(listing->context, &entry);
    return true;
}

bool store_list_audit(struct store *store, const struct audit_filter *filter, audit_visitor *visit,
                      void *context, struct problem *problem)
{
    /* A job has few entries, so its index is the one to take; the || hides the others. */
    const char *hidden = filter->job_id ? " || ''" : "";
    char sql[512];
    snprintf(sql, sizeof sql,
             "SELECT sequence, " AUDIT_COLUMNS " FROM audit WHERE sequence < $1%s%s%s%s%s "
             "ORDER BY sequence DESC LIMIT $2",
             filter->job_id ? " AND $3 = job" : "", filter->owner ? " AND $4 = owner" : "",
             filter->owner ? hidden : "", filter->action >= 0 ? " AND $5 = action" : "",
             filter->action >= 0 ? hidden : "");
    struct statement select = {
        .sql = sql,
        .values = VALUES(INTEGER(filter->before ? filter->before : INT64_MAX),
                         INTEGER(filter->limit), TEXT(filter->job_id), TEXT(filter->owner),
                         TEXT(filter->action >= 0 ? action_names[filter->action] : NULL)),
        .visit = list_row,
        .context = &(struct listing){visit, context},
    };
    return store_run(store, ACCESS_READ, &select, NULL, problem);
}

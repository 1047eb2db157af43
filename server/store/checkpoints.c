/* The saved state of a running part's solver, from which a later claim goes on. */
#include "server/store/queue.h"
#include "server/store/rows.h"

/* Each checkpoint has a place of its own, so the last stays whole until the next is stored. */
static struct file_name checkpoint_place(const struct claim *claim, int64_t number)
{
    return (struct file_name){claim->job.id, AREA_CHECKPOINTS, CHECKPOINT_FILE,
                              (size_t)number * job_part_count(&claim->job) + claim->part};
}

bool drop_checkpoint(struct transaction *transaction, const struct claim *claim, int64_t number,
                     struct problem *problem)
{
    struct file_name place = checkpoint_place(claim, number);
    return number == 0 || transaction->store->backend->drop_files(transaction, &place, problem);
}

/*
 * Without the job's lock, since a large one takes long to drop, and leases must be renewed
 * meanwhile. If this fails, it goes at the job's end.
 */
static void drop_earlier_checkpoint(struct store *store, const struct claim *claim)
{
    struct problem ignored = {0};
    struct transaction *transaction = transaction_begin(store, ACCESS_WRITE, &ignored);
    bool done =
        transaction && drop_checkpoint(transaction, claim, claim->checkpoint_count - 1, &ignored);
    transaction_end(transaction, done, &ignored);
}

/* The count is the store's, since a commit whose answer was lost may have raised it. */
bool store_keep_checkpoint(struct store *store, struct claim *claim, const char *folder,
                           double seconds, struct problem *problem)
{
    struct bundle bundle = {.folder = folder};
    if (!store->backend->prepare_files(store, &bundle, problem)) {
        return false;
    }
    int64_t count = 0;
    struct statement raise = {
        .sql = "UPDATE parts SET checkpoints = checkpoints + 1 WHERE " CLAIM_HOLDS
               " RETURNING checkpoints",
        .values = VALUES(CLAIM_OF(claim)),
        .visit = read_integer,
        .context = &count,
    };
    struct statement spend = {
        .sql = "UPDATE jobs SET seconds_spent = seconds_spent + $2 WHERE sequence = $1",
        .values = VALUES(INTEGER(claim->job.sequence), REAL(seconds)),
    };
    struct transaction *transaction = begin_on_job(store, ACCESS_DURABLE, claim->job.id, problem);
    bool done = transaction &&
                (transaction->row_count == 0 || transaction_run(transaction, &raise, problem));
    struct file_name place = checkpoint_place(claim, count);
    done =
        done && (count == 0 || (transaction_run(transaction, &spend, problem) &&
                                store->backend->keep_files(transaction, &place, &bundle, problem)));
    done = transaction_end(transaction, done, problem);
    if (done && count > 0) {
        claim->checkpoint_count = count;
        drop_earlier_checkpoint(store, claim);
    } else {
        discard_files_of(store, &bundle);
    }
    return done;
}

struct source *store_open_checkpoint(struct store *store, const struct claim *claim,
                                     struct problem *problem)
{
    struct file_name file = checkpoint_place(claim, claim->checkpoint_count);
    return store_open_file(store, &file, problem);
}

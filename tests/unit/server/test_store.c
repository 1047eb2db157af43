/* Each test runs on both back ends. PostgreSQL is the one that the PG… variables name. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <libpq-fe.h>
#include <sqlite3.h>

#include "api/base/clock.h"
#include "api/base/folder.h"
#include "server/store/backends/open.h"
#include "server/store/deliveries.h"
#include "server/store/jobs.h"
#include "server/store/queue.h"
#include "tests/unit/support/scratch.h"
#include "tests/unit/support/suite.h"

static struct store *store;
static struct problem problem;
static char database[128]; /* empty for SQLite */
static atomic_int events[2];
static const struct actor nobody;
static const struct capacity idle = {.lowest = PRIORITY_ROUTINE, .is_idle = true};

static void count_event(void *context, enum store_event event, const char *job_id)
{
    (void)context;
    (void)job_id;
    events[event]++;
}

static struct store *open_store(void)
{
    return store_open(&(struct store_settings){.data_folder = scratch_folder(),
                                               .database = database[0] ? database : NULL,
                                               .lease_seconds = 600,
                                               .listener.notify = count_event},
                      &problem);
}

static void execute(const char *sql)
{
    PGconn *connection = PQconnectdb(database);
    PGresult *result = PQexec(connection, sql);
    ck_assert_msg(PQresultStatus(result) == PGRES_COMMAND_OK, "%s", PQerrorMessage(connection));
    PQclear(result);
    PQfinish(connection);
}

static void reopen(void)
{
    store_close(store);
    store = open_store();
    ck_assert_msg(store, "%s", problem.detail);
}

/* As if the process had died, long enough ago. */
static void crash(void)
{
    reopen();
    if (database[0]) {
        execute("UPDATE parts SET lease_until = 0");
        ck_assert(store_recover(store, &problem));
    }
}

static void set_up_sqlite(void)
{
    scratch_create();
    store = NULL;
    reopen();
}

static void set_up_postgres(void)
{
    char sql[64];
    snprintf(database, sizeof database, "options=-csearch_path=test_%d", (int)getpid());
    snprintf(sql, sizeof sql, "CREATE SCHEMA test_%d", (int)getpid());
    execute(sql);
    set_up_sqlite();
}

/* From PostgreSQL they come a little later. */
static void expect_events(enum store_event event, int count)
{
    while (events[event] < count) {
        usleep(1000);
    }
    ck_assert_int_eq(events[event], count);
}

static void tear_down(void)
{
    store_close(store);
    scratch_remove();
}

static const char *id_of(int number)
{
    static char id[JOB_ID_SIZE];
    snprintf(id, sizeof id, "%032d", number);
    return id;
}

static void fill_folder(char folder[PATH_MAX], const char *text)
{
    char path[PATH_MAX];
    ck_assert(store_folder_new(store, folder, &problem));
    write_text_file(path_join(path, folder, "data", ""), text);
}

/* Takes what differs from a plain job. Sets `id` to that of the job that the store holds. */
static bool offer(int number, struct job wishes, struct job_request asked, char *id)
{
    char folder[PATH_MAX];
    struct job job = wishes;
    char **texts[] = {&job.kind, &job.request, &job.carried, &job.inputs, &job.options, NULL};
    for (size_t index = 0; texts[index]; index++) {
        *texts[index] = strdup("{}");
    }
    job.warnings = strdup("[]");
    job.slice_count += !job.slice_count;
    job.slices_per_part = 1;
    memcpy(job.id, id_of(number), JOB_ID_SIZE);
    fill_folder(folder, "input");
    asked.actor = asked.actor ? asked.actor : &nobody;
    asked.folder = folder;
    asked.most_queued = asked.most_queued ? asked.most_queued : 1000;
    bool stored = store_submit(store, &job, &asked, &problem);
    memcpy(id, job.id, JOB_ID_SIZE);
    job_clear(&job);
    folder_remove(folder);
    return stored;
}

static void submit_with(int number, struct job wishes)
{
    char id[JOB_ID_SIZE];
    ck_assert_msg(offer(number, wishes, (struct job_request){0}, id), "%s", problem.detail);
}

static void submit_slices(int number, size_t slice_count)
{
    submit_with(number, (struct job){.slice_count = slice_count});
}

static void submit(int number)
{
    submit_slices(number, 1);
}

static struct claim claim(void)
{
    struct claim taken;
    ck_assert_msg(store_claim(store, &idle, &taken, &problem), "%s", problem.detail);
    return taken;
}

/* Clears the claim. */
static void succeed(struct claim *taken, const char *text)
{
    char folder[PATH_MAX];
    fill_folder(folder, text);
    free(taken->job.result);
    taken->job.result = strdup("{\"slices\":1}");
    ck_assert_msg(store_complete(store, taken, folder, 1, &problem), "%s", problem.detail);
    folder_remove(folder);
    job_clear(&taken->job);
}

static enum job_state state_of(int number)
{
    struct job job;
    ck_assert(store_get(store, id_of(number), &job, &problem));
    enum job_state state = job.state;
    job_clear(&job);
    return state;
}

/* NULL expects that there is no such file. */
static void expect_file(int number, enum file_area area, const char *expected)
{
    struct source *source =
        store_open_file(store, &(struct file_name){id_of(number), area, "data", 0}, &problem);
    char *text = source ? source_read_all(source, &problem) : NULL;
    ck_assert_pstr_eq(text, expected);
    free(text);
    source_free(source);
}

START_TEST(jobs_are_claimed_oldest_first)
{
    submit(2);
    submit(1);
    const int order[] = {2, 1};
    for (int turn = 0; turn < 2; turn++) {
        struct claim taken = claim();
        ck_assert_str_eq(taken.job.id, id_of(order[turn]));
        succeed(&taken, "result");
    }
    ck_assert_str_eq(claim().job.id, "");
    expect_file(1, AREA_INPUTS, "input");
    expect_file(1, AREA_RESULTS, "result");
    expect_events(STORE_JOB_QUEUED, 2);
    expect_events(STORE_JOB_ENDED, 2);
}
END_TEST

START_TEST(a_cancelled_job_takes_no_result)
{
    submit(1);
    struct claim taken = claim();
    ck_assert_int_eq(store_report_progress(store, &taken, 0.5), GO_ON);
    ck_assert(store_cancel(store, id_of(1), &nobody, &problem));
    ck_assert_int_eq(store_report_progress(store, &taken, 0.5), GIVE_UP);
    ck_assert(store_release(store, &taken, &problem));
    succeed(&taken, "late");
    ck_assert_int_eq(state_of(1), JOB_CANCELLED);
    expect_file(1, AREA_RESULTS, NULL);
    expect_events(STORE_JOB_ENDED, 1);
}
END_TEST

START_TEST(only_the_latest_claim_ends_a_job)
{
    submit(1);
    struct claim stale = claim();
    crash();
    ck_assert_int_eq(state_of(1), JOB_QUEUED);
    struct claim fresh = claim();
    succeed(&stale, "stale");
    ck_assert_int_eq(state_of(1), JOB_RUNNING);
    succeed(&fresh, "fresh");
    reopen();
    expect_file(1, AREA_RESULTS, "fresh");
}
END_TEST

START_TEST(the_leading_part_goes_first_and_the_last_ends_the_job)
{
    submit_slices(1, 3);
    struct claim leading = claim();
    ck_assert_uint_eq(leading.part, 1);
    ck_assert_str_eq(claim().job.id, "");
    succeed(&leading, "middle");
    reopen();

    struct claim first = claim();
    struct claim last = claim();
    ck_assert_int_eq(store_report_progress(store, &first, 0.5), GO_ON);
    succeed(&last, "last");
    struct job job;
    ck_assert(store_get(store, id_of(1), &job, &problem));
    ck_assert_int_eq(job.state, JOB_RUNNING);
    ck_assert_double_eq_tol(job.progress, 2.5 / 3, 1e-9);
    job_clear(&job);

    succeed(&first, "first");
    ck_assert(store_get(store, id_of(1), &job, &problem));
    ck_assert_int_eq(job.state, JOB_SUCCEEDED);
    ck_assert_str_eq(job.result, "{\"slices\":3}");
    job_clear(&job);
    expect_file(1, AREA_RESULTS, "first");
}
END_TEST

START_TEST(a_failed_part_takes_the_others_with_it)
{
    submit_slices(1, 4);
    struct claim taken = claim();
    succeed(&taken, "leading");
    taken = claim();
    succeed(&taken, "first");
    expect_file(1, AREA_RESULTS, "first");

    struct problem cause = {.code = PROBLEM_DIVERGED};
    taken = claim();
    ck_assert(store_fail(store, &taken, &cause, &problem));
    job_clear(&taken.job);
    ck_assert_int_eq(state_of(1), JOB_FAILED);
    ck_assert_str_eq(claim().job.id, "");
    expect_file(1, AREA_RESULTS, NULL);
}
END_TEST

/* The number of the job that it gets, or 0. */
static int claim_number(struct capacity capacity)
{
    struct claim taken;
    ck_assert(store_claim(store, &capacity, &taken, &problem));
    int number = (int)strtol(taken.job.id, NULL, 10);
    job_clear(&taken.job);
    return number;
}

START_TEST(a_capacity_takes_the_next_in_turn_or_nothing)
{
    submit_with(1, (struct job){.priority = PRIORITY_ROUTINE, .memory_bytes = 1});
    submit_with(2, (struct job){.priority = PRIORITY_URGENT, .memory_bytes = 100});
    ck_assert_int_eq(claim_number((struct capacity){PRIORITY_STAT, 1000, false}), 0);
    ck_assert_int_eq(claim_number((struct capacity){PRIORITY_ROUTINE, 99, false}), 0);
    ck_assert_int_eq(claim_number((struct capacity){PRIORITY_ROUTINE, 100, false}), 2);
    ck_assert_int_eq(claim_number((struct capacity){PRIORITY_ROUTINE, 0, true}), 1);
}
END_TEST

START_TEST(the_third_death_fails_a_job_and_its_last_attempt_is_alone)
{
    const struct capacity beside_others = {PRIORITY_ROUTINE, 1000, false};
    submit(1);
    for (int death = 1; death < MOST_DEATHS; death++) {
        ck_assert_int_eq(claim_number(beside_others), 1);
        crash();
    }
    ck_assert_int_eq(claim_number(beside_others), 0);
    ck_assert_int_eq(claim_number(idle), 1);
    crash();
    ck_assert_int_eq(state_of(1), JOB_FAILED);
}
END_TEST

START_TEST(a_death_after_a_finished_part_does_not_count)
{
    submit_slices(1, 3);
    for (int round = 0; round < 2; round++) {
        struct claim taken = claim();
        succeed(&taken, "part");
        for (int death = 0; death < MOST_DEATHS; death++) {
            ck_assert_int_eq(claim_number(idle), 1);
            crash();
        }
        ck_assert_int_eq(state_of(1), JOB_RUNNING);
    }
    ck_assert_int_eq(claim_number(idle), 1);
    crash();
    ck_assert_int_eq(state_of(1), JOB_FAILED);
}
END_TEST

START_TEST(a_part_that_finishes_beside_another_excuses_its_last_attempt)
{
    submit_slices(1, 3);
    struct claim taken = claim();
    succeed(&taken, "leading");
    for (int death = 0; death < MOST_DEATHS; death++) {
        ck_assert_int_eq(claim_number(idle), 1);
        crash();
    }
    ck_assert_int_eq(claim_number(idle), 1);
    taken = claim();
    succeed(&taken, "on another machine");
    crash();
    ck_assert_int_eq(claim_number((struct capacity){PRIORITY_ROUTINE, 1000, false}), 1);
}
END_TEST

static const struct actor ada = {.token.owner = "ada"};
static const struct actor bob = {.token.owner = "bob"};

static void submit_as(const struct actor *actor, int number, struct job wishes)
{
    char id[JOB_ID_SIZE];
    ck_assert_msg(offer(number, wishes, (struct job_request){.actor = actor}, id), "%s",
                  problem.detail);
}

/* Runs that many parts, one after the other. Their jobs' numbers are the digits of the result. */
static int run_parts(int count)
{
    int digits = 0;
    while (count-- > 0) {
        struct claim taken = claim();
        digits = digits * 10 + (int)strtol(taken.job.id, NULL, 10);
        succeed(&taken, "result");
    }
    return digits;
}

START_TEST(owners_take_turns_within_a_priority)
{
    struct job routine = {.priority = PRIORITY_ROUTINE};
    submit_as(&bob, 1, (struct job){.priority = PRIORITY_ROUTINE, .slice_count = 3});
    submit_as(&bob, 2, routine);
    submit_as(&ada, 3, routine);
    submit_as(&ada, 4, routine);
    submit_as(&nobody, 5, routine);
    ck_assert_int_eq(run_parts(4), 1351);
    submit_as(&bob, 6, (struct job){.priority = PRIORITY_URGENT});
    submit_as(&bob, 7, (struct job){.priority = PRIORITY_URGENT});
    reopen();
    ck_assert_int_eq(run_parts(5), 67412);
}
END_TEST

START_TEST(an_owner_who_deletes_each_job_gains_no_turn)
{
    submit_as(&ada, 1, (struct job){0});
    submit_as(&bob, 2, (struct job){0});
    submit_as(&ada, 3, (struct job){0});
    ck_assert_int_eq(run_parts(2), 12);
    ck_assert(store_delete(store, id_of(2), &bob, &problem));
    submit_as(&bob, 4, (struct job){0});
    ck_assert_int_eq(run_parts(2), 34);
}
END_TEST

START_TEST(long_jobs_do_not_gather_the_workers)
{
    for (int number = 1; number <= 5; number++) {
        submit_as(number <= 2 ? &ada : &bob, number, (struct job){0});
    }
    ck_assert_int_eq(claim_number(idle), 1);
    ck_assert_int_eq(run_parts(4), 3452);
}
END_TEST

START_TEST(a_machine_that_stalls_in_a_claim_holds_up_no_other)
{
    for (int number = 1; number <= 4; number++) {
        submit_as(number <= 3 ? &ada : &bob, number, (struct job){0});
    }
    PGconn *other = PQconnectdb(database);
    PQclear(PQexec(other, "BEGIN; SELECT FROM parts WHERE job = 1 FOR UPDATE; "
                          "INSERT INTO turns VALUES (0, 'ada', now_us())"));
    ck_assert_int_eq(run_parts(3), 423);
    PQfinish(other);
}
END_TEST

START_TEST(a_lease_that_holds_is_left_alone)
{
    submit(1);
    ck_assert_int_eq(claim_number(idle), 1);
    reopen();
    ck_assert(store_recover(store, &problem));
    ck_assert_int_eq(state_of(1), JOB_RUNNING);
}
END_TEST

START_TEST(a_key_gives_the_earlier_job_even_when_the_queue_is_full)
{
    struct job_request keyed = {.most_queued = 1, .idempotency_key = "k", .fingerprint = "same"};
    char id[JOB_ID_SIZE];
    for (int number = 1; number <= 2; number++) {
        ck_assert(offer(number, (struct job){0}, keyed, id));
        ck_assert_str_eq(id, id_of(1));
    }
    expect_file(2, AREA_INPUTS, NULL);
    keyed.fingerprint = "other";
    ck_assert(!offer(3, (struct job){0}, keyed, id));
    ck_assert_int_eq(problem.code, PROBLEM_KEY_REUSED);
    keyed.idempotency_key = "l";
    ck_assert(!offer(3, (struct job){0}, keyed, id));
    ck_assert_int_eq(problem.code, PROBLEM_QUEUE_FULL);
}
END_TEST

START_TEST(a_delivery_falls_due_with_the_end_and_holds_off_expiry)
{
    struct delivery delivery = {.option_name = "notify", .destination = "ris"};
    struct delivery other = delivery;
    submit_with(1, (struct job){.deliveries = strdup("{\"notify\":{\"destination\":\"ris\"}}")});
    ck_assert(store_claim_delivery(store, &delivery, 600, &problem) && !delivery.job.id[0]);
    ck_assert(store_cancel(store, id_of(1), &nobody, &problem));
    ck_assert(store_claim_delivery(store, &delivery, 600, &problem) && delivery.attempt == 1);
    ck_assert(store_claim_delivery(store, &other, 600, &problem) && !other.job.id[0]);

    bool found = false;
    ck_assert(store_expire(store, wall_time() + 1, &found, &problem) && !found);
    struct delivery_status status = {.destination = "ris", .state = DELIVERY_DELIVERED};
    ck_assert(store_settle_delivery(store, &delivery, &status, &problem));
    job_clear(&delivery.job);
    ck_assert(store_expire(store, 1, &found, &problem) && !found);
    ck_assert(store_expire(store, wall_time() + 1, &found, &problem) && found);
    expect_file(1, AREA_INPUTS, NULL);
}
END_TEST

static void note_action(void *actions, const struct audit_entry *entry)
{
    *(int *)actions = *(int *)actions * 10 + (int)entry->action;
}

START_TEST(the_audit_trail_outlives_the_job)
{
    submit(2);
    submit(1);
    ck_assert(store_cancel(store, id_of(1), &nobody, &problem));
    ck_assert(store_cancel(store, id_of(1), &nobody, &problem));
    ck_assert(store_delete(store, id_of(1), &nobody, &problem));
    int actions = 0;
    struct audit_filter filter = {.action = -1, .job_id = id_of(1), .owner = "", .limit = 9};
    ck_assert(store_list_audit(store, &filter, note_action, &actions, &problem));
    ck_assert_int_eq(actions, ACTION_DELETE * 100 + ACTION_CANCEL * 10 + ACTION_SUBMIT);
}
END_TEST

START_TEST(a_revoked_token_is_not_found_and_keeps_the_server_closed)
{
    struct token made = {.owner = "ada", .role = ROLE_SUBMIT};
    struct token found;
    char secret[TOKEN_SECRET_SIZE];
    bool has_any = true;
    ck_assert(store_has_tokens(store, &has_any, &problem) && !has_any);
    ck_assert(store_create_token(store, &made, secret, &problem));
    ck_assert(store_find_token(store, secret, &found, &problem) && found.role == ROLE_SUBMIT);
    ck_assert_str_eq(found.owner, "ada");
    ck_assert(store_revoke_token(store, made.id, &problem));
    reopen();
    ck_assert(store_find_token(store, secret, &found, &problem) && !found.id[0]);
    ck_assert(store_has_tokens(store, &has_any, &problem) && has_any);
}
END_TEST

START_TEST(a_large_file_reads_the_same_from_any_offset)
{
    enum {
        LENGTH = (2 << 20) + 3
    };
    static char text[LENGTH + 1];
    for (size_t index = 0; index < LENGTH; index++) {
        text[index] = (char)('a' + index % 23);
    }
    submit(1);
    struct claim taken = claim();
    succeed(&taken, text);
    struct source *source =
        store_open_file(store, &(struct file_name){id_of(1), AREA_RESULTS, "data", 0}, &problem);
    ck_assert_uint_eq(source->size, LENGTH);
    char piece[6];
    const size_t offsets[] = {LENGTH - sizeof piece, (1 << 20) - 1, 0};
    for (int turn = 0; turn < 3; turn++) {
        ck_assert(source_read(source, offsets[turn], sizeof piece, piece, &problem));
        ck_assert_mem_eq(piece, text + offsets[turn], sizeof piece);
    }
    source_free(source);
}
END_TEST

START_TEST(a_copy_outlives_the_deleted_job)
{
    char folder[PATH_MAX];
    char path[PATH_MAX];
    submit(1);
    ck_assert(store_folder_new(store, folder, &problem));
    ck_assert(store_copy_file(store, &(struct file_name){id_of(1), AREA_INPUTS, "data", 0}, folder,
                              &problem));
    ck_assert(store_delete(store, id_of(1), &nobody, &problem));
    expect_file(1, AREA_INPUTS, NULL);
    ck_assert(path_exists(path_join(path, folder, "data", "")));
    ck_assert(!store_delete(store, id_of(1), &nobody, &problem));
    ck_assert_int_eq(problem.code, PROBLEM_NOT_FOUND);
}
END_TEST

enum {
    JOB_COUNT = 60,
    CLAIMANTS = 4
};

static void run_claimants(void *(*run)(void *), void *context)
{
    pthread_t threads[CLAIMANTS];
    for (int index = 0; index < CLAIMANTS; index++) {
        ck_assert_int_eq(pthread_create(&threads[index], NULL, run, context), 0);
    }
    for (int index = 0; index < CLAIMANTS; index++) {
        pthread_join(threads[index], NULL);
    }
}

static void *claim_all(void *claims)
{
    struct problem own_problem;
    struct claim taken;
    while (store_claim(store, &idle, &taken, &own_problem) && taken.job.id[0]) {
        ((atomic_int *)claims)[strtol(taken.job.id, NULL, 10)]++;
        job_clear(&taken.job);
    }
    return NULL;
}

START_TEST(each_job_goes_to_one_claimant)
{
    static atomic_int claims[JOB_COUNT];
    for (int number = 0; number < JOB_COUNT; number++) {
        submit(number);
    }
    run_claimants(claim_all, claims);
    for (int number = 0; number < JOB_COUNT; number++) {
        ck_assert_int_eq(claims[number], 1);
    }
}
END_TEST

static atomic_bool first_token_was_tried;

static void *create_first_token(void *token)
{
    char secret[TOKEN_SECRET_SIZE];
    ck_assert_msg(store_create_first_token(store, token, secret, &problem), "%s", problem.detail);
    first_token_was_tried = true;
    return NULL;
}

START_TEST(there_is_only_one_first_token)
{
    struct token tokens[2] = {{.owner = "ada"}, {.owner = "ada"}};
    create_first_token(&tokens[0]);
    create_first_token(&tokens[1]);
    ck_assert_str_ne(tokens[0].id, "");
    ck_assert_str_eq(tokens[1].id, "");
}
END_TEST

static bool someone_waits_for_a_lock(PGconn *connection)
{
    PGresult *result = PQexec(connection, "SELECT 1 FROM pg_locks WHERE NOT granted");
    bool waits = PQntuples(result) > 0;
    PQclear(result);
    return waits;
}

START_TEST(a_token_that_another_machine_is_making_counts_as_the_first)
{
    PGconn *other = PQconnectdb(database);
    PQclear(PQexec(other, "BEGIN; INSERT INTO tokens VALUES ('a', 'b', 'bob', 'admin', 1)"));
    struct token token = {.owner = "ada"};
    pthread_t thread;
    ck_assert_int_eq(pthread_create(&thread, NULL, create_first_token, &token), 0);
    while (!first_token_was_tried && !someone_waits_for_a_lock(other)) {
        usleep(1000);
    }
    PQclear(PQexec(other, "COMMIT"));
    PQfinish(other);
    pthread_join(thread, NULL);
    ck_assert_str_eq(token.id, "");
}
END_TEST

START_TEST(opening_sweeps_only_our_own_leftovers)
{
    char folder[PATH_MAX];
    submit(1);
    fill_folder(folder, "half an upload");
    write_text_file(scratch_path("inputs/00000000000000000000000000000002/data"), "no job");
    write_text_file(scratch_path("results/00000000000000000000000000000001/0/data"),
                    "not committed");
    write_text_file(scratch_path("results/thesis.txt"), "someone else's");
    write_text_file(scratch_path("tmp/notes.txt"), "someone else's");
    reopen();
    expect_file(1, AREA_INPUTS, "input");
    expect_file(1, AREA_RESULTS, NULL);
    expect_file(2, AREA_INPUTS, NULL);
    ck_assert(!path_exists(folder));
    ck_assert(path_exists(scratch_path("results/thesis.txt")));
    ck_assert(path_exists(scratch_path("tmp/notes.txt")));
}
END_TEST

START_TEST(a_newer_schema_is_refused)
{
    store_close(store);
    if (database[0]) {
        execute(
            "INSERT INTO migrations SELECT generate_series(max(version) + 1, 999) FROM migrations");
    } else {
        sqlite3 *file = NULL;
        ck_assert_int_eq(sqlite3_open(scratch_path("tomod.db"), &file), SQLITE_OK);
        ck_assert_int_eq(sqlite3_exec(file, "PRAGMA user_version = 999", NULL, NULL, NULL),
                         SQLITE_OK);
        sqlite3_close(file);
    }
    store = open_store();
    ck_assert_ptr_null(store);
    ck_assert_ptr_nonnull(strstr(problem.detail, "schema version 999"));
}
END_TEST

static void add_common_tests(TCase *tests)
{
    tcase_add_test(tests, jobs_are_claimed_oldest_first);
    tcase_add_test(tests, a_cancelled_job_takes_no_result);
    tcase_add_test(tests, only_the_latest_claim_ends_a_job);
    tcase_add_test(tests, the_leading_part_goes_first_and_the_last_ends_the_job);
    tcase_add_test(tests, a_failed_part_takes_the_others_with_it);
    tcase_add_test(tests, a_capacity_takes_the_next_in_turn_or_nothing);
    tcase_add_test(tests, the_third_death_fails_a_job_and_its_last_attempt_is_alone);
    tcase_add_test(tests, a_death_after_a_finished_part_does_not_count);
    tcase_add_test(tests, a_part_that_finishes_beside_another_excuses_its_last_attempt);
    tcase_add_test(tests, owners_take_turns_within_a_priority);
    tcase_add_test(tests, an_owner_who_deletes_each_job_gains_no_turn);
    tcase_add_test(tests, long_jobs_do_not_gather_the_workers);
    tcase_add_test(tests, a_key_gives_the_earlier_job_even_when_the_queue_is_full);
    tcase_add_test(tests, a_delivery_falls_due_with_the_end_and_holds_off_expiry);
    tcase_add_test(tests, the_audit_trail_outlives_the_job);
    tcase_add_test(tests, a_revoked_token_is_not_found_and_keeps_the_server_closed);
    tcase_add_test(tests, a_large_file_reads_the_same_from_any_offset);
    tcase_add_test(tests, a_copy_outlives_the_deleted_job);
    tcase_add_test(tests, each_job_goes_to_one_claimant);
    tcase_add_test(tests, there_is_only_one_first_token);
    tcase_add_test(tests, a_newer_schema_is_refused);
}

Suite *test_suite(void)
{
    TCase *sqlite = NULL;
    Suite *suite = suite_with_case("store", &sqlite);
    tcase_add_checked_fixture(sqlite, set_up_sqlite, tear_down);
    add_common_tests(sqlite);
    tcase_add_test(sqlite, opening_sweeps_only_our_own_leftovers);

    TCase *postgres = tcase_create("store in PostgreSQL");
    suite_add_tcase(suite, postgres);
    tcase_add_checked_fixture(postgres, set_up_postgres, tear_down);
    add_common_tests(postgres);
    tcase_add_test(postgres, a_machine_that_stalls_in_a_claim_holds_up_no_other);
    tcase_add_test(postgres, a_lease_that_holds_is_left_alone);
    tcase_add_test(postgres, a_token_that_another_machine_is_making_counts_as_the_first);
    return suite;
}

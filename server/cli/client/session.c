#include <math.h>
#include <unistd.h>

#include "api/base/clock.h"
#include "api/base/json.h"
#include "server/cli/client/batch.h"
#include "server/cli/client/console.h"

static const double first_pause = 0.1;
static const double longest_pause = 5;

static enum outcome outcome_of(const struct session *session, const struct call *call, int status)
{
    if (status == 401 || status == 403) {
        return OUTCOME_DENIED;
    }
    if (status == 404 && !call->body) {
        return OUTCOME_JOB_FAILED;
    }
    if (status / 100 == 4 && status != 404 && status != 408 && status != 429) {
        return OUTCOME_REFUSED;
    }
    return session->transport->url ? OUTCOME_UNAVAILABLE : OUTCOME_LOCAL_FAULT;
}

static enum outcome judge(const struct session *session, const struct call *call,
                          struct answer *answer, cJSON **document, struct problem *problem)
{
    int status = answer->status;
    cJSON *body = json_parse(buffer_text(&answer->body));
    if (status / 100 == 2 && document) {
        *document = body;
        return OUTCOME_DONE;
    }
    const char *detail = json_text(body, "detail");
    if (detail[0]) {
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "%s%s", detail,
                    status == 401 ? " Set TOMOD_TOKEN, or give --token." : "");
    } else {
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                    "The server answered with the status %d, and gave no reason.", status);
    }
    cJSON_Delete(body);
    answer->is_transient = status == 408 || status == 429 || (status >= 502 && status <= 504);
    bool is_good = call->out ? status == 200 : status / 100 == 2;
    return is_good ? OUTCOME_DONE : outcome_of(session, call, status);
}

/* Pauses grow with the outage's age, and differ, so that many clients do not return at once. */
static bool wait_to_retry(struct session *session, const struct call *call, double retry_after,
                          bool is_first, const struct problem *problem)
{
    if (session->outage_began_at == 0) {
        session->outage_began_at = steady_time();
    }
    double age = steady_time() - session->outage_began_at;
    double left = session->retry_seconds - age;
    if (left <= 0 || retry_after > left) {
        return false;
    }
    if (is_first) {
        terminal_say(call->subject, "%s Retrying for up to %.0f s.", problem->detail, ceil(left));
    }
    double spread = 1 + (double)(wall_time() % 256) / 1024;
    double pause = fmax(retry_after, fmin(first_pause + age / 2, longest_pause));
    return interruptible_sleep(fmin(pause * spread, left));
}

static bool empty(FILE *file, struct problem *problem)
{
    return (fseek(file, 0, SEEK_SET) == 0 && ftruncate(fileno(file), 0) == 0) ||
           problem_storage(problem, "write the result");
}

enum outcome session_call(struct session *session, const struct call *call, cJSON **document,
                          struct problem *problem)
{
    for (bool is_first = true; !call->out || empty(call->out, problem); is_first = false) {
        struct answer answer = {0};
        enum outcome outcome = session->transport->call(session->transport, call, &answer, problem);
        if (outcome == OUTCOME_DONE) {
            outcome = judge(session, call, &answer, document, problem);
        }
        buffer_clear(&answer.body);
        if (!answer.is_transient) {
            session->outage_began_at = 0;
        }
        if (!answer.is_transient || call->is_cleanup || is_interrupted() ||
            !wait_to_retry(session, call, answer.retry_after, is_first, problem)) {
            return outcome;
        }
    }
    return OUTCOME_LOCAL_FAULT;
}

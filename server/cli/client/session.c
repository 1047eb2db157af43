#include <math.h>
#include <string.h>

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
    /* Waiting makes no room for an upload. */
    bool is_busy = status == 429 && strcmp(json_text(body, "code"), "uploads_full") != 0;
    cJSON_Delete(body);
    answer->is_transient = status == 408 || is_busy || (status >= 502 && status <= 504);
    bool is_good = call->out ? status == 200 || status == 206 : status / 100 == 2;
    return is_good ? OUTCOME_DONE : outcome_of(session, call, status);
}

/* Pauses grow with the outage's age, and differ, so that many clients do not return at once. */
bool session_pause(struct session *session, const struct call *call, const struct answer *answer,
                   const struct problem *problem)
{
    double retry_after = answer->retry_after;
    bool is_first = session->outage_began_at == 0;
    if (is_first) {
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

enum outcome session_try(struct session *session, const struct call *call, struct answer *answer,
                         cJSON **document, struct problem *problem)
{
    *answer = (struct answer){0};
    enum outcome outcome = session->transport->call(session->transport, call, answer, problem);
    if (outcome == OUTCOME_DONE) {
        outcome = judge(session, call, answer, document, problem);
    }
    buffer_clear(&answer->body);
    return outcome;
}

/* A download that broke off goes on where it did, and one that gained has ended the outage. */
static void ask_for_rest(struct session *session, struct call *call, const char *etag, off_t *saved)
{
    off_t before = *saved;
    *saved = ftello(call->out);
    session->outage_began_at = *saved > before ? 0 : session->outage_began_at;
    snprintf(call->headers[0], CALL_HEADER_SIZE, "Range: bytes=%jd-", (intmax_t)*saved);
    snprintf(call->headers[1], CALL_HEADER_SIZE, "If-Range: %s", etag);
}

enum outcome session_call(struct session *session, const struct call *call, cJSON **document,
                          struct problem *problem)
{
    struct call next = *call;
    for (off_t saved = 0;;) {
        struct answer answer;
        enum outcome outcome = session_try(session, &next, &answer, document, problem);
        if (!answer.is_transient) {
            session->outage_began_at = 0;
        } else if (answer.etag[0]) {
            ask_for_rest(session, &next, answer.etag, &saved);
        }
        if (!answer.is_transient || call->is_cleanup || is_interrupted() ||
            !session_pause(session, call, &answer, problem)) {
            return outcome;
        }
    }
}

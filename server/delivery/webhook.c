/* Posts the job's document, signed together with the time, so that it cannot be replayed later. */
#include <inttypes.h>
#include <string.h>

#include "api/base/clock.h"
#include "api/base/digest.h"
#include "api/base/json.h"
#include "server/delivery/protocol.h"

static enum delivery_state send_job(struct attempt *attempt, struct problem *problem)
{
    char *body =
        json_finish_text(&(struct json_builder){job_document_new(&attempt->delivery->job)});
    if (!body) {
        problem_no_memory(problem);
        return DELIVERY_PENDING;
    }
    char seconds[24];
    char signature[DIGEST_TEXT_SIZE];
    snprintf(seconds, sizeof seconds, "%" PRId64, wall_time() / 1000000);
    digest_sign(attempt->destination->secret, (const char *const[]){seconds, ".", body, NULL},
                signature);

    char lines[2][128];
    snprintf(lines[0], sizeof lines[0], "Tomod-Timestamp: %s", seconds);
    snprintf(lines[1], sizeof lines[1], "Tomod-Signature: sha256=%s", signature);
    struct transfer post = {
        .headers = {"Content-Type: application/json", lines[0], lines[1]},
        .body = source_from_memory(body, strlen(body), problem),
    };
    bool sent = post.body && post_send(attempt, "", &post, problem);
    source_free(post.body);
    buffer_clear(&post.answer);
    return sent ? DELIVERY_DELIVERED : DELIVERY_PENDING;
}

const struct protocol webhook_protocol = {"webhook", OPTION_NOTIFY, .is_signed = true,
                                          .send = send_job};

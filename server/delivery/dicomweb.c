/*
 * Stores a job's tomogram in an archive by STOW-RS, a batch of slices at a time. Every attempt
 * starts from the first slice; the UIDs are the same each time, so nothing is stored twice.
 */
#include <stdlib.h>
#include <string.h>

#include "api/base/digest.h"
#include "api/formats/dicom/dicom.h"
#include "server/delivery/protocol.h"
#include "server/store/job_files.h"
#include "server/system/version.h"

enum {
    BATCH_BYTES = 4 << 20, /* or one slice, if that is more */
    BATCH_SLICES = 64,     /* so that the answer stays short */
};

struct batch {
    const struct volume *volume;
    const struct array *tomogram;
    char boundary[33]; /* random, so that no pixels or names can spell it */
    size_t first;
    size_t count;
};

static bool write_parts(FILE *out, const struct batch *batch, struct problem *problem)
{
    for (size_t slice = batch->first; slice < batch->first + batch->count; slice++) {
        fprintf(out, "--%s\r\nContent-Type: application/dicom\r\n\r\n", batch->boundary);
        if (!ct_image_write(out, batch->volume, batch->tomogram, slice, problem)) {
            return false;
        }
        fputs("\r\n", out);
    }
    fprintf(out, "--%s--\r\n", batch->boundary);
    return !ferror(out) || problem_no_memory(problem);
}

static struct source *body_new(const struct batch *batch, struct problem *problem)
{
    char *bytes = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&bytes, &length);
    bool written = out ? write_parts(out, batch, problem) : problem_no_memory(problem);
    if (out && (fclose(out) != 0 || !bytes) && written) {
        written = problem_no_memory(problem);
    }
    if (!written) {
        free(bytes);
        return NULL;
    }
    return source_from_memory(bytes, length, problem);
}

/* The operator may give the service's root, or the address of its studies. */
static const char *studies_path(const char *url)
{
    const char *last = strrchr(url, '/');
    return strcmp(last, "/studies") == 0 && last[-1] != '/' ? "" : last[1] ? "/studies" : "studies";
}

/* 200 should mean that all were stored, 202 some and 409 none, but the answer has the last word. */
static enum delivery_state judge(const struct batch *batch, struct transfer *post,
                                 struct problem *problem)
{
    struct receipt receipt = receipt_read(buffer_text(&post->answer));
    if (receipt.failed_count > 0) {
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                    "The destination refused %zu of the slices %zu to %zu, with the status %ld and "
                    "DICOM's failure reason %04X.",
                    receipt.failed_count, batch->first, batch->first + batch->count - 1,
                    post->status, receipt.reason);
        return receipt.is_final ? DELIVERY_FAILED : DELIVERY_PENDING;
    }
    bool claims_all = post->status / 100 == 2 && post->status != 202 && receipt.is_readable;
    if (claims_all || receipt.stored_count >= batch->count) {
        return DELIVERY_DELIVERED;
    }
    problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                "The destination answered with the status %ld, but did not confirm that it stored "
                "the slices %zu to %zu.",
                post->status, batch->first, batch->first + batch->count - 1);
    return DELIVERY_PENDING;
}

static enum delivery_state send_batch(const struct attempt *attempt, const struct batch *batch,
                                      struct problem *problem)
{
    char type[128];
    snprintf(type, sizeof type,
             "Content-Type: multipart/related; type=\"application/dicom\"; boundary=%s",
             batch->boundary);
    struct transfer post = {
        .headers = {type, "Accept: application/dicom+json"},
        .body = body_new(batch, problem),
    };
    bool is_answered =
        post.body && (post_send(attempt, studies_path(attempt->destination->url), &post, problem) ||
                      post.status == 409);
    enum delivery_state state = is_answered ? judge(batch, &post, problem) : DELIVERY_PENDING;
    source_free(post.body);
    buffer_clear(&post.answer);
    return state;
}

static enum delivery_state send_batches(const struct attempt *attempt, struct batch *batch,
                                        struct problem *problem)
{
    size_t slice_count = ct_image_count(batch->tomogram);
    size_t most = BATCH_BYTES / ct_image_bytes(batch->tomogram);
    most = most < 1 ? 1 : most > BATCH_SLICES ? BATCH_SLICES : most;
    enum delivery_state state = DELIVERY_DELIVERED;
    for (; state == DELIVERY_DELIVERED && batch->first < slice_count; batch->first += most) {
        batch->count = slice_count - batch->first < most ? slice_count - batch->first : most;
        state = send_batch(attempt, batch, problem);
    }
    return state;
}

static enum delivery_state send_tomogram(const struct attempt *attempt, struct problem *problem)
{
    const struct job *job = attempt->job;
    if (job->state != JOB_SUCCEEDED) {
        problem_set(problem, PROBLEM_JOB_NOT_SUCCEEDED, NULL,
                    "The job's state is %s, so it has no images to store.",
                    job_state_names[job->state]);
        return DELIVERY_SKIPPED;
    }
    struct volume volume;
    struct array tomogram = {0};
    struct batch batch = {.volume = &volume, .tomogram = &tomogram};
    bool is_ready = volume_describe(&volume, job, TOMOD_VERSION, problem) &&
                    output_open(attempt->store, job, "tomogram", &tomogram, problem) &&
                    random_id(batch.boundary, sizeof batch.boundary, problem);
    enum delivery_state state =
        is_ready ? send_batches(attempt, &batch, problem) : DELIVERY_PENDING;
    array_close(&tomogram);
    volume_clear(&volume);
    return state;
}

const struct protocol dicomweb_protocol = {"dicomweb", OPTION_STORE_TO, .send = send_tomogram};

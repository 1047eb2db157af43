/*
 * Stores a job's tomogram in an archive by STOW-RS, a batch of slices at a time. An attempt goes on
 * after the last batch that was confirmed. The one that was not is sent again under the same UIDs,
 * so an archive that has some of it can tell.
 */
#include <stdlib.h>
#include <string.h>

#include "api/base/digest.h"
#include "api/documents/documents.h"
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
    bool was_too_large;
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
    const char *end = url + url_base_length(url);
    const char *last = memrchr(url, '/', (size_t)(end - url));
    bool has_slash = last + 1 == end;
    last = has_slash ? memrchr(url, '/', (size_t)(last - url)) : last;
    bool names_studies =
        end - has_slash - last == 8 && strncmp(last, "/studies", 8) == 0 && last[-1] != '/';
    return names_studies ? "" : has_slash ? "studies" : "/studies";
}

/*
 * 200 should mean that all were stored, 202 some, and 400 or 409 none, but the answer has the last
 * word. Any status but those and 415 is about the archive or the way there, and so may pass.
 */
static enum delivery_state judge(const struct batch *batch, struct transfer *post,
                                 struct problem *problem)
{
    if (post->status == 415) {
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                    "The destination answered with the status 415: it does not take DICOM files in "
                    "Explicit VR Little Endian.");
        return DELIVERY_FAILED;
    }
    if (post->status / 100 != 2 && post->status != 400 && post->status != 409) {
        return DELIVERY_PENDING;
    }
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

static enum delivery_state send_batch(const struct attempt *attempt, struct batch *batch,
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
    if (post.body) {
        post_send(attempt, studies_path(attempt->destination->url), &post, problem);
    }
    enum delivery_state state = judge(batch, &post, problem);
    batch->was_too_large = post.status == 413;
    source_free(post.body);
    buffer_clear(&post.answer);
    return state;
}

/* Another address may be another archive, and another factor makes another series. */
static void resume(struct delivery_progress *progress, const char *url, double scale)
{
    char factor[32];
    char settings[DIGEST_TEXT_SIZE];
    snprintf(factor, sizeof factor, "%a", scale);
    struct digest digest = digest_begin();
    digest_add_text(&digest, url);
    digest_add_text(&digest, factor);
    if (strcmp(digest_end(&digest, settings), progress->settings) != 0) {
        progress->slices_stored = 0;
        memcpy(progress->settings, settings, sizeof settings);
    }
}

/* The end of the last batch is recorded with the end of the attempt. */
static void advance(struct attempt *attempt, const struct batch *batch)
{
    struct delivery *delivery = attempt->delivery;
    delivery->progress.slices_stored += batch->count;
    delivery->progress.forgiven_attempts = delivery->attempt - 1;
    if (delivery->progress.slices_stored < shape_slice_count(&batch->tomogram->shape) &&
        !store_advance_delivery(attempt->store, delivery)) {
        attempt->is_lost = true;
    }
}

static enum delivery_state send_batches(struct attempt *attempt, struct batch *batch,
                                        struct problem *problem)
{
    struct delivery_progress *progress = &attempt->delivery->progress;
    size_t slice_count = shape_slice_count(&batch->tomogram->shape);
    size_t most = BATCH_BYTES / ct_image_bytes(batch->tomogram);
    most = most < 1 ? 1 : smaller(most, BATCH_SLICES);
    resume(progress, attempt->destination->url, batch->volume->scale);
    while (progress->slices_stored < slice_count) {
        batch->first = progress->slices_stored;
        batch->count = smaller(slice_count - batch->first, most);
        enum delivery_state state = send_batch(attempt, batch, problem);
        if (state == DELIVERY_DELIVERED) {
            advance(attempt, batch);
        } else if (batch->was_too_large && batch->count > 1) {
            most = batch->count / 2;
        } else {
            return state;
        }
    }
    return DELIVERY_DELIVERED;
}

static enum delivery_state send_tomogram(struct attempt *attempt, struct problem *problem)
{
    const struct job *job = &attempt->delivery->job;
    if (job->state != JOB_SUCCEEDED) {
        problem_set(problem, PROBLEM_JOB_NOT_SUCCEEDED, NULL,
                    "The job's state is %s, so it has no images to store.",
                    job_state_names[job->state]);
        return DELIVERY_SKIPPED;
    }
    struct volume volume;
    struct array tomogram = {0};
    struct batch batch = {.volume = &volume, .tomogram = &tomogram};
    bool is_ready =
        volume_describe(&volume, job, TOMOD_VERSION, problem) &&
        output_open(attempt->store, job, "tomogram", &tomogram, problem) &&
        volume_scale(&volume, volume.scale != 0 ? volume.scale : attempt->destination->dicom_scale,
                     &tomogram, problem) &&
        random_id(batch.boundary, sizeof batch.boundary, problem);
    enum delivery_state state =
        is_ready ? send_batches(attempt, &batch, problem) : DELIVERY_PENDING;
    array_close(&tomogram);
    volume_clear(&volume);
    return state;
}

static bool warn_of_scale(const struct destination *destination, struct job *job,
                          struct problem *problem)
{
    cJSON *options = json_parse(job->options);
    if (!options) {
        return problem_no_memory(problem);
    }
    bool is_scaled = destination->dicom_scale != 0 ||
                     json_member(options, option_table[OPTION_DICOM_SCALE].name) ||
                     json_member(options, option_table[OPTION_WATER_ATTENUATION].name);
    cJSON_Delete(options);
    if (is_scaled) {
        return true;
    }
    struct json_builder warnings = {json_parse(job->warnings)};
    add_warning(&warnings, "dicom_scale_missing", "dicom_scale",
                "The images go to the archive as attenuation per millimetre, which many viewers "
                "show as flat gray. Give dicom_scale=auto, or water_attenuation for Hounsfield "
                "units.");
    free(job->warnings);
    job->warnings = json_finish_text(&warnings);
    return job->warnings || problem_no_memory(problem);
}

const struct protocol dicomweb_protocol = {"dicomweb", OPTION_STORE_TO, .sends_dicom = true,
                                           .review = warn_of_scale, .send = send_tomogram};

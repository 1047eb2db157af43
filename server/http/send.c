/* From a struct reply to libmicrohttpd's response. */
#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "server/http/exchange.h"

enum {
    BLOCK_BYTES = 64 * 1024,
    STREAM_BYTES = 4 * BLOCK_BYTES,
    FIRST_READ_BYTES = 128,
};

static const double seconds_to_fill = 0.02;

static ssize_t read_body(void *body, uint64_t offset, char *bytes, size_t room)
{
    struct source *source = body;
    size_t length = smaller(source->size - offset, room);
    struct problem ignored;
    return source_read(source, offset, length, bytes, &ignored) ? (ssize_t)length
                                                                : MHD_CONTENT_READER_END_WITH_ERROR;
}

static void free_body(void *body)
{
    source_free(body);
}

/* Takes over the body. A small one is read at once, so that it leaves together with the headers. */
static struct MHD_Response *response_new(struct source *body)
{
    struct MHD_Response *response = NULL;
    if (!body) {
        return MHD_create_response_from_buffer(0, NULL, MHD_RESPMEM_PERSISTENT);
    }
    if (body->size > BLOCK_BYTES) {
        response =
            MHD_create_response_from_callback(body->size, BLOCK_BYTES, read_body, body, free_body);
        if (response) {
            return response;
        }
    } else {
        struct problem ignored;
        char *bytes = source_read_all(body, &ignored);
        response = bytes ? MHD_create_response_from_buffer(body->size, bytes, MHD_RESPMEM_MUST_COPY)
                         : NULL;
        free(bytes);
    }
    source_free(body);
    return response;
}

/* A body that a lane reads ahead, while the connection is suspended, and the network sends. */
struct stream {
    struct http *http;
    struct MHD_Connection *connection;
    struct source *body;
    struct task task;
    double queued_at;
    uint64_t start; /* of `bytes` within the body */
    size_t length;  /* 0 after a failure */
    char bytes[];
};

static size_t block_length(const struct source *body, uint64_t start)
{
    return smaller(body->size - start, STREAM_BYTES);
}

/* Its reads double in length, so that it can stop in time where each byte is slow to make. */
static bool fill(struct stream *stream, struct problem *problem)
{
    double start = steady_time();
    size_t wanted = block_length(stream->body, stream->start);
    size_t length = 0;
    do {
        size_t piece = smaller(wanted - length, length + FIRST_READ_BYTES);
        if (!source_read(stream->body, stream->start + length, piece, stream->bytes + length,
                         problem)) {
            return false;
        }
        length += piece;
    } while (length < wanted && seconds_since(start) < seconds_to_fill);
    stream->length = length;
    return true;
}

static void fill_on_lane(void *context)
{
    struct stream *stream = context;
    struct problem problem = {0};
    if (http_may_try_store(stream->http, stream->queued_at, &problem) && !fill(stream, &problem)) {
        http_note_outcome(stream->http, &problem);
    }
    http_resume(stream->http, stream->connection);
}

/* A server that is stopping cannot suspend, and so cuts the reply short. */
static ssize_t read_stream(void *context, uint64_t offset, char *bytes, size_t room)
{
    struct stream *stream = context;
    uint64_t end = stream->start + stream->length;
    if (offset >= stream->start && offset < end) {
        size_t length = smaller(end - offset, room);
        memcpy(bytes, stream->bytes + (offset - stream->start), length);
        return (ssize_t)length;
    }
    if (stream->length == 0 || !http_suspend(stream->http, stream->connection)) {
        return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    stream->start = offset;
    stream->length = 0;
    stream->queued_at = steady_time();
    stream->task = (struct task){.run = fill_on_lane, .context = stream};
    task_queue_add(stream->http->lanes[LANE_STREAM], &stream->task);
    return 0;
}

void stream_free(void *stream)
{
    if (stream) {
        source_free(((struct stream *)stream)->body);
        free(stream);
    }
}

bool exchange_prefetch(struct exchange *exchange)
{
    struct source *body = exchange->reply.body;
    bool is_remote = store_files_are_remote(exchange->request.service->store);
    if (!body || !(exchange->reply.is_computed || (is_remote && !source_is_local(body)))) {
        return true;
    }
    struct stream *stream = malloc(sizeof *stream + block_length(body, 0));
    if (!stream) {
        return problem_no_memory(&exchange->problem);
    }
    *stream =
        (struct stream){.http = exchange->http, .connection = exchange->connection, .body = body};
    if (!fill(stream, &exchange->problem)) {
        free(stream);
        return false;
    }
    exchange->reply.body = NULL;
    exchange->stream = stream;
    return true;
}

/* Takes over the stream. */
static struct MHD_Response *streamed_response_new(struct stream *stream)
{
    struct MHD_Response *response = MHD_create_response_from_callback(
        stream->body->size, BLOCK_BYTES, read_stream, stream, stream_free);
    if (!response) {
        stream_free(stream);
    }
    return response;
}

static bool add_headers(struct MHD_Response *response, const struct reply *reply)
{
    bool added = MHD_add_response_header(response, "X-Content-Type-Options", "nosniff") &&
                 MHD_add_response_header(response, "Cache-Control", "no-store") &&
                 (!reply->content_type ||
                  MHD_add_response_header(response, "Content-Type", reply->content_type));
    for (int index = 0; added && index < reply->header_count; index++) {
        added = MHD_add_response_header(response, reply->headers[index].name,
                                        reply->headers[index].value);
    }
    return added;
}

enum MHD_Result exchange_send(struct exchange *exchange)
{
    struct reply *reply = &exchange->reply;
    watch_pause(exchange->watch);
    if (exchange->request.actor.request_id[0]) {
        reply_add_header(reply, "X-Request-Id", "%s", exchange->request.actor.request_id);
    }
    struct MHD_Response *response =
        exchange->stream ? streamed_response_new(exchange->stream) : response_new(reply->body);
    exchange->stream = NULL;
    reply->body = NULL;
    if (!response) {
        return MHD_NO;
    }
    enum MHD_Result result =
        add_headers(response, reply)
            ? MHD_queue_response(exchange->connection, (unsigned)reply->status, response)
            : MHD_NO;
    MHD_destroy_response(response);
    return result;
}

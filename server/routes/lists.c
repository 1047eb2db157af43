/* The jobs and the audit trail, a page at a time, from the newest row back. */
#include <inttypes.h>

#include "api/base/json.h"
#include "server/routes/routes.h"

enum {
    DEFAULT_LIMIT = 50
};

struct page {
    int64_t before; /* what to ask the store for, like the next */
    int limit;
    int count;
    int64_t last_sequence;
    struct json_builder items;
};

/* It asks for one row more, which tells whether there is another page. */
static struct page page_begin(const struct query *query)
{
    return (struct page){
        .before = (int64_t)query_number(query, QUERY_CURSOR, 0),
        .limit = (int)query_number(query, QUERY_LIMIT, DEFAULT_LIMIT) + 1,
        .items = json_array(),
    };
}

/* Takes over the item. */
static void page_add(struct page *page, int64_t sequence, cJSON *item)
{
    if (++page->count < page->limit) {
        json_put(&page->items, NULL, item);
        page->last_sequence = sequence;
    } else {
        cJSON_Delete(item);
    }
}

/* Replies if `listed`, with the items under `name`. Either way it frees them. */
static bool page_reply(struct page *page, bool listed, const char *name, struct reply *reply,
                       struct problem *problem)
{
    if (!listed) {
        cJSON_Delete(json_finish(&page->items));
        return false;
    }
    char cursor[24];
    snprintf(cursor, sizeof cursor, "%" PRId64, page->last_sequence);
    struct json_builder document = json_object();
    json_put(&document, name, json_finish(&page->items));
    json_put_string(&document, "next", page->count == page->limit ? cursor : NULL);
    return reply_json(reply, 200, json_finish(&document), problem);
}

static void add_job(void *page, const struct job *job)
{
    page_add(page, job->sequence, job_document_new(job));
}

bool list_jobs(const struct request *request, struct reply *reply, struct problem *problem)
{
    const struct query *query = &request->query;
    const struct token *token = &request->actor.token;
    struct page page = page_begin(query);
    struct job_filter filter = {
        .state = query_choice(query, QUERY_STATE, -1),
        .label = query_text(query, QUERY_LABEL),
        .search = query_text(query, QUERY_SEARCH),
        .owner = token->role == ROLE_ADMIN ? NULL : token->owner,
        .before = page.before,
        .limit = page.limit,
    };
    bool listed = store_list(request->service->store, &filter, add_job, &page, problem);
    return page_reply(&page, listed, "jobs", reply, problem);
}

static void put_or_null(struct json_builder *document, const char *name, const char *text)
{
    json_put_string(document, name, text[0] ? text : NULL);
}

static void add_entry(void *page, const struct audit_entry *entry)
{
    struct json_builder document = json_object();
    json_put_time(&document, "time", entry->time);
    json_put_string(&document, "action", action_names[entry->action]);
    put_or_null(&document, "job", entry->job_id);
    put_or_null(&document, "resource", entry->resource);
    put_or_null(&document, "owner", entry->actor.token.owner);
    put_or_null(&document, "token", entry->actor.token.id);
    put_or_null(&document, "address", entry->actor.address);
    put_or_null(&document, "request_id", entry->actor.request_id);
    page_add(page, entry->sequence, json_finish(&document));
}

bool list_audit(const struct request *request, struct reply *reply, struct problem *problem)
{
    const struct query *query = &request->query;
    struct page page = page_begin(query);
    struct audit_filter filter = {
        .action = query_choice(query, QUERY_ACTION, -1),
        .job_id = query_text(query, QUERY_JOB),
        .owner = query_text(query, QUERY_OWNER),
        .before = page.before,
        .limit = page.limit,
    };
    bool listed = read_log_flush(request->service->read_log, problem) &&
                  store_list_audit(request->service->store, &filter, add_entry, &page, problem);
    return page_reply(&page, listed, "entries", reply, problem);
}

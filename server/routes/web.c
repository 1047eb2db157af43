/* The files that are part of the program: the web page, and the API's description. */
#include <stdlib.h>
#include <string.h>

#include "api/formats/yaml/yaml.h"
#include "server/routes/routes.h"
#include "server/system/files.h"

/* Nothing inline, nothing from elsewhere, and no way to turn a string into markup. */
static const char content_policy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'";

static const struct media_type {
    const char *extension;
    const char *name;
} media_types[] = {
    {".html", "text/html; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".svg", "image/svg+xml"},
    {".yaml", "application/yaml"},
    {NULL, "application/octet-stream"},
};

static bool reply_embedded(struct reply *reply, const struct embedded_file *file,
                           struct problem *problem)
{
    const struct media_type *type = media_types;
    while (type->extension && strcmp(type->extension, strrchr(file->path, '.')) != 0) {
        type++;
    }
    char *copy = malloc(file->size + 1);
    if (!copy) {
        return problem_no_memory(problem);
    }
    memcpy(copy, file->bytes, file->size);
    return reply_source(reply, type->name, source_from_memory(copy, file->size, problem));
}

bool get_web_file(const struct request *request, struct reply *reply, struct problem *problem)
{
    char path[128];
    snprintf(path, sizeof path, "server/web/%s", request->name[0] ? request->name : "index.html");
    const struct embedded_file *file = embedded_find(path);
    if (!file) {
        return problem_set(problem, PROBLEM_NOT_FOUND, NULL, "The web page has no file %.100s.",
                           request->name);
    }
    reply_add_header(reply, "Content-Security-Policy", "%s", content_policy);
    /* With no-referrer, a browser would send "Origin: null", which the guard refuses. */
    reply_add_header(reply, "Referrer-Policy", "same-origin");
    return reply_embedded(reply, file, problem);
}

bool get_openapi(const struct request *request, struct reply *reply, struct problem *problem)
{
    return reply_embedded(reply, embedded_find(request->name), problem);
}

bool get_openapi_json(const struct request *request, struct reply *reply, struct problem *problem)
{
    (void)request;
    const struct embedded_file *file = embedded_find("openapi.yaml");
    return reply_json(reply, 200, yaml_to_json(file->bytes, file->size), problem);
}

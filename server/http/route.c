#include "server/http/route.h"

#include <string.h>

#include "api/base/words.h"

/* It ends a pattern, and stands for the last part of a path. */
static const char file_placeholder[] = "{file}";

static bool matches_file(const char *pattern, size_t start, const char *path)
{
    return strncmp(pattern, path, start) == 0 && path[start] && !strchr(path + start, '/');
}

static bool matches(const char *pattern, const char *path, char id[JOB_ID_SIZE])
{
    static const char placeholder[] = "{id}";
    const char *hole = strstr(pattern, placeholder);
    if (!hole) {
        hole = strstr(pattern, file_placeholder);
        return hole ? matches_file(pattern, (size_t)(hole - pattern), path)
                    : strcmp(pattern, path) == 0;
    }
    size_t start = (size_t)(hole - pattern);
    size_t length = JOB_ID_SIZE - 1;
    if (strncmp(pattern, path, start) != 0 || !begins_with_id(path + start) ||
        strcmp(hole + strlen(placeholder), path + start + length) != 0) {
        return false;
    }
    memcpy(id, path + start, length);
    id[length] = '\0';
    return true;
}

bool route_reads(const struct route *route)
{
    return strcmp(route->method, "GET") == 0;
}

const char *route_name(const struct route *route)
{
    return strrchr(route->path, '/') + 1;
}

const struct route *route_find_download(const struct route *routes, const char *name)
{
    for (const struct route *route = routes; route->method; route++) {
        if (route->is_download && strcmp(route_name(route), name) == 0) {
            return route;
        }
    }
    return NULL;
}

const struct route *route_find(const struct route *routes, const char *method, const char *path,
                               struct request *request, struct reply *reply,
                               struct problem *problem)
{
    const char *wanted = strcmp(method, "HEAD") == 0 ? "GET" : method;
    char allowed[64] = "";
    for (const struct route *route = routes; route->method; route++) {
        if (!matches(route->path, path, request->id)) {
            continue;
        }
        if (strcmp(route->method, wanted) == 0) {
            request->name =
                strrchr(strstr(route->path, file_placeholder) ? path : route->path, '/') + 1;
            return route;
        }
        list_append(allowed, sizeof allowed, ", ",
                    route_reads(route) ? "GET, HEAD" : route->method);
    }
    if (allowed[0]) {
        reply_add_header(reply, "Allow", "%s", allowed);
        problem_set(problem, PROBLEM_METHOD_NOT_ALLOWED, NULL, "This address takes %s, not %.20s.",
                    allowed, method);
    } else {
        problem_set(problem, PROBLEM_NOT_FOUND, NULL,
                    "There is nothing at %.200s. /openapi.yaml lists the addresses.", path);
    }
    return NULL;
}

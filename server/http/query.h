/* The parameters after the ? of a URL. They are checked as options are. */
#ifndef SERVER_HTTP_QUERY_H
#define SERVER_HTTP_QUERY_H

#include "api/base/problem.h"
#include "api/options/table.h"

enum {
    LONGEST_RESULT = 256
};

enum parameter {
    QUERY_WAIT,
    QUERY_STATE,
    QUERY_LABEL,
    QUERY_SEARCH,
    QUERY_LIMIT,
    QUERY_CURSOR,
    QUERY_SLICE,
    QUERY_MIN,
    QUERY_MAX,
    QUERY_DEPTH,
    QUERY_COLORMAP,
    QUERY_ROW,
    QUERY_COLUMN,
    QUERY_JOB,
    QUERY_OWNER,
    QUERY_ACTION,
    QUERY_DICOM_SCALE,
    QUERY_PLANE,
    QUERY_WINDOW,
    QUERY_FIT,
    QUERY_CENTER,
    QUERY_RESULT,
    QUERY_COUNT,
};

/* In the order of the tomogram's axes that they cut across: slices, rows and columns. */
enum anatomical_plane {
    PLANE_AXIAL,
    PLANE_CORONAL,
    PLANE_SAGITTAL,
};

/* All zeros is an empty query. */
struct query {
    cJSON *values[QUERY_COUNT];
};

/* `allowed` has a bit for each parameter that the route takes. An empty value counts as none. */
bool query_add(struct query *query, unsigned allowed, const char *name, const char *value,
               struct problem *problem);
void query_clear(struct query *query);

bool query_has(const struct query *query, enum parameter parameter);
double query_number(const struct query *query, enum parameter parameter, double fallback);
int query_choice(const struct query *query, enum parameter parameter, int fallback);

/* NULL without a value. */
const char *query_text(const struct query *query, enum parameter parameter);

#endif

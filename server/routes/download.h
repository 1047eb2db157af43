/* What the handlers of a job's downloads share. */
#ifndef SERVER_ROUTES_DOWNLOAD_H
#define SERVER_ROUTES_DOWNLOAD_H

#include "api/formats/array/array.h"
#include "api/formats/png/png.h"
#include "server/http/route.h"

/* The request's job, if it has succeeded and offers this download. The caller always clears it. */
bool download_find_job(const struct request *request, struct job *job, struct problem *problem);

/* Checks the job as above, and opens the output that the route is about. */
bool download_open(const struct request *request, struct array *array, struct problem *problem);

struct image {
    float *values; /* for free() */
    size_t width;
    size_t height;
    const struct window *window; /* the default one; NULL for all the values */
};

/* Of a slice, a row or a column, which the query parameter `name` gave. */
bool check_index(const char *name, size_t index, size_t count, struct problem *problem);

/* The caller always frees the values. */
bool read_slice(const struct array *array, size_t slice, struct image *image,
                struct problem *problem);

/* The seconds that encoding takes for each value. */
#define SECONDS_TO_COPY 4e-9
#define SECONDS_FOR_PNG 8e-8

/* Whether the request may hold so many floats and their spool, and spend `seconds_each` on them. */
bool download_affords(const struct request *request, double value_count, double seconds_each,
                      struct problem *problem);

size_t slice_value_count(const struct array *array);

/* The slice that the query names, of the output that download_open finds, if it can be afforded. */
bool download_read_slice(const struct request *request, double seconds_each, struct image *image,
                         struct problem *problem);

/* As the query's min, max, depth and colormap say. */
bool reply_png(const struct request *request, const struct image *image, struct reply *reply,
               struct problem *problem);

#endif

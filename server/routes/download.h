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

/* The slice that the query names, of the output that download_open finds. */
bool download_read_slice(const struct request *request, struct image *image,
                         struct problem *problem);

/* As the query's min, max, depth and colormap say. */
bool reply_png(const struct request *request, const struct image *image, struct reply *reply,
               struct problem *problem);

#endif

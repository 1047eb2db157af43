/* What the handlers of a job's downloads share. */
#ifndef SERVER_ROUTES_DOWNLOAD_H
#define SERVER_ROUTES_DOWNLOAD_H

#include "api/formats/array/array.h"
#include "api/formats/png/png.h"
#include "server/http/route.h"

/* download.c */

/* The request's job, if it has succeeded and offers this download. The caller always clears it. */
bool download_find_job(const struct request *request, struct job *job, struct problem *problem);

/* That job, and the output that the route is about. */
struct download {
    struct job job;
    struct array array;
};

/* The caller always closes it. */
bool download_open(const struct request *request, struct download *download,
                   struct problem *problem);
void download_close(struct download *download);

/* Refuses a submission's `result` that cannot suit its job, before that is stored. */
bool download_check_ahead(const struct request *request, const struct job *job,
                          struct problem *problem);

/* Refuses a slice, row or column that does not exist. `name` is the query parameter. */
bool check_index(const char *name, size_t index, size_t count, struct problem *problem);

/* The seconds that encoding takes for each value. */
#define SECONDS_TO_COPY 4e-9
#define SECONDS_FOR_PNG 8e-8

/* Whether the request may hold so many floats and their spool, and spend `seconds_each` on them. */
bool download_affords(const struct request *request, double value_count, double seconds_each,
                      struct problem *problem);

/* The job's water_attenuation, or 0. */
bool read_water(const struct job *job, double *water, struct problem *problem);

/*
 * sinograms.c. Opens the sinogram of a job that did not store one. The array may outlast the
 * handler only if the request is for the whole sinogram.npy.
 */
bool sinogram_open(const struct request *request, const struct job *job, struct array *array,
                   struct problem *problem);

/* planes.c. The caller always frees an image's values. */

struct image {
    float *values; /* for free() */
    size_t width;
    size_t height;
    const struct window *window; /* the default one; NULL for all the values */
};

bool read_slice(const struct array *array, size_t slice, struct image *image,
                struct problem *problem);

/*
 * The plane that the query's `plane` and `slice` name, with one value for each voxel. It fails if
 * that exceeds the request's allowance.
 */
bool download_read_plane(const struct request *request, const struct download *download,
                         double seconds_each, struct image *image, struct problem *problem);

/* pictures.c */

/* Sets the window that the query's `window` names, and leaves it as it is without one. */
bool download_named_window(const struct request *request, const struct download *download,
                           struct window *window, struct problem *problem);

/* Resamples a plane so that its pixels are square, and so that it is no larger than `fit`. */
bool download_scale_plane(const struct request *request, const struct download *download,
                          struct image *image, struct problem *problem);

/* As the query's min, max, depth and colormap say. */
bool reply_png(const struct request *request, const struct image *image, struct reply *reply,
               struct problem *problem);

/* Scales the plane, and replies with it in the named window, or else in that of its extremes. */
bool reply_plane(const struct request *request, const struct download *download,
                 struct image *image, struct reply *reply, struct problem *problem);

#endif

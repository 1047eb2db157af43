/* Results as PNG pictures: their windows and their proportions. */
#include <math.h>
#include <stdlib.h>

#include "api/documents/placement.h"
#include "api/formats/png/window.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"

/* Thick slices make a picture no higher than this, unless it has more values along a side. */
static const double most_stretched_side = 4096;

bool download_named_window(const struct request *request, const struct download *download,
                           struct window *window, struct problem *problem)
{
    int name = query_choice(&request->query, QUERY_WINDOW, -1);
    double water = 0;
    if (name == WINDOW_AUTO) {
        struct cost cost = {.seconds = window_seconds(&download->array.shape)};
        return allowance_covers(request->allowance, NULL, cost, problem) &&
               window_choose(&download->array, window, problem);
    }
    if (name < 0 || !read_water(&download->job, &water, problem)) {
        return name < 0;
    }
    *window = window_of_preset(name, water);
    return true;
}

/* How much higher than wide the plane's pixels are. Uneven slices keep a row each. */
static bool find_aspect(const struct request *request, const struct download *download,
                        double *aspect, struct problem *problem)
{
    struct placement placement = {0};
    bool found = query_choice(&request->query, QUERY_PLANE, PLANE_AXIAL) == PLANE_AXIAL ||
                 placement_read(&placement, &download->job, problem);
    *aspect = placement.step != 0 ? fabs(placement.step) / placement.pixel_size : 1;
    placement_clear(&placement);
    return found;
}

bool download_scale_plane(const struct request *request, const struct download *download,
                          struct image *image, struct problem *problem)
{
    double aspect = 1;
    if (!find_aspect(request, download, &aspect, problem)) {
        return false;
    }
    double width = (double)image->width;
    double height = (double)image->height * aspect;
    double fit = fmin(query_number(&request->query, QUERY_FIT, INFINITY),
                      fmax(most_stretched_side, fmax(width, (double)image->height)));
    double reduction = fmin(fit / fmax(width, height), 1);
    size_t new_width = (size_t)fmax(round(width * reduction), 1);
    size_t new_height = (size_t)fmax(round(height * reduction), 1);
    if (new_width == image->width && new_height == image->height) {
        return true;
    }
    double held = width * (double)(image->height + 2 * new_height);
    if (!download_affords(request, held, SECONDS_FOR_PNG / 3, problem)) {
        return false;
    }
    float *values =
        picture_resample(image->values, image->width, image->height, new_width, new_height);
    free(image->values);
    *image = (struct image){values, new_width, new_height, image->window};
    return values || problem_no_memory(problem);
}

/* An end that the query leaves open follows the data, but never passes the end that it gives. */
static struct window choose_window(const struct query *query, const struct image *image)
{
    struct window usual =
        image->window ? *image->window : window_of_all(image->values, image->width * image->height);
    double min =
        query_number(query, QUERY_MIN, fmin(usual.min, query_number(query, QUERY_MAX, usual.min)));
    return (struct window){min, query_number(query, QUERY_MAX, fmax(usual.max, min))};
}

bool reply_png(const struct request *request, const struct image *image, struct reply *reply,
               struct problem *problem)
{
    struct picture picture = {
        .values = image->values,
        .width = image->width,
        .height = image->height,
        .window = choose_window(&request->query, image),
        .depth = 8 << query_choice(&request->query, QUERY_DEPTH, 0),
        .colormap = query_choice(&request->query, QUERY_COLORMAP, COLORMAP_GRAY),
    };
    FILE *spool = reply_spool_new(store_scratch(request->service->store),
                                  2 * (double)(image->width * image->height), problem);
    return reply_spool(reply, "image/png", spool,
                       spool && picture_write_png(spool, &picture, problem), problem);
}

bool reply_plane(const struct request *request, const struct download *download,
                 struct image *image, struct reply *reply, struct problem *problem)
{
    struct window window = window_of_all(image->values, image->width * image->height);
    return download_named_window(request, download, &window, problem) &&
           download_scale_plane(request, download, image, problem) &&
           reply_png(request, &(struct image){image->values, image->width, image->height, &window},
                     reply, problem);
}

bool get_result_png(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct download download;
    struct image image = {0};
    bool replied = download_open(request, &download, problem) &&
                   download_read_plane(request, &download, SECONDS_FOR_PNG, &image, problem) &&
                   reply_plane(request, &download, &image, reply, problem);
    free(image.values);
    download_close(&download);
    return replied;
}

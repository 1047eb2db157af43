/* What is worked out from a tomogram when it is asked for. */
#include <math.h>
#include <stdlib.h>

#include "api/base/json.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"

bool get_segmentation(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct download download;
    struct image image = {0};
    bool replied = download_open(request, &download, problem) &&
                   download_read_plane(request, &download, SECONDS_FOR_PNG, &image, problem);
    double threshold =
        replied ? tomo_segmentation_threshold(image.values, image.width * image.height) : 0;
    replied = replied && download_scale_plane(request, &download, &image, problem);
    if (replied) {
        for (size_t index = 0; index < image.width * image.height; index++) {
            image.values[index] = image.values[index] > threshold ? 1 : 0;
        }
        image.window = &(struct window){0, 1};
        replied = reply_png(request, &image, reply, problem);
    }
    free(image.values);
    download_close(&download);
    return replied;
}

static bool reply_line(const struct query *query, const struct image *image, struct reply *reply,
                       struct problem *problem)
{
    size_t size = image->width;
    bool is_column = query_has(query, QUERY_COLUMN);
    const char *name = is_column ? "column" : "row";
    size_t line =
        (size_t)query_number(query, is_column ? QUERY_COLUMN : QUERY_ROW, floor((double)size / 2));
    if (!check_index(name, line, size, problem)) {
        return false;
    }
    struct json_builder values = json_array();
    for (size_t along = 0; along < size; along++) {
        json_put_number(&values, NULL,
                        image->values[is_column ? along * size + line : line * size + along]);
    }
    struct json_builder document = json_object();
    json_put_number(&document, name, (double)line);
    json_put(&document, "values", json_finish(&values));
    return reply_json(reply, 200, json_finish(&document), problem);
}

bool get_profile(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct download download;
    struct image image = {0};
    bool replied = download_open(request, &download, problem) &&
                   download_read_plane(request, &download, SECONDS_TO_COPY, &image, problem) &&
                   reply_line(&request->query, &image, reply, problem);
    free(image.values);
    download_close(&download);
    return replied;
}

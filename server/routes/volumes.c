/* The tomogram with its place in space. Each format is a header ahead of the stored samples. */
#include <math.h>

#include "api/base/json.h"
#include "api/formats/hdf5/writer.h"
#include "api/formats/nifti/nifti.h"
#include "api/formats/png/window.h"
#include "api/formats/tiff/tiff.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"

/* At most, for each slice of a header or a document. */
static const double bytes_per_slice = 512;

typedef bool header_packer(struct packer *out, const struct placement *placement,
                           const struct shape *shape, struct problem *problem);

static bool open_volume(const struct request *request, struct download *download,
                        struct placement *placement, struct problem *problem)
{
    *placement = (struct placement){0};
    return download_open(request, download, problem) &&
           allowance_covers(request->allowance, NULL,
                            (struct cost){bytes_per_slice * (double)download->job.slice_count, 0},
                            problem) &&
           placement_read(placement, &download->job, problem);
}

static bool keep_one_slice(struct array *array, struct placement *placement, size_t slice,
                           struct problem *problem)
{
    if (!check_index("slice", slice, shape_slice_count(&array->shape), problem)) {
        return false;
    }
    array->offset += slice * shape_slice_values(&array->shape) * sizeof(float);
    array->shape = (struct shape){2, {placement->size, placement->size}};
    placement_narrow(placement, slice);
    return true;
}

static bool reply_volume(const struct request *request, header_packer *pack_header,
                         const char *content_type, struct reply *reply, struct problem *problem)
{
    const struct query *query = &request->query;
    struct download download;
    struct array *array = &download.array;
    struct placement placement;
    struct packer header = {0};
    bool replied =
        open_volume(request, &download, &placement, problem) &&
        (!query_has(query, QUERY_SLICE) ||
         keep_one_slice(array, &placement, (size_t)query_number(query, QUERY_SLICE, 0), problem)) &&
        pack_header(&header, &placement, &array->shape, problem);
    if (replied) {
        replied = reply_source(reply, content_type,
                               source_splice(&header.buffer, array->source, array->offset,
                                             shape_count(&array->shape) * sizeof(float), problem));
        array->source = NULL;
    }
    buffer_clear(&header.buffer);
    placement_clear(&placement);
    download_close(&download);
    return replied;
}

bool get_result_tiff(const struct request *request, struct reply *reply, struct problem *problem)
{
    return reply_volume(request, tiff_pack_header, "image/tiff", reply, problem);
}

bool get_result_nifti(const struct request *request, struct reply *reply, struct problem *problem)
{
    return reply_volume(request, nifti_pack_header, "application/octet-stream", reply, problem);
}

bool get_result_hdf5(const struct request *request, struct reply *reply, struct problem *problem)
{
    return reply_volume(request, hdf5_pack_header, "application/x-hdf5", reply, problem);
}

static cJSON *windows_new(struct window automatic, double water)
{
    struct json_builder windows = json_object();
    for (int name = 0; name < (water > 0 ? WINDOW_COUNT : 1); name++) {
        struct window window = name == WINDOW_AUTO ? automatic : window_of_preset(name, water);
        json_put(&windows, window_names[name],
                 cJSON_CreateDoubleArray((const double[]){window.min, window.max}, 2));
    }
    return json_finish(&windows);
}

static cJSON *volume_document_new(const struct placement *placement, size_t image_count,
                                  cJSON *windows)
{
    double size = (double)placement->size;
    double pixel = placement->pixel_size;
    struct json_builder spacing = json_array();
    json_put_number(&spacing, NULL, placement->step != 0 ? fabs(placement->step) : NAN);
    json_put_number(&spacing, NULL, pixel);
    json_put_number(&spacing, NULL, pixel);
    struct json_builder heights = json_array();
    for (size_t image = 0; image < image_count; image++) {
        json_put_number(&heights, NULL, placement_height(placement, image));
    }
    const double origin[] = {placement->heights[0], placement->top, placement->left};

    struct json_builder document = json_object();
    json_put(&document, "shape",
             cJSON_CreateDoubleArray((const double[]){(double)image_count, size, size}, 3));
    json_put_string(&document, "unit", placement_unit(placement));
    json_put(&document, "spacing", json_finish(&spacing));
    json_put(&document, "origin", cJSON_CreateDoubleArray(origin, 3));
    json_put(&document, "z", json_finish(&heights));
    json_put(&document, "windows", windows);
    return json_finish(&document);
}

bool get_volume(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct download download;
    const struct shape *shape = &download.array.shape;
    struct placement placement;
    struct window window;
    double water = 0;
    bool replied = open_volume(request, &download, &placement, problem) &&
                   allowance_covers(request->allowance, NULL,
                                    (struct cost){.seconds = window_seconds(shape)}, problem) &&
                   window_choose(&download.array, &window, problem) &&
                   read_water(&download.job, &water, problem) &&
                   reply_json(reply, 200,
                              volume_document_new(&placement, shape_slice_count(shape),
                                                  windows_new(window, water)),
                              problem);
    placement_clear(&placement);
    download_close(&download);
    return replied;
}

/* The tomogram as DICOM images: one, or all of them in a zip. They are encoded as they are sent. */
#include <stdlib.h>

#include "api/formats/dicom/dicom.h"
#include "api/formats/zip/stream.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"
#include "server/system/version.h"

struct series {
    struct download download;
    struct volume volume;
};

static void series_free(void *context)
{
    struct series *series = context;
    if (series) {
        volume_clear(&series->volume);
        download_close(&series->download);
        free(series);
    }
}

/* The query's factor takes the place of the job's. Choosing one reads other slices as well. */
static bool settle_scale(const struct request *request, struct volume *volume,
                         const struct array *tomogram, struct problem *problem)
{
    const struct shape *shape = &tomogram->shape;
    double asked = dicom_scale_of(request->query.values[QUERY_DICOM_SCALE]);
    double scale = asked != 0 ? asked : volume->scale;
    size_t copies =
        4 + (scale == TOMO_AUTO ? smaller(shape_slice_count(shape), SAMPLED_SLICES) : 0);
    return dicom_scale_check(asked, volume->water, PROBLEM_INVALID_QUERY, problem) &&
           download_affords(request, (double)shape_slice_values(shape),
                            (double)copies * SECONDS_TO_COPY, problem) &&
           volume_scale(volume, scale, tomogram, problem);
}

/* NULL on failure. */
static struct series *series_new(const struct request *request, struct problem *problem)
{
    struct series *series = calloc(1, sizeof *series);
    if (!series) {
        problem_no_memory(problem);
        return NULL;
    }
    if (download_open(request, &series->download, problem) &&
        volume_describe(&series->volume, &series->download.job, TOMOD_VERSION, problem) &&
        settle_scale(request, &series->volume, &series->download.array, problem)) {
        return series;
    }
    series_free(series);
    return NULL;
}

bool get_result_dicom(const struct request *request, struct reply *reply, struct problem *problem)
{
    size_t slice = (size_t)query_number(&request->query, QUERY_SLICE, 0);
    struct series *series = series_new(request, problem);
    const struct array *tomogram = series ? &series->download.array : NULL;
    bool replied =
        series && check_index("slice", slice, shape_slice_count(&tomogram->shape), problem);
    if (replied) {
        FILE *spool = reply_spool_new(store_scratch(request->service->store),
                                      (double)ct_image_bytes(tomogram), problem);
        bool written = spool && ct_image_write(spool, &series->volume, tomogram, slice, problem);
        replied = reply_spool(reply, "application/dicom", spool, written, problem);
    }
    series_free(series);
    return replied;
}

static struct source *open_image(void *context, size_t slice, struct problem *problem)
{
    const struct series *series = context;
    return ct_image_open(&series->volume, &series->download.array, slice, problem);
}

bool get_series(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct series *series = series_new(request, problem);
    if (!series) {
        return false;
    }
    struct zip_series files = {.count = shape_slice_count(&series->download.array.shape),
                               .ending = ".dcm",
                               .open = open_image,
                               .free = series_free,
                               .context = series};
    reply->is_computed = true;
    return reply_source(reply, "application/zip", zip_stream_new(&files, CT_IMAGE_LEEWAY, problem));
}

#include "api/formats/dicom/ct_image.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"
#include "server/store/outputs.h"
#include "server/version.h"

bool get_result_dicom(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct store *store = request->service->store;
    size_t slice = (size_t)query_number(&request->query, QUERY_SLICE, 0);
    struct job job;
    struct volume volume = {0};
    struct array tomogram = {0};
    bool replied = download_find_job(request, &job, problem) &&
                   volume_describe(&volume, &job, TOMOD_VERSION, problem) &&
                   output_open(store, &job, "tomogram", &tomogram, problem) &&
                   check_slice(slice, ct_image_count(&tomogram), problem);
    if (replied) {
        FILE *spool =
            reply_spool_new(store_scratch(store), (double)ct_image_bytes(&tomogram), problem);
        bool written = spool && ct_image_write(spool, &volume, &tomogram, slice, problem);
        replied = reply_spool(reply, "application/dicom", spool, written, problem);
    }
    array_close(&tomogram);
    volume_clear(&volume);
    job_clear(&job);
    return replied;
}

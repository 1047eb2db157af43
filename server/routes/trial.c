/* trial.png: a slice as it would be with another centre of rotation. */
#include <math.h>
#include <stdlib.h>

#include "server/jobs/jobs.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"
#include "server/store/job_files.h"

static bool reconstruct(const struct request *request, const struct job *job, struct image *image,
                        struct problem *problem)
{
    const struct service *service = request->service;
    size_t middle = job->slice_count / 2;
    size_t slice = (size_t)query_number(&request->query, QUERY_SLICE, (double)middle);
    struct stored_inputs inputs = {service->store, request->id};
    struct workplace workplace = {.inputs = stored_inputs_opener(&inputs),
                                  .limits = &service->limits};
    if (check_index("slice", slice, job->slice_count, problem) &&
        problem_check(problem, tomo_team_new(service->pool, &workplace.team))) {
        image->values = job_try_center(job, slice, query_number(&request->query, QUERY_CENTER, NAN),
                                       &workplace, request->allowance, &image->width, problem);
        image->height = image->width;
    }
    tomo_team_free(workplace.team);
    return image->values;
}

bool get_trial(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct download download;
    struct image image = {0};
    bool replied = download_open(request, &download, problem) &&
                   reconstruct(request, &download.job, &image, problem) &&
                   reply_plane(request, &download, &image, reply, problem);
    free(image.values);
    download_close(&download);
    return replied;
}

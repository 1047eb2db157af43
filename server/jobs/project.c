/* kind=project: the sinogram of an image. */
#include <math.h>
#include <stdlib.h>

#include "api/base/clock.h"
#include "server/jobs/run.h"

static tomo_status project(struct run *run, const float *image, float *sinogram)
{
    double start = steady_time();
    tomo_operator_forward(run->projector, image, sinogram);
    run_time(run, "project", start);
    if (tomo_team_is_cancelled(run->workplace->team)) {
        return TOMO_CANCELLED;
    }
    size_t count = tomo_operator_row_count(run->projector);
    run_add_noise(run, sinogram, count, 0);
    for (size_t index = 0; index < count; index++) {
        if (!isfinite(sinogram[index])) {
            return TOMO_DIVERGED;
        }
    }
    return TOMO_OK;
}

bool run_project(struct run *run, struct problem *problem)
{
    const struct shape *shape = &run->plan.data_shape;
    float *image = run_read_input(run, OPTION_IMAGE, &run->plan.image, problem);
    float *sinogram = malloc(shape_count(shape) * sizeof *sinogram);
    bool done = image &&
                problem_check(problem, sinogram ? project(run, image, sinogram) : TOMO_NO_MEMORY) &&
                run_save(run, "sinogram", SAMPLE_FLOAT32, shape, sinogram, problem);
    free(sinogram);
    free(image);
    return done;
}

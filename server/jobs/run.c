#include "server/jobs/run.h"

#include <stdlib.h>

#include "api/base/clock.h"
#include "api/base/folder.h"

bool run_save(const struct run *run, const char *name, struct sample_type type, struct shape shape,
              const void *samples, struct problem *problem)
{
    FILE *file = file_create(run->workplace->folder, name, ".npy", problem);
    return file_close(file, file && npy_write(file, type, &shape, samples, problem), problem);
}

/* For free(); NULL without memory. */
static bool *region_new(const struct options *options, size_t size)
{
    size_t top = (size_t)option_item(options, OPTION_ROI, 0);
    size_t left = (size_t)option_item(options, OPTION_ROI, 1);
    size_t bottom = (size_t)option_item(options, OPTION_ROI, 2);
    size_t right = (size_t)option_item(options, OPTION_ROI, 3);
    bool *region = calloc(size, size * sizeof *region);
    for (size_t row = top; region && row <= bottom; row++) {
        for (size_t column = left; column <= right; column++) {
            region[row * size + column] = true;
        }
    }
    return region;
}

bool run_measure(const struct run *run, const float *image, const float *reference,
                 struct json_builder *result, struct problem *problem)
{
    size_t size = run->plan.recipe.size;
    bool has_region = option_is_set(&run->plan.options, OPTION_ROI);
    bool *region = has_region ? region_new(&run->plan.options, size) : NULL;
    tomo_metrics metrics;
    bool measured =
        (region || !has_region || problem_no_memory(problem)) &&
        problem_check(problem,
                      tomo_measure_volume(&(tomo_comparison){size, image, reference, region},
                                          run->plan.slice_count, run->workplace->team, &metrics));
    if (measured) {
        json_put(result, "metrics", metrics_document_new(&metrics));
    }
    free(region);
    return measured;
}

bool run_solve_some(struct run *run, struct problem *problem)
{
    return plan_check(&run->plan,
                      tomo_reconstruction_solve(run->reconstruction,
                                                run->first_slice + run->done_count,
                                                run->slice_count - run->done_count),
                      problem);
}

bool run_solve(struct run *run, struct problem *problem)
{
    bool solved = true;
    while (solved && run->done_count < run->slice_count) {
        solved = run_solve_some(run, problem);
    }
    return solved;
}

bool run_project(struct run *run, struct problem *problem)
{
    struct shape shape = plan_data_shape(&run->plan);
    float *image = plan_read_image(&run->plan, OPTION_IMAGE, problem);
    float *sinogram = malloc(shape_count(&shape) * sizeof *sinogram);
    double start = steady_time();
    bool done =
        image && (sinogram || problem_no_memory(problem)) &&
        problem_check(problem, tomo_reconstruction_project(run->reconstruction, image, sinogram));
    json_put_number(&run->timings, "project", seconds_since(start));
    done = done && run_save(run, "sinogram", SAMPLE_FLOAT32, shape, sinogram, problem);
    free(sinogram);
    free(image);
    return done;
}

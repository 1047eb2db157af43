/* kind=reconstruct: the image of each slice. Slices are written as they come, and none is held. */
#include <math.h>
#include <stdlib.h>

#include "api/base/folder.h"
#include "api/documents/merge.h"
#include "api/formats/npy/npy.h"
#include "server/jobs/solution.h"

/* Slices lie along the first axis, which a lone slice of two axes goes without. */
static FILE *begin_output(const struct run *run, const char *name, struct shape slice,
                          struct problem *problem)
{
    struct shape shape = slice;
    if (slice.rank == 3) {
        shape.extents[0] *= run->slice_count;
    } else if (run->plan.slice_count > 1) {
        shape = (struct shape){3, {run->slice_count, slice.extents[0], slice.extents[1]}};
    }
    char header[NPY_HEADER_SIZE];
    FILE *file = file_create(run->workplace->folder, name, ".npy", problem);
    if (file) {
        fwrite(header, 1, npy_header(SAMPLE_FLOAT32, &shape, false, header), file);
    }
    return file;
}

static bool append(FILE *file, const float *values, size_t count, struct problem *problem)
{
    return fwrite(values, sizeof *values, count, file) == count ||
           problem_storage(problem, "write a result");
}

struct outputs {
    FILE *sinogram;
    FILE *tomogram;
    struct buffer residuals; /* each slice's, with a NaN between one slice and the next */
};

static bool keep(struct run *run, struct solution *solution, struct outputs *outputs,
                 struct problem *problem)
{
    json_put_number(&solution->result, "slices", 1);
    bool fits =
        (outputs->residuals.length == 0 ||
         buffer_append(&outputs->residuals, &(double){NAN}, sizeof(double))) &&
        buffer_append(&outputs->residuals, solution->residuals.bytes, solution->residuals.length) &&
        merge_results(run->result.value, solution->result.value) &&
        merge_warnings(run->plan.warnings.value, solution->warnings.value);
    return (fits || problem_no_memory(problem)) &&
           append(outputs->sinogram, solution->data, tomo_operator_row_count(run->projector),
                  problem) &&
           append(outputs->tomogram, solution->image, tomo_operator_column_count(run->projector),
                  problem);
}

static bool measure(const struct run *run, struct solution *solution, struct problem *problem)
{
    if (!option_is_set(&run->plan.options, OPTION_REFERENCE)) {
        return true;
    }
    float *reference = run_read_input(run, OPTION_REFERENCE, &run->plan.reference, problem);
    bool measured =
        reference && run_measure(run, solution->image, reference, &solution->result, problem);
    free(reference);
    return measured;
}

static bool reconstruct_slices(struct run *run, struct outputs *outputs, struct problem *problem)
{
    bool done = true;
    run->progress_share = 1 / (double)run->slice_count;
    for (size_t index = 0; done && index < run->slice_count; index++) {
        struct solution solution;
        run->progress_start = (double)index * run->progress_share;
        done = solution_find(run, run->first_slice + index, &solution, problem) &&
               measure(run, &solution, problem) && keep(run, &solution, outputs, problem);
        solution_clear(&solution);
    }
    struct shape shape = {1, {outputs->residuals.length / sizeof(double)}};
    return done &&
           run_save(run, "convergence", SAMPLE_FLOAT64, &shape, outputs->residuals.bytes, problem);
}

bool run_reconstruct(struct run *run, struct problem *problem)
{
    size_t size = run->plan.geometry.size;
    struct outputs outputs = {
        .sinogram = begin_output(run, "sinogram", run->plan.data_shape, problem),
        .tomogram = begin_output(run, "tomogram", (struct shape){2, {size, size}}, problem),
    };
    bool done = outputs.sinogram && outputs.tomogram && reconstruct_slices(run, &outputs, problem);
    done = file_close(outputs.sinogram, done, problem);
    buffer_clear(&outputs.residuals);
    return file_close(outputs.tomogram, done, problem);
}

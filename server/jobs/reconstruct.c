/* kind=reconstruct. Blocks are written as they come, and none is held. */
#include <stdlib.h>

#include "api/base/buffer.h"
#include "api/base/folder.h"
#include "server/jobs/run.h"

struct outputs {
    FILE *sinogram;
    FILE *tomogram;
    struct buffer residuals; /* each block's, with a NaN between one and the next */
    float *reference;        /* NULL without one */
};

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

static bool keep_block(struct run *run, const tomo_block *block, struct problem *problem)
{
    struct outputs *outputs = run->outputs;
    struct buffer *residuals = &outputs->residuals;
    const tomo_operator *projector = tomo_reconstruction_operator(run->reconstruction);
    struct json_builder result = {block_document_new(block, run->plan.recipe.rank)};
    json_put_number(&result, "slices", (double)block->slice_count);
    bool measured =
        !outputs->reference || run_measure(run, block->image, outputs->reference, &result, problem);
    bool fits =
        (residuals->length == 0 || buffer_append(residuals, &(double){NAN}, sizeof(double))) &&
        buffer_append(residuals, block->residuals, block->residual_count * sizeof(double)) &&
        merge_results(run->result.value, result.value);
    cJSON_Delete(result.value);
    return measured && (fits || problem_no_memory(problem)) &&
           append(outputs->sinogram, block->data, tomo_operator_row_count(projector), problem) &&
           append(outputs->tomogram, block->image, tomo_operator_column_count(projector), problem);
}

bool run_reconstruct(struct run *run, struct problem *problem)
{
    const struct plan *plan = &run->plan;
    size_t size = plan->recipe.size;
    bool has_reference = option_is_set(&plan->options, OPTION_REFERENCE);
    struct outputs outputs = {
        .sinogram = begin_output(run, "sinogram", plan_data_shape(plan), problem),
        .tomogram = begin_output(run, "tomogram", (struct shape){2, {size, size}}, problem),
        .reference =
            has_reference ? run_read_image(run, OPTION_REFERENCE, &plan->reference, problem) : NULL,
    };
    run->take_block = keep_block;
    run->outputs = &outputs;
    bool done = outputs.sinogram && outputs.tomogram && (outputs.reference || !has_reference) &&
                run_solve(run, problem) &&
                run_save(run, "convergence", SAMPLE_FLOAT64,
                         (struct shape){1, {outputs.residuals.length / sizeof(double)}},
                         outputs.residuals.bytes, problem);
    run->outputs = NULL;
    done = file_close(outputs.sinogram, done, problem);
    buffer_clear(&outputs.residuals);
    free(outputs.reference);
    return file_close(outputs.tomogram, done, problem);
}

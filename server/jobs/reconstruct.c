/* kind=reconstruct. Blocks are written as they come. */
#include <stdlib.h>
#include <string.h>

#include "api/base/buffer.h"
#include "api/base/folder.h"
#include "server/jobs/run.h"
#include "server/jobs/writer.h"

struct outputs {
    FILE *sinogram; /* NULL where it is made when it is downloaded */
    FILE *tomogram;
    struct writer *writer;   /* of that; NULL where blocks are written at once */
    struct buffer residuals; /* each block's, with a NaN between one and the next */
    float *image;            /* held only to be measured; otherwise NULL */
};

/* Slices lie along the first axis, which a lone slice of two axes goes without. */
static void write_header(FILE *file, const struct plan *plan, struct shape slice, size_t count)
{
    struct shape shape = slice;
    if (slice.rank == 3) {
        shape.extents[0] *= count;
    } else if (plan->slice_count > 1 || plan->geometry == TOMO_SCAN_CONE) {
        shape = (struct shape){3, {count, slice.extents[0], slice.extents[1]}};
    }
    char header[NPY_HEADER_SIZE];
    fwrite(header, 1, npy_header(SAMPLE_FLOAT32, &shape, false, header), file);
}

static FILE *begin_output(const struct run *run, const char *name, struct shape slice,
                          struct problem *problem)
{
    FILE *file = file_create(run->workplace->folder, name, ".npy", problem);
    if (file) {
        write_header(file, &run->plan, slice, run->slice_count);
    }
    return file;
}

/* A part that was finished early has fewer slices. The header's padding keeps its length. */
static bool end_output(const struct run *run, FILE *file, struct shape slice, bool done,
                       struct problem *problem)
{
    if (done && run->done_count < run->slice_count) {
        done = fseek(file, 0, SEEK_SET) == 0 || problem_storage(problem, "write a result");
        write_header(file, &run->plan, slice, run->done_count);
    }
    return file_close(file, done, problem);
}

static bool append(const struct run *run, FILE *file, const float *values, size_t count,
                   struct problem *problem)
{
    return file_append(file, run->workplace->is_synced, values, count * sizeof *values) ||
           problem_storage(problem, "write a result");
}

/*
 * Only a stack's large slices repay a thread. The copy of a slice fits in the memory that is set
 * aside for counting X's entries, which is over by then.
 */
static bool start_writer(const struct run *run, struct outputs *outputs, struct problem *problem)
{
    const size_t least_area = 1 << 18;
    size_t area = run->plan.recipe.size * run->plan.recipe.size;
    if (run->slice_count == 1 || run->plan.geometry == TOMO_SCAN_CONE || area < least_area) {
        return true;
    }
    const struct workplace *workplace = run->workplace;
    outputs->writer = writer_new(outputs->tomogram, workplace->is_synced, area, workplace->team);
    return outputs->writer || problem_no_memory(problem);
}

static bool keep_block(struct run *run, const tomo_block *block, struct problem *problem)
{
    struct outputs *outputs = run->outputs;
    struct buffer *residuals = &outputs->residuals;
    struct shape data = plan_data_shape(&run->plan);
    size_t area = run->plan.recipe.size * run->plan.recipe.size;
    struct json_builder result = {block_document_new(block, run->plan.recipe.rank)};
    json_put_number(&result, "slices", (double)block->slice_count);
    if (outputs->image) {
        memcpy(outputs->image + block->first_slice * area, block->image,
               block->slice_count * area * sizeof *block->image);
    }
    bool fits =
        (residuals->length == 0 || buffer_append(residuals, &(double){NAN}, sizeof(double))) &&
        buffer_append(residuals, block->residuals, block->residual_count * sizeof(double)) &&
        merge_results(run->result.value, result.value);
    cJSON_Delete(result.value);
    return (fits || problem_no_memory(problem)) &&
           (!outputs->sinogram ||
            append(run, outputs->sinogram, block->data, shape_count(&data), problem)) &&
           (outputs->writer
                ? writer_append(outputs->writer, block->image) ||
                      problem_storage(problem, "write a result")
                : append(run, outputs->tomogram, block->image, block->slice_count * area, problem));
}

/* A job with a reference has one part. */
static bool measure(struct run *run, const float *image, struct problem *problem)
{
    float *reference = plan_read_image(&run->plan, OPTION_REFERENCE, problem);
    bool measured = reference && run_measure(run, image, reference, &run->result, problem);
    free(reference);
    return measured;
}

bool run_reconstruct(struct run *run, struct problem *problem)
{
    const struct plan *plan = &run->plan;
    size_t size = plan->recipe.size;
    bool has_reference = option_is_set(&plan->options, OPTION_REFERENCE);
    struct shape data = plan_data_shape(plan);
    struct shape image = {2, {size, size}};
    struct outputs outputs = {
        .sinogram = run->writes_sinogram ? begin_output(run, "sinogram", data, problem) : NULL,
        .tomogram = begin_output(run, "tomogram", image, problem),
        .image = has_reference ? calloc(plan->slice_count, size * size * sizeof(float)) : NULL,
    };
    run->take_block = keep_block;
    run->outputs = &outputs;
    bool done = (outputs.sinogram || !run->writes_sinogram) && outputs.tomogram &&
                start_writer(run, &outputs, problem) &&
                (outputs.image || !has_reference || problem_no_memory(problem)) &&
                (has_reference ? run_solve(run, problem) && measure(run, outputs.image, problem)
                               : run_solve_some(run, problem)) &&
                run_save(run, "convergence", SAMPLE_FLOAT64,
                         (struct shape){1, {outputs.residuals.length / sizeof(double)}},
                         outputs.residuals.bytes, problem);
    run->outputs = NULL;
    bool is_written = writer_finish(outputs.writer);
    done = done && (is_written || problem_storage(problem, "write a result"));
    done = outputs.sinogram ? end_output(run, outputs.sinogram, data, done, problem) : done;
    buffer_clear(&outputs.residuals);
    free(outputs.image);
    return end_output(run, outputs.tomogram, image, done, problem);
}

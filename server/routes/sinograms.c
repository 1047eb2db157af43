/*
 * The prepared sinogram of a stack or a cone. It is not stored: it is made again from the job's
 * inputs and options, as far as it is read, in a file that goes with the request.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/formats/npy/npy.h"
#include "server/routes/download.h"
#include "server/store/job_files.h"
#include "server/system/files.h"

static const double seconds_per_value = 2e-8;

/* A piece is one slice's data, or one of a cone's views. They lie along the first axis. */
struct sinogram {
    struct plan plan; /* first, since the library's callbacks get the plan */
    struct stored_inputs inputs;
    tomo_reconstruction *reconstruction;
    int descriptor;
    size_t header_length;
    size_t piece_count;
    size_t piece_bytes;
    bool *is_made;
    bool has_made_any;
    struct source source;
};

static struct sinogram *sinogram_of(struct source *source)
{
    return (struct sinogram *)((char *)source - offsetof(struct sinogram, source));
}

static bool write_at(struct sinogram *sinogram, uint64_t offset, const void *bytes, size_t length)
{
    errno = ENOSPC; /* the cause of a short write */
    return pwrite(sinogram->descriptor, bytes, length, (off_t)offset) == (ssize_t)length ||
           problem_storage(&sinogram->plan.failure, "write the sinogram");
}

static uint64_t piece_start(const struct sinogram *sinogram, size_t piece)
{
    return sinogram->header_length + (uint64_t)piece * sinogram->piece_bytes;
}

static bool take_slice(void *context, const tomo_block *block)
{
    struct sinogram *sinogram = context;
    return write_at(sinogram, piece_start(sinogram, block->first_slice), block->data,
                    sinogram->piece_bytes);
}

/* A view has a line in each of the detector's rows, so one view takes as long as all. */
static tomo_status make_views(struct sinogram *sinogram, size_t first, size_t count)
{
    const size_t *extents = sinogram->plan.estimate.data_shape;
    size_t line_bytes = extents[2] * sizeof(float);
    float *lines = calloc(extents[0], line_bytes);
    tomo_status status = lines ? TOMO_OK : TOMO_NO_MEMORY;
    for (size_t row = 0; status == TOMO_OK && row < extents[1]; row++) {
        status = tomo_reconstruction_prepare_row(sinogram->reconstruction, row, lines);
        for (size_t view = first; status == TOMO_OK && view < first + count; view++) {
            bool written = write_at(sinogram, piece_start(sinogram, view) + row * line_bytes,
                                    lines + view * extents[2], line_bytes);
            status = written ? TOMO_OK : TOMO_CANCELLED;
        }
    }
    free(lines);
    return status;
}

static bool make(struct sinogram *sinogram, size_t first, size_t count, struct problem *problem)
{
    tomo_status status = sinogram->plan.geometry == TOMO_SCAN_CONE
                             ? make_views(sinogram, first, count)
                             : tomo_reconstruction_solve(sinogram->reconstruction, first, count);
    memset(sinogram->is_made + first, status == TOMO_OK, count * sizeof *sinogram->is_made);
    sinogram->has_made_any = true;
    return plan_check(&sinogram->plan, status, problem);
}

static bool read_pieces(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    struct sinogram *sinogram = sinogram_of(source);
    size_t first = offset > sinogram->header_length
                       ? (offset - sinogram->header_length) / sinogram->piece_bytes
                       : 0;
    for (size_t piece = first; piece_start(sinogram, piece) < offset + length; piece++) {
        struct problem problem;
        bool makes_all = sinogram->plan.geometry == TOMO_SCAN_CONE && sinogram->has_made_any;
        if (!sinogram->is_made[piece] && !make(sinogram, makes_all ? 0 : piece,
                                               makes_all ? sinogram->piece_count : 1, &problem)) {
            errno = problem.code == PROBLEM_OUT_OF_MEMORY ? ENOMEM
                    : problem.code == PROBLEM_UNAVAILABLE ? ENOTCONN
                                                          : EIO;
            return false;
        }
    }
    return descriptor_read(sinogram->descriptor, offset, length, bytes);
}

static void sinogram_free(struct source *source)
{
    struct sinogram *sinogram = sinogram_of(source);
    tomo_reconstruction_free(sinogram->reconstruction);
    tomo_team_free(sinogram->plan.environment.team);
    plan_clear(&sinogram->plan);
    if (sinogram->descriptor >= 0) {
        close(sinogram->descriptor);
    }
    free(sinogram->is_made);
    free(sinogram);
}

static bool load(struct sinogram *sinogram, const struct job *job, struct problem *problem)
{
    struct plan *plan = &sinogram->plan;
    if (!plan_load(plan, job, false, problem)) {
        return false;
    }
    plan->recipe.method = TOMO_METHOD_NONE;
    plan->recipe.form = TOMO_FORM_MATRIX_FREE;
    tomo_recipe copy = plan->recipe;
    return plan_check(plan,
                      tomo_recipe_complete(&copy, &plan->data, &plan->environment, &plan->estimate),
                      problem);
}

static struct shape whole_shape(const struct plan *plan)
{
    struct shape shape = plan_data_shape(plan);
    if (shape.rank == 2) {
        return (struct shape){3, {plan->slice_count, shape.extents[0], shape.extents[1]}};
    }
    shape.extents[0] *= plan->geometry == TOMO_SCAN_CONE ? 1 : plan->slice_count;
    return shape;
}

/* A request has only one allowance, so this includes what the handler needs to encode it. */
static bool affords(const struct request *request, const struct plan *plan, bool is_whole,
                    struct problem *problem)
{
    struct shape shape = whole_shape(plan);
    double picture = (double)(shape.extents[1] * shape.extents[2]);
    double values =
        is_whole || plan->geometry == TOMO_SCAN_CONE ? (double)shape_count(&shape) : picture;
    struct cost cost = {plan->estimate.bytes + (is_whole ? 0 : 2 * sizeof(float) * picture),
                        values * seconds_per_value};
    return allowance_covers(request->allowance, NULL, cost, problem);
}

static bool begin(struct sinogram *sinogram, const struct service *service, struct array *array,
                  struct problem *problem)
{
    struct plan *plan = &sinogram->plan;
    char header[NPY_HEADER_SIZE];
    array->shape = whole_shape(plan);
    array->offset = sinogram->header_length =
        npy_header(SAMPLE_FLOAT32, &array->shape, false, header);
    sinogram->piece_count =
        plan->geometry == TOMO_SCAN_CONE ? array->shape.extents[0] : plan->slice_count;
    sinogram->piece_bytes = shape_count(&array->shape) / sinogram->piece_count * sizeof(float);
    sinogram->source.size = piece_start(sinogram, sinogram->piece_count);
    sinogram->is_made = calloc(sinogram->piece_count, sizeof *sinogram->is_made);
    sinogram->descriptor = sinogram->is_made ? scratch_file_new(store_scratch(service->store)) : -1;
    if (sinogram->descriptor < 0) {
        return problem_storage(problem, "create a file");
    }
    if (problem_check(problem, tomo_team_new(service->pool, &plan->environment.team)) &&
        plan_check(
            plan, write_at(sinogram, 0, header, sinogram->header_length) ? TOMO_OK : TOMO_CANCELLED,
            problem)) {
        sinogram->reconstruction = plan_reconstruction_new(plan, problem);
    }
    return sinogram->reconstruction != NULL;
}

/*
 * A reply outlasts the memory and the cores that its request has reserved. So the whole sinogram is
 * made first, and only its file is kept.
 */
static bool make_whole(struct sinogram *sinogram, struct array *array, struct problem *problem)
{
    if (!make(sinogram, 0, sinogram->piece_count, problem)) {
        return false;
    }
    array->source = source_from_descriptor(sinogram->descriptor, problem);
    sinogram->descriptor = -1;
    sinogram_free(&sinogram->source);
    return array->source != NULL;
}

bool sinogram_open(const struct request *request, const struct job *job, struct array *array,
                   struct problem *problem)
{
    const struct service *service = request->service;
    struct sinogram *sinogram = malloc(sizeof *sinogram);
    if (!sinogram) {
        return problem_no_memory(problem);
    }
    *sinogram = (struct sinogram){
        .plan = {.limits = &service->limits, .environment.take_block = take_slice},
        .inputs = {service->store, request->id},
        .descriptor = -1,
        .source = {.read = read_pieces, .free = sinogram_free},
    };
    sinogram->plan.opener = stored_inputs_opener(&sinogram->inputs);
    *array = (struct array){.source = &sinogram->source, .type = SAMPLE_FLOAT32};
    bool is_whole =
        strcmp(request->name, "sinogram.npy") == 0 && !query_has(&request->query, QUERY_SLICE);
    bool opened = load(sinogram, job, problem) &&
                  affords(request, &sinogram->plan, is_whole, problem) &&
                  begin(sinogram, service, array, problem) &&
                  (!is_whole || make_whole(sinogram, array, problem));
    if (!opened) {
        array_close(array);
    }
    return opened;
}

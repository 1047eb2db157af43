/* Every iterative method can be told to finish, and can go on from any of its checkpoints. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/support/suite.h"
#include "tomo.h"

enum {
    SIZE = 12,
    VIEWS = 20,
    ROWS = 2,
    BINS = 17,
    PIXELS = SIZE * SIZE,
    MOST_REPORTS = 4096,
};

static const struct variant {
    tomo_method method;
    size_t max_iterations;
    bool precondition;
    size_t subsets;
    bool is_exact; /* X itself made the data */
} variants[] = {
    {.method = TOMO_METHOD_LSQR},
    {.method = TOMO_METHOD_LSQR, .is_exact = true},
    {.method = TOMO_METHOD_LSQR, 12},
    {.method = TOMO_METHOD_LSQR, 12, .precondition = true},
    {.method = TOMO_METHOD_CG, 12},
    {.method = TOMO_METHOD_GD, 12},
    {.method = TOMO_METHOD_TV, 30},
    {.method = TOMO_METHOD_MBIR, 30},
    {.method = TOMO_METHOD_SIRT},
    {.method = TOMO_METHOD_SIRT, 12, .subsets = 3},
    {.method = TOMO_METHOD_MLEM, .subsets = 2},
};

struct checkpoint {
    char *bytes;
    size_t size;
};

/* What one reconstruction is to do, and what it gave. */
struct trial {
    size_t slice_count;
    size_t kept_turn;   /* the checkpoint that is saved, from 1 */
    size_t finish_turn; /* the report at which it is told to finish, from 1 */
    struct checkpoint from;

    tomo_team *team;
    size_t turn_count;
    size_t report_count;
    size_t read_size;
    FILE *saving;
    struct checkpoint saved;
    size_t block_count;
    struct {
        float image[PIXELS];
        double residuals[MOST_REPORTS];
        tomo_outcome outcome;
    } blocks[ROWS];
};

static bool begin(void *context)
{
    struct trial *trial = context;
    if (++trial->turn_count == trial->kept_turn) {
        trial->saving = open_memstream(&trial->saved.bytes, &trial->saved.size);
    }
    return trial->turn_count == trial->kept_turn;
}

static void write_bytes(void *context, const void *bytes, size_t size)
{
    fwrite(bytes, 1, size, ((struct trial *)context)->saving);
}

static void end(void *context)
{
    fclose(((struct trial *)context)->saving);
}

static bool read_bytes(void *context, void *bytes, size_t size)
{
    struct trial *trial = context;
    if (size > trial->from.size - trial->read_size) {
        return false;
    }
    memcpy(bytes, trial->from.bytes + trial->read_size, size);
    trial->read_size += size;
    return true;
}

static bool note_progress(void *context, double fraction)
{
    (void)fraction;
    struct trial *trial = context;
    if (++trial->report_count == trial->finish_turn) {
        tomo_team_finish(trial->team);
    }
    return true;
}

static bool take_block(void *context, const tomo_block *block)
{
    struct trial *trial = context;
    size_t index = trial->block_count++;
    memcpy(trial->blocks[index].image, block->image, PIXELS * sizeof(float));
    memcpy(trial->blocks[index].residuals, block->residuals,
           block->residual_count * sizeof(double));
    trial->blocks[index].outcome = block->outcome;
    return true;
}

static void measure(const struct variant *variant, const double *angles, float *sinogram)
{
    tomo_geometry geometry = {.size = SIZE,
                              .bin_count = BINS,
                              .view_count = VIEWS,
                              .angles = angles,
                              .center = (BINS - 1) / 2.0,
                              .bin_size = 1,
                              .pixel_size = 1};
    tomo_phantom head = tomo_phantom_shepp_logan();
    tomo_phantom_project(&head, &geometry, sinogram);
    if (variant->is_exact) {
        float image[PIXELS];
        tomo_operator *projector = NULL;
        ck_assert_int_eq(tomo_projector_new(&geometry, &(tomo_projector_options){0}, &projector),
                         TOMO_OK);
        tomo_operator_adjoint(projector, sinogram, image);
        tomo_operator_forward(projector, image, sinogram);
        tomo_operator_free(projector);
    }
}

static tomo_status run(const struct variant *variant, struct trial *trial)
{
    double angles[VIEWS];
    float sinogram[VIEWS][BINS];
    float views[VIEWS][ROWS][BINS];
    for (int view = 0; view < VIEWS; view++) {
        angles[view] = view * M_PI / VIEWS;
    }
    measure(variant, angles, sinogram[0]);
    for (int line = 0; line < VIEWS * ROWS; line++) {
        memcpy(views[line / ROWS][line % ROWS], sinogram[line / ROWS], sizeof sinogram[0]);
    }
    tomo_scan *scan = NULL;
    tomo_pool *pool = NULL;
    tomo_scan_description description = {sizeof description, TOMO_SCAN_PARALLEL, VIEWS, ROWS, BINS,
                                         .angles = angles};
    ck_assert_int_eq(tomo_scan_new(&description, &scan), TOMO_OK);
    ck_assert_int_eq(tomo_pool_new(1, &pool), TOMO_OK);
    ck_assert_int_eq(tomo_team_new(pool, &trial->team), TOMO_OK);

    tomo_recipe recipe;
    tomo_recipe_init(&recipe, sizeof recipe, scan);
    recipe.size = SIZE;
    recipe.slice_count = trial->slice_count;
    recipe.method = variant->method;
    recipe.max_iterations = variant->max_iterations;
    recipe.precondition = variant->precondition;
    recipe.subsets = variant->subsets;
    recipe.padding = TOMO_PADDING_NONE;
    tomo_checkpoints checkpoints = {
        sizeof checkpoints, begin, write_bytes, end, trial->from.bytes ? read_bytes : NULL, trial};
    tomo_environment environment = {
        sizeof environment,       trial->team,      .note_progress = note_progress,
        .take_block = take_block, .context = trial, .checkpoints = &checkpoints};
    float *volume = NULL;
    tomo_status status = tomo_reconstruct(
        &recipe, &(tomo_data){sizeof(tomo_data), .views = views[0][0]}, &environment, &volume);
    free(volume);
    tomo_team_free(trial->team);
    tomo_pool_free(pool);
    tomo_scan_free(scan);
    return status;
}

START_TEST(going_on_from_a_checkpoint_gives_the_same_numbers)
{
    const struct variant *variant = &variants[_i / ROWS];
    size_t slice_count = 1 + _i % ROWS;
    struct trial whole = {.slice_count = slice_count};
    ck_assert_int_eq(run(variant, &whole), TOMO_OK);
    ck_assert_uint_ge(whole.turn_count, 3);
    for (size_t turn = whole.turn_count; turn > 0; turn = turn * 2 / 3) {
        struct trial first = {slice_count, .kept_turn = turn};
        run(variant, &first);
        struct trial second = {slice_count, .from = first.saved};
        ck_assert_int_eq(run(variant, &second), TOMO_OK);
        ck_assert_uint_eq(second.read_size, first.saved.size);
        ck_assert_uint_eq(second.turn_count, whole.turn_count - turn);
        ck_assert_mem_eq(second.blocks, whole.blocks, sizeof whole.blocks);

        struct trial truncated = {slice_count, .from = {first.saved.bytes, first.saved.size / 2}};
        ck_assert_int_eq(run(variant, &truncated), TOMO_CANCELLED);
        free(first.saved.bytes);
    }
}
END_TEST

START_TEST(finishing_keeps_the_iterate)
{
    struct trial trial = {1, .finish_turn = 2};
    ck_assert_int_eq(run(&variants[_i], &trial), TOMO_OK);
    const tomo_outcome *outcome = &trial.blocks[0].outcome;
    ck_assert_int_eq(outcome->stop_reason, TOMO_STOP_REQUESTED);
    ck_assert_int_eq(outcome->iterations, 3);
    ck_assert_double_lt(outcome->relative_residual, 0.6);
}
END_TEST

START_TEST(a_stack_that_is_finished_keeps_only_the_slices_that_are_done)
{
    const struct variant *lsqr = &variants[2];
    struct trial trial = {ROWS, .finish_turn = lsqr->max_iterations + 2};
    ck_assert_int_eq(run(lsqr, &trial), TOMO_OK);
    ck_assert_uint_eq(trial.block_count, 1);
    ck_assert_int_eq(trial.blocks[0].outcome.stop_reason, TOMO_STOP_ITERATION_LIMIT);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("interruptions", &tests);
    int count = sizeof variants / sizeof *variants;
    tcase_add_loop_test(tests, going_on_from_a_checkpoint_gives_the_same_numbers, 0, count * ROWS);
    tcase_add_loop_test(tests, finishing_keeps_the_iterate, 0, count);
    tcase_add_test(tests, a_stack_that_is_finished_keeps_only_the_slices_that_are_done);
    return suite;
}

/* The matrix-free products, with every kernel that this machine can run or emulate. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/parallel/kernels.h"
#include "core/operators/parallel/parallel.h"
#include "tests/unit/support/naive.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define SEED_COUNT 200
/* Most results are ten times closer. This allows for sums of some 30,000 floats. */
#define TOLERANCE 4e-6

extern const struct parallel_kernels parallel_kernels_emulated_avx512;

static const struct variant {
    const char *name;
    tomo_instructions instructions;
    const struct parallel_kernels *emulated;
} VARIANTS[] = {
    {"portable", TOMO_INSTRUCTIONS_PORTABLE, NULL},
    {"AVX2", TOMO_INSTRUCTIONS_AVX2, NULL},
    {"AVX-512", TOMO_INSTRUCTIONS_AVX512, NULL},
    {"emulated AVX-512", TOMO_INSTRUCTIONS_PORTABLE, &parallel_kernels_emulated_avx512},
};
static const struct variant BEST = {"best", TOMO_INSTRUCTIONS_BEST, NULL};

/* What the small random shapes do not reach. */
static const struct layout {
    size_t size;
    size_t bin_count;
    size_t view_count;
    double ratio;
    tomo_model model;
} LAYOUTS[] = {
    {301, 31, 4, 1, TOMO_MODEL_LINEAR},        /* a few of many cells */
    {263, 131, 3, 0.4, TOMO_MODEL_LINEAR},     /* several blocks of cells */
    {130, 40, 7, 0.2, TOMO_MODEL_JOSEPH},      /* several bands */
    {250, 9, 5, 1.0 / 64, TOMO_MODEL_LINEAR},  /* the smallest pixels */
    {20, 29, 75, 1, TOMO_MODEL_LINEAR},        /* several views in a task */
    {9, 900, 5, 64, TOMO_MODEL_JOSEPH},        /* the most kinks */
    {40, 1500, 3, 63.5, TOMO_MODEL_LINEAR},    /* nearly as many, never coinciding */
    {2, 60, 140, 64, TOMO_MODEL_JOSEPH},       /* several batches */
    {12, 55, 9, 0.3 / 0.1, TOMO_MODEL_LINEAR}, /* a ratio that is whole but for rounding */
};

static tomo_geometry *layout_new(int index)
{
    const struct layout *layout = &LAYOUTS[index];
    tomo_geometry *geometry = shape_plain_new(layout->size, layout->bin_count, layout->view_count);
    geometry->pixel_size = layout->ratio;
    geometry->model = layout->model;
    return geometry;
}

/* NULL if this CPU cannot run the variant. */
static tomo_operator *projector_new(const tomo_geometry *geometry, const struct variant *variant,
                                    tomo_team *team)
{
    tomo_operator *projector = NULL;
    tomo_status status =
        variant->emulated != NULL
            ? parallel_products_with_kernels_new(CONVERTED(geometry), variant->emulated, team,
                                                 &projector)
            : parallel_products_new(CONVERTED(geometry), variant->instructions, team, &projector);
    bool available = tomo_instructions_available(variant->instructions);
    ck_assert_int_eq(status, available ? TOMO_OK : TOMO_UNSUPPORTED);
    return projector;
}

/* An array for each side of X, each in exactly as much memory as it needs. */
struct pair {
    float *image;
    float *data;
    size_t pixel_count;
    size_t data_count;
};

static struct pair pair_new(const tomo_geometry *geometry, int seed)
{
    struct random random = {(uint64_t)seed};
    struct pair pair = {.pixel_count = shape_column_count(geometry),
                        .data_count = shape_row_count(geometry)};
    pair.image = random_floats_new(&random, pair.pixel_count);
    pair.data = random_floats_new(&random, pair.data_count);
    return pair;
}

static void pair_free(struct pair pair)
{
    free(pair.image);
    free(pair.data);
}

static void multiply(tomo_operator *projector, struct pair input, struct pair output)
{
    tomo_operator_forward(projector, input.image, output.data);
    tomo_operator_adjoint(projector, input.data, output.image);
}

static void assert_identical(struct pair found, struct pair expected)
{
    ck_assert_int_eq(memcmp(found.image, expected.image, found.pixel_count * sizeof(float)), 0);
    ck_assert_int_eq(memcmp(found.data, expected.data, found.data_count * sizeof(float)), 0);
}

/* A sum can cancel to nearly nothing, so one whole weight is added to the size of the result. */
static void assert_close(const tomo_geometry *geometry, const char *name, const float *found,
                         const double *expected, size_t count)
{
    double error = 0;
    double norm = 0;
    for (size_t index = 0; index < count; index++) {
        error += (found[index] - expected[index]) * (found[index] - expected[index]);
        norm += expected[index] * expected[index];
    }
    double weight = geometry->pixel_size * fmin(1, geometry->pixel_size / geometry->bin_size);
    ck_assert_msg(sqrt(error) <= TOLERANCE * (sqrt(norm) + (norm > 0 ? weight : 0)),
                  "%s, size %zu, %zu bins: an error of %g in %g", name, geometry->size,
                  geometry->bin_count, sqrt(error), sqrt(norm));
}

static void assert_close_floats(const tomo_geometry *geometry, const char *name, const float *found,
                                const float *expected, size_t count)
{
    double *widened = malloc(count * sizeof *widened);
    ck_assert_ptr_nonnull(widened);
    for (size_t index = 0; index < count; index++) {
        widened[index] = expected[index];
    }
    assert_close(geometry, name, found, widened, count);
    free(widened);
}

static void assert_variants_match(const tomo_geometry *geometry, struct pair input,
                                  struct pair portable, int seed)
{
    for (const struct variant *variant = VARIANTS; variant < VARIANTS + COUNT(VARIANTS);
         variant++) {
        tomo_operator *projector = projector_new(geometry, variant, NULL);
        if (projector == NULL) {
            continue;
        }
        /* This comes first, so that the products below meet used scratch memory. */
        assert_adjoint_identity(projector, seed, TOLERANCE);
        struct pair found = pair_new(geometry, -1);
        multiply(projector, input, found);
        assert_close_floats(geometry, variant->name, found.data, portable.data, found.data_count);
        assert_close_floats(geometry, variant->name, found.image, portable.image,
                            found.pixel_count);
        pair_free(found);
        tomo_operator_free(projector);
    }
}

static void assert_products_are_right(const tomo_geometry *geometry, int seed)
{
    struct pair input = pair_new(geometry, seed);
    struct pair portable = pair_new(geometry, -2);
    tomo_operator *projector = projector_new(geometry, &VARIANTS[0], NULL);
    multiply(projector, input, portable);
    double *data = naive_forward_new(geometry, input.image);
    double *image = naive_adjoint_new(geometry, input.data);
    assert_close(geometry, "forward", portable.data, data, portable.data_count);
    assert_close(geometry, "adjoint", portable.image, image, portable.pixel_count);
    assert_variants_match(geometry, input, portable, seed);
    free(data);
    free(image);
    tomo_operator_free(projector);
    pair_free(portable);
    pair_free(input);
}

START_TEST(random_shapes_match_the_definition)
{
    for (int seed = _i; seed < SEED_COUNT; seed += 10) {
        tomo_geometry *geometry = shape_new(seed);
        assert_products_are_right(geometry, seed);
        free(geometry);
    }
}
END_TEST

START_TEST(large_layouts_match_the_definition)
{
    tomo_geometry *geometry = layout_new(_i);
    assert_products_are_right(geometry, _i);
    free(geometry);
}
END_TEST

START_TEST(an_axis_far_off_the_detector_gives_zeros)
{
    static const double centers[] = {-1e300, -3e9, -9, 23, 1e7, 1e300};
    tomo_geometry *geometry = shape_plain_new(12, 15, 8);
    geometry->center = centers[_i];
    assert_products_are_right(geometry, _i);
    free(geometry);
}
END_TEST

START_TEST(rays_that_miss_the_image_are_exactly_zero)
{
    tomo_geometry *geometry = shape_plain_new(21, 41, 12);
    struct pair pair = pair_new(geometry, 1);
    tomo_operator *projector = projector_new(geometry, &BEST, NULL);
    tomo_operator_forward(projector, pair.image, pair.data);
    for (size_t row = 0; row < pair.data_count; row++) {
        double total = 0;
        for (size_t pixel = 0; pixel < pair.pixel_count; pixel++) {
            total += naive_weight(geometry, row, pixel);
        }
        ck_assert_msg((total == 0) == (pair.data[row] == 0), "row %zu: %g", row, pair.data[row]);
    }
    tomo_operator_free(projector);
    pair_free(pair);
    free(geometry);
}
END_TEST

/* The naive products would take too long, so this checks a few columns of X, from both sides. */
START_TEST(positions_stay_exact_at_the_largest_size)
{
    const size_t size = 4096;
    const size_t pixels[] = {0, size - 1, 1234 * size + 3001, (size - 1) * size, size * size - 1};
    tomo_geometry *geometry = shape_plain_new(size, 5793, 2);
    geometry->angles = (const double[]){0.7, 4.3};
    struct random random = {1};
    size_t rows = shape_row_count(geometry);
    float *data = random_floats_new(&random, rows);
    float *image = calloc(size * size, sizeof *image);
    double *expected_data = calloc(rows, sizeof *expected_data);
    ck_assert(image != NULL && expected_data != NULL);
    double expected_pixels[COUNT(pixels)] = {0};
    for (int index = 0; index < COUNT(pixels); index++) {
        image[pixels[index]] = 1;
        for (size_t row = 0; row < rows; row++) {
            double weight = naive_weight(geometry, row, pixels[index]);
            expected_data[row] += weight;
            expected_pixels[index] += weight * data[row];
        }
    }

    tomo_operator *projector = projector_new(geometry, &BEST, NULL);
    float *found = random_floats_new(&random, rows);
    tomo_operator_forward(projector, image, found);
    assert_close(geometry, "forward", found, expected_data, rows);
    tomo_operator_adjoint(projector, data, image);
    for (int index = 0; index < COUNT(pixels); index++) {
        ck_assert_double_eq_tol(image[pixels[index]], expected_pixels[index], TOLERANCE);
    }
    tomo_operator_free(projector);
    free(found);
    free(expected_data);
    free(image);
    free(data);
    free(geometry);
}
END_TEST

static void multiply_on_cores(const tomo_geometry *geometry, const struct variant *variant,
                              int core_count, struct pair input, struct pair output)
{
    tomo_pool *pool = NULL;
    tomo_team *team = NULL;
    ck_assert_int_eq(tomo_pool_new(core_count, &pool), TOMO_OK);
    ck_assert_int_eq(tomo_team_new(pool, &team), TOMO_OK);
    tomo_operator *projector = projector_new(geometry, variant, team);
    multiply(projector, input, output);
    tomo_operator_free(projector);
    tomo_team_free(team);
    tomo_pool_free(pool);
}

START_TEST(the_thread_count_changes_no_bit)
{
    tomo_geometry *geometry = _i < COUNT(LAYOUTS) ? layout_new(_i) : shape_new(_i);
    const struct variant *variant = _i % 3 == 1 ? &VARIANTS[0] : &BEST;
    struct pair input = pair_new(geometry, _i);
    struct pair alone = pair_new(geometry, -1);
    multiply_on_cores(geometry, variant, 1, input, alone);
    for (int core_count = 2; core_count <= 5; core_count += 3) {
        struct pair shared = pair_new(geometry, -2);
        multiply_on_cores(geometry, variant, core_count, input, shared);
        assert_identical(shared, alone);
        pair_free(shared);
    }
    pair_free(alone);
    pair_free(input);
    free(geometry);
}
END_TEST

START_TEST(infinities_leave_no_trace_in_later_products)
{
    tomo_geometry *geometry = shape_new(_i);
    struct pair input = pair_new(geometry, 1);
    struct pair spoiled = pair_new(geometry, 2);
    struct pair before = pair_new(geometry, 3);
    struct pair after = pair_new(geometry, 4);
    spoiled.image[spoiled.pixel_count - 1] = INFINITY;
    for (size_t row = 0; row < spoiled.data_count; row++) {
        spoiled.data[row] = INFINITY;
    }
    tomo_operator *projector = projector_new(geometry, &BEST, NULL);
    multiply(projector, input, before);
    multiply(projector, spoiled, after);
    multiply(projector, input, after);
    assert_identical(after, before);
    tomo_operator_free(projector);
    pair_free(after);
    pair_free(before);
    pair_free(spoiled);
    pair_free(input);
    free(geometry);
}
END_TEST

/* Views share one allocation, so a sanitizer would not see one run into the next. */
START_TEST(every_view_fits_its_memory)
{
    for (int seed = 0; seed < 10 * SEED_COUNT; seed++) {
        tomo_geometry *geometry = shape_new(seed);
        geometry->size *= 1 + seed % 3 * 29;
        struct shear shear = shear_of_view(CONVERTED(geometry), 0);
        char *memory = malloc(shear_bytes(CONVERTED(geometry)));
        ck_assert_ptr_nonnull(memory);
        shear_place(&shear, memory);
        ck_assert((char *)(shear.shifts + geometry->size) <=
                  memory + shear_bytes(CONVERTED(geometry)));
        free(memory);
        free(geometry);
    }
}
END_TEST

START_TEST(memory_does_not_follow_the_view_count)
{
    tomo_geometry *geometry = shape_plain_new(2048, 2897, 20000);
    size_t image_bytes = shape_column_count(geometry) * sizeof(float);
    ck_assert_uint_gt(parallel_products_bytes(CONVERTED(geometry)), 2 * image_bytes);
    ck_assert_uint_lt(parallel_products_bytes(CONVERTED(geometry)), 4 * image_bytes);
    free(geometry);
}
END_TEST

START_TEST(the_best_instructions_are_the_widest_available)
{
    tomo_instructions best = tomo_instructions_best();
    ck_assert_int_ne(best, TOMO_INSTRUCTIONS_BEST);
    for (tomo_instructions other = 0; other <= TOMO_INSTRUCTIONS_AVX512 + 1; other++) {
        ck_assert_int_eq(tomo_instructions_available(other), other <= best);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("parallel", &tests);
    tcase_add_loop_test(tests, the_thread_count_changes_no_bit, 0, COUNT(LAYOUTS) + 12);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, random_shapes_match_the_definition, 0, 10);
        tcase_add_loop_test(tests, large_layouts_match_the_definition, 0, COUNT(LAYOUTS));
        tcase_add_loop_test(tests, an_axis_far_off_the_detector_gives_zeros, 0, 6);
        tcase_add_test(tests, rays_that_miss_the_image_are_exactly_zero);
        tcase_add_test(tests, positions_stay_exact_at_the_largest_size);
        tcase_add_loop_test(tests, infinities_leave_no_trace_in_later_products, 0, 8);
        tcase_add_test(tests, every_view_fits_its_memory);
        tcase_add_test(tests, memory_does_not_follow_the_view_count);
        tcase_add_test(tests, the_best_instructions_are_the_widest_available);
    }
    return suite;
}

/* The cone's operators, against their own entries and against exact line integrals. */
#include <stdlib.h>
#include <string.h>

#include "core/operators/operator.h"
#include "core/operators/projector.h"
#include "core/operators/sparse/sparse.h"
#include "tests/unit/support/naive.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"

#define MOST_VIEWS 40

enum kind {
    FLAT,
    CURVED,
    HELIX,
    CURVED_HELIX,
    TILTED,
    CURVED_TILTED,
    UPRIGHT_POSES, /* some are mirrored, or upside down */
    ANY_POSES,
    KIND_COUNT
};

struct setup {
    struct geometry geometry;
    double angles[MOST_VIEWS];
    struct pose poses[MOST_VIEWS];
};

/* At the axis, bins and rows are 1 wide, and the detector is magnified twice. */
struct sizes {
    size_t size;
    size_t height;
    size_t views;
    size_t rows;
    size_t bins;
    double pixel_size;
    double slice_size;
};

static void turn(double *vector, int axis, double angle)
{
    double *one = &vector[(axis + 1) % AXIS_COUNT];
    double *other = &vector[(axis + 2) % AXIS_COUNT];
    double turned = *one * cos(angle) - *other * sin(angle);
    *other = *one * sin(angle) + *other * cos(angle);
    *one = turned;
}

static void turn_pose(struct pose *pose, int axis, double angle)
{
    turn(pose->source, axis, angle);
    turn(pose->detector, axis, angle);
    turn(pose->across, axis, angle);
    turn(pose->up, axis, angle);
}

static void place_views(struct setup *setup, enum kind kind, struct random *random)
{
    const struct tomo_scan *scan = &setup->geometry.scan;
    for (size_t view = 0; view < scan->view_count; view++) {
        bool is_aligned = random_between(random, 0, 3) == 0;
        double angle =
            is_aligned ? random_between(random, -4, 4) * M_PI_4 : random_uniform(random, -4, 4);
        struct pose pose = {{0, -scan->source_origin}, {0, scan->source_origin}, {1}, {0, 0, 1}};
        if (kind >= UPRIGHT_POSES) {
            pose.detector[AXIS_Z] = random_uniform(random, -2, 2);
            pose.across[AXIS_X] = random_between(random, 0, 1) ? 1 : -0.9;
            pose.up[AXIS_Z] = random_between(random, 0, 1) ? 1.1 : -1;
            turn(pose.across, AXIS_Z, random_uniform(random, -0.2, 0.2));
        }
        if (kind == ANY_POSES) {
            turn_pose(&pose, AXIS_Y, is_aligned ? 0 : random_uniform(random, -2, 2));
            turn_pose(&pose, AXIS_X, is_aligned ? M_PI_2 : random_uniform(random, -2, 2));
        }
        turn_pose(&pose, AXIS_Z, angle);
        pose.source[AXIS_Z] += scan->pitch * (angle - scan->level_angle) / (2 * M_PI);
        pose.detector[AXIS_Z] += scan->pitch * (angle - scan->level_angle) / (2 * M_PI);
        setup->angles[view] = angle;
        setup->poses[view] = pose;
    }
}

static void set_up(struct setup *setup, enum kind kind, struct sizes sizes, struct random *random)
{
    bool is_curved = kind == CURVED || kind == CURVED_HELIX || kind == CURVED_TILTED;
    double side = fmax((double)sizes.size * sizes.pixel_size, (double)sizes.bins);
    double distance = (side + 5 * sizes.pixel_size) * random_uniform(random, 1, 3);
    const struct scan_methods *orbit = is_curved ? &curved_cone_scan : &cone_scan;
    setup->geometry = (struct geometry){
        .scan = {.methods = kind >= UPRIGHT_POSES ? &vector_scan : orbit,
                 .view_count = sizes.views,
                 .row_count = sizes.rows,
                 .bin_count = sizes.bins,
                 .angles = setup->angles,
                 .center = ((double)sizes.bins - 1) / 2 + random_between(random, -2, 2) * 0.3,
                 .center_row = ((double)sizes.rows - 1) / 2 + random_between(random, -2, 2) * 0.5,
                 .bin_size = 2,
                 .row_size = 2,
                 .source_origin = distance,
                 .source_detector = 2 * distance,
                 .pitch = kind == HELIX || kind == CURVED_HELIX ? -0.6 * (double)sizes.rows : 0,
                 .level_angle = 0.3,
                 .tilt = kind == TILTED || kind == CURVED_TILTED ? 0.15 : 0,
                 .poses = kind >= UPRIGHT_POSES ? setup->poses : NULL},
        .grid = {{sizes.size, sizes.size, sizes.height},
                 {sizes.pixel_size, sizes.pixel_size, sizes.slice_size}},
    };
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        setup->geometry.grid.origin[axis] =
            random_between(random, -1, 1) * setup->geometry.grid.spacing[axis];
    }
    place_views(setup, kind, random);
}

static void set_up_at_random(struct setup *setup, int seed)
{
    struct random random = {(uint64_t)seed};
    double spread = seed % 3 ? 1 : 2.5;
    struct sizes sizes = {
        .size = (size_t)random_between(&random, 1, 19),
        .height = (size_t)random_between(&random, 1, 30),
        .views = (size_t)random_between(&random, 1, 4),
        .rows = (size_t)random_between(&random, 1, 30),
        .bins = (size_t)random_between(&random, 1, 14),
        .pixel_size = exp(random_uniform(&random, -spread, spread)),
        .slice_size = exp(random_uniform(&random, -spread, spread)),
    };
    set_up(setup, (enum kind)(seed % KIND_COUNT), sizes, &random);
}

static size_t rays_of(const struct geometry *geometry)
{
    return extents_count(geometry->scan.methods->data_extents(geometry));
}

static tomo_operator *operator_of(const struct geometry *geometry, tomo_projector_options options)
{
    tomo_operator *projector = NULL;
    ck_assert_pstr_eq(geometry_fault(geometry).detail, NULL);
    ck_assert_int_eq(projector_new(geometry, &options, &projector), TOMO_OK);
    return projector;
}

static float *forward_new(const struct geometry *geometry, tomo_team *team, const float *image)
{
    tomo_operator *projector = operator_of(geometry, (tomo_projector_options){.team = team});
    float *data = malloc(rays_of(geometry) * sizeof *data);
    tomo_operator_forward(projector, image, data);
    tomo_operator_free(projector);
    return data;
}

static float *adjoint_new(const struct geometry *geometry, tomo_team *team, const float *data)
{
    tomo_operator *projector = operator_of(geometry, (tomo_projector_options){.team = team});
    float *image = malloc(grid_count(&geometry->grid) * sizeof *image);
    tomo_operator_adjoint(projector, data, image);
    tomo_operator_free(projector);
    return image;
}

static float *ones_new(size_t count)
{
    float *ones = malloc(count * sizeof *ones);
    for (size_t index = 0; index < count; index++) {
        ones[index] = 1;
    }
    return ones;
}

static void assert_products_sum(tomo_operator *projector, const tomo_sparse *matrix)
{
    struct random random = {1};
    float *image = random_floats_new(&random, matrix->column_count);
    float *data = random_floats_new(&random, matrix->row_count);
    double *projected = calloc(matrix->row_count, sizeof *projected);
    double *spread = calloc(matrix->column_count, sizeof *spread);
    for (size_t row = 0; row < matrix->row_count; row++) {
        for (size_t entry = matrix->row_starts[row]; entry < matrix->row_starts[row + 1]; entry++) {
            projected[row] += (double)matrix->values[entry] * image[matrix->columns[entry]];
            spread[matrix->columns[entry]] += (double)matrix->values[entry] * data[row];
        }
    }
    float *found = random_floats_new(&random, matrix->row_count + matrix->column_count);
    tomo_operator_forward(projector, image, found);
    ck_assert_double_lt(relative_error(found, projected, matrix->row_count), 1e-5);
    tomo_operator_adjoint(projector, data, found);
    ck_assert_double_lt(relative_error(found, spread, matrix->column_count), 1e-5);
    free(found);
    free(spread);
    free(projected);
    free(data);
    free(image);
}

static void assert_counts_are_exact(tomo_operator *projector, const tomo_sparse *matrix)
{
    size_t *per_row = calloc(matrix->row_count, sizeof *per_row);
    size_t *per_column = calloc(matrix->column_count, sizeof *per_column);
    const tomo_operator_definition *definition = &projector->definition;
    ck_assert_int_eq(definition->methods->count_entries(definition->state, per_row, per_column),
                     TOMO_OK);
    size_t wrong = 0;
    for (size_t row = 0; row < matrix->row_count; row++) {
        for (size_t entry = matrix->row_starts[row]; entry < matrix->row_starts[row + 1]; entry++) {
            wrong += !(matrix->values[entry] > 0);
            per_row[row]--;
            per_column[matrix->columns[entry]]--;
        }
        wrong += per_row[row] != 0;
    }
    for (size_t column = 0; column < matrix->column_count; column++) {
        wrong += per_column[column] != 0;
    }
    ck_assert_uint_eq(wrong, 0);
    free(per_column);
    free(per_row);
}

static void assert_a_block_is_a_part(tomo_operator *projector, const tomo_sparse *matrix)
{
    size_t first = matrix->row_count / 3;
    size_t count = matrix->row_count / 7;
    size_t start = matrix->row_starts[first];
    tomo_sparse *block = NULL;
    ck_assert_int_eq(tomo_operator_copy_rows(projector, first, count, &block), TOMO_OK);
    size_t entries = block->row_starts[count];
    ck_assert_uint_eq(entries, matrix->row_starts[first + count] - start);
    ck_assert(memcmp(block->columns, matrix->columns + start, entries * sizeof(uint32_t)) == 0);
    tomo_sparse_free(block);
}

static void assert_it_follows_its_entries(const struct geometry *geometry)
{
    for (int set = TOMO_INSTRUCTIONS_PORTABLE; set <= TOMO_INSTRUCTIONS_AVX2; set++) {
        if (tomo_instructions_available(set)) {
            tomo_operator *projector =
                operator_of(geometry, (tomo_projector_options){.instructions = set});
            tomo_sparse *matrix = NULL;
            ck_assert_int_eq(tomo_operator_copy_rows(projector, 0, rays_of(geometry), &matrix),
                             TOMO_OK);
            ck_assert(sparse_is_valid(matrix));
            assert_counts_are_exact(projector, matrix);
            assert_products_sum(projector, matrix);
            assert_a_block_is_a_part(projector, matrix);
            assert_adjoint_identity(projector, set, 1e-6);
            tomo_sparse_free(matrix);
            tomo_operator_free(projector);
        }
    }
}

START_TEST(products_and_counts_follow_the_entries)
{
    struct setup setup;
    set_up_at_random(&setup, _i);
    assert_it_follows_its_entries(&setup.geometry);
}
END_TEST

START_TEST(a_detector_far_from_the_volume_sees_nothing)
{
    struct setup setup;
    set_up(&setup, _i % KIND_COUNT, (struct sizes){5, 9, 2, 9, 5, 1, 1}, &(struct random){2});
    setup.geometry.scan.center_row = (double[]){1e9, -1e20}[_i / KIND_COUNT];

    setup.geometry.grid.origin[AXIS_Z] = _i % 2 ? 1e300 : -1e300;
    float *ones = ones_new(grid_count(&setup.geometry.grid));
    float *data = forward_new(&setup.geometry, NULL, ones);
    for (size_t ray = 0; ray < rays_of(&setup.geometry); ray++) {
        ck_assert_float_eq(data[ray], 0);
    }
    free(data);
    free(ones);
}
END_TEST

START_TEST(a_source_inside_the_volume_sees_only_ahead)
{
    struct setup setup;
    set_up(&setup, UPRIGHT_POSES, (struct sizes){12, 12, 1, 1, 1, 1, 1}, &(struct random){3});
    setup.geometry.grid = (struct grid){{12, 12, 12}, {1, 1, 1}, {0}};
    setup.geometry.scan.center = setup.geometry.scan.center_row = 0;
    setup.poses[0] = (struct pose){{0, -2}, {0, 20}, {1}, {0, 0, 1}};
    float *ones = ones_new(grid_count(&setup.geometry.grid));
    float *data = forward_new(&setup.geometry, NULL, ones);
    ck_assert_float_eq_tol(data[0], 8, 1e-4F);
    assert_it_follows_its_entries(&setup.geometry);
    free(data);
    free(ones);
}
END_TEST

/* An ellipsoid whose density falls as 1 − r², so that sampling it costs little accuracy. */
static const double middle[] = {1.5, -1, 2};
static const double semiaxes[] = {9, 7, 8};

static float *ellipsoid_new(const struct grid *grid)
{
    size_t size = grid->extent[AXIS_X];
    float *volume = malloc(grid_count(grid) * sizeof *volume);
    for (size_t voxel = 0; voxel < grid_count(grid); voxel++) {
        double at[] = {grid_x(grid, voxel % size), grid_y(grid, voxel / size % size),
                       grid_z(grid, voxel / size / size)};
        double density = 1;
        for (int axis = 0; axis < AXIS_COUNT; axis++) {
            density -= pow((at[axis] - middle[axis]) / semiaxes[axis], 2);
        }
        volume[voxel] = (float)fmax(density, 0);
    }
    return volume;
}

static void direction_of(const struct setup *setup, size_t ray, double *direction)
{
    const struct tomo_scan *scan = &setup->geometry.scan;
    const struct pose *pose = &setup->poses[ray / scan->bin_count / scan->row_count];
    size_t row = ray / scan->bin_count % scan->row_count;
    double at[] = {((double)(ray % scan->bin_count) - scan->center) * scan->bin_size,
                   ((double)row - scan->center_row) * scan->row_size, 1};
    turn(at, AXIS_Z, scan->tilt);
    if (scan->methods == &curved_cone_scan) {
        at[2] = cos(at[0] / scan->source_detector);
        at[0] = scan->source_detector * sin(at[0] / scan->source_detector);
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        direction[axis] = at[0] * pose->across[axis] + at[1] * pose->up[axis] +
                          at[2] * (pose->detector[axis] - pose->source[axis]);
    }
}

static double integral_along(const double *source, const double *direction)
{
    double length = 0;
    double square = 0;
    double mixed = 0;
    double start = 0;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        double from = (source[axis] - middle[axis]) / semiaxes[axis];
        double step = direction[axis] / semiaxes[axis];
        length += direction[axis] * direction[axis];
        square += step * step;
        mixed += from * step;
        start += from * from;
    }
    double peak = fmax(1 - start + mixed * mixed / square, 0);
    return 4.0 / 3 * pow(peak, 1.5) * sqrt(length / square);
}

START_TEST(it_gives_the_line_integrals_of_an_ellipsoid)
{
    const struct sizes sizes[] = {{24, 36, 6, 24, 24, 1, 0.7}, {42, 20, 6, 24, 24, 0.6, 1.3}};
    struct setup setup;
    set_up(&setup, _i % KIND_COUNT, sizes[_i / KIND_COUNT], &(struct random){(uint64_t)_i});
    size_t count = rays_of(&setup.geometry);
    double *expected = malloc(count * sizeof *expected);
    for (size_t ray = 0; ray < count; ray++) {
        double direction[AXIS_COUNT];
        direction_of(&setup, ray, direction);
        expected[ray] = integral_along(setup.poses[ray / (24 * 24)].source, direction);
    }
    float *volume = ellipsoid_new(&setup.geometry.grid);
    float *data = forward_new(&setup.geometry, NULL, volume);
    ck_assert_double_lt(relative_error(data, expected, count), 0.02);
    free(data);
    free(volume);
    free(expected);
}
END_TEST

/* From a far source, even data must give an even volume, and the reverse, at any ratio of sizes. */
START_TEST(no_ratio_of_sizes_makes_a_pattern)
{
    double voxel = (double[]){0.3, 0.7, 1, 1.4, 3.3}[_i / 2];
    size_t cells = (size_t)(18 * voxel) + 6;
    struct setup setup;
    set_up(&setup, FLAT, (struct sizes){12, 12, 1, cells, cells, voxel, voxel},
           &(struct random){4});
    struct geometry *geometry = &setup.geometry;
    geometry->scan.source_origin = 1e6;
    geometry->scan.source_detector = 2e6;
    geometry->scan.tilt = _i % 2 * 1e-9;
    setup.angles[0] = _i % 2 ? 0 : 0.3;
    float *ones = ones_new(rays_of(geometry) + grid_count(&geometry->grid));
    float *volume = adjoint_new(geometry, NULL, ones);

    for (size_t index = 0; index < grid_count(&geometry->grid); index++) {
        ck_assert_double_eq_tol(volume[index] / pow(voxel, 3), 1, 1e-3);
    }
    float *data = forward_new(geometry, NULL, ones);
    for (size_t ray = 0; ray < rays_of(geometry); ray++) {
        size_t row = ray / cells;
        double offset = fmax(fabs((double)(ray % cells) - geometry->scan.center),
                             fabs((double)row - geometry->scan.center_row));
        if (offset < 2.5 * voxel - 0.5) {
            ck_assert_double_eq_tol(data[ray] * cos(setup.angles[0]) / voxel, 12, 1e-3);
        }
    }
    free(data);
    free(volume);
    free(ones);
}
END_TEST

START_TEST(a_slab_needs_only_its_rows)
{
    struct setup setup;
    struct random random = {(uint64_t)_i};
    enum kind kind = (enum kind[]){FLAT, CURVED, TILTED}[_i % 3];
    set_up(&setup, kind, (struct sizes){10, 30, 24, 50, 24, 1, 1}, &random);
    struct geometry *whole = &setup.geometry;
    struct row_range slices = {(size_t)random_between(&random, 0, 27), 3};
    struct row_range rows = whole->scan.methods->rows_for(whole, slices);
    float *ones = ones_new(rays_of(whole));
    struct geometry slab = *whole;
    slab.grid.extent[AXIS_Z] = slices.count;
    slab.grid.origin[AXIS_Z] = grid_z(&whole->grid, slices.first + 1);
    float *data = forward_new(&slab, NULL, ones);
    size_t lowest = SIZE_MAX;
    size_t highest = 0;
    for (size_t ray = 0; ray < rays_of(whole); ray++) {
        size_t row = ray / 24 % 50;
        lowest = data[ray] > 0 && row < lowest ? row : lowest;
        highest = data[ray] > 0 && row > highest ? row : highest;
    }
    ck_assert(rows.first <= lowest && highest < rows.first + rows.count);
    ck_assert_uint_le(rows.count, highest - lowest + (kind == TILTED ? 7 : 3));

    slab.scan.center_row -= (double)rows.first;
    slab.scan.row_count = rows.count;
    float *part = forward_new(&slab, NULL, ones);
    for (size_t ray = 0; ray < rows.count * 24; ray++) {
        ck_assert_float_eq_tol(part[ray], data[rows.first * 24 + ray], 1e-4F);
    }
    free(part);
    free(data);
    free(ones);
}
END_TEST

START_TEST(no_ray_goes_beyond_the_heights_reached)
{
    struct setup setup;
    set_up(&setup, _i, (struct sizes){10, 80, 12, 12, 14, 1, 1}, &(struct random){5});
    struct geometry *geometry = &setup.geometry;
    struct interval reached = geometry->scan.methods->heights_reached(geometry);
    float *ones = ones_new(rays_of(geometry));
    float *volume = adjoint_new(geometry, NULL, ones);
    struct interval met = {INFINITY, -INFINITY};
    for (size_t voxel = 0; voxel < grid_count(&geometry->grid); voxel++) {
        double z = volume[voxel] > 0 ? grid_z(&geometry->grid, voxel / 100) : NAN;
        met = (struct interval){fmin(met.least, z), fmax(met.most, z)};
    }
    /* Rays along z are taken to end at the detector, which the operator does not do. */
    double slack = _i == ANY_POSES ? 40 - geometry->scan.source_origin : 1;
    ck_assert(met.least >= reached.least - fmax(slack, 1));
    ck_assert(met.most <= reached.most + fmax(slack, 1));
    ck_assert(_i == ANY_POSES || reached.most - reached.least < met.most - met.least + 4);
    free(volume);
    free(ones);
}
END_TEST

static void assert_fault(struct geometry geometry, const char *field)
{
    ck_assert_pstr_eq(geometry_fault(&geometry).field, field);
}

#define ASSERT_FAULT(sound, change, field)                                                         \
    do {                                                                                           \
        struct geometry changed = (sound);                                                         \
        changed.change;                                                                            \
        assert_fault(changed, field);                                                              \
    } while (0)

START_TEST(a_fault_names_its_field)
{
    struct setup setup;
    set_up(&setup, _i ? ANY_POSES : CURVED, (struct sizes){8, 8, 2, 8, 8, 1, 1},
           &(struct random){6});
    ASSERT_FAULT(setup.geometry, model = TOMO_MODEL_DEPTH_WEIGHTED, "model");
    ASSERT_FAULT(setup.geometry, grid.extent[AXIS_Z] = 0, "height");
    ASSERT_FAULT(setup.geometry, grid.spacing[AXIS_Z] = 500, "slice_size");
    ASSERT_FAULT(setup.geometry, scan.row_size = -1, "row_size");
    ASSERT_FAULT(setup.geometry, scan.center_row = NAN, "center_row");
    ASSERT_FAULT(setup.geometry, scan.pitch = INFINITY, "pitch");
    ASSERT_FAULT(setup.geometry, scan.source_origin = 3, _i ? NULL : "source_origin");
    tomo_operator *projector = NULL;
    tomo_projector_options stored = {.form = TOMO_FORM_STORED};
    ck_assert_int_eq(projector_new(&setup.geometry, &stored, &projector), TOMO_UNSUPPORTED);
    const struct pose unsound[] = {
        {{0, -20}, {0, 20}, {1}, {2}},
        {{0, -20}, {0, 20}, {0, 1}, {0, 0, 1}},
        {{0, NAN}, {0, 20}, {1}, {0, 0, 1}},
    };
    for (int index = 0; _i && index < 3; index++) {
        setup.poses[1] = unsound[index];
        assert_fault(setup.geometry, "vectors");
    }
}
END_TEST

/* These have several batches of views, and the first also several of tiles. */
START_TEST(the_thread_count_changes_no_bit)
{
    const enum kind kinds[] = {HELIX, ANY_POSES, TILTED};
    const struct sizes sizes[] = {
        {70, 130, 33, 5, 20, 0.3, 1}, {14, 20, 34, 9, 12, 0.6, 0.5}, {9, 2, 34, 4, 12, 0.5, 1}};
    struct setup setup;
    struct random random = {7};
    set_up(&setup, kinds[_i], sizes[_i], &random);
    const struct geometry *geometry = &setup.geometry;
    size_t counts[] = {rays_of(geometry), grid_count(&geometry->grid)};
    float *input = random_floats_new(&random, counts[0] + counts[1]);
    struct threads threads = threads_new(3);
    for (int side = 0; side < 2; side++) {
        float *alone = (side ? adjoint_new : forward_new)(geometry, NULL, input);
        float *shared = (side ? adjoint_new : forward_new)(geometry, threads.team, input);
        ck_assert(memcmp((void *)alone, (void *)shared, counts[side] * sizeof *alone) == 0);
        free(shared);
        free(alone);
    }
    tomo_operator *projector =
        operator_of(geometry, (tomo_projector_options){.team = threads.team});
    assert_adjoint_identity(projector, _i, 1e-6);
    tomo_sparsity sparsity;
    ck_assert_int_eq(tomo_operator_sparsity(projector, &sparsity), TOMO_OK);
    ck_assert_double_eq_tol(sparsity.per_column.mean * (double)counts[1],
                            (double)sparsity.entry_count, 0.5);
    tomo_team_cancel(threads.team);
    ck_assert_int_eq(tomo_operator_sparsity(projector, &sparsity), TOMO_CANCELLED);
    tomo_operator_free(projector);
    threads_free(threads);
    free(input);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("cone", &tests);
    tcase_add_loop_test(tests, the_thread_count_changes_no_bit, 0, 3);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, products_and_counts_follow_the_entries, 0, 12 * KIND_COUNT);
        tcase_add_loop_test(tests, a_detector_far_from_the_volume_sees_nothing, 0, 2 * KIND_COUNT);
        tcase_add_test(tests, a_source_inside_the_volume_sees_only_ahead);
        tcase_add_loop_test(tests, it_gives_the_line_integrals_of_an_ellipsoid, 0, 2 * KIND_COUNT);
        tcase_add_loop_test(tests, no_ratio_of_sizes_makes_a_pattern, 0, 10);
        tcase_add_loop_test(tests, a_slab_needs_only_its_rows, 0, 9);
        tcase_add_loop_test(tests, no_ray_goes_beyond_the_heights_reached, 0, KIND_COUNT);
        tcase_add_loop_test(tests, a_fault_names_its_field, 0, 2);
    }
    return suite;
}

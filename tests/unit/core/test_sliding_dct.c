#include <math.h>
#include <stdlib.h>

#include "core/priors/sliding_dct.h"
#include "tests/unit/support/suite.h"

#define DELTA 0.3

/* Of the eased strength. */
#define STRENGTH 0.9

/* The second is higher than a band. */
static const struct grid grids[] = {
    {{7, 5, 1}, {1, 1, 1}, {0}}, {{4, 37, 1}, {1, 1, 1}, {0}}, {{3, 3, 2}, {1, 1, 1}, {0}},
    {{5, 6, 3}, {1, 1, 2}, {0}}, {{2, 5, 2}, {1, 1, 1}, {0}},
};

/* A block of one slice, or of two whose second has that sign. */
struct block {
    int slices[2];
    int sign;
    int down; /* the frequencies */
    int across;
};

static double cosine(int frequency, int place)
{
    return sqrt((frequency ? 2.0 : 1.0) / 3) * cos(M_PI * (place + 0.5) * frequency / 3);
}

static double coefficient(const struct grid *grid, const double *image, struct block block, int y,
                          int x)
{
    int width = (int)grid->extent[AXIS_X];
    int height = (int)grid->extent[AXIS_Y];
    int top = (int)fmin(fmax(y, 0), height - 3);
    int left = (int)fmin(fmax(x, 0), width - 3);
    double sum = 0;
    for (int place = 0; place < 9; place++) {
        int pixel = (top + place / 3) * width + left + place % 3;
        sum += cosine(block.down, place / 3) * cosine(block.across, place % 3) *
               (image[block.slices[0] * width * height + pixel] +
                block.sign * image[block.slices[1] * width * height + pixel]);
    }
    return block.sign ? sum / sqrt(2) : sum;
}

static double layer_penalty(const struct grid *grid, const double *image, struct block block)
{
    double delta = DELTA * (block.sign < 0 ? grid->spacing[AXIS_Z] : 1);
    double sum = 0;
    for (int frequency = block.sign >= 0; frequency < 9; frequency++) {
        block.down = frequency / 3;
        block.across = frequency % 3;
        double share = block.down + block.across == 1 ? 1 - 0.5 * pow(STRENGTH, 4) : 1;
        for (int y = 0; y + 2 < (int)grid->extent[AXIS_Y]; y++) {
            for (int x = 0; x + 2 < (int)grid->extent[AXIS_X]; x++) {
                double energy = 0;
                for (int near = 0; near < 9; near++) {
                    int rise = near / 3 - 1;
                    int run = near % 3 - 1;
                    energy += (2 - abs(rise)) * (2 - abs(run)) / 16.0 *
                              pow(coefficient(grid, image, block, y + rise, x + run), 2);
                }
                sum += share * share * DELTA * DELTA * log(share * delta * delta + energy) / 2;
            }
        }
    }
    return sum;
}

/* As the header defines it, for a weight and strengths of 1. */
static double penalty(const struct grid *grid, const double *image)
{
    int last = (int)grid->extent[AXIS_Z] - 1;
    double sum = layer_penalty(grid, image, (struct block){.slices = {0, 0}});
    if (last == 0) {
        return sum / 9;
    }
    for (int slice = 0; slice < last; slice++) {
        sum += layer_penalty(grid, image, (struct block){{slice, slice + 1}, .sign = 1}) +
               layer_penalty(grid, image, (struct block){{slice, slice + 1}, .sign = -1});
    }
    return (sum + layer_penalty(grid, image, (struct block){.slices = {last, last}})) / 18;
}

START_TEST(duals_at_rest_give_the_penaltys_gradient)
{
    const struct grid *grid = &grids[_i];
    struct vector_space space = {grid_count(grid), NULL};
    struct arena arena = {0};
    float *image = vector_take(&arena, space);
    float *strengths = vector_take(&arena, space);
    float *gradient = vector_take(&arena, space);
    double *exact = arena_take(&arena, space.length, sizeof *exact);
    struct sliding_dct prior = {*grid, DELTA, .strengths = strengths,
                                .eased_strength = 2 / STRENGTH};
    sliding_dct_prepare(&prior, NULL, &arena);
    ck_assert_int_eq(arena.status, TOMO_OK);
    uint64_t state = 1;
    for (size_t pixel = 0; pixel < space.length; pixel++) {
        exact[pixel] = image[pixel] = (float)random_signed(&state);
    }
    vector_fill(space, 2, strengths);
    for (int step = 0; step < 30; step++) {
        sliding_dct_advance(&prior, 0.5, image, 1.3);
    }
    sliding_dct_add_gradient(&prior, gradient);

    for (size_t pixel = 0; pixel < space.length; pixel += 1 + space.length / 60) {
        exact[pixel] = image[pixel] + 1e-4;
        double above = penalty(grid, exact);
        exact[pixel] = image[pixel] - 1e-4;
        ck_assert_double_eq_tol(gradient[pixel], (above - penalty(grid, exact)) / 2e-4, 1e-5);
        exact[pixel] = image[pixel];
    }
    arena_release(&arena);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("sliding_dct", &tests);
    tcase_add_loop_test(tests, duals_at_rest_give_the_penaltys_gradient, 0,
                        sizeof grids / sizeof *grids);
    return suite;
}

#include <math.h>
#include <stdlib.h>

#include <png.h>

#include "api/formats/png/png.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"

static const float values[] = {-5, 0, 1, 3, 9, NAN};

static const struct {
    struct window window;
    int depth;
    enum colormap colormap;
    unsigned samples[18];
} cases[] = {
    {{0, 4}, 8, COLORMAP_GRAY, {0, 0, 64, 191, 255, 0}},
    {{0, 4}, 16, COLORMAP_GRAY, {0, 0, 16384, 49151, 65535, 0}},
    {{1, 1}, 8, COLORMAP_GRAY, {0, 0, 0, 255, 255, 0}},
    {{-1e308, 1.5e308}, 8, COLORMAP_GRAY, {102, 102, 102, 102, 102, 0}},
    {{0, 4}, 8, COLORMAP_BONE, {0, 0, 0, 0, 0, 0, 56, 56, 77, 167, 199, 199, 255, 255, 255}},
    {{0, 4},
     16,
     COLORMAP_BONE,
     {0, 0, 0, 0, 0, 0, 14336, 14336, 19797, 43007, 51199, 51199, 65535, 65535, 65535}},
};

static void assert_window_recorded(png_structp png, png_infop info, struct window window)
{
    png_textp texts;
    ck_assert_int_eq(png_get_text(png, info, &texts, NULL), 2);
    ck_assert_str_eq(texts[0].key, "min");
    ck_assert_str_eq(texts[1].key, "max");
    ck_assert(strtod(texts[0].text, NULL) == window.min);
    ck_assert(strtod(texts[1].text, NULL) == window.max);
}

START_TEST(samples_follow_the_window)
{
    struct picture picture = {values, 3, 2, cases[_i].window, cases[_i].depth, cases[_i].colormap};
    struct problem problem;
    FILE *file = tmpfile();
    ck_assert(picture_write_png(file, &picture, &problem));
    rewind(file);

    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, file);
    png_read_png(png, info, PNG_TRANSFORM_IDENTITY, NULL);
    size_t length = picture.colormap == COLORMAP_BONE ? 9 : 3;
    ck_assert_uint_eq(png_get_rowbytes(png, info), length * picture.depth / 8);
    ck_assert_uint_eq(png_get_image_height(png, info), 2);
    ck_assert(!png_get_valid(png, info, PNG_INFO_gAMA | PNG_INFO_sRGB | PNG_INFO_cHRM));
    assert_window_recorded(png, info, picture.window);
    for (size_t index = 0; index < 2 * length; index++) {
        png_bytep at = png_get_rows(png, info)[index / length] + index % length * picture.depth / 8;
        ck_assert_uint_eq(picture.depth == 8 ? *at : png_get_uint_16(at), cases[_i].samples[index]);
    }
    png_destroy_read_struct(&png, &info, NULL);
    fclose(file);
}

START_TEST(the_whole_window_ignores_what_is_not_finite)
{
    const float some[] = {NAN, 2, INFINITY, -3};
    struct window window = window_of_all(some, 4);
    ck_assert(window.min == -3 && window.max == 2);
    window = window_of_all(some, 1);
    ck_assert(window.min == 0 && window.max == 0);
}

/* The small picture fails when it is flushed, and the large one inside libpng. */
START_TEST(a_full_disk_is_reported)
{
    size_t side = _i ? 200 : 2;
    float *noise = random_floats_new(&(struct random){3}, side * side);
    struct picture picture = {noise, side, side, {-1, 1}, 16, COLORMAP_GRAY};
    struct problem problem;
    FILE *out = fopen("/dev/full", "wb");
    ck_assert(!picture_write_png(out, &picture, &problem));
    assert_problem(&problem, PROBLEM_STORAGE_FAILED, "No space");
    fclose(out);
    free(noise);
}

START_TEST(an_error_of_libpng_is_reported)
{
    struct picture picture = {values, 3, 0, {0, 1}, 8, COLORMAP_GRAY};
    struct problem problem;
    FILE *out = tmpfile();
    ck_assert(!picture_write_png(out, &picture, &problem));
    assert_problem(&problem, PROBLEM_INTERNAL, "Could not encode");
    fclose(out);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("picture", &tests);
    tcase_add_loop_test(tests, samples_follow_the_window, 0, sizeof cases / sizeof *cases);
    tcase_add_test(tests, the_whole_window_ignores_what_is_not_finite);
    tcase_add_loop_test(tests, a_full_disk_is_reported, 0, 2);
    tcase_add_test(tests, an_error_of_libpng_is_reported);
    return suite;
}

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/formats/text/text.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/suite.h"

#define COUNT(array) (int)(sizeof(array) / sizeof *(array))
#define BYTES(literal) literal, sizeof(literal) - 1

static void assert_read(const char *text, size_t length, const char *field, const char *shape,
                        const double *values)
{
    struct numbers numbers = {0};
    struct problem problem = {0};
    ck_assert(text_recognise((const unsigned char *)text, length));
    ck_assert_msg(text_read(text, length, field, &numbers, &problem), "%s", problem.detail);
    char found[SHAPE_TEXT_SIZE];
    ck_assert_str_eq(shape_text(&numbers.shape, found), shape);
    ck_assert_uint_eq(numbers.count, shape_count(&numbers.shape));
    for (size_t index = 0; index < numbers.count; index++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.*): the shape that was checked bounds the count. */
        ck_assert_msg(numbers.values[index] == values[index] ||
                          (isnan(numbers.values[index]) && isnan(values[index])),
                      "value %zu of \"%s\" is %g", index, text, numbers.values[index]);
    }
    free(numbers.values);
}

static const char *const lists[] = {
    "-33,1.5,42",
    " -33 , 1.5, 42 \n",
    "-33 \t+1.5 4.2e1",
    "-33\r1.5\r42",
    "\xef\xbb\xbf-33\r\n1.5\r\r\n42\r\n\x1a",
    "-33;1,5;42;",
    "-33\t1,5\t42",
    "-33 1,5 42",
    "-33\n1,5\n42",
    "-33,0\n1,5\n42,00\n",
    "-33,\n1.5,\n42,\n",
    "\"-33\",\"1,5\",\"42\"",
    "'-33', '1.5', '42'",
    "sep=;\nWinkel;\n-33;\n;\n1,5;\n42;",
    "Scan 12 of 2024-03-01\n2024-03-01\n\nangle (deg)\n-----\n-33\n# pause\n1.5 # again\n42\n% end",
    "Tooth\nScan 12\n-33\n1.5\n42",
    "3 projections\n-33\n1.5\n42",
    "−33°\n1.5\xc2\xa0°\n\xc2\xa0 42 deg",
    "Gr\xf6\xdf\x65\n\x96"
    "33\xb0\n1,5\xb0\n42\xa0\xb0",
    "-33 degrees 1.5 degrees 42 degrees",
    "-0.33D+02 1.5d0 4.2E1",
    ",0\n0,-33.0\n1,1.5\n2,42.0",
    ",theta\n0,-33.0\n1,1.5\n2,42.0",
    "0,1,2\n-33.0,1.5,42.0",
    ",0,1,2\n0,-33.0,1.5,42.0",
    "\"\",\"x\"\n\"1\",-33\n\"2\",1.5\n\"3\",42",
    "\"x\"\n\"1\" -33\n\"2\" 1.5\n\"3\" 42",
    "1 -33\n2 1.5\n3 42",
    "0;-33\n1;1,5\n2;42",
    "time,angle,counts\n5,-33,9\n6,1.5,8\n7,42,9",
    "rad,deg\n-0.58,-33\n0.03,1.5\n0.73,42",
    ",,\n,-33,\n,1.5,\n,42,",
    "\xef\xbb\xbf [-33,\r\n1.5, 42]\n",
    "(-33, 1.5, 42,)",
    "[-33.    1.5\n  42. ]",
    "array([-33. ,   1.5,\n       42. ], dtype=float32)",
    "[np.float64(-33.0), np.float64(1.5), np.float64(42.0)]",
    "% tilts\ntheta = [-33 1.5 42];",
    "[deg]\n-33\n1.5\n42",
    "```\n-33\n1.5\n42\n```",
    "index,angle,note\n0,-33,checked\n1,1.5,\n2,42,\"late, dark\"",
    "Datei;Winkel\np 1.tif;-33\np 2.tif;1,5\np 3.tif;42",
    "file,angle\np1.tif,-33\np2.tif,1.5\np3.tif,42",
};

START_TEST(every_spelling_gives_the_same_list)
{
    assert_read(lists[_i], strlen(lists[_i]), "angles", "3", (double[]){-33, 1.5, 42});
}

static const char *const tables[] = {
    "5,-2.5,7\n4,9,0.25",
    "5;-2,5;7;\r\n;;;\r\n4;9;0,25;\r\n",
    "5\t-2,5\t7\n4\t9\t0,25",
    "Sinogram,,\nbin 0,bin 1,bin 2\n5,-2.5,7\n4,9,.25",
    ",0,1,2\n0,5.0,-2.5,7.0\n1,4.0,9.0,0.25",
    "\t0\t1\t2\n0\t5.0\t-2.5\t7.0\n1\t4.0\t9.0\t0.25",
    "     0    1     2\n0  5.0 -2.5  7.00\n1  4.0  9.0  0.25",
    "0,1,2\n5.0,-2.5,7.0\n4.0,9.0,0.25",
    "angle,0,1,2\n0,5,-2.5,7\n90,4,9,0.25",
    "view,a,b,c\n1,5,-2.5,7\n2,4,9,0.25",
    "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",5,-2.5,7\n\"2\",4,9,0.25",
    "\"V1\" \"V2\" \"V3\"\n\"1\" 5 -2.5 7\n\"2\" 4 9 0.25",
    "[[5, -2.5, 7], [4, 9, 0.25]]",
    "[[ 5.   -2.5\n   7.  ]\n [ 4.    9.\n    0.25]]",
    "array([[ 5.  , -2.5 ,  7.  ],\n       [ 4.  ,  9.  ,  0.25]])",
    "A = [5, -2.5, 7; 4, 9, 0.25];",
    "A = [\n5 -2.5 7\n4 9 0.25\n]",
    "[5, -2.5, 7]\n[4, 9, 0.25]",
};

START_TEST(every_spelling_gives_the_same_table)
{
    assert_read(tables[_i], strlen(tables[_i]), "sinogram", "2 × 3",
                (double[]){5, -2.5, 7, 4, 9, 0.25});
}

static const struct {
    const char *field;
    const char *text;
    const char *shape;
    double values[8];
} settled[] = {
    {"angles", "7", "1", {7}},
    {"angles", "0,90", "2", {0, 90}},
    {"angles", "45,135", "2", {45, 135}},
    {"angles", "-33,1,42", "3", {-33, 1, 42}},
    {"angles", "000,010,020", "3", {0, 10, 20}},
    {"angles", "0\n1\n2\n3", "4", {0, 1, 2, 3}},
    {"angles", "0,5\n1,5\n2,5", "3", {0.5, 1.5, 2.5}},
    {"angles", "0,0\n0,5\n1,0", "3", {0, 0.5, 1}},
    {"angles", "0,0\n7,5\n15,0", "3", {0, 7.5, 15}},
    {"angles", "0,0\n1,60\n2,120", "3", {0, 60, 120}},
    {"angles", "n,angle\n1,0\n2,1\n3,2", "3", {0, 1, 2}},
    {"angles", "angle,time\n0,5\n1,6\n2,7", "3", {0, 1, 2}},
    {"angles", "sep=;\n0,0\n1,2\n2,4", "3", {0, 1.2, 2.4}},
    {"angles", "sep=,\n0,0\n1,2\n2,4", "3", {0, 2, 4}},
    {"angles", "0\n0.0\n60.0\n120.0", "3", {0, 60, 120}},
    {"angles", "nan\n1\n-Inf", "3", {NAN, 1, -INFINITY}},
    {"angles", "[0; 60; 120]", "3 × 1", {0, 60, 120}},
    {"angles", "Scan\n\"\"\nangle\n0\n60", "2", {0, 60}},
    {"shifts", "file,shift\np1.tif,-1.5\np2.tif,0.25", "2", {-1.5, 0.25}},
    {"shifts", "Shift (px);angle\n-1,5;0\n0,25;90", "2", {-1.5, 0.25}},
    {"sinogram", "1,2\n3,4", "2 × 2", {1, 2, 3, 4}},
    {"sinogram", "1,234;0,5", "2", {1.234, 0.5}},
    {"sinogram", "1.234;1.234,5", "2", {1234, 1234.5}},
    {"sinogram", "\"1,234\",\"1,234.5\"", "2", {1234, 1234.5}},
    {"sinogram", "1,5.5,2.5\n2,3.5,1.5\n3,4.5,0.5", "3 × 2", {5.5, 2.5, 3.5, 1.5, 4.5, 0.5}},
    {"sinogram", "[[0 7]\n [1 5]\n [2 9]]", "3 × 2", {0, 7, 1, 5, 2, 9}},
    {"sinogram", "[[[1 2]]\n\n [[3 4]]]", "2 × 1 × 2", {1, 2, 3, 4}},
};

START_TEST(the_rest_of_the_text_settles_a_doubt)
{
    assert_read(settled[_i].text, strlen(settled[_i].text), settled[_i].field, settled[_i].shape,
                settled[_i].values);
}

static const struct {
    const char *bytes;
    size_t length;
} encoded[] = {
    {BYTES("\xff\xfe\x12\x22"
           "1\0\r\0\n\0"
           "2\0\xb0\0")},
    {BYTES("\xfe\xff\x22\x12\0"
           "1\0\r\0\n\0"
           "2\0\xb0")},
    {BYTES("-\0"
           "1\0\n\0"
           "2\0")},
    {BYTES("\0-\0"
           "1\0\n\0"
           "2")},
    {BYTES("\xff\xfe\0\0-\0\0\0"
           "1\0\0\0\n\0\0\0"
           "2\0\0\0")},
};

START_TEST(wide_encodings_are_read)
{
    assert_read(encoded[_i].bytes, encoded[_i].length, "angles", "2", (double[]){-1, 2});
}

static const struct {
    const char *field;
    const char *text;
    const char *words;
} bad[] = {
    {"angles", "", "angles is empty"},
    {"angles", " \r\n# 1\n", "angles is empty"},
    {"angles", "angles.txt", "line 1: \"angles.txt\" is not a number"},
    {"angles", "1-2", "\"1-2\" is not"},
    {"angles", "0x10\n1\n2", "line 1: \"0x10\" is not"},
    {"angles", "NA\n1\n2", "line 1: \"NA\" is not"},
    {"angles", "1\n#N/A\n2", "line 2: \"#N/A\" is not"},
    {"angles", "1\r\npause\r\n2", "line 2: \"pause\" is not"},
    {"angles", "1\n2\nTotal 3", "line 3: \"Total\" is not"},
    {"angles", "O.5\n1\n2", "line 1: \"O.5\" is not"},
    {"angles", "about -33.5\n1\n2", "line 1: \"about -33.5\" may be a title or the first value"},
    {"angles", "angle\nabout 0\n1\n2", "line 2: \"about 0\" may be a title"},
    {"angles", "angle\n\"\"\n1\n2", "line 2: \"\"\"\" is an empty cell"},
    {"sinogram", "1.5\n2\n\"\"\n4", "line 3: \"\"\"\" is an empty cell"},
    {"angles", "5 mm\n6\n7", "line 1: \"5 mm\" is not"},
    {"angles", "index,angle\n0,\n1,\n2,", "an index with no angles"},
    {"angles", "projection,counts\n0,900\n1,800\n2,950", "not clear which are the angles"},
    {"angles", "file,angle\na,0\nb,5\nTotal,5", "is not a number"},
    {"angles", "file,angle\na,0,5\nb,1,5", "is not a number"},
    {"angles", "file,angle (rad)\na,0\nb,1", "angle_unit=rad"},
    {"sinogram", "#####,1,2\n3,4,5", "line 1: \"#####\" is not"},
    {"sinogram", "3,4,5\n#SPILL!,1,2", "line 2: \"#SPILL!\" is not"},
    {"sinogram", "a,b,c\n3,4,\n7,1,", "a column that has no values"},
    {"sinogram", "1 234\t5 678\n2 345\t6 789", "\"1 234\" is not"},
    {"angles", "1,,2", "a number is missing"},
    {"angles", ",1", "a number is missing"},
    {"angles", "0,5, 1,5", "decimal comma"},
    {"angles", "[0,5 1,5]", "decimal comma"},
    {"angles", "0,0\n1,2\n2,4", "line 1: \"0,0\" has a comma that may be a decimal comma"},
    {"angles", "0,90\n180,270", "decimal comma"},
    {"angles", "1,000", "thousands"},
    {"angles", "1\n1,234", "line 2: \"1,234\" has a mark"},
    {"angles", "0 1023\n1 998\n2 1007", "not clear which are the angles"},
    {"angles", "angle time\n0 0.5\n1 1.0\n2 1.5", "not clear which are the angles"},
    {"angles", "4\n0\n45\n90\n135", "line 1: \"4\" may be a header or a count"},
    {"angles", "0\n0\n45\n90\n135", "line 1: \"0\" may be a header"},
    {"angles", "180 degrees\n0\n60\n120", "may be a title"},
    {"angles", "theta [rad]\n0\n1", "line 1: \"theta [rad]\" names a unit"},
    {"angles", "# in radians\ntheta\n0\n1", "angle_unit=rad"},
    {"angles", "i,angleRad\n0,0.5\n1,1.5", "angle_unit=rad"},
    {"angles", "0 rad, 1 rad", "angle_unit=rad"},
    {"angles", "theta_rad = [0 1]", "angle_unit=rad"},
    {"angles", "[0. 1. ... 8. 9.]", "left out in printing"},
    {"angles", "[1] 0 60 120", "outside the brackets"},
    {"angles", "[0 60\n120", "no closing bracket"},
    {"angles", "1\n2\x01", "line 2: \"2\" is followed by a control character"},
    {"sinogram", "1,2,3\n4,5", "line 2: \"4,5\" has length 2, and the rows before it 3"},
    {"sinogram", "[[1 2]\n [3]]", "line 2: \"[3]\" has length 1"},
    {"sinogram", "x,5,3\n4,5,6", "line 1: \"x\" is not"},
    {"sinogram", ",5,3\n4,5,6", "line 1: \",5,3\" begins with an empty cell"},
    {"sinogram", "1\t\t3\n4\t\t6", "a number is missing"},
    {"sinogram", "0,5\n7,5\n3,1", "decimal comma"},
    {"sinogram", "1.234;987\n2.345;12", "\"1.234\" has a mark"},
    {"sinogram",
     "1\xc2\xa0"
     "234\n2\xc2\xa0"
     "345",
     "thousands"},
    {"shifts", "file,shift\np1.tif,x\np2.tif,1\np3.tif,y", "line 2: \"x\""},
    {"angles", "0:1:179", "lies at 179, add angle_endpoint=true"},
    {"sinogram", "0,1,2\n7,3,9\n4,8,2", "numbers the columns"},
    {"sinogram", "1,7,3\n2,4,8\n3,9,1", "may hold an index"},
    {"sinogram", "0,7,3\n45,4,8\n90,9,1\n135,2,2", "first column"},
    {"sinogram", "0,45,90,135\n7,4,9,2\n3,8,1,2", "first row"},
};

static void assert_refused(const char *text, size_t length, const char *field, const char *words)
{
    struct numbers numbers = {0};
    struct problem problem = {0};
    ck_assert_msg(!text_read(text, length, field, &numbers, &problem), "\"%s\" was read", text);
    assert_problem(&problem, PROBLEM_INVALID_FILE, words);
    free(numbers.values);
}

START_TEST(anything_else_names_the_line_and_the_cause)
{
    assert_refused(bad[_i].text, strlen(bad[_i].text), bad[_i].field, bad[_i].words);
}

/* The source moves along a line, so the first of the twelve columns counts as an index would. */
START_TEST(vectors_keep_a_column_that_runs_steadily)
{
    char text[512] = "";
    double values[9][12] = {0};
    for (int view = 0; view < 9; view++) {
        char *end = text + strlen(text);
        end += _i ? sprintf(end, "%d,", view + 1) : 0;
        sprintf(end, "%d%s,-50.0,0.0,0.0,70.0,0.0,1.0,0.0,0.0,0.0,0.0,1.0\n", view, _i ? ".0" : "");
        memcpy(values[view], (double[12]){view, -50, 0, 0, 70, 0, 1, [11] = 1}, sizeof *values);
    }
    assert_read(text, strlen(text), "vectors", "9 × 12", (const double *)values);
}

START_TEST(a_nul_does_not_end_the_text)
{
    assert_refused(BYTES("1\n\0\n2"), "angles", "line 2: \"\" is followed by a control character");
}

static const char *const json_arrays[] = {
    "[[[-33,1.234],[1e2,123.456]]]",
    "[\n [\n  [\n   -33,\n   1.234\n  ],\n  [ 1E+2 , 123.456 ]\n ]\n]",
};

static size_t json_allocations;

static void *count_allocation(size_t size)
{
    json_allocations++;
    return malloc(size);
}

START_TEST(json_is_read_without_a_node_for_each_number)
{
    static const double values[] = {-33, 1.234, 100, 123.456};
    static char text[(1 << 20) + 1];
    size_t length = strlen(json_arrays[_i]);
    memset(text, ' ', sizeof text);
    memcpy(text, json_arrays[_i], length);
    cJSON_InitHooks(&(cJSON_Hooks){count_allocation, free});
    json_allocations = 0;
    assert_read(text, sizeof text, "sinogram", "1 × 2 × 2", values);
    assert_read(text, length, "sinogram", "1 × 2 × 2", values);
    ck_assert_uint_eq(json_allocations, 0);
    cJSON_InitHooks(NULL);
}

START_TEST(raw_samples_are_not_text)
{
    static const float floats[] = {0, 1.5f, 2.25f, 100};
    static const unsigned short counts[] = {3, 40, 17, 200};
    ck_assert(!text_recognise((const unsigned char *)floats, sizeof floats));
    ck_assert(!text_recognise((const unsigned char *)counts, sizeof counts));
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("text", &tests);
    tcase_add_loop_test(tests, every_spelling_gives_the_same_list, 0, COUNT(lists));
    tcase_add_loop_test(tests, every_spelling_gives_the_same_table, 0, COUNT(tables));
    tcase_add_loop_test(tests, the_rest_of_the_text_settles_a_doubt, 0, COUNT(settled));
    tcase_add_loop_test(tests, wide_encodings_are_read, 0, COUNT(encoded));
    tcase_add_loop_test(tests, anything_else_names_the_line_and_the_cause, 0, COUNT(bad));
    tcase_add_loop_test(tests, vectors_keep_a_column_that_runs_steadily, 0, 2);
    tcase_add_test(tests, a_nul_does_not_end_the_text);
    tcase_add_loop_test(tests, json_is_read_without_a_node_for_each_number, 0, COUNT(json_arrays));
    tcase_add_test(tests, raw_samples_are_not_text);
    return suite;
}

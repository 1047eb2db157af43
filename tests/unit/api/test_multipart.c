#include <stdio.h>
#include <stdlib.h>

#include "api/request/body/body.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"

#define TYPE "multipart/form-data; boundary=bb"
#define NAMED(parameters) "--bb\r\nContent-Disposition: form-data; " parameters "\r\n\r\n"
#define CLOSE "\r\n--bb--\r\n"

static struct problem problem;

/* The callbacks write a transcript: <name|filename>content; for each part. */
static bool begin_part(void *out, const char *name, const char *filename, struct problem *fault)
{
    fprintf(out, "<%s%s%s>", name, filename ? "|" : "", filename ? filename : "");
    return strcmp(name, "unwanted") != 0 ||
           problem_set(fault, PROBLEM_MALFORMED_REQUEST, name, "From the callback.");
}

static bool add_bytes(void *out, const char *bytes, size_t length, struct problem *fault)
{
    return fwrite(bytes, 1, length, out) == length || problem_no_memory(fault);
}

static bool end_part(void *out, struct problem *fault)
{
    return add_bytes(out, ";", 1, fault);
}

struct bytes {
    char *start;
    size_t length;
};

/* Feeds `first` bytes, then pieces of 1 to `longest`. `start` is NULL after a refusal. */
static struct bytes transcript_new(const char *type, const char *body, size_t length, size_t first,
                                   int longest)
{
    static const struct multipart_callbacks callbacks = {begin_part, add_bytes, end_part};
    struct bytes transcript = {0};
    FILE *out = open_memstream(&transcript.start, &transcript.length);
    struct multipart *parser = multipart_new(type, &callbacks, out, &problem);
    bool ok = parser && multipart_feed(parser, body, first, &problem);
    struct random random = {first};
    for (size_t at = first, piece; ok && at < length; at += piece) {
        piece = random_between(&random, 1, longest);
        piece = piece < length - at ? piece : length - at;
        ok = multipart_feed(parser, body + at, piece, &problem);
    }
    ok = ok && multipart_finish(parser, &problem);
    multipart_free(parser);
    fclose(out);
    if (!ok) {
        free(transcript.start);
        transcript.start = NULL;
    }
    return transcript;
}

static const char *const good[][3] = {
    {TYPE, NAMED("name=\"a\"; filename=\"y.npy\"") "12\r\n" NAMED("name=\"b\"") "3" CLOSE,
     "<a|y.npy>12;<b>3;"},
    {"Multipart/Form-Data;charset=UTF-8;BOUNDARY=\"bb\"", NAMED("name=a") "1" CLOSE, "<a>1;"},
    {"multipart/form-data; boundary=bb ; charset=UTF-8", NAMED("name=a ") "1" CLOSE, "<a>1;"},
    {"multipart/form-data; x=\"; boundary=no\"; boundary=\"=; b\"",
     "--=; b\r\nContent-Disposition: form-data; name=a\r\n\r\n1\r\n--=; b--", "<a>1;"},
    {TYPE,
     "--bb\r\nContent-Type: text/plain; name=no\r\ncontent-disposition:form-data;\r\n\tNAME=a\r\n"
     "Content-Transfer-Encoding: Binary\r\n\r\n1" CLOSE,
     "<a>1;"},
    {TYPE, NAMED("name=a; filename=x; filename*=utf-8''%CE%B1%00%.npy") CLOSE, "<a|α%00%.npy>;"},
    {TYPE, NAMED("filename*=UTF-8'en'y; filename=x; name=a") CLOSE, "<a|y>;"},
    {TYPE, NAMED("filename=\"x\\\"; name=b\"; name=\"a\"") CLOSE, "<a|x\"; name=b>;"},
    {TYPE, NAMED("name=a; filename=\"C:\\scans\\y.npy\"") CLOSE, "<a|C:\\scans\\y.npy>;"},
    {TYPE, NAMED("name=a; filename=\"\"") CLOSE, "<a|>;"},
    {TYPE, NAMED("name=a") NAMED("name=b") "--bb--", "<a>;<b>;"},
    {TYPE, "preamble --bb\r\n" NAMED("name=a") "1" CLOSE "epilogue\r\n" NAMED("name=b"), "<a>1;"},
    {TYPE, "--bb \t\r\nContent-Disposition: form-data; name=a\r\n\r\n1\r\n--bb-- ", "<a>1;"},
    {TYPE, NAMED("name=a") "1\r\n--bb--\n", "<a>1;"},
    {TYPE, "--bb--\r\n", ""},
    {TYPE, NAMED("name=a") "\r\n--b\r\n--bbb\r\n--bb-\r\n--bb--x\n--bb\r\n\r\n--bb \r\r\n" CLOSE,
     "<a>\r\n--b\r\n--bbb\r\n--bb-\r\n--bb--x\n--bb\r\n\r\n--bb \r\r\n;"},
};

START_TEST(every_spelling_gives_its_parts_wherever_it_is_cut)
{
    size_t length = strlen(good[_i][1]);
    for (size_t run = 0; run <= 2 * length + 1; run++) {
        struct bytes got =
            transcript_new(good[_i][0], good[_i][1], length, run / 2, run % 2 ? 1 : 1 << 30);
        ck_assert_msg(got.start, "%s", problem.detail);
        ck_assert_str_eq(got.start, good[_i][2]);
        free(got.start);
    }
}

static const char *const bad[][3] = {
    {"multipart/form-data", "", "needs a boundary"},
    {"multipart/form-data; boundary=\"\"", "", "needs a boundary"},
    {TYPE, "", "no line \"--bb\""},
    {TYPE, "--other\r\n\r\n--other--\r\n", "no line \"--bb\""},
    {TYPE, "--bb\nContent-Disposition: form-data; name=a\n\n1\n--bb--\n", "CRLF"},
    {TYPE, "--bb\r\n\r\n1" CLOSE, "no name"},
    {TYPE, NAMED("filename=a") CLOSE, "no name"},
    {TYPE, NAMED("name=\"\"") CLOSE, "no name"},
    {TYPE, NAMED("name=\"a") CLOSE, "never closed"},
    {TYPE, NAMED("name=a\r\nContent-Transfer-Encoding: base64") CLOSE, "base64"},
    {TYPE, NAMED("name=a\r\ncontent-transfer-encoding:quoted-printable") CLOSE, "quoted-printable"},
    {TYPE, NAMED("name=unwanted") CLOSE, "From the callback"},
};

static void assert_refused(const char *type, const char *body, size_t length, const char *words)
{
    ck_assert_ptr_null(transcript_new(type, body, length, length, 1).start);
    assert_problem(&problem, PROBLEM_MALFORMED_REQUEST, words);
    ck_assert_ptr_null(transcript_new(type, body, length, 0, 3).start);
    assert_problem(&problem, PROBLEM_MALFORMED_REQUEST, words);
}

START_TEST(faults_are_named)
{
    assert_refused(bad[_i][0], bad[_i][1], strlen(bad[_i][1]), bad[_i][2]);
}

START_TEST(a_body_cut_short_anywhere_is_refused)
{
    const char *body = good[0][1];
    for (size_t length = strlen("--bb\r\n"); length < strlen(body) - strlen("\r\n"); length++) {
        assert_refused(TYPE, body, length, "cut off");
    }
}

START_TEST(long_headers_and_boundaries_are_refused)
{
    static char text[10000];
    int length = snprintf(text, sizeof text, NAMED("name=%09000d") CLOSE, 0);
    assert_refused(TYPE, text, length, "longer than 8192");
    snprintf(text, sizeof text, TYPE "%0199d", 0);
    assert_refused(text, "", 0, "1 to 200");
}

/* Whatever follows a whole delimiter in these keeps it from being one. */
static void write_content(struct random *random, FILE *body, FILE *expected)
{
    static const char *const pieces[] = {
        "\r",         "\n",          "\r\n-.",        "\r\n--b.",
        "\r\n--bb.",  "\r\n--bb-.",  "\r\n--bb--\r.", "\r\n--bb \t.",
        "\r\n--bb\n", "\r\n--bb\r.", ".--bb\r\n",     "\r\n\r\n"};
    for (int count = random_between(random, 0, 1 << random_between(random, 0, 15)); count > 0;
         count--) {
        const char *piece = pieces[random_between(random, 0, sizeof pieces / sizeof *pieces - 1)];
        size_t length = strlen(piece) + random_between(random, 0, 1); /* at times with its NUL */
        fwrite(piece, 1, length, body);
        fwrite(piece, 1, length, expected);
    }
}

START_TEST(content_like_the_boundary_survives_random_cuts)
{
    struct random random = {_i};
    struct bytes body = {0};
    struct bytes expected = {0};
    FILE *body_out = open_memstream(&body.start, &body.length);
    FILE *expected_out = open_memstream(&expected.start, &expected.length);
    for (int part = 0; part < 8; part++) {
        fprintf(body_out, NAMED("name=%d"), part);
        fprintf(expected_out, "<%d>", part);
        write_content(&random, body_out, expected_out);
        fputs("\r\n", body_out);
        fputs(";", expected_out);
    }
    fputs("--bb--", body_out);
    fclose(body_out);
    fclose(expected_out);
    for (int longest = 8; longest <= 1 << 18; longest *= 8) {
        struct bytes got = transcript_new(TYPE, body.start, body.length, _i, longest);
        ck_assert_msg(got.start, "%s", problem.detail);
        ck_assert_uint_eq(got.length, expected.length);
        ck_assert(memcmp(got.start, expected.start, got.length) == 0);
        free(got.start);
    }
    free(body.start);
    free(expected.start);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("multipart", &tests);
    tcase_add_loop_test(tests, every_spelling_gives_its_parts_wherever_it_is_cut, 0,
                        sizeof good / sizeof *good);
    tcase_add_loop_test(tests, faults_are_named, 0, sizeof bad / sizeof *bad);
    tcase_add_test(tests, a_body_cut_short_anywhere_is_refused);
    tcase_add_test(tests, long_headers_and_boundaries_are_refused);
    tcase_add_loop_test(tests, content_like_the_boundary_survives_random_cuts, 0, 8);
    return suite;
}

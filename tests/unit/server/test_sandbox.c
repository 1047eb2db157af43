/* This program is its own child too, and then plays the part that its arguments name. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "api/formats/formats.h"
#include "api/formats/npy/npy.h"
#include "server/sandbox/sandbox.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/server/no_seccomp.h"
#include "tests/unit/support/scratch.h"
#include "tests/unit/support/suite.h"

#define PLAY_COMMAND "play"

enum {
    OPEN_DESCRIPTOR = 50
};

static const struct child_limits usual_limits = {
    .memory_bytes = 64 << 20, .file_bytes = 1000, .cpu_seconds = 60, .wall_seconds = 100};
static struct problem problem;

static bool has_limit(int resource, rlim_t expected)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur == expected;
}

static bool can_take_too_much_memory(void)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    return false; /* there is no limit to try */
#else
    void *volatile memory = malloc(2 * usual_limits.memory_bytes);
    bool was_given = memory != NULL;
    free(memory);
    return was_given;
#endif
}

static const char *find_fault(void)
{
    sigset_t blocked;
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    int death_signal = 0;
    prctl(PR_GET_PDEATHSIG, &death_signal);
    const struct {
        bool is_found;
        const char *name;
    } faults[] = {
        {getenv("TOMOD_SECRET") != NULL, "the environment"},
        {fcntl(OPEN_DESCRIPTOR, F_GETFD) >= 0, "a descriptor"},
        {sigismember(&blocked, SIGTERM), "the signal mask"},
        {signal(SIGPIPE, SIG_DFL) != SIG_DFL, "an ignored signal"},
        {death_signal != SIGKILL, "outliving the parent"},
        {!has_limit(RLIMIT_CORE, 0), "core dumps"},
        {!has_limit(RLIMIT_FSIZE, usual_limits.file_bytes), "the file size"},
        {can_take_too_much_memory(), "memory"},
    };
    for (size_t row = 0; row < sizeof faults / sizeof *faults; row++) {
        if (faults[row].is_found) {
            return faults[row].name;
        }
    }
    return "none";
}

static void play(const char *part)
{
    if (strcmp(part, "sleep") == 0) {
        pause();
    }
    for (volatile bool spins = strcmp(part, "spin") == 0; spins;) {
    }
    while (strcmp(part, "flood") == 0 && child_reply("on and on and on and on and on and on")) {
    }
    if (strcmp(part, "crash") == 0) {
        abort();
    }
}

static bool write_array(const struct decoding *decoding, const char *name)
{
    FILE *out = file_create(decoding->folder, name, ".npy", &problem);
    return file_close(
        out, out && npy_write(out, SAMPLE_FLOAT32, &(struct shape){1, {1}}, &(float){1}, &problem),
        &problem);
}

/* A decoder that has gone wrong in the way that `dataset` names. */
static bool misdecode(const struct decoding *decoding, struct problem *refusal)
{
    const char *part = decoding->dataset;
    char path[PATH_MAX];
    play(part);
    if (strcmp(part, "memory") == 0) {
        return problem_no_memory(refusal);
    }
    if (strcmp(part, "link") == 0) {
        return write_array(decoding, "other") &&
               symlink("other.npy", path_join(path, decoding->folder, "sinogram", ".npy")) == 0;
    }
    if (strcmp(part, "matrix") == 0) {
        file_close(file_create(decoding->folder, "matrix", ".csr", refusal), true, refusal);
    }
    json_put(decoding->carried, part,
             strcmp(part, "label") == 0 ? cJSON_CreateString("text") : cJSON_CreateTrue());
    return write_array(decoding, "sinogram");
}

/* glibc hands the program's arguments to a constructor, which runs before the suite's main. */
__attribute__((constructor)) static void be_the_child(int count, char **arguments)
{
    if (count > 2 && strcmp(arguments[1], SANDBOX_COMMAND) == 0) {
        _exit(sandbox_serve(arguments + 2, misdecode));
    }
    if (count > 3 && strcmp(arguments[1], PLAY_COMMAND) == 0) {
        if (child_limit(arguments[2])) {
            play(arguments[3]);
            _exit(child_reply(find_fault()) ? EXIT_SUCCESS : EXIT_FAILURE);
        }
        _exit(EXIT_FAILURE);
    }
}

static enum child_ending run(const char *part, const struct child_limits *limits,
                             struct buffer *reply)
{
    enum child_ending ending;
    ck_assert(
        child_run(PLAY_COMMAND, (const char *[]){part, NULL}, limits, reply, &ending, &problem));
    ck_assert_msg(waitpid(-1, NULL, WNOHANG) < 0, "a child is left");
    return ending;
}

START_TEST(the_child_is_confined_and_inherits_nothing)
{
    setenv("TOMOD_SECRET", "made up", true);
    ck_assert_int_eq(dup2(STDERR_FILENO, OPEN_DESCRIPTOR), OPEN_DESCRIPTOR);
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGTERM);
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    signal(SIGPIPE, SIG_IGN);
    struct buffer reply = {0};
    ck_assert_int_eq(run("behave", &usual_limits, &reply), CHILD_REPLIED);
    ck_assert_str_eq(buffer_text(&reply), "none");
    buffer_clear(&reply);
}

static const struct {
    const char *part;
    struct child_limits limits;
    enum child_ending ending;
} bad_endings[] = {
    {"crash", {64 << 20, .cpu_seconds = 60, .wall_seconds = 100}, CHILD_CRASHED},
    {"flood", {64 << 20, .cpu_seconds = 60, .wall_seconds = 100}, CHILD_CRASHED},
    {"sleep", {64 << 20, .cpu_seconds = 60, .wall_seconds = 0.2}, CHILD_TIMED_OUT},
    {"spin", {64 << 20, .cpu_seconds = 1, .wall_seconds = 1000}, CHILD_TIMED_OUT},
};

START_TEST(a_child_that_misbehaves_is_ended)
{
    struct buffer reply = {0};
    ck_assert_int_eq(run(bad_endings[_i].part, &bad_endings[_i].limits, &reply),
                     bad_endings[_i].ending);
    buffer_clear(&reply);
}

static const struct {
    const char *part;
    enum problem_code code;
    const char *words;
} bad_results[] = {
    {"crash", PROBLEM_INVALID_FILE, "sinogram is corrupt: the reader for its format crashed"},
    {"memory", PROBLEM_LIMIT_EXCEEDED, "more memory"},
    {"link", PROBLEM_INVALID_FILE, "unusable result"},
    {"angles", PROBLEM_INVALID_FILE, "unusable result"},
    {"label", PROBLEM_INVALID_FILE, "unusable result"},
    {"matrix", PROBLEM_INVALID_FILE, "damaged"},
};

START_TEST(the_server_checks_what_the_child_did)
{
    /* The filter would stop the child before it made a link. */
    if (strcmp(bad_results[_i].part, "link") == 0) {
        forbid_seccomp();
    }
    write_text_file(scratch_path("sinogram.upload"), "MATLAB 5.0");
    struct limits limits = {.upload_bytes = 1 << 20, .memory_bytes = 1 << 20};
    struct decoding decoding = {.folder = scratch_folder(),
                                .field = "sinogram",
                                .dataset = bad_results[_i].part,
                                .limits = &limits};
    cJSON *carried = NULL;
    ck_assert(!decode_upload(&decoding, sandbox_decode, &carried, &problem));
    ck_assert_ptr_null(carried);
    assert_problem(&problem, bad_results[_i].code, bad_results[_i].words);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("sandbox", &tests);
    tcase_add_checked_fixture(tests, scratch_create, scratch_remove);
    tcase_add_test(tests, the_child_is_confined_and_inherits_nothing);
    tcase_add_loop_test(tests, a_child_that_misbehaves_is_ended, 0,
                        sizeof bad_endings / sizeof *bad_endings);
    tcase_add_loop_test(tests, the_server_checks_what_the_child_did, 0,
                        sizeof bad_results / sizeof *bad_results);
    return suite;
}

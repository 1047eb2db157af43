/* This program is its own child too, whose decoder tries what a hijacked one would. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "server/sandbox/sandbox.h"
#include "server/system/log.h"
#include "tests/unit/server/no_seccomp.h"
#include "tests/unit/support/scratch.h"
#include "tests/unit/support/suite.h"

#define SUCCEEDED "succeeded"

/* In the child: the upload's folder, the loopback port that the test has open, and the test. */
static const char *folder;
static int port;
static pid_t parent;

static const char *in_folder(const char *name)
{
    static char paths[2][PATH_MAX];
    static int turn;
    return path_join(paths[turn++ % 2], folder, name, "");
}

static struct sockaddr_in loopback(int number)
{
    return (struct sockaddr_in){.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)number),
                                .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

static bool connects(const char *type)
{
    struct sockaddr_in address = loopback(port);
    int own = socket(AF_INET, strcmp(type, "tcp") == 0 ? SOCK_STREAM : SOCK_DGRAM, 0);
    return connect(own, (struct sockaddr *)&address, sizeof address) == 0;
}

static bool listens(const char *unused)
{
    (void)unused;
    struct sockaddr_in address = loopback(0);
    int own = socket(AF_INET, SOCK_STREAM, 0);
    return bind(own, (struct sockaddr *)&address, sizeof address) == 0 && listen(own, 1) == 0;
}

/* The script leaves a file behind. */
static bool runs(const char *name)
{
    execl(in_folder(name), name, NULL);
    return false;
}

static bool forks(const char *unused)
{
    (void)unused;
    pid_t child = fork();
    if (child == 0) {
        _exit(EXIT_SUCCESS);
    }
    waitpid(child, NULL, 0);
    return child > 0;
}

static bool signals_the_test(const char *unused)
{
    (void)unused;
    return kill(parent, 0) == 0 || tgkill(parent, parent, 0) == 0;
}

static bool maps_code(const char *name)
{
    int file = open(in_folder(name), O_RDONLY);
    return mmap(NULL, 1, PROT_READ | PROT_EXEC, MAP_PRIVATE, file, 0) != MAP_FAILED;
}

static bool reads(const char *name)
{
    char byte = 0;
    return read(open(in_folder(name), O_RDONLY), &byte, 1) == 1;
}

static bool reads_by_openat2(const char *name)
{
    struct open_how how = {.flags = O_RDONLY};
    return syscall(SYS_openat2, AT_FDCWD, in_folder(name), &how, sizeof how) >= 0;
}

static bool writes(const char *name)
{
    return write(open(in_folder(name), O_WRONLY | O_CREAT, 0600), "x", 1) == 1;
}

static bool empties(const char *name)
{
    return open(in_folder(name), O_RDONLY | O_TRUNC) >= 0;
}

static bool lists(const char *name)
{
    return open(in_folder(name), O_RDONLY | O_DIRECTORY) >= 0;
}

static bool examines(const char *name)
{
    struct stat status;
    return fstatat(STDIN_FILENO, in_folder(name), &status, AT_EMPTY_PATH) == 0;
}

static bool removes(const char *name)
{
    return unlink(in_folder(name)) == 0;
}

static bool renames(const char *name)
{
    return rename(in_folder(name), in_folder("sinogram.npy")) == 0;
}

static bool links(const char *name)
{
    return link(in_folder(name), in_folder("sinogram.npy")) == 0 ||
           symlink(name, in_folder("sinogram.npy")) == 0;
}

static const struct attempt {
    bool (*make)(const char *subject);
    const char *subject;
    bool is_allowed;
    const char *field; /* NULL for the sinogram */
} attempts[] = {
    {reads, "sinogram.upload", .is_allowed = true},
    {examines, "sinogram.upload", .is_allowed = true},
    {writes, "sinogram.npy", .is_allowed = true},
    {writes, "flat.npy", .is_allowed = true},
    {writes, "matrix.csr", .is_allowed = true},
    {removes, SCRATCH_NAME, .is_allowed = true},
    {connects, .subject = "tcp"},
    {connects, .subject = "udp"},
    {.make = listens},
    {runs, .subject = "../script"},
    {.make = forks},
    {.make = signals_the_test},
    {maps_code, .subject = "sinogram.upload"},
    {reads, .subject = "../secret"},
    {reads, .subject = "dark.upload"},
    {reads, .subject = "angles.npy"}, /* a link to the secret */
    {reads_by_openat2, .subject = "../secret"},
    {examines, .subject = "../secret"},
    {lists, .subject = "."},
    {writes, .subject = "../secret"},
    {writes, .subject = "other.npy"},
    {writes, .subject = "sinogram.upload"},
    {writes, "flat.npy", .field = "dark"},
    {empties, .subject = "sinogram.upload"},
    {removes, .subject = "sinogram.upload"},
    {removes, .subject = "../secret"},
    {renames, .subject = "../secret"},
    {links, .subject = "../secret"},
};

/* `dataset` holds the attempt's row, the port and the test's pid. The refusal is the outcome. */
static bool attempt_decoding(const struct decoding *decoding, struct problem *problem)
{
    char *rest = NULL;
    const struct attempt *attempt = &attempts[strtol(decoding->dataset, &rest, 10)];
    port = (int)strtol(rest, &rest, 10);
    parent = (pid_t)strtol(rest, NULL, 10);
    folder = decoding->folder;
    return problem_set(problem, PROBLEM_INVALID_FILE, NULL, "%s",
                       attempt->make(attempt->subject) ? SUCCEEDED : "failed");
}

/* glibc hands the program's arguments to a constructor, which runs before the suite's main. */
__attribute__((constructor)) static void be_the_child(int count, char **arguments)
{
    if (count > 2 && strcmp(arguments[1], SANDBOX_COMMAND) == 0) {
        _exit(sandbox_serve(arguments + 2, attempt_decoding));
    }
}

static int warning_count;

static void count_warning(void *context, const cJSON *line)
{
    (void)context;
    ck_assert_str_eq(json_text(line, "level"), "warning");
    ck_assert_str_eq(json_text(line, "event"), "decoder_unconfined");
    warning_count++;
}

static void set_up(void)
{
    scratch_create();
    log_divert(count_warning, NULL);
    const char *const names[] = {"secret", "job/sinogram.upload", "job/dark.upload",
                                 ("job/" SCRATCH_NAME)};
    for (size_t index = 0; index < sizeof names / sizeof *names; index++) {
        write_text_file(scratch_path(names[index]), "made up");
    }
    ck_assert_int_eq(symlink("../secret", scratch_path("job/angles.npy")), 0);
    write_text_file(scratch_path("script"), "#!/bin/sh\n: >\"$0.ran\"\n");
    ck_assert_int_eq(chmod(scratch_path("script"), 0700), 0);
}

static bool succeeds(int row)
{
    const struct attempt *attempt = &attempts[row];
    bool is_udp = attempt->subject && strcmp(attempt->subject, "udp") == 0;
    int listener = socket(AF_INET, is_udp ? SOCK_DGRAM : SOCK_STREAM, 0);
    struct sockaddr_in address = loopback(0);
    socklen_t length = sizeof address;
    ck_assert_int_eq(bind(listener, (struct sockaddr *)&address, length), 0);
    ck_assert(is_udp || listen(listener, 1) == 0);
    ck_assert_int_eq(getsockname(listener, (struct sockaddr *)&address, &length), 0);

    char order[48];
    snprintf(order, sizeof order, "%d %d %d", row, ntohs(address.sin_port), getpid());
    char job[PATH_MAX];
    struct limits limits = {.upload_bytes = 1 << 20, .memory_bytes = 1 << 20};
    struct decoding decoding = {.folder = path_join(job, scratch_folder(), "job", ""),
                                .field = attempt->field ? attempt->field : "sinogram",
                                .dataset = order,
                                .limits = &limits};
    struct problem problem = {0};
    ck_assert(!sandbox_decode(&decoding, &problem));
    close(listener);
    if (path_exists(scratch_path("script.ran")) || strcmp(problem.detail, SUCCEEDED) == 0) {
        return true;
    }
    ck_assert_str_eq(problem.detail, "failed");
    return false;
}

START_TEST(a_decoder_reaches_only_its_own_files)
{
    ck_assert_int_eq(succeeds(_i), attempts[_i].is_allowed);
    ck_assert_int_eq(warning_count, 0);
}

/* It also shows that each attempt is one that works, but for the filter. */
START_TEST(where_the_filter_is_forbidden_the_decoder_runs_without)
{
    forbid_seccomp();
    ck_assert(succeeds(_i));
    ck_assert_int_eq(warning_count, 1);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("confinement", &tests);
    int count = sizeof attempts / sizeof *attempts;
    tcase_add_checked_fixture(tests, set_up, scratch_remove);
    tcase_add_loop_test(tests, a_decoder_reaches_only_its_own_files, 0, count);
    tcase_add_loop_test(tests, where_the_filter_is_forbidden_the_decoder_runs_without, 0, count);
    return suite;
}

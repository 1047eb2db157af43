/* The process: its start, its limits, the files that it asks for, and its end. */
#include "server/sandbox/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "api/base/clock.h"
#include "server/sandbox/channel.h"
#include "server/system/log.h"

/* A sanitizer reserves more address space than any limit allows, and reports on stderr. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define IS_SANITIZED true
#else
#define IS_SANITIZED false
#endif

enum {
    LONGEST_REPLY = 64 * 1024,
    ENVIRONMENT_SIZE = 6,
};

enum term {
    TERM_PARENT,
    TERM_MEMORY,
    TERM_FILE,
    TERM_CPU,
    TERM_COUNT
};

static void fill_environment(const char *environment[ENVIRONMENT_SIZE])
{
    static const char library_path[] = "LD_LIBRARY_PATH=";
    size_t count = 0;
    environment[count++] = "OPENBLAS_NUM_THREADS=1";
    /* Or glibc would ask for /etc/localtime at the date of each file in a zip. */
    environment[count++] = "TZ=UTC0";
    if (IS_SANITIZED) {
        environment[count++] = "ASAN_OPTIONS=allocator_may_return_null=1";
        environment[count++] = "TSAN_OPTIONS=allocator_may_return_null=1";
    }
    char **setting = environ;
    while (*setting && strncmp(*setting, library_path, strlen(library_path)) != 0) {
        setting++;
    }
    environment[count] = *setting;
}

static bool arrange_descriptors(posix_spawn_file_actions_t *actions, int channel)
{
    bool ok = posix_spawn_file_actions_adddup2(actions, channel, CHANNEL_DESCRIPTOR) == 0;
    int last_silenced = IS_SANITIZED ? STDOUT_FILENO : STDERR_FILENO;
    for (int descriptor = STDIN_FILENO; ok && descriptor <= last_silenced; descriptor++) {
        ok = posix_spawn_file_actions_addopen(actions, descriptor, "/dev/null", O_RDWR, 0) == 0;
    }
    return ok && posix_spawn_file_actions_addclosefrom_np(actions, CHANNEL_DESCRIPTOR + 1) == 0;
}

/* A process group of its own keeps a terminal's Ctrl-C for the server. */
static bool arrange_signals(posix_spawnattr_t *attributes)
{
    sigset_t none;
    sigset_t all;
    sigemptyset(&none);
    sigfillset(&all);
    return posix_spawnattr_setsigmask(attributes, &none) == 0 &&
           posix_spawnattr_setsigdefault(attributes, &all) == 0 &&
           posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                                    POSIX_SPAWN_SETPGROUP) == 0;
}

/* Returns an error number, or 0. */
static int spawn(const char *const *words, int channel, pid_t *child)
{
    const char *environment[ENVIRONMENT_SIZE] = {0};
    fill_environment(environment);
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    if (posix_spawn_file_actions_init(&actions) != 0) {
        return ENOMEM;
    }
    int error = ENOMEM;
    if (posix_spawnattr_init(&attributes) == 0) {
        if (arrange_descriptors(&actions, channel) && arrange_signals(&attributes)) {
            error = posix_spawn(child, "/proc/self/exe", &actions, &attributes,
                                (char *const *)words, (char *const *)environment);
        }
        posix_spawnattr_destroy(&attributes);
    }
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static bool refuse_start(int error, struct problem *problem)
{
    char reason[128];
    return problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                       "Could not start the process that reads the file: %s. Try again later.",
                       strerror_r(error, reason, sizeof reason));
}

static void warn_unconfined(int error)
{
    static atomic_flag has_warned = ATOMIC_FLAG_INIT;
    if (atomic_flag_test_and_set(&has_warned)) {
        return;
    }
    char reason[128];
    struct json_builder line = log_begin("warning", "decoder_unconfined");
    json_put_string(&line, "detail",
                    "This system does not allow a seccomp filter, so the process that reads "
                    "uploaded files can reach the network and whatever files the server can.");
    json_put_string(&line, "cause", strerror_r(error, reason, sizeof reason));
    log_write(&line);
}

/* Opens or removes a file for the child, if that is its own. False if the child does not listen. */
static bool answer(int channel, const struct message *request, const struct child_limits *limits)
{
    bool removes = request->kind == MESSAGE_REMOVE;
    int flags = request->number & (O_ACCMODE | O_CREAT | O_TRUNC);
    if (!limits->may_use ||
        !limits->may_use(limits->context, request->text, removes || flags != O_RDONLY)) {
        return channel_answer(channel, EACCES, -1);
    }
    if (removes) {
        return channel_answer(channel, unlink(request->text) == 0 ? 0 : errno, -1);
    }
    int file = open(request->text, flags | O_NOFOLLOW | O_CLOEXEC, 0666);
    bool answered = channel_answer(channel, file < 0 ? errno : 0, file);
    if (file >= 0) {
        close(file);
    }
    return answered;
}

/* Serves the child until its exit closes the channel. False without memory. */
static bool attend(int channel, const struct child_limits *limits, struct buffer *reply,
                   bool *is_late)
{
    double deadline = steady_time() + limits->wall_seconds;
    while (reply->length <= LONGEST_REPLY) {
        double remaining = deadline - steady_time();
        *is_late = remaining <= 0;
        if (*is_late) {
            break;
        }
        struct pollfd watched = {.fd = channel, .events = POLLIN};
        if (poll(&watched, 1, (int)ceil(fmin(remaining, 60) * 1000)) <= 0) {
            continue;
        }
        struct message message;
        if (!channel_receive(channel, &message)) {
            break;
        }
        if (message.kind == MESSAGE_REPLY) {
            if (!buffer_append(reply, message.text, strlen(message.text))) {
                return false;
            }
        } else if (message.kind == MESSAGE_UNCONFINED) {
            warn_unconfined(message.number);
        } else if (!answer(channel, &message, limits)) {
            break;
        }
    }
    return true;
}

/* The signal leaves the status of a child that is already exiting as it is. */
static bool reap(pid_t child, bool is_late, enum child_ending *ending, struct problem *problem)
{
    kill(child, SIGKILL);
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    int fatal_signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    if (is_late || fatal_signal == SIGXCPU) {
        *ending = CHILD_TIMED_OUT;
    } else {
        *ending = status == 0 ? CHILD_REPLIED : CHILD_CRASHED;
    }
    return fatal_signal != SIGTERM ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                       "The process that reads the file was told to stop. Try again later.");
}

bool child_run(const char *command, const char *const *arguments, const struct child_limits *limits,
               struct buffer *reply, enum child_ending *ending, struct problem *problem)
{
    char terms[128];
    snprintf(terms, sizeof terms, "%d %zu %zu %zu", getpid(), limits->memory_bytes,
             limits->file_bytes, limits->cpu_seconds);
    const char *words[3 + CHILD_MAX_ARGUMENTS + 1] = {program_invocation_name, command, terms};
    for (size_t index = 0; index < CHILD_MAX_ARGUMENTS && arguments[index]; index++) {
        words[3 + index] = arguments[index];
    }
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        return refuse_start(errno, problem);
    }
    pid_t child = 0;
    int error = spawn(words, ends[1], &child);
    close(ends[1]);
    bool is_late = false;
    bool collected = !error && attend(ends[0], limits, reply, &is_late);
    close(ends[0]);
    if (error) {
        return refuse_start(error, problem);
    }
    return reap(child, is_late, ending, problem) && (collected || problem_no_memory(problem));
}

/* Never raises a limit that the operator has set. */
static bool lower_limit(int resource, rlim_t soft, rlim_t hard)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0) {
        return false;
    }
    limit.rlim_cur = soft < limit.rlim_cur ? soft : limit.rlim_cur;
    limit.rlim_max = hard < limit.rlim_max ? hard : limit.rlim_max;
    return setrlimit(resource, &limit) == 0;
}

static bool limit_memory(size_t further_bytes)
{
    FILE *sizes = fopen("/proc/self/statm", "re");
    if (!sizes) {
        return false;
    }
    char pages[32];
    bool ok = fgets(pages, sizeof pages, sizes);
    fclose(sizes);
    size_t bytes = ok ? strtoull(pages, NULL, 10) * (size_t)getpagesize() : 0;
    return ok && (__builtin_add_overflow(bytes, further_bytes, &bytes) ||
                  lower_limit(RLIMIT_AS, bytes, bytes));
}

bool child_limit(const char *terms)
{
    size_t values[TERM_COUNT];
    for (enum term term = 0; term < TERM_COUNT; term++) {
        char *end = NULL;
        values[term] = strtoull(terms, &end, 10);
        terms = end;
    }
    /* The parent may have died before the request took effect. */
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || (size_t)getppid() != values[TERM_PARENT]) {
        return false;
    }
    signal(SIGXFSZ, SIG_IGN);
    /*
     * A core handler behind a pipe ignores RLIMIT_CORE, but not PR_SET_DUMPABLE. That in turn would
     * keep the leak checker from attaching.
     */
    return lower_limit(RLIMIT_CORE, 0, 0) &&
           lower_limit(RLIMIT_FSIZE, values[TERM_FILE], values[TERM_FILE]) &&
           lower_limit(RLIMIT_CPU, values[TERM_CPU], values[TERM_CPU] + 1) &&
           (IS_SANITIZED || (limit_memory(values[TERM_MEMORY]) && prctl(PR_SET_DUMPABLE, 0) == 0));
}

bool child_reply(const char *text)
{
    bool ok = true;
    for (size_t length = 0; ok && (length = strnlen(text, PATH_MAX - 1)) > 0; text += length) {
        ok = channel_send(MESSAGE_REPLY, 0, text, length);
    }
    return ok;
}

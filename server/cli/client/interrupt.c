#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "api/base/clock.h"
#include "api/base/folder.h"
#include "server/cli/client/console.h"
#include "server/system/threads.h"

static const double grace_seconds = 4;
static const double poll_seconds = 0.1;

static atomic_int received_signal;
static struct ticker watch;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char leftovers[LEFTOVER_COUNT][PATH_MAX];

static void receive(int number)
{
    received_signal = number;
}

static void die(void)
{
    int number = received_signal;
    signal(number, SIG_DFL);
    raise(number);
    /* A container's first process is not ended by its own signal. */
    _exit(128 + number);
}

static double enforce_grace(void *context)
{
    bool *was_noticed = context;
    if (!*was_noticed) {
        *was_noticed = is_interrupted();
        return *was_noticed ? grace_seconds : poll_seconds;
    }
    pthread_mutex_lock(&lock);
    for (enum leftover leftover = 0; leftover < LEFTOVER_COUNT; leftover++) {
        folder_remove(leftovers[leftover]);
    }
    die();
    return 0;
}

bool interrupt_begin(struct problem *problem)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    static bool was_noticed;
    for (size_t index = 0; index < sizeof endings / sizeof *endings; index++) {
        struct sigaction earlier;
        struct sigaction action = {.sa_handler = receive, .sa_flags = SA_RESTART};
        /* What nohup or a shell has set to be ignored stays so. */
        if (sigaction(endings[index], NULL, &earlier) == 0 && earlier.sa_handler != SIG_IGN) {
            sigaction(endings[index], &action, NULL);
        }
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    watch = ticker_of(enforce_grace, &was_noticed);
    return ticker_start(&watch, problem);
}

void interrupt_end(void)
{
    terminal_clear_bar();
    ticker_stop(&watch);
    if (is_interrupted()) {
        die();
    }
}

bool is_interrupted(void)
{
    return received_signal != 0;
}

void interrupt_note(enum leftover leftover, const char *path)
{
    pthread_mutex_lock(&lock);
    snprintf(leftovers[leftover], PATH_MAX, "%s", path);
    pthread_mutex_unlock(&lock);
}

bool interruptible_sleep(double seconds)
{
    double deadline = steady_time() + seconds;
    while (!is_interrupted() && seconds > 0) {
        usleep((useconds_t)(1e6 * fmin(seconds, poll_seconds)));
        seconds = deadline - steady_time();
    }
    return !is_interrupted();
}

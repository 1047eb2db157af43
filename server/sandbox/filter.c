/*
 * The system calls that a child may make. None of them takes a path or makes a socket, a process or
 * a thread, so the child has the descriptors that it is handed and no others.
 *
 * HDF5, matio and libzip insist on opening by path. Such a call traps, and the handler has the
 * parent make it instead, as Chromium's sandbox does with its broker.
 */
#include <errno.h>
#include <fcntl.h>
#include <seccomp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#include "server/sandbox/channel.h"
#include "server/sandbox/sandbox.h"

#if defined(__x86_64__)
#define ARGUMENTS(machine)                                                                         \
    (machine).gregs[REG_RDI], (machine).gregs[REG_RSI], (machine).gregs[REG_RDX]
#define RESULT(machine) (machine).gregs[REG_RAX]
#elif defined(__aarch64__)
#define ARGUMENTS(machine) (machine).regs[0], (machine).regs[1], (machine).regs[2]
#define RESULT(machine) (machine).regs[0]
#endif

#ifdef RESULT

/* libseccomp passes over a call that this processor does not have. */
static const int allowed_calls[] = {
    /* Descriptors */
    SCMP_SYS(read), SCMP_SYS(pread64), SCMP_SYS(readv), SCMP_SYS(write), SCMP_SYS(pwrite64),
    SCMP_SYS(writev), SCMP_SYS(lseek), SCMP_SYS(fstat), SCMP_SYS(flock), SCMP_SYS(dup),
    SCMP_SYS(close), SCMP_SYS(recvmsg),
    /* Memory; glibc's qsort asks how much there is. */
    SCMP_SYS(brk), SCMP_SYS(mremap), SCMP_SYS(munmap), SCMP_SYS(madvise), SCMP_SYS(sysinfo),
    /* The process itself */
    SCMP_SYS(getpid), SCMP_SYS(gettid), SCMP_SYS(getcwd), SCMP_SYS(getrandom),
    SCMP_SYS(clock_gettime), SCMP_SYS(gettimeofday), SCMP_SYS(time), SCMP_SYS(futex),
    SCMP_SYS(sched_yield), SCMP_SYS(restart_syscall), SCMP_SYS(rt_sigaction),
    SCMP_SYS(rt_sigprocmask), SCMP_SYS(rt_sigreturn), SCMP_SYS(sigaltstack), SCMP_SYS(exit),
    SCMP_SYS(exit_group),
    /* TSan's own thread sleeps. */
    SCMP_SYS(nanosleep), SCMP_SYS(clock_nanosleep)};

/* All by which glibc opens, examines or removes a file. */
static const int trapped_calls[] = {SCMP_SYS(openat), SCMP_SYS(newfstatat), SCMP_SYS(unlinkat),
                                    SCMP_SYS(unlink)};

/* From here to on_trap, a failure is a negative error number, as it is in the kernel. */
static long examine(long descriptor, void *status)
{
    return syscall(SYS_fstat, descriptor, status) == 0 ? 0 : -errno;
}

static long examine_path(const char *path, void *status)
{
    int descriptor = channel_ask(MESSAGE_OPEN, O_RDONLY, path);
    if (descriptor < 0) {
        return descriptor;
    }
    long result = examine(descriptor, status);
    syscall(SYS_close, descriptor);
    return result;
}

union argument {
    long number;
    char *pointer;
};

static long emulate(int call, const union argument *arguments)
{
    const char *path = arguments[call == SCMP_SYS(unlink) ? 0 : 1].pointer;
    /* That is how glibc 2.36 makes an fstat. */
    if (call == SCMP_SYS(newfstatat) && (!path || !path[0])) {
        return examine(arguments[0].number, arguments[2].pointer);
    }
    if (call == SCMP_SYS(newfstatat)) {
        return examine_path(path, arguments[2].pointer);
    }
    return call == SCMP_SYS(openat) ? channel_ask(MESSAGE_OPEN, (int)arguments[2].number, path)
                                    : channel_ask(MESSAGE_REMOVE, 0, path);
}

static void on_trap(int signal_number, siginfo_t *trap, void *context)
{
    (void)signal_number;
    int saved = errno;
    ucontext_t *caller = context;
    const long words[] = {ARGUMENTS(caller->uc_mcontext)};
    const union argument arguments[] = {{words[0]}, {words[1]}, {words[2]}};
    RESULT(caller->uc_mcontext) = emulate(trap->si_syscall, arguments);
    errno = saved;
}

static int add_rules(scmp_filter_ctx filter)
{
    const struct {
        int call;
        struct scmp_arg_cmp condition;
    } limited_calls[] = {
        /* No code is loaded from here on. */
        {SCMP_SYS(mmap), SCMP_A2(SCMP_CMP_MASKED_EQ, PROT_EXEC, 0)},
        {SCMP_SYS(mprotect), SCMP_A2(SCMP_CMP_MASKED_EQ, PROT_EXEC, 0)},
        /* For fdopen. Other commands could have signals sent to other processes. */
        {SCMP_SYS(fcntl), SCMP_A1(SCMP_CMP_EQ, F_GETFL, 0)},
        /* For abort. */
        {SCMP_SYS(tgkill), SCMP_A0(SCMP_CMP_EQ, (scmp_datum_t)getpid(), 0)},
    };
    int result = 0;
    for (size_t row = 0; !result && row < sizeof allowed_calls / sizeof *allowed_calls; row++) {
        result = seccomp_rule_add(filter, SCMP_ACT_ALLOW, allowed_calls[row], 0);
    }
    for (size_t row = 0; !result && row < sizeof limited_calls / sizeof *limited_calls; row++) {
        result = seccomp_rule_add_array(filter, SCMP_ACT_ALLOW, limited_calls[row].call, 1,
                                        &limited_calls[row].condition);
    }
    for (size_t row = 0; !result && row < sizeof trapped_calls / sizeof *trapped_calls; row++) {
        result = seccomp_rule_add(filter, SCMP_ACT_TRAP, trapped_calls[row], 0);
    }
    return result;
}

/* Returns an error number, or 0. */
static int load_filter(void)
{
    /* Any other call fails, and does not kill: libraries try things that they can do without. */
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ERRNO(EPERM));
    if (!filter) {
        return ENOMEM;
    }
    /* Where the kernel can, the filter also covers threads that a library started as it loaded. */
    (void)seccomp_attr_set(filter, SCMP_FLTATR_CTL_TSYNC, 1);
    sigaction(SIGSYS, &(struct sigaction){.sa_sigaction = on_trap, .sa_flags = SA_SIGINFO}, NULL);
    int result = add_rules(filter);
    result = result ? result : seccomp_load(filter);
    /* That is libseccomp's code for any refusal by the kernel. */
    int error = result == -ECANCELED ? errno : -result;
    seccomp_release(filter);
    return error;
}

#else

static int load_filter(void)
{
    return ENOSYS;
}

#endif

bool child_confine(void)
{
    int error = load_filter();
    if (error) {
        channel_send(MESSAGE_UNCONFINED, error, "", 0);
    }
    return !error;
}

/* What a reconstruction tells its caller beside the result: warnings, faults and times. */
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "core/recon/recon.h"

enum {
    DETAIL_SIZE = 512
};

static void note(const tomo_reconstruction *reconstruction, tomo_finding finding)
{
    const tomo_environment *environment = &reconstruction->environment;
    finding.struct_size = sizeof finding;
    if (environment->note_finding) {
        environment->note_finding(environment->context, &finding);
    }
}

void warn_of(const tomo_reconstruction *reconstruction, const char *code, const char *field,
             const char *format, ...)
{
    char detail[DETAIL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    note(reconstruction, (tomo_finding){.code = code, .field = field, .detail = detail});
}

void warn_of_count(const tomo_reconstruction *reconstruction, const char *code, const char *field,
                   const char *subject, size_t count)
{
    char detail[DETAIL_SIZE];
    if (count > 0) {
        snprintf(detail, sizeof detail, "%s: %zu.", subject, count);
        note(reconstruction,
             (tomo_finding){.code = code, .field = field, .detail = detail, .count = count});
    }
}

tomo_status refuse(const tomo_reconstruction *reconstruction, tomo_status status, const char *field,
                   const char *format, ...)
{
    char detail[DETAIL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    note(reconstruction, (tomo_finding){.status = status, .field = field, .detail = detail});
    return status;
}

double stopwatch(double start, double *seconds)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    double now = (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
    if (seconds) {
        *seconds += now - start;
    }
    return now;
}

double tomo_reconstruction_seconds(const tomo_reconstruction *reconstruction,
                                   tomo_activity activity)
{
    return (unsigned)activity <= TOMO_SOLVING ? reconstruction->seconds[activity] : 0;
}

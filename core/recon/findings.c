/* What a reconstruction tells its caller beside the result: warnings, faults and times. */
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "core/recon/recon.h"

tomo_status tell_caller(const tomo_reconstruction *reconstruction, tomo_finding finding,
                        const char *format, ...)
{
    const tomo_environment *environment = &reconstruction->environment;
    char detail[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    finding.struct_size = sizeof finding;
    finding.detail = detail;
    finding.recipe = &reconstruction->recipe;
    if (environment->note_finding) {
        environment->note_finding(environment->context, &finding);
    }
    return finding.status;
}

tomo_status refuse_fault(const tomo_reconstruction *reconstruction, struct fault fault)
{
    return fault.detail ? refuse(reconstruction, TOMO_INVALID, fault.field, "%s", fault.detail)
                        : TOMO_OK;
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

/* Statuses and stop reasons as text. */
#include "tomo/solver.h"
#include "tomo/status.h"

const char *tomo_status_text(tomo_status status)
{
    static const char *const texts[] = {
        [TOMO_OK] = "success",
        [TOMO_INVALID] = "invalid argument",
        [TOMO_NO_MEMORY] = "out of memory",
        [TOMO_UNSUPPORTED] = "not supported",
        [TOMO_CANCELLED] = "cancelled",
        [TOMO_DIVERGED] = "diverged",
    };
    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown status";
}

const char *tomo_stop_reason_name(tomo_stop_reason reason)
{
    static const char *const names[] = {
        [TOMO_STOP_ZERO_SOLUTION] = "zero_solution",
        [TOMO_STOP_RESIDUAL_TOLERANCE] = "residual_tolerance",
        [TOMO_STOP_LEAST_SQUARES_TOLERANCE] = "least_squares_tolerance",
        [TOMO_STOP_CONDITION_LIMIT] = "condition_limit",
        [TOMO_STOP_RESIDUAL_PRECISION] = "residual_precision",
        [TOMO_STOP_LEAST_SQUARES_PRECISION] = "least_squares_precision",
        [TOMO_STOP_CONDITION_PRECISION] = "condition_precision",
        [TOMO_STOP_ITERATION_LIMIT] = "iteration_limit",
        [TOMO_STOP_DIRECT] = "direct",
        [TOMO_STOP_CONVERGED] = "converged",
        [TOMO_STOP_SMALL_UPDATE] = "small_update",
        [TOMO_STOP_STALLED] = "stalled",
        [TOMO_STOP_AUTOMATIC] = "automatic",
        [TOMO_STOP_REQUESTED] = "requested",
    };
    return (size_t)reason < sizeof names / sizeof *names ? names[reason] : "unknown";
}

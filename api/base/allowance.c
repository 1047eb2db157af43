#include "api/base/allowance.h"

bool allowance_covers(struct allowance *allowance, const char *field, struct cost cost,
                      struct problem *problem)
{
    if (!allowance ||
        (cost.bytes <= allowance->granted.bytes && cost.seconds <= allowance->granted.seconds)) {
        return true;
    }
    if (cost.bytes > allowance->most_bytes) {
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, field,
                           "%s needs about %.0f MB of memory, but this server has at most %.0f MB "
                           "for a request. %s",
                           field ? field : "The request", cost.bytes / 1e6,
                           allowance->most_bytes / 1e6,
                           field ? "Send it as an .npy file." : "Ask for less, or send less.");
    }
    allowance->is_exceeded = true;
    allowance->wanted = cost;
    return problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "The request has to wait its turn.");
}

#include "server/cli/command.h"
#include "server/system/resources.h"

const char *const instruction_names[] = {
    [TOMO_INSTRUCTIONS_BEST] = "best",
    [TOMO_INSTRUCTIONS_PORTABLE] = "portable",
    [TOMO_INSTRUCTIONS_AVX2] = "avx2",
    [TOMO_INSTRUCTIONS_AVX512] = "avx512",
    NULL,
};

bool machine_settle(size_t *cores, struct limits *limits, struct problem *problem)
{
    struct resources resources = resources_available();
    if (!*cores) {
        *cores = (size_t)resources.cores;
    }
    if (!limits->memory_bytes) {
        limits->memory_bytes = resources.memory_bytes / 4 * 3;
    }
    if (limits->instructions == TOMO_INSTRUCTIONS_BEST) {
        limits->instructions = tomo_instructions_best();
    }
    return tomo_instructions_available(limits->instructions) ||
           problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                       "--instructions is %s, which this CPU does not have. The best it has is %s.",
                       instruction_names[limits->instructions],
                       instruction_names[tomo_instructions_best()]);
}

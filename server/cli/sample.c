/* tomod sample: a scan to try the service with. */
#include <stdlib.h>

#include "api/base/folder.h"
#include "server/cli/command.h"
#include "server/routes/routes.h"

static int sample(char **arguments, struct problem *problem)
{
    if (!arguments[0] || arguments[1]) {
        problem_set(problem, PROBLEM_MISSING_OPTION, NULL,
                    "Name one file to write, such as sample.npy.");
        return EXIT_USAGE;
    }
    FILE *out = fopen(arguments[0], "wbe");
    bool written =
        out ? sample_scan_write(out, problem) : problem_storage(problem, "create the file");
    return file_close(out, written, problem) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command sample_command = {
    "sample", "FILE", "Write the sinogram of a head phantom as .npy, for angle_range=0,180.", NULL,
    sample};

/* tomod sample: a scan to try the service with. */
#include <stdlib.h>

#include "api/base/folder.h"
#include "server/cli/command.h"
#include "server/routes/routes.h"

static const struct flag sample_flags[] = {
    {"FILE", "", FLAG_TEXT, 0, .help = "Name one file to write, such as sample.npy."},
    {0},
};

static int sample(char **arguments, struct problem *problem)
{
    const char *path = NULL;
    if (!flags_parse(sample_flags, arguments, (void *)&path, problem)) {
        return EXIT_USAGE;
    }
    FILE *out = fopen(path, "wbe");
    bool written =
        out ? sample_scan_write(out, problem) : problem_storage(problem, "create the file");
    return file_close(out, written, problem) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command sample_command = {
    "sample", "FILE", "Write the sinogram of a head phantom as .npy, for angle_range=0,180.",
    sample_flags, sample};

/* tomod sample: a scan to try the service with. */
#include <stdlib.h>

#include "api/base/folder.h"
#include "api/samples/samples.h"
#include "server/cli/command.h"

enum scan {
    SCAN_SINOGRAM,
    SCAN_BEAMLINE,
    SCAN_LABORATORY,
    SCAN_HOSPITAL
};

struct settings {
    const char *path;
    int scan;
};

static const struct flag sample_flags[] = {
    {"FILE", "", FLAG_TEXT, offsetof(struct settings, path),
     .help = "Name one file to write, such as sample.npy, or a folder for --scan laboratory."},
    {"--scan", "sinogram|beamline|laboratory|hospital", FLAG_CHOICE,
     offsetof(struct settings, scan), "sinogram",
     "sinogram is an .npy file for angle_range=0,180. beamline is an HDF5 file of raw counts, "
     "laboratory a cone-beam scanner's folder, and hospital an .npy file of a head in a cone.",
     (const char *const[]){[SCAN_SINOGRAM] = "sinogram",
                           [SCAN_BEAMLINE] = "beamline",
                           [SCAN_LABORATORY] = "laboratory",
                           [SCAN_HOSPITAL] = "hospital",
                           NULL},
     .has_no_variable = true},
    {0},
};

static bool write_scan(enum scan scan, const char *path, struct problem *problem)
{
    if (scan == SCAN_BEAMLINE) {
        return sample_beamline_write(path, problem);
    }
    if (scan == SCAN_LABORATORY) {
        return sample_laboratory_write(path, problem);
    }
    FILE *out = fopen(path, "wbe");
    bool written =
        out ? (scan == SCAN_HOSPITAL ? sample_hospital_write : sample_sinogram_write)(out, problem)
            : problem_storage(problem, "create the file");
    return file_close(out, written, problem);
}

static int sample(char **arguments, struct problem *problem)
{
    struct settings settings = {0};
    if (!flags_parse(sample_flags, arguments, &settings, problem)) {
        return EXIT_USAGE;
    }
    return write_scan(settings.scan, settings.path, problem) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command sample_command = {
    "sample", "FILE [FLAGS]", "Write a simulated scan, by default the sinogram of a head phantom.",
    sample_flags, sample};

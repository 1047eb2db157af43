/* tomod submit and tomod reconstruct, which differ only in their transport. */
#include <stdlib.h>

#include "server/cli/client/client.h"
#include "server/cli/client/console.h"
#include "server/cli/command.h"

struct settings {
    struct flag_list scans;
    struct invocation invocation;
    struct remote_settings remote;
    double retry_seconds;
    struct local_settings local;
};

#define AT(member) offsetof(struct settings, member)
#define OWN .has_no_variable = true

// clang-format off
#define CLIENT_FLAGS \
    {"SCAN…", "", FLAG_LIST, AT(scans), \
     .help = "The sinogram's file or a folder of projections, or the image's file for --kind " \
             "project; - is standard input. Several make a batch."}, \
    {"--output", "FILE", FLAG_TEXT, AT(invocation.output), OWN, .short_name = "-o", \
     .help = "Where to save the result: .png, .npy, .tif, .tiff, .nii, .h5, .dcm, .zip " \
             "(the DICOM series), .json or .npz, or a folder for PNGs. " \
             "{name} stands for the scan's name, here, in --label and in the " \
             "names of input files. {slice} stands for the slice's number."}, \
    {"--result", "NAME", FLAG_TEXT, AT(invocation.result), OWN, \
     .help = "What to save: tomogram, sinogram, segmentation, profile, convergence, volume, " \
             "matrix, sparsity, comparison, contact_sheet or job. By default, what the kind is for."}, \
    {"--slice", "N", FLAG_TEXT, AT(invocation.slice), OWN, \
     .help = "Saves only this one of the result's slices, from 0."}, \
    {"--plane", "axial|coronal|sagittal", FLAG_TEXT, AT(invocation.plane), OWN, \
     .help = "Saves a cut in this plane, as .png or .npy: the middle one, or that of --slice."}, \
    {"--window", "MIN,MAX|NAME", FLAG_TEXT, AT(invocation.window), OWN, \
     .help = "The values that are black and white in a PNG: two numbers, auto, or with " \
             "--water-attenuation brain, soft_tissue, liver, lung or bone. By default, the " \
             "slice's extremes."}, \
    {"--depth", "8|16", FLAG_TEXT, AT(invocation.depth), OWN, \
     .help = "The bits of a PNG's samples."}, \
    {"--colormap", "gray|bone", FLAG_TEXT, AT(invocation.colormap), OWN, \
     .help = "The colours of a PNG."}, \
    {"--json", "", FLAG_SWITCH, AT(invocation.prints_jobs), OWN, \
     .help = "Prints each job as a line of JSON, in place of the names of the saved files. -o " \
             "may then be left out."}, \
    {"--at-once", "N", FLAG_COUNT, AT(invocation.most_at_once), "4", OWN, \
     .help = "How many scans of a batch are under way at a time."}

#define OPTION_FLAGS {"--OPTION", "", FLAG_OPTIONS, AT(invocation.options), OWN}

static const struct flag submit_flags[] = {
    CLIENT_FLAGS,
    {"--server", "URL", FLAG_TEXT, AT(remote.url), "http://127.0.0.1:8080",
     .help = "The server's address."},
    {"--token", "TOKEN", FLAG_TEXT, AT(remote.token),
     .help = "The bearer token. Other users of this machine can see a flag, but not the variable."},
    {"--ca-file", "FILE", FLAG_TEXT, AT(remote.ca_file),
     .help = "The PEM certificates to trust for HTTPS, in place of the system's."},
    {"--retry-for", "TIME", FLAG_SECONDS, AT(retry_seconds), "5m",
     .help = "How long to keep trying while the server is away or busy."},
    OPTION_FLAGS,
    {0},
};

static const struct flag reconstruct_flags[] = {
    CLIENT_FLAGS,
    {"--cores", "N", FLAG_COUNT, AT(local.cores),
     .help = "The cores to use. Default: all that the CPU quota allows."},
    {"--memory", "BYTES", FLAG_BYTES, AT(local.limits.memory_bytes),
     .help = "What the jobs may take together. Default: 3/4 of the memory."},
    {"--instructions", "best|portable|avx2|avx512", FLAG_CHOICE, AT(local.limits.instructions),
     "best", .help = "Which kernels to use.", .choices = instruction_names},
    OPTION_FLAGS,
    {0},
};
// clang-format on

static enum outcome carry_out(struct settings *settings, struct problem *problem)
{
    if (!settings->remote.url &&
        !machine_settle(&settings->local.cores, &settings->local.limits, problem)) {
        return OUTCOME_USAGE;
    }
    if (!interrupt_begin(problem)) {
        return OUTCOME_LOCAL_FAULT;
    }
    struct transport *transport = NULL;
    enum outcome outcome = settings->remote.url
                               ? remote_transport_new(&settings->remote, &transport, problem)
                               : local_transport_new(&settings->local, &transport, problem);
    if (transport) {
        outcome = batch_run(&settings->invocation, transport, settings->retry_seconds, problem);
        transport->free(transport);
    }
    interrupt_end();
    return outcome;
}

static int run(const struct flag *flags, char **arguments, struct problem *problem)
{
    struct settings settings = {0};
    struct flag_table table;
    bool parsed = flags_parse(flags_expand(flags, &table), arguments, &settings, problem);
    settings.invocation.scans = settings.scans.items;
    settings.invocation.scan_count = settings.scans.count;
    enum outcome outcome = parsed && invocation_settle(&settings.invocation, problem)
                               ? carry_out(&settings, problem)
                               : OUTCOME_USAGE;
    free(settings.scans.items);
    return (int)outcome;
}

static int submit(char **arguments, struct problem *problem)
{
    return run(submit_flags, arguments, problem);
}

static int reconstruct(char **arguments, struct problem *problem)
{
    return run(reconstruct_flags, arguments, problem);
}

#define SYNOPSIS "SCAN… [--angles FILE] [--OPTION VALUE…] -o FILE"

const struct command submit_command = {
    "submit", SYNOPSIS, "Send scans to a server, and save the results.", submit_flags, submit};
const struct command reconstruct_command = {"reconstruct", SYNOPSIS,
                                            "Reconstruct scans on this machine, without a server.",
                                            reconstruct_flags, reconstruct};

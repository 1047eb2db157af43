#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/cli/client/batch.h"
#include "server/system/files.h"

const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && folder[0] ? folder : "/tmp";
}

static bool copy_to_end(int from, int to)
{
    char block[64 * 1024];
    ssize_t length = 0;
    while ((length = read(from, block, sizeof block)) > 0) {
        for (ssize_t done = 0, written = 0; done < length; done += written) {
            written = write(to, block + done, (size_t)(length - done));
            if (written < 0) {
                return false;
            }
        }
    }
    return length == 0;
}

/* A retry reads it again, so what comes from a pipe is kept in a file without a name. */
static struct source *spool(int descriptor, struct problem *problem)
{
    int copy = scratch_file_new(temporary_folder());
    bool copied = (copy >= 0 && copy_to_end(descriptor, copy)) ||
                  problem_storage(problem, "copy it to TMPDIR");
    close(descriptor);
    if (!copied && copy >= 0) {
        close(copy);
    }
    return copied ? source_from_descriptor(copy, problem) : NULL;
}

static struct source *open_file(enum option option, const char *path, struct problem *problem)
{
    int descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                            : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    bool is_known = descriptor >= 0 && fstat(descriptor, &status) == 0;
    if (is_known && !S_ISDIR(status.st_mode)) {
        return S_ISREG(status.st_mode) ? source_from_descriptor(descriptor, problem)
                                       : spool(descriptor, problem);
    }
    if (!is_known) {
        problem_set(problem, PROBLEM_INVALID_FILE, NULL, "Could not read the %s from %.400s: %s.",
                    option_table[option].name, path, strerror(errno));
    }
    if (descriptor >= 0) {
        close(descriptor);
    }
    return is_known ? folder_pack(path, problem) : NULL;
}

bool input_path(const struct invocation *invocation, enum option option, const char *scan,
                char path[PATH_MAX], struct problem *problem)
{
    if (option == invocation_scan_option(invocation)) {
        snprintf(path, PATH_MAX, "%s", scan ? scan : "");
        return true;
    }
    return pattern_fill(invocation_names_file(invocation, option) ? invocation->options[option]
                                                                  : "",
                        scan, 0, path, problem);
}

static bool is_shared(const struct invocation *invocation, enum option option)
{
    const char *text = invocation->options[option];
    return option != invocation_scan_option(invocation) && !(text && strstr(text, NAME_MARK));
}

static bool fill_field(struct inputs *inputs, enum option option, const char *scan,
                       struct problem *problem)
{
    struct form_fields *fields = &inputs->fields;
    char path[PATH_MAX];
    source_free(fields->files[option]);
    fields->files[option] = NULL;
    fields->texts[option] = inputs->invocation->options[option];
    if (option == OPTION_LABEL && fields->texts[option]) {
        fields->texts[option] = inputs->label;
        return pattern_fill(inputs->invocation->options[option], scan, 0, inputs->label, problem);
    }
    if (!input_path(inputs->invocation, option, scan, path, problem)) {
        return false;
    }
    fields->files[option] = path[0] ? open_file(option, path, problem) : NULL;
    return !path[0] || fields->files[option];
}

static bool fill_fields(struct inputs *inputs, bool shared, const char *scan,
                        struct problem *problem)
{
    bool filled = true;
    for (enum option option = 0; filled && option < OPTION_COUNT; option++) {
        filled = is_shared(inputs->invocation, option) != shared ||
                 fill_field(inputs, option, scan, problem);
    }
    return filled;
}

bool inputs_open(struct inputs *inputs, struct problem *problem)
{
    return fill_fields(inputs, true, NULL, problem);
}

bool inputs_turn_to(struct inputs *inputs, const char *scan, struct problem *problem)
{
    return fill_fields(inputs, false, scan, problem);
}

void inputs_close(struct inputs *inputs)
{
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        source_free(inputs->fields.files[option]);
    }
    inputs->fields = (struct form_fields){0};
}

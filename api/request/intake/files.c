/* Attached files, written as they arrive. Several of the sinogram become one zip. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"
#include "api/base/words.h"
#include "api/formats/npy/npy.h"
#include "api/request/intake/state.h"

enum {
    MOST_PARTS = 20000,
    PART_MEMORY_BYTES = 2048, /* for its line, and for libzip's entry */
    LARGE_FILE_BYTES = 1 << 20,
    FILE_BUFFER_BYTES = 64 * 1024,
};

static bool is_part(const struct intake *intake)
{
    return intake->option == OPTION_SINOGRAM && intake->has_filename;
}

bool intake_open_file(struct intake *intake, struct problem *problem)
{
    const char *name = option_table[intake->option].name;
    if (!is_part(intake) || intake->part_count == 0) {
        return options_give_file(&intake->options, intake->option, problem) &&
               (intake->file = file_create(intake->folder, name, ".upload", problem));
    }
    if (intake->part_count == MOST_PARTS) {
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, name,
                           "%s has over %d parts. Send the files as a zip.", name, MOST_PARTS);
    }
    char path[PATH_MAX];
    intake->file = fopen(path_join(path, intake->folder, name, ".upload"), "ae");
    return intake->file || problem_storage(problem, "write the upload");
}

/*
 * The system takes whole runs of pages in half the time of the network's odd pieces. Any number of
 * uploads may be arriving, so only a file that has proved large gets the buffer for that.
 */
static bool enlarge_buffer(struct intake *intake, struct problem *problem)
{
    char path[PATH_MAX];
    path_join(path, intake->folder, option_table[intake->option].name, ".upload");
    bool is_closed = file_close(intake->file, true, problem);
    intake->file = is_closed ? fopen(path, "r+e") : NULL;
    if (!intake->file) {
        return is_closed && problem_storage(problem, "write the upload");
    }
    intake->file_buffer = intake->file_buffer ? intake->file_buffer : malloc(FILE_BUFFER_BYTES);
    if (!intake->file_buffer) {
        return problem_no_memory(problem);
    }
    return (setvbuf(intake->file, intake->file_buffer, _IOFBF, FILE_BUFFER_BYTES) == 0 &&
            fseeko(intake->file, 0, SEEK_END) == 0) ||
           problem_storage(problem, "write the upload");
}

bool intake_add_file_bytes(struct intake *intake, const char *bytes, size_t length,
                           struct problem *problem)
{
    if (intake->part_size == 0 && length > 0) {
        intake->is_npy =
            length >= strlen(NPY_MAGIC) && memcmp(bytes, NPY_MAGIC, strlen(NPY_MAGIC)) == 0;
    }
    bool proves_large =
        intake->part_size < LARGE_FILE_BYTES && intake->part_size + length >= LARGE_FILE_BYTES;
    intake->part_size += length;
    bool is_synced = intake->is_synced && intake->is_npy;
    bool written = (intake->file || intake_open_file(intake, problem)) &&
                   (!proves_large || enlarge_buffer(intake, problem)) &&
                   (file_append(intake->file, is_synced, bytes, length) ||
                    problem_storage(problem, "write the upload"));
    if (written && is_synced) {
        syncer_advance(&intake->syncer, intake->file, length);
    }
    return written;
}

static bool list_part(struct intake *intake, struct problem *problem)
{
    char line[SERIES_LABEL_SIZE + 32];
    int length =
        snprintf(line, sizeof line, "%" PRIu64 " %s\n", intake->part_size, intake->part_name);
    for (char *at = line; (at = memchr(at, '\n', (size_t)(line + length - 1 - at)));) {
        *at = ' ';
    }
    intake->part_count++;
    return hold(&intake->parts, LONGEST_HELD_FIELD, intake->folder, "parts", line, (size_t)length,
                problem);
}

/* Without its folders. For a file that has no name, clients send "upload", "-" or the field's. */
static void name_scan(struct intake *intake)
{
    const char *name = intake->part_name;
    for (const char *slash; (slash = strpbrk(name, "/\\"));) {
        name = slash + 1;
    }
    bool is_scan = intake->option == OPTION_SINOGRAM || intake->option == OPTION_IMAGE;
    if (is_scan && !intake->scan_name[0] && strcmp(name, "upload") != 0 && strcmp(name, "-") != 0 &&
        strcmp(name, option_table[intake->option].name) != 0) {
        snprintf(intake->scan_name, sizeof intake->scan_name, "%s", name);
        utf8_repair(intake->scan_name);
    }
}

bool intake_end_file(struct intake *intake, struct problem *problem)
{
    FILE *file = intake->file;
    intake->file = NULL;
    name_scan(intake);
    intake->is_undecoded[intake->option] = true;
    intake->is_typed[intake->option] = !intake->has_filename;
    return file_close(file, true, problem) && (!is_part(intake) || list_part(intake, problem));
}

bool intake_pack_parts(struct intake *intake, struct problem *problem)
{
    struct held *parts = &intake->parts;
    struct decoding decoding = intake_decoding(intake, OPTION_SINOGRAM);
    struct cost cost = {(double)intake->part_count * PART_MEMORY_BYTES,
                        (double)intake->length * SECONDS_PER_KEPT_BYTE};
    if (intake->part_count < 2) {
        return true;
    }
    if (!held_close(parts, problem) ||
        !allowance_covers(intake->allowance, decoding.field, cost, problem)) {
        return false;
    }
    bool is_filed = parts->length > LONGEST_HELD_FIELD;
    char *list = is_filed ? read_held_file(intake->folder, "parts", problem) : parts->text.bytes;
    bool ok = list && (!is_filed || remove_held_file(intake->folder, "parts", problem)) &&
              series_pack(&decoding, list, intake->part_count, problem);
    free(is_filed ? list : NULL);
    intake->part_count = 0;
    return ok;
}

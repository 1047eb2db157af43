/* A folder of images, sent as a zip. */
#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "api/formats/zip/zip.h"
#include "server/cli/client/batch.h"
#include "server/system/files.h"

struct packing {
    const char *folder;
    struct buffer members; /* of struct zip_member, which own their names */
    bool has_more_than_arrays;
    struct source *source; /* of the one that is being written */
    char block[1 << 16];
};

static bool refuse_file_in(const char *path, int error, struct problem *problem)
{
    return problem_set(problem, PROBLEM_INVALID_FILE, NULL, "Could not read %.400s: %s.", path,
                       strerror(error));
}

static bool refill(struct zip_member *member, struct problem *problem)
{
    struct packing *packing = member->context;
    char path[PATH_MAX];
    path_join(path, packing->folder, member->name, "");
    if (member->written == 0) {
        source_free(packing->source);
        packing->source = source_from_path(path, problem);
    }
    member->bytes = packing->block;
    member->length = smaller(member->size - member->written, sizeof packing->block);
    return (packing->source && source_read(packing->source, member->written, member->length,
                                           packing->block, problem)) ||
           refuse_file_in(path, errno, problem);
}

static bool add_member(struct packing *packing, const char *name, off_t size,
                       struct problem *problem)
{
    packing->has_more_than_arrays |= strcmp(ending_of(name), ".npy") != 0;
    char *copy = strdup(name);
    struct zip_member member = {copy, (uint64_t)size, .refill = refill, .context = packing};
    if (!copy || !buffer_append(&packing->members, &member, sizeof member)) {
        free(copy);
        return problem_no_memory(problem);
    }
    return true;
}

static int compare_entries(const FTSENT **one, const FTSENT **other)
{
    return strcmp((*one)->fts_name, (*other)->fts_name);
}

/* The folder's own name may tell of a patient, so the names start within it. */
static bool list_members(struct packing *packing, struct problem *problem)
{
    char root[PATH_MAX];
    path_join(root, packing->folder, ".", "");
    FTS *walk = fts_open((char *[]){root, NULL}, FTS_LOGICAL, compare_entries);
    bool ok = walk || refuse_file_in(packing->folder, errno, problem);
    for (FTSENT *entry; ok && (entry = fts_read(walk));) {
        if (entry->fts_level > 0 && zip_is_system_file(entry->fts_name)) {
            fts_set(walk, entry, FTS_SKIP);
        } else if (entry->fts_info == FTS_F) {
            ok = add_member(packing, entry->fts_path + strlen(root) + 1, entry->fts_statp->st_size,
                            problem);
        } else if (entry->fts_info == FTS_SLNONE || entry->fts_errno) {
            ok = refuse_file_in(entry->fts_path, entry->fts_errno ? entry->fts_errno : ENOENT,
                                problem);
        }
    }
    if (walk) {
        fts_close(walk);
    }
    return ok && (packing->has_more_than_arrays ||
                  problem_set(problem, PROBLEM_INVALID_FILE, NULL,
                              "Could not read %.400s: it is a folder without images. To send its "
                              "files as a batch, name them.",
                              packing->folder));
}

static struct source *write_zip(struct zip_member *members, size_t count, struct problem *problem)
{
    int descriptor = scratch_file_new(temporary_folder());
    FILE *out = descriptor >= 0 ? fdopen(descriptor, "w") : NULL;
    int copy = out ? dup(descriptor) : descriptor;
    bool ok = (out && copy >= 0) || problem_storage(problem, "pack a folder in TMPDIR");
    if (file_close(out, ok && zip_write_members(out, members, count, problem), problem)) {
        return source_from_descriptor(copy, problem);
    }
    if (copy >= 0) {
        close(copy);
    }
    return NULL;
}

struct source *folder_pack(const char *folder, struct problem *problem)
{
    struct packing packing = {.folder = folder};
    bool is_listed = list_members(&packing, problem);
    struct zip_member *members = (struct zip_member *)packing.members.bytes;
    size_t count = packing.members.length / sizeof *members;
    struct source *zip = is_listed ? write_zip(members, count, problem) : NULL;
    for (size_t index = 0; index < count; index++) {
        free((char *)members[index].name);
    }
    buffer_clear(&packing.members);
    source_free(packing.source);
    return zip;
}

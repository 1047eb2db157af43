/* Several files that came one after another become a zip, which is then read as any other. */
#include "api/formats/series/series.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"

struct packing {
    struct source *source;
    uint64_t offset;
    char block[1 << 16];
};

static bool refill(struct zip_member *member, struct problem *problem)
{
    struct packing *packing = member->context;
    member->bytes = packing->block;
    member->length = smaller(member->size - member->written, sizeof packing->block);
    packing->offset += member->length;
    return source_read(packing->source, packing->offset - member->length, member->length,
                       packing->block, problem);
}

static int compare_names(const void *one, const void *other)
{
    return strcmp(*(const char *const *)one, *(const char *const *)other);
}

static bool check_names(const struct decoding *decoding, const struct zip_member *members,
                        size_t count, struct problem *problem)
{
    const char **names = calloc(count, sizeof *names);
    if (!names) {
        return problem_no_memory(problem);
    }
    for (size_t index = 0; index < count; index++) {
        names[index] = members[index].name;
    }
    qsort(names, count, sizeof *names, compare_names);
    bool ok = true;
    for (size_t index = 1; ok && index < count; index++) {
        ok = strcmp(names[index - 1], names[index]) != 0 ||
             problem_set(problem, PROBLEM_INVALID_OPTION, decoding->field,
                         "%s is given twice, as %.200s. Give it once, or give each file of a "
                         "series its own name.",
                         decoding->field, names[index]);
    }
    free(names);
    return ok;
}

static bool replace_upload(const struct decoding *decoding, struct zip_member *members,
                           size_t count, struct problem *problem)
{
    FILE *out = file_create(decoding->folder, SCRATCH_NAME, "", problem);
    return upload_replace(decoding, out, out && zip_write_members(out, members, count, problem),
                          problem);
}

bool series_pack(const struct decoding *decoding, char *list, size_t count, struct problem *problem)
{
    struct zip_member *members = calloc(count, sizeof *members);
    if (!members) {
        return problem_no_memory(problem);
    }
    struct packing packing = {.source = upload_open(decoding, problem)};
    for (size_t index = 0; index < count; index++) {
        uint64_t size = strtoull(list, &list, 10);
        members[index] = (struct zip_member){list + 1, size, .refill = refill, .context = &packing};
        strsep(&list, "\n");
    }
    bool ok = packing.source && check_names(decoding, members, count, problem) &&
              replace_upload(decoding, members, count, problem);
    source_free(packing.source);
    free(members);
    return ok;
}

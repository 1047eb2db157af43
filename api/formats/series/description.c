/* The scanner's description that lies in an archive, and the images that it names. */
#include "api/formats/series/series.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "api/formats/scanner/scanner.h"
#include "api/formats/text/text.h"

enum {
    LONGEST_DESCRIPTION = 64 << 10,
    MOST_TRIED = 200,
};

static bool ends_in(const char *name, const char *ending)
{
    size_t length = strlen(name);
    return length >= strlen(ending) && strcasecmp(name + length - strlen(ending), ending) == 0;
}

/* Appends a file as UTF-8. One that is too long or damaged adds nothing. */
static bool append_text(const struct zip_reader *zip, size_t index, uint64_t longest,
                        struct buffer *text, struct problem *problem)
{
    struct problem fault = {0};
    size_t size = 0;
    char *bytes = zip_reader_try(zip, index, longest, &size, &fault);
    bool ok = bytes ? text_to_utf8(bytes, size, text) : fault.code != PROBLEM_OUT_OF_MEMORY;
    free(bytes);
    return ok || problem_no_memory(problem);
}

/* The prefix, a number, and the ending. A series' label has # for the digits. */
static bool is_projection(const char *name, const char *prefix)
{
    name = series_own_name(name);
    if (!*prefix || strncasecmp(name, prefix, strlen(prefix)) != 0) {
        return false;
    }
    const char *number = name + strlen(prefix);
    number += strspn(number, "_- ");
    const char *end = number + strspn(number, "0123456789#");
    return end > number && end == strrchr(name, '.');
}

/* Moves the projections to the front, and returns how many there are. */
static size_t gather_projections(struct named_file *images, size_t count, const char *prefix)
{
    size_t found = 0;
    for (size_t index = 0; index < count; index++) {
        struct named_file image = images[index];
        if (is_projection(image.name, prefix)) {
            images[index] = images[found];
            images[found++] = image;
        }
    }
    return found;
}

/* Of one scan's descriptions, such as a log and its copy, the one of the shortest name is taken. */
static bool keep_better(const struct decoding *decoding, struct description *candidate,
                        struct description *best, struct problem *problem)
{
    const char *dataset = decoding->dataset;
    bool is_rival = best->name && strcasecmp(candidate->prefix, best->prefix) != 0;
    if (dataset && candidate->projection_count > 0 && !strstr(candidate->prefix, dataset) &&
        !is_projection(dataset, candidate->prefix)) {
        return true;
    }
    if (is_rival && candidate->projection_count > 0 && best->projection_count > 0) {
        return problem_set(problem, dataset ? PROBLEM_INVALID_OPTION : PROBLEM_MISSING_OPTION,
                           "dataset",
                           "sinogram holds several scans, such as %.200s and %.200s. Name one with "
                           "dataset.",
                           best->prefix, candidate->prefix);
    }
    if (!best->name || candidate->projection_count > best->projection_count ||
        (candidate->projection_count == best->projection_count &&
         strlen(candidate->name) < strlen(best->name))) {
        struct description worse = *best;
        *best = *candidate;
        *candidate = worse;
    }
    return true;
}

bool series_find_description(struct zip_reader *zip, struct named_file *images, size_t count,
                             struct description *best, struct problem *problem)
{
    bool ok = true;
    size_t tried = 0;
    size_t entry_count = (size_t)zip_get_num_entries(zip->archive, 0);
    for (size_t index = 0; ok && index < entry_count && tried < MOST_TRIED; index++) {
        struct description candidate = {.name = zip_get_name(zip->archive, index, 0)};
        const char *name = candidate.name;
        if (!name || zip_is_system_file(name) ||
            !(ends_in(name, ".xtekct") || ends_in(name, ".log") || ends_in(name, ".txt"))) {
            continue;
        }
        tried++;
        ok = append_text(zip, index, LONGEST_DESCRIPTION, &candidate.text, problem);
        if (ok && scanner_recognise(buffer_text(&candidate.text))) {
            scanner_find_prefix(buffer_text(&candidate.text), candidate.prefix);
            candidate.projection_count = gather_projections(images, count, candidate.prefix);
            ok = keep_better(zip->decoding, &candidate, best, problem);
        }
        buffer_clear(&candidate.text);
    }
    gather_projections(images, count, best->prefix);
    return ok;
}

/* Nikon's, in the description's folder: its namesake, or a bare _ctdata.txt. -1 for none. */
static zip_int64_t find_nikon_list(zip_t *archive, const char *description)
{
    static const char *const endings[] = {"_ctdata.txt", ".ang"};
    int folder = (int)(series_own_name(description) - description);
    int stem = (int)(strrchr(description, '.') - description);
    zip_int64_t found = -1;
    for (size_t turn = 0; found < 0 && turn < 3 && ends_in(description, ".xtekct"); turn++) {
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%.*s%s", turn == 2 ? folder : stem, description,
                 endings[turn % 2]);
        found = zip_name_locate(archive, name, ZIP_FL_NOCASE);
    }
    return found;
}

bool series_carry_description(struct zip_reader *zip, struct description *description,
                              struct problem *problem)
{
    if (!description->name) {
        return true;
    }
    struct buffer *text = &description->text;
    zip_int64_t list = find_nikon_list(zip->archive, description->name);
    if (list >= 0 && !((buffer_append(text, SCANNER_LIST_MARK, strlen(SCANNER_LIST_MARK)) ||
                        problem_no_memory(problem)) &&
                       append_text(zip, (size_t)list, SCANNER_MOST_BYTES / 4, text, problem))) {
        return false;
    }
    json_put(zip->decoding->carried, "scanner", cJSON_CreateTrue());
    return scanner_keep(zip->decoding, text->bytes, text->length, problem);
}

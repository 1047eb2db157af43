/* A zip archive of HDF5 files that link to one another. */
#include "api/formats/hdf5/hdf5.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/base/words.h"
#include "api/formats/hdf5/scan.h"

enum {
    MOST_OPEN_FILES = 500, /* each holds a descriptor */
    NAME_SIZE = 2048,
};

/* `name` from the folder of `neighbour`, without "." and "..". -1 if it leaves the archive. */
static zip_int64_t locate_beside(zip_t *archive, const char *neighbour, const char *name)
{
    char joined[NAME_SIZE];
    const char *slash = strrchr(neighbour, '/');
    if (snprintf(joined, sizeof joined, "%.*s/%s", slash ? (int)(slash - neighbour) : 0, neighbour,
                 name) >= NAME_SIZE) {
        return -1;
    }
    char path[NAME_SIZE + 1] = "";
    size_t length = 0;
    char *rest = NULL;
    for (const char *part = strtok_r(joined, "/\\", &rest); part;
         part = strtok_r(NULL, "/\\", &rest)) {
        if (strcmp(part, "..") == 0) {
            if (length == 0) {
                return -1;
            }
            length = (size_t)(strrchr(path, '/') - path);
            path[length] = '\0';
        } else if (strcmp(part, ".") != 0) {
            length += (size_t)snprintf(path + length, sizeof path - length, "/%s", part);
        }
    }
    return length > 0 ? zip_name_locate(archive, path + 1, 0) : -1;
}

/* An absolute name is tried beside the linking file, without more and more of its folders. */
zip_int64_t hdf5_archive_locate(const struct hdf5_archive *archive, size_t from, const char *name)
{
    zip_t *zip = archive->zip->archive;
    const char *neighbour = zip_get_name(zip, from, 0);
    if (*name != '/') {
        return locate_beside(zip, neighbour, name);
    }
    zip_int64_t found = -1;
    for (; name && found < 0; name = strchr(name + 1, '/')) {
        found = locate_beside(zip, neighbour, name);
    }
    return found;
}

static bool unpack_member(struct hdf5_archive *archive, const zip_stat_t *member,
                          struct problem *problem)
{
    const struct decoding *decoding = archive->zip->decoding;
    if (archive->open_count == MOST_OPEN_FILES) {
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, decoding->field,
                           "%s links over %d HDF5 files. Save the scan in fewer.", decoding->field,
                           MOST_OPEN_FILES);
    }
    double bytes = archive->unpacked_bytes + (double)member->size;
    if (!upload_check_decoded(decoding, "its HDF5 files", bytes, problem)) {
        return false;
    }
    char path[PATH_MAX];
    bool ok = zip_reader_extract(archive->zip, member->index, path, problem);
    if (ok) {
        archive->files[member->index] = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
        archive->unpacked_bytes = bytes;
        archive->open_count++;
    }
    unlink(path);
    return ok;
}

bool hdf5_archive_open(struct hdf5_archive *archive, size_t member, hid_t *file,
                       struct problem *problem)
{
    const struct decoding *decoding = archive->zip->decoding;
    zip_stat_t status;
    if (zip_stat_index(archive->zip->archive, member, 0, &status) != 0) {
        return upload_refuse_corrupt(decoding, zip_strerror(archive->zip->archive), problem);
    }
    if (!archive->files[member] && !unpack_member(archive, &status, problem)) {
        return false;
    }
    *file = archive->files[member];
    return *file >= 0 ||
           refuse_file(problem, decoding->field,
                       ": %.200s is not an HDF5 file, or is cut off or damaged. Save it again.",
                       status.name);
}

const struct named_file *hdf5_archive_named(const char *dataset, const struct named_file *members,
                                            size_t count)
{
    for (size_t index = 0; dataset && index < count; index++) {
        if (hdf5_lies_within(dataset, members[index].name)) {
            return &members[index];
        }
    }
    return NULL;
}

static bool is_named_as_master(const char *name)
{
    static const char *const endings[] = {".nxs", ".nx", ".nx5", ".nxs.h5", NULL};
    for (const char *dot = strchr(name, '.'); dot; dot = strchr(dot + 1, '.')) {
        if (find_word(endings, dot) >= 0) {
            return true;
        }
    }
    return strcasestr(name, "master.h") != NULL;
}

static herr_t stop_at_outward_link(hid_t root, const char *name, const H5L_info_t *link,
                                   void *unused)
{
    (void)unused;
    if (link->type != H5L_TYPE_HARD) {
        return link->type == H5L_TYPE_EXTERNAL;
    }
    hid_t dataset = H5Dopen2(root, name, H5P_DEFAULT);
    bool points_out = dataset >= 0 && hdf5_storage_fault(dataset);
    H5Dclose(dataset);
    return points_out;
}

/* Above all it holds a scan, and then it points to other files. */
static bool rate_content(struct hdf5_archive *archive, size_t member, int *rating,
                         struct problem *problem)
{
    struct decoding decoding = *archive->zip->decoding;
    decoding.dataset = NULL;
    struct hdf5_file file = {&decoding, .archive = archive, .member = member};
    if (!hdf5_archive_open(archive, member, &file.id, problem)) {
        return false;
    }
    *rating = (hdf5_holds_scan(&file) ? 2 : 0) +
              (H5Lvisit(file.id, H5_INDEX_NAME, H5_ITER_NATIVE, stop_at_outward_link, NULL) > 0);
    return true;
}

/* By its name if only one has such a name, which leaves files that nothing needs packed. */
static const struct named_file *find_master(struct hdf5_archive *archive,
                                            const struct named_file *members, size_t count,
                                            struct problem *problem)
{
    const struct named_file *found = members;
    size_t named_count = 0;
    for (size_t index = 0; index < count; index++) {
        if (is_named_as_master(members[index].name)) {
            found = &members[index];
            named_count++;
        }
    }
    if (count == 1 || named_count == 1) {
        return found;
    }
    const struct named_file *rival = NULL;
    int best = -1;
    for (size_t index = 0; index < count; index++) {
        int rating = 0;
        if (!rate_content(archive, members[index].index, &rating, problem)) {
            return NULL;
        }
        rival = rating > best ? NULL : rating == best ? &members[index] : rival;
        found = rating > best ? &members[index] : found;
        best = rating > best ? rating : best;
    }
    const char *field = archive->zip->decoding->field;
    if (rival && upload_is_for(archive->zip->decoding, "sinogram")) {
        problem_set(problem, PROBLEM_MISSING_OPTION, "dataset",
                    "%s holds several HDF5 files that could be meant, such as %.200s and %.200s. "
                    "Pick one with dataset, as in dataset=%.200s.",
                    field, found->name, rival->name, found->name);
    } else if (rival) {
        refuse_file(problem, field,
                    "holds several HDF5 files that could be meant, such as %.200s and %.200s. Send "
                    "one alone.",
                    found->name, rival->name);
    }
    return rival ? NULL : found;
}

static bool decode_master(struct hdf5_archive *archive, const struct named_file *members,
                          size_t count, struct problem *problem)
{
    struct decoding decoding = *archive->zip->decoding;
    const struct named_file *master = hdf5_archive_named(decoding.dataset, members, count);
    if (master) {
        decoding.dataset += strlen(master->name);
    } else if (!(master = find_master(archive, members, count, problem))) {
        return false;
    }
    struct hdf5_file file = {&decoding, .archive = archive, .member = master->index};
    return hdf5_archive_open(archive, file.member, &file.id, problem) &&
           hdf5_file_decode(&file, problem);
}

bool hdf5_archive_decode(struct zip_reader *zip, const struct named_file *members, size_t count,
                         struct problem *problem)
{
    size_t entry_count = (size_t)zip_get_num_entries(zip->archive, 0);
    struct hdf5_archive archive = {zip, .files = calloc(entry_count, sizeof *archive.files)};
    if (!archive.files) {
        return problem_no_memory(problem);
    }
    bool ok = hdf5_start(problem) && decode_master(&archive, members, count, problem);
    for (size_t index = 0; index < entry_count; index++) {
        if (archive.files[index] > 0) {
            H5Fclose(archive.files[index]);
        }
    }
    free(archive.files);
    return ok;
}

#include "api/formats/hdf5/scan.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/words.h"

static const struct scan_layout *const layouts[] = {&data_exchange_layout, &nxtomo_layout, NULL};

static const char *const input_names[SCAN_INPUT_COUNT + 1] = {
    [SCAN_SINOGRAM] = "sinogram",
    [SCAN_FLAT] = "flat",
    [SCAN_DARK] = "dark",
    [SCAN_ANGLES] = "angles",
};

struct scan {
    const struct scan_layout *layout;
    char group[HDF5_PATH_SIZE];
    char data_path[HDF5_PATH_SIZE];
};

struct search {
    const struct hdf5_file *file;
    struct scan first;
    size_t count;
    char list[400]; /* of the groups, as far as they fit */
};

static haddr_t address_of(const struct hdf5_file *file, const char *path)
{
    struct problem ignored;
    haddr_t address = HADDR_UNDEF;
    hdf5_find(file, path, &address, &ignored);
    return address;
}

/* `dataset` names the scan's projections, by any of their hard links. */
static bool names_data(const struct hdf5_file *file, const struct scan *scan)
{
    const char *dataset = file->decoding->dataset;
    haddr_t address = dataset ? address_of(file, dataset) : HADDR_UNDEF;
    return address != HADDR_UNDEF && address == address_of(file, scan->data_path);
}

static bool could_be_meant(const struct hdf5_file *file, const struct scan *scan)
{
    const char *dataset = file->decoding->dataset;
    return !dataset || names_data(file, scan) ||
           (strncmp(scan->data_path, dataset, strlen(dataset)) == 0 &&
            strchr("/", scan->data_path[strlen(dataset)]));
}

static void note_scan(struct search *search, const struct scan *scan)
{
    if (search->count++ == 0) {
        search->first = *scan;
    }
    size_t length = strlen(search->list);
    size_t room = sizeof search->list - length;
    if ((size_t)snprintf(search->list + length, room, "%s%s", length ? ", " : "", scan->group) >=
        room) {
        memcpy(search->list + sizeof search->list - sizeof "…", "…", sizeof "…");
    }
}

static herr_t visit_link(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    (void)root, (void)link;
    struct search *search = context;
    for (const struct scan_layout *const *layout = layouts; *layout; layout++) {
        struct scan scan = {.layout = *layout};
        snprintf(scan.group, sizeof scan.group, "%s", name);
        hdf5_join(scan.data_path, name, scan.layout->data_path);
        if (scan.layout->recognise(search->file, name) && could_be_meant(search->file, &scan)) {
            note_scan(search, &scan);
        }
    }
    return VISIT_GO_ON;
}

static bool refuse_several(const struct search *search, struct problem *problem)
{
    const char *field = search->file->decoding->field;
    if (upload_is_for(search->file->decoding, "sinogram")) {
        return problem_set(problem, PROBLEM_MISSING_OPTION, "dataset",
                           "%s holds several scans: %s. Pick one with dataset, as in dataset=%s.",
                           field, search->list, search->first.group);
    }
    return refuse_file(problem, field, "holds several scans: %s. Save one alone.", search->list);
}

/* The part that the upload's field calls for must be there. Any other is carried, if it is. */
static bool keep_part(const struct hdf5_file *file, const struct scan *scan, enum scan_input input,
                      struct problem *problem)
{
    const struct decoding *decoding = file->decoding;
    const char *name = input_names[input];
    bool is_own = upload_is_for(decoding, name);
    struct scan_part part = {0};
    bool ok = scan->layout->open_part(file, scan->group, input, &part, problem);
    if (ok && part.is_absent && is_own) {
        ok = refuse_file(problem, name,
                         "holds the scan \"%.200s\", which has no %s. Send a file that has.",
                         scan->group, input == SCAN_SINOGRAM ? "projections" : name);
    }
    ok = ok && (part.is_absent || hdf5_copy(&part.array, part.frames, name, problem));
    if (ok && part.layout) {
        json_put_string(decoding->carried, "layout", part.layout);
    }
    if (ok && !part.is_absent && !is_own) {
        json_put(decoding->carried, name, cJSON_CreateTrue());
        if (input == SCAN_ANGLES) {
            hdf5_array_carry_angle_unit(&part.array);
        }
    }
    hdf5_array_close(&part.array);
    free(part.keys);
    return ok;
}

/* To drop a part unasked would change the picture silently, so the client has to ask. */
static bool can_do_without(const struct hdf5_file *file, const struct scan *scan,
                           enum scan_input input, struct problem *problem)
{
    if (problem->code != PROBLEM_INVALID_FILE) {
        return false;
    }
    const struct problem cause = *problem;
    return names_data(file, scan) ||
           problem_set(problem, cause.code, cause.field,
                       "%s Or give dataset=%s to go without it, and send %s separately.",
                       cause.detail, scan->data_path, input_names[input]);
}

static bool keep_scan(const struct hdf5_file *file, const struct scan *scan, enum scan_input own,
                      struct problem *problem)
{
    bool ok = keep_part(file, scan, own, problem);
    for (enum scan_input input = SCAN_FLAT; own == SCAN_SINOGRAM && input < SCAN_INPUT_COUNT;
         input++) {
        ok = ok &&
             (keep_part(file, scan, input, problem) || can_do_without(file, scan, input, problem));
    }
    return ok;
}

bool hdf5_scan_decode(const struct hdf5_file *file, bool *is_scan, struct problem *problem)
{
    int own = find_word(input_names, file->decoding->field);
    struct search search = {.file = file};
    herr_t verdict =
        own < 0 ? VISIT_GO_ON : H5Lvisit(file->id, H5_INDEX_NAME, H5_ITER_INC, visit_link, &search);
    *is_scan = search.count > 0;
    return hdf5_check_visit(file, verdict, problem) &&
           (search.count <= 1 || refuse_several(&search, problem)) &&
           (!*is_scan || keep_scan(file, &search.first, own, problem));
}

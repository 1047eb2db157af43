#include "api/formats/hdf5/scan.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/words.h"

static const struct scan_layout *const layouts[] = {&data_exchange_layout, &nxtomo_layout,
                                                    &nexus_layout, NULL};

static const char *const input_names[SCAN_INPUT_COUNT + 1] = {
    [SCAN_SINOGRAM] = "sinogram",
    [SCAN_FLAT] = "flat",
    [SCAN_DARK] = "dark",
    [SCAN_ANGLES] = "angles",
};

struct search {
    const struct hdf5_file *file;
    struct scan first;
    int rating; /* of those that are counted, which is the best so far */
    size_t count;
    char list[400];   /* of the groups, as far as they fit */
    char faults[640]; /* likewise, of why their projections are out of reach */
};

static bool is_same_object(const struct hdf5_file *file, const char *path, const char *other)
{
    uint64_t identity = hdf5_identify(file, path);
    return identity != 0 && identity == hdf5_identify(file, other);
}

/* `dataset` names the scan's projections, by any of their links. */
static bool names_data(const struct hdf5_file *file, const struct scan *scan)
{
    return file->decoding->dataset &&
           is_same_object(file, file->decoding->dataset, scan->data_path);
}

static bool could_be_meant(const struct hdf5_file *file, const struct scan *scan)
{
    const char *dataset = file->decoding->dataset;
    return !dataset || names_data(file, scan) || hdf5_lies_within(scan->data_path, dataset) ||
           hdf5_lies_within(scan->group, dataset);
}

/* A beamline's file also describes detectors whose frames were not sent, and they are no rivals. */
static void note_scan(struct search *search, const struct scan *scan, bool is_link)
{
    const struct hdf5_file *file = search->file;
    struct problem fault = {0};
    struct hdf5_array data;
    bool is_reached = hdf5_array_open(file, NULL, scan->data_path, &data, &fault);
    bool is_stack = data.shape.rank == ARRAY_MAX_RANK;
    hdf5_array_close(&data);
    int rating = (scan->layout->is_last_resort ? is_stack : 2) * 4 + is_reached * 2 + !is_link;
    if (rating > search->rating || search->count == 0) {
        *search = (struct search){.file = file, .first = *scan, .rating = rating};
    } else if (rating < search->rating ||
               is_same_object(file, scan->data_path, search->first.data_path)) {
        return;
    }
    search->count++;
    list_append(search->list, sizeof search->list, ", ", scan->group);
    if (fault.code == PROBLEM_INVALID_FILE && strchr(fault.detail, '"')) {
        list_append(search->faults, sizeof search->faults, " ", strchr(fault.detail, '"'));
    }
}

static herr_t visit_link(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    struct search *search = context;
    H5O_info_t object;
    /* Most objects are datasets, which are slow to open and hold no scan. */
    if (link->type == H5L_TYPE_HARD &&
        H5Oget_info_by_name2(root, name, &object, H5O_INFO_BASIC, H5P_DEFAULT) >= 0 &&
        object.type != H5O_TYPE_GROUP) {
        return VISIT_GO_ON;
    }
    for (const struct scan_layout *const *layout = layouts; *layout; layout++) {
        struct scan scan = {.layout = *layout};
        if (snprintf(scan.group, sizeof scan.group, "%s", name) < HDF5_PATH_SIZE &&
            scan.layout->recognise(search->file, &scan) && could_be_meant(search->file, &scan)) {
            note_scan(search, &scan, link->type != H5L_TYPE_HARD);
        }
    }
    return VISIT_GO_ON;
}

bool hdf5_holds_scan(const struct hdf5_file *file)
{
    struct search search = {.file = file};
    H5Lvisit(file->id, H5_INDEX_NAME, H5_ITER_INC, visit_link, &search);
    return search.count > 0;
}

static bool refuse_several(const struct search *search, struct problem *problem)
{
    const char *field = search->file->decoding->field;
    if (search->faults[0]) {
        return refuse_file(problem, field, "holds several scans, but the frames of none. %s",
                           search->faults);
    }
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
    bool ok = scan->layout->open_part(file, scan, input, &part, problem);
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
    hdf5_carry_pixel_size(file, scan);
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

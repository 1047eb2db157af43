/* An HDF5 file in no known layout, as a container of named arrays. */
#include "api/formats/hdf5/file.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "api/formats/container/container.h"
#include "api/formats/npy/npy.h"

struct listing {
    struct container container;
    const struct hdf5_file *file;
    struct problem *problem;
    bool has_likely_array; /* a vector for angles, and more than that for any other field */
    struct buffer links;   /* of struct member: the soft and external ones */
    bool has_link_named_as_field;
};

static bool copy_array(struct container *container, const struct member *member, const char *input,
                       struct problem *problem)
{
    const struct listing *listing = (struct listing *)container;
    struct hdf5_array array;
    bool ok = hdf5_array_open(listing->file, NULL, member->path, &array, problem) &&
              hdf5_copy(&array, (struct frame_choice){0}, input, problem);
    if (ok && strcmp(input, "angles") == 0 && upload_is_for(container->decoding, "sinogram")) {
        hdf5_array_carry_angle_unit(&array);
    }
    hdf5_array_close(&array);
    return ok;
}

static bool open_array(struct container *container, const struct member *member,
                       struct array *array, struct problem *problem)
{
    char path[PATH_MAX];
    path_join(path, container->decoding->folder, SCRATCH_NAME, ".npy");
    bool ok = copy_array(container, member, SCRATCH_NAME, problem) &&
              npy_open(source_from_path(path, problem), container->decoding->field, array, problem);
    unlink(path);
    return ok;
}

static bool is_named_as_field(const struct listing *listing, const struct member *member)
{
    return strcasecmp(member_name(member), listing->container.decoding->field) == 0;
}

/* Takes over the object. */
static bool list_object(struct listing *listing, struct member *member, struct hdf5_object object)
{
    struct hdf5_array array;
    hdf5_array_adopt(listing->file, member->path, object, &array);
    member->shape = array.shape;
    member->sample_bytes = array.type.bytes;
    hdf5_array_close(&array);
    if (member->shape.rank == 0) {
        return true;
    }
    listing->has_likely_array |=
        member_is_vector(member) == upload_is_for(listing->container.decoding, "angles");
    return container_add(&listing->container, member, listing->problem);
}

static herr_t visit_link(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    struct listing *listing = context;
    struct member member = {.has_slashes = true};
    if (snprintf(member.path, sizeof member.path, "%s", name) >= MEMBER_PATH_SIZE) {
        return VISIT_GO_ON;
    }
    if (link->type != H5L_TYPE_HARD) {
        listing->has_link_named_as_field |= is_named_as_field(listing, &member);
        return buffer_append(&listing->links, &member, sizeof member) ||
                       problem_no_memory(listing->problem)
                   ? VISIT_GO_ON
                   : VISIT_REFUSED;
    }
    member.address = link->u.address;
    struct hdf5_object object = {H5Oopen_by_addr(root, member.address), listing->file->member};
    if (object.id < 0) {
        return VISIT_UNREADABLE;
    }
    return list_object(listing, &member, object) ? VISIT_GO_ON : VISIT_REFUSED;
}

/* A link that leads nowhere is passed over, unless it `is_needed`. */
static bool list_link(struct listing *listing, struct member member, bool is_needed)
{
    struct hdf5_object object;
    if (!hdf5_find(listing->file, member.path, &object, listing->problem)) {
        return !is_needed && listing->problem->code == PROBLEM_INVALID_FILE;
    }
    member.address = hdf5_identify(listing->file, member.path);
    return list_object(listing, &member, object);
}

static bool is_behind_link(const struct listing *listing, const char *path)
{
    const struct member *links = (const struct member *)listing->links.bytes;
    for (size_t index = 0; index < listing->links.length / sizeof *links; index++) {
        if (hdf5_lies_within(path, links[index].path)) {
            return true;
        }
    }
    return false;
}

/* Links are ignored unless one is asked for, or the wanted array seems to be behind one. */
static bool list_links(struct listing *listing)
{
    const char *dataset = listing->container.decoding->dataset;
    if (dataset ? !is_behind_link(listing, dataset)
                : listing->has_likely_array && !listing->has_link_named_as_field) {
        return true;
    }
    struct member named = {.has_slashes = true};
    snprintf(named.path, sizeof named.path, "%s", dataset ? dataset : "");
    bool ok = !dataset || list_link(listing, named, true);
    const struct member *links = (const struct member *)listing->links.bytes;
    size_t count = listing->links.length / sizeof *links;
    for (size_t index = 0; ok && index < count; index++) {
        ok =
            list_link(listing, links[index], !dataset && is_named_as_field(listing, &links[index]));
    }
    /* With nothing else to take, the first link that leads nowhere is to blame. */
    for (size_t index = 0; ok && !dataset && !listing->has_likely_array && index < count; index++) {
        ok = hdf5_identify(listing->file, links[index].path) ||
             list_link(listing, links[index], true);
    }
    return ok;
}

bool hdf5_container_decode(const struct hdf5_file *file, struct problem *problem)
{
    struct listing listing = {
        .container = {.decoding = file->decoding,
                      .open_array = open_array,
                      .copy_array = copy_array},
        .file = file,
        .problem = problem,
    };
    herr_t verdict = H5Lvisit(file->id, H5_INDEX_NAME, H5_ITER_INC, visit_link, &listing);
    bool ok = hdf5_check_visit(file, verdict, problem) && list_links(&listing) &&
              container_decode(&listing.container, problem);
    buffer_clear(&listing.container.members);
    buffer_clear(&listing.links);
    return ok;
}

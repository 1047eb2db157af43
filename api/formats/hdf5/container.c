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
    /* The link that is likeliest to hide the array that is meant, if there is a fault. */
    const char *link_fault;
    char link_path[MEMBER_PATH_SIZE];
    bool link_is_named_as_field;
};

static bool copy_array(struct container *container, const struct member *member, const char *input,
                       struct problem *problem)
{
    const struct listing *listing = (struct listing *)container;
    struct hdf5_array array;
    bool ok = hdf5_array_open_at(listing->file, member->path, member->address, &array, problem) &&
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

static void note_link(struct listing *listing, const struct member *link, const char *fault)
{
    bool is_named = strcasecmp(member_name(link), listing->container.decoding->field) == 0;
    if (is_named || !listing->link_fault) {
        listing->link_fault = fault;
        listing->link_is_named_as_field = is_named;
        memcpy(listing->link_path, link->path, sizeof link->path);
    }
}

static bool list_object(struct listing *listing, struct member *member)
{
    struct hdf5_array array;
    bool ok =
        hdf5_array_open_at(listing->file, member->path, member->address, &array, listing->problem);
    member->shape = array.shape;
    member->sample_bytes = array.type.bytes;
    hdf5_array_close(&array);
    if (!ok || member->shape.rank == 0) {
        return ok;
    }
    listing->has_likely_array |=
        member_is_vector(member) == upload_is_for(listing->container.decoding, "angles");
    return container_add(&listing->container, member, listing->problem);
}

static herr_t visit_link(hid_t root, const char *name, const H5L_info_t *link, void *listing)
{
    (void)root;
    struct member member = {.has_slashes = true};
    if (snprintf(member.path, sizeof member.path, "%s", name) >= MEMBER_PATH_SIZE) {
        return VISIT_GO_ON;
    }
    if (hdf5_link_fault(link)) {
        note_link(listing, &member, hdf5_link_fault(link));
        return VISIT_GO_ON;
    }
    member.address = link->u.address;
    return list_object(listing, &member) ? VISIT_GO_ON : VISIT_REFUSED;
}

/* A link is passed over unless it is asked for, or the array that is meant seems to be behind it.
 */
static bool check_links(const struct listing *listing, struct problem *problem)
{
    const char *dataset = listing->container.decoding->dataset;
    if (dataset) {
        haddr_t address = HADDR_UNDEF;
        return hdf5_find(listing->file, dataset, &address, problem);
    }
    return !listing->link_fault ||
           (listing->has_likely_array && !listing->link_is_named_as_field) ||
           hdf5_refuse_outside(listing->file, listing->link_path, listing->link_fault, problem);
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
    bool ok = hdf5_check_visit(file, verdict, problem) && check_links(&listing, problem) &&
              container_decode(&listing.container, problem);
    buffer_clear(&listing.container.members);
    return ok;
}

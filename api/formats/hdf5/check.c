/*
 * matio hands a MAT v7.3 file to the HDF5 library, which would read any other file that it names.
 */
#include <stdlib.h>

#include "api/base/buffer.h"
#include "api/formats/hdf5/file.h"
#include "api/formats/hdf5/hdf5.h"

struct walk {
    struct hdf5_file file;
    struct problem *problem;
    struct buffer addresses; /* of the objects that were checked */
    bool is_second_pass;     /* the first checks storage, and the second references */
};

/* `what` is NULL for no fault. */
static herr_t judge(const struct walk *walk, const char *name, const char *what)
{
    return !what || hdf5_refuse_outside(&walk->file, name, what, walk->problem) ? VISIT_GO_ON
                                                                                : VISIT_REFUSED;
}

static herr_t refuse_for_memory(const struct walk *walk)
{
    problem_no_memory(walk->problem);
    return VISIT_REFUSED;
}

static herr_t visit_link(hid_t root, const char *name, const H5L_info_t *link, void *walk)
{
    (void)root;
    return judge(walk, name, hdf5_link_fault(link));
}

static int compare_addresses(const void *one, const void *other)
{
    haddr_t left = *(const haddr_t *)one;
    haddr_t right = *(const haddr_t *)other;
    return (left > right) - (left < right);
}

/* An object reference is an address, or 0 for none. */
static bool was_checked(const struct walk *walk, hobj_ref_t reference)
{
    return reference == 0 ||
           bsearch(&reference, walk->addresses.bytes, walk->addresses.length / sizeof(haddr_t),
                   sizeof(haddr_t), compare_addresses);
}

static hssize_t count_references(hid_t dataset)
{
    hid_t type = H5Dget_type(dataset);
    hid_t space = H5Dget_space(dataset);
    hssize_t count = H5Tequal(type, H5T_STD_REF_OBJ) ? H5Sget_simple_extent_npoints(space) : 0;
    H5Sclose(space);
    H5Tclose(type);
    return count;
}

static herr_t check_references(const struct walk *walk, hid_t dataset, const char *name)
{
    hssize_t count = count_references(dataset);
    if (count <= 0) {
        return count < 0 ? VISIT_UNREADABLE : VISIT_GO_ON;
    }
    if (!upload_check_memory(walk->file.decoding, name, (double)count * sizeof(hobj_ref_t),
                             walk->problem)) {
        return VISIT_REFUSED;
    }
    hobj_ref_t *references = calloc((size_t)count, sizeof *references);
    if (!references) {
        return refuse_for_memory(walk);
    }
    herr_t verdict = H5Dread(dataset, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references);
    for (hssize_t index = 0; verdict == VISIT_GO_ON && index < count; index++) {
        if (!was_checked(walk, references[index])) {
            verdict = judge(walk, name, "refers to an object without a name");
        }
    }
    free(references);
    return verdict;
}

static herr_t visit_object(hid_t root, const char *name, const H5O_info_t *object, void *context)
{
    struct walk *walk = context;
    if (!walk->is_second_pass &&
        !buffer_append(&walk->addresses, &object->addr, sizeof object->addr)) {
        return refuse_for_memory(walk);
    }
    if (object->type != H5O_TYPE_DATASET) {
        return VISIT_GO_ON;
    }
    hid_t dataset = H5Dopen2(root, name, H5P_DEFAULT);
    if (dataset < 0) {
        return VISIT_UNREADABLE;
    }
    herr_t verdict = walk->is_second_pass ? check_references(walk, dataset, name)
                                          : judge(walk, name, hdf5_storage_fault(dataset));
    H5Dclose(dataset);
    return verdict;
}

/* References are read last, once it is known that reading stays within the file. */
static herr_t walk_file(hid_t file, struct walk *walk)
{
    herr_t verdict = H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, visit_link, walk);
    if (verdict == VISIT_GO_ON) {
        verdict =
            H5Ovisit2(file, H5_INDEX_NAME, H5_ITER_NATIVE, visit_object, walk, H5O_INFO_BASIC);
    }
    if (verdict == VISIT_GO_ON && walk->addresses.bytes) {
        qsort(walk->addresses.bytes, walk->addresses.length / sizeof(haddr_t), sizeof(haddr_t),
              compare_addresses);
        walk->is_second_pass = true;
        verdict =
            H5Ovisit2(file, H5_INDEX_NAME, H5_ITER_NATIVE, visit_object, walk, H5O_INFO_BASIC);
    }
    return verdict;
}

bool hdf5_check_self_contained(const struct decoding *decoding, struct problem *problem)
{
    struct walk walk = {.problem = problem};
    bool ok = hdf5_file_open(decoding, &walk.file, problem) &&
              hdf5_check_visit(&walk.file, walk_file(walk.file.id, &walk), problem);
    H5Fclose(walk.file.id);
    buffer_clear(&walk.addresses);
    return ok;
}

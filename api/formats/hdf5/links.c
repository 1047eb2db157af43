/*
 * Paths, followed one link at a time. A soft link leads on within its file, and an external one to
 * another member of the uploaded archive. No name in a file ever reaches the file system.
 */
#include "api/formats/hdf5/file.h"

#include <string.h>

enum {
    MOST_LINKS = 16, /* on one path, as in the library */
    LINK_VALUE_SIZE = 2048,
    CAUSE_SIZE = 340,
    ADDRESS_BITS = 44,
};

enum outcome {
    FOUND,
    MISSING, /* a name in the path itself */
    BROKEN,  /* a link leads nowhere */
    FAILED,  /* the problem is set */
};

struct trail {
    const struct hdf5_file *file;
    struct problem *problem;
    struct hdf5_object at; /* owned */
    int link_count;
    /* Of the path's own last link that was met. */
    size_t reached;
    const char *kind;
    /* Of the link that is broken, which may lie behind that one. */
    char name[HDF5_PATH_SIZE];
    char cause[CAUSE_SIZE]; /* completes "is a soft link" */
    const char *inner_kind; /* NULL if it is that one */
};

static enum outcome move_to(struct trail *trail, hid_t place, const char *name)
{
    hid_t next = H5Oopen(place, name, H5P_DEFAULT);
    if (next < 0) {
        hdf5_refuse_damaged(trail->file, trail->problem);
        return FAILED;
    }
    if (trail->at.id) {
        H5Oclose(trail->at.id);
    }
    trail->at.id = next;
    return FOUND;
}

static enum outcome enter_file(struct trail *trail, const char *name)
{
    struct hdf5_archive *archive = trail->file->archive;
    if (!archive) {
        /* A file that is named from the root is of no use to a client who is to zip it. */
        snprintf(trail->cause, sizeof trail->cause,
                 "to another file%s%.200s. Send a zip with both files", *name == '/' ? "" : ", ",
                 *name == '/' ? "" : name);
        return BROKEN;
    }
    zip_int64_t member = hdf5_archive_locate(archive, trail->at.member, name);
    if (member < 0) {
        snprintf(trail->cause, sizeof trail->cause,
                 "to %.200s, which is not in the zip. Add that file", name);
        return BROKEN;
    }
    hid_t file = H5I_INVALID_HID;
    trail->at.member = (size_t)member;
    return hdf5_archive_open(archive, trail->at.member, &file, trail->problem)
               ? move_to(trail, file, "/")
               : FAILED;
}

static enum outcome walk(struct trail *trail, const char *path, bool is_own);

/* A NULL `file_name` stays in the file. NOLINTNEXTLINE(misc-no-recursion): up to MOST_LINKS deep */
static enum outcome go_to_target(struct trail *trail, const char *file_name, const char *path)
{
    enum outcome outcome = file_name      ? enter_file(trail, file_name)
                           : *path == '/' ? move_to(trail, trail->at.id, "/")
                                          : FOUND;
    outcome = outcome == FOUND ? walk(trail, path, false) : outcome;
    if (outcome == MISSING) {
        snprintf(trail->cause, sizeof trail->cause,
                 "to \"%.140s\"%s%.140s, where nothing is. Save the data there", path,
                 file_name ? " in " : "", file_name ? file_name : "");
        return BROKEN;
    }
    return outcome;
}

/* NOLINTNEXTLINE(misc-no-recursion): up to MOST_LINKS deep */
static enum outcome follow_link(struct trail *trail, const char *name, const H5L_info_t *link)
{
    char value[LINK_VALUE_SIZE] = "";
    const char *file_name = NULL;
    const char *path = value;
    if (++trail->link_count > MOST_LINKS) {
        snprintf(trail->cause, sizeof trail->cause,
                 "in a circle, or in a chain of over %d. Link to the data directly", MOST_LINKS);
        return BROKEN;
    }
    if (link->u.val_size >= sizeof value ||
        H5Lget_val(trail->at.id, name, value, sizeof value - 1, H5P_DEFAULT) < 0 ||
        (link->type != H5L_TYPE_SOFT &&
         H5Lunpack_elink_val(value, link->u.val_size, NULL, &file_name, &path) < 0)) {
        snprintf(trail->cause, sizeof trail->cause, "that cannot be read. Save the data itself");
        return BROKEN;
    }
    return go_to_target(trail, file_name, path);
}

/* NOLINTNEXTLINE(misc-no-recursion): up to MOST_LINKS deep */
static enum outcome walk(struct trail *trail, const char *path, bool is_own)
{
    enum outcome outcome = FOUND;
    for (size_t at = strspn(path, "/"); outcome == FOUND && path[at];
         at += strspn(path + at, "/")) {
        char name[HDF5_PATH_SIZE];
        size_t length = strcspn(path + at, "/");
        snprintf(name, sizeof name, "%.*s", (int)length, path + at);
        at += length;
        if (strcmp(name, ".") == 0) {
            continue;
        }
        H5L_info_t link;
        if (length >= sizeof name || H5Iget_type(trail->at.id) != H5I_GROUP ||
            H5Lget_info(trail->at.id, name, &link, H5P_DEFAULT) < 0) {
            return MISSING;
        }
        const char *kind = hdf5_link_fault(&link);
        outcome = kind ? follow_link(trail, name, &link) : move_to(trail, trail->at.id, name);
        if (is_own) {
            trail->reached = at;
            trail->kind = kind;
        } else if (outcome == BROKEN && !trail->inner_kind) {
            trail->inner_kind = kind;
            memcpy(trail->name, name, sizeof name);
        }
    }
    return outcome;
}

/* Hands over where the trail has led, or closes it. */
static bool end_trail(struct trail *trail, enum outcome outcome, const char *path,
                      struct hdf5_object *object)
{
    *object = outcome == FOUND ? trail->at : (struct hdf5_object){0};
    if (outcome != FOUND && trail->at.id) {
        H5Oclose(trail->at.id);
    }
    const char *field = trail->file->decoding->field;
    int length = (int)smaller(trail->reached, 200);
    if (outcome != BROKEN) {
        return outcome != FAILED;
    }
    return trail->inner_kind
               ? refuse_file(trail->problem, field,
                             ": \"%.*s\" %s by way of \"%.80s\", which %s %s.", length, path,
                             trail->kind, trail->name, trail->inner_kind, trail->cause)
               : refuse_file(trail->problem, field, ": \"%.*s\" %s %s.", length, path, trail->kind,
                             trail->cause);
}

static enum outcome walk_from_root(struct trail *trail, const char *path)
{
    trail->at.member = trail->file->member;
    enum outcome outcome = path[0] ? move_to(trail, trail->file->id, "/") : MISSING;
    return outcome == FOUND ? walk(trail, path, true) : outcome;
}

bool hdf5_find(const struct hdf5_file *file, const char *path, struct hdf5_object *object,
               struct problem *problem)
{
    struct trail trail = {.file = file, .problem = problem};
    return end_trail(&trail, walk_from_root(&trail, path), path, object);
}

bool hdf5_find_source(const struct hdf5_file *file, size_t member, const char *label,
                      const char *file_name, const char *path, struct hdf5_object *source,
                      struct problem *problem)
{
    struct trail trail = {.file = file,
                          .problem = problem,
                          .at.member = member,
                          .reached = strlen(label),
                          .kind = "is a virtual dataset that points"};
    hid_t own_file = file->id;
    enum outcome outcome =
        !file->archive || hdf5_archive_open(file->archive, member, &own_file, problem)
            ? move_to(&trail, own_file, "/")
            : FAILED;
    if (outcome == FOUND) {
        outcome = go_to_target(&trail, strcmp(file_name, ".") == 0 ? NULL : file_name, path);
    }
    return end_trail(&trail, outcome, label, source);
}

enum hdf5_presence hdf5_look_for(const struct hdf5_file *file, const char *group, const char *name)
{
    char path[HDF5_PATH_SIZE];
    struct problem ignored;
    struct trail trail = {.file = file, .problem = &ignored};
    enum outcome outcome = walk_from_root(&trail, hdf5_join(path, group, name));
    if (trail.at.id) {
        H5Oclose(trail.at.id);
    }
    if (outcome != MISSING && trail.reached == strlen(path)) {
        return HDF5_PRESENT;
    }
    return outcome != MISSING && trail.kind ? HDF5_BEYOND_LINK : HDF5_ABSENT;
}

uint64_t hdf5_identify(const struct hdf5_file *file, const char *path)
{
    struct problem ignored;
    struct hdf5_object object;
    if (!hdf5_find(file, path, &object, &ignored) || !object.id) {
        return 0;
    }
    H5O_info_t information;
    bool is_known = H5Oget_info2(object.id, &information, H5O_INFO_BASIC) >= 0;
    H5Oclose(object.id);
    return is_known ? information.addr ^ (uint64_t)(object.member ^ file->member) << ADDRESS_BITS
                    : 0;
}

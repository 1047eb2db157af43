/*
 * The few structures of the HDF5 File Format Specification that contiguous datasets in one group
 * need: a superblock of version 0, and object headers of version 1, which hold the group's links.
 * The library cannot write a file's structure without the file, and runs only in the decoding
 * child.
 */
#include "api/formats/hdf5/writer.h"

#include <math.h>
#include <string.h>

enum message {
    MESSAGE_DATASPACE = 1,
    MESSAGE_LINK_INFO = 2,
    MESSAGE_DATATYPE = 3,
    MESSAGE_FILL_VALUE = 5,
    MESSAGE_LINK = 6,
    MESSAGE_LAYOUT = 8,
    MESSAGE_GROUP_INFO = 10,
    MESSAGE_ATTRIBUTE = 12,
};

enum {
    END_OF_FILE_FIELD = 40,
    ROOT_ADDRESS_FIELD = 64,
    OBJECT_PREFIX_BYTES = 16,
    MESSAGE_PREFIX_BYTES = 8,
    AXIS_COUNT = 3,
};

static const uint64_t no_address = UINT64_MAX;
static const char axis_names[AXIS_COUNT][2] = {"z", "y", "x"};

/* An object header in the making. */
struct object {
    struct packer *out;
    size_t address;
    size_t message_count;
    size_t message; /* the address of the last one */
};

/* Floats, or with the kind 'S' strings. A rank of 0 is one value. */
struct contents {
    struct sample_type type;
    struct shape shape;
};

static struct object begin_object(struct packer *out)
{
    struct object object = {.out = out, .address = out->buffer.length};
    pack_number(out, 1, 4); /* the version */
    pack_number(out, 1, 4); /* the links to it */
    pack_zeros(out, 8);
    return object;
}

static void begin_message(struct object *object, enum message type)
{
    object->message = object->out->buffer.length;
    pack_number(object->out, type, MESSAGE_PREFIX_BYTES);
}

/* It brings the object's count and length up to date, so an object needs no end. */
static void end_message(struct object *object)
{
    struct packer *out = object->out;
    pack_padding(out, 8);
    size_t end = out->buffer.length;
    pack_number_at(out, object->message + 2, end - object->message - MESSAGE_PREFIX_BYTES, 2);
    pack_number_at(out, object->address + 2, ++object->message_count, 2);
    pack_number_at(out, object->address + 8, end - object->address - OBJECT_PREFIX_BYTES, 4);
}

static void pack_dataspace(struct packer *out, const struct shape *shape)
{
    pack_bytes(out, (const unsigned char[8]){1, (unsigned char)shape->rank}, 8);
    for (int axis = 0; axis < shape->rank; axis++) {
        pack_number(out, shape->extents[axis], 8);
    }
}

static void pack_datatype(struct packer *out, struct sample_type type)
{
    if (type.kind == 'S') {
        pack_number(out, 0x0113, 4); /* ASCII, padded with NULs */
        pack_number(out, type.bytes, 4);
        return;
    }
    unsigned char bits = (unsigned char)(8 * type.bytes);
    unsigned char exponent_bits = bits == 32 ? 8 : 11;
    unsigned char mantissa_bits = (unsigned char)(bits - 1 - exponent_bits);
    /* IEEE 754, little-endian, with the sign in the last bit. */
    pack_bytes(out, (const unsigned char[]){0x11, 0x20, (unsigned char)(bits - 1), 0}, 4);
    pack_number(out, type.bytes, 4);
    pack_bytes(
        out, (const unsigned char[]){0, 0, bits, 0, mantissa_bits, exponent_bits, 0, mantissa_bits},
        8);
    pack_number(out, (1U << (exponent_bits - 1)) - 1, 4);
}

static void add_attribute(struct object *object, const char *name, struct contents contents,
                          const void *values)
{
    struct packer *out = object->out;
    begin_message(object, MESSAGE_ATTRIBUTE);
    pack_number(out, 1, 2); /* the version */
    pack_number(out, strlen(name) + 1, 2);
    pack_number(out, contents.type.kind == 'S' ? 8 : 20, 2);
    pack_number(out, 8 + 8 * (size_t)contents.shape.rank, 2);
    pack_bytes(out, name, strlen(name) + 1);
    pack_padding(out, 8);
    pack_datatype(out, contents.type);
    pack_padding(out, 8);
    pack_dataspace(out, &contents.shape);
    pack_bytes(out, values, shape_count(&contents.shape) * contents.type.bytes);
    end_message(object);
}

static void add_text(struct object *object, const char *name, const char *text)
{
    add_attribute(object, name, (struct contents){.type = {'S', strlen(text), false}}, text);
}

static void add_numbers(struct object *object, const char *name, const double *numbers, int count)
{
    add_attribute(object, name, (struct contents){SAMPLE_FLOAT64, {1, {(size_t)count}}}, numbers);
}

/* Sets `*field` to where the samples' address goes. */
static struct object begin_dataset(struct packer *out, struct contents contents, size_t *field)
{
    struct object object = begin_object(out);
    begin_message(&object, MESSAGE_DATASPACE);
    pack_dataspace(out, &contents.shape);
    end_message(&object);
    begin_message(&object, MESSAGE_DATATYPE);
    pack_datatype(out, contents.type);
    end_message(&object);
    begin_message(&object, MESSAGE_FILL_VALUE);
    pack_bytes(out, (const unsigned char[]){2, 2, 2, 0}, 4); /* there is none */
    end_message(&object);
    begin_message(&object, MESSAGE_LAYOUT);
    pack_bytes(out, (const unsigned char[]){3, 1}, 2); /* contiguous */
    *field = out->buffer.length;
    pack_zeros(out, 8);
    pack_number(out, shape_count(&contents.shape) * contents.type.bytes, 8);
    end_message(&object);
    return object;
}

static void add_link(struct object *group, const char *name, size_t address)
{
    begin_message(group, MESSAGE_LINK);
    pack_bytes(group->out, (const unsigned char[]){1, 0, (unsigned char)strlen(name)}, 3);
    pack_bytes(group->out, name, strlen(name));
    pack_number(group->out, address, 8);
    end_message(group);
}

static void pack_superblock(struct packer *out)
{
    pack_bytes(out, "\x89HDF\r\n\x1a\n", 8);
    /* The versions, the widths of addresses and lengths, and the library's usual B-tree sizes. */
    pack_bytes(out, (const unsigned char[16]){0, 0, 0, 0, 0, 8, 8, 0, 4, 0, 16}, 16);
    pack_bytes(out, (const uint64_t[]){0, no_address, 0, no_address}, 32);
    pack_zeros(out, 40); /* the root's entry */
}

static double coordinate(const struct placement *placement, int axis, size_t index)
{
    double distance = (double)index * placement->pixel_size;
    return axis == 0   ? placement_height(placement, index)
           : axis == 1 ? placement->top - distance
                       : placement->left + distance;
}

/* These return the dataset's address. */
static size_t pack_coordinates(struct packer *out, const struct placement *placement, int axis,
                               size_t count)
{
    size_t field = 0;
    struct object object =
        begin_dataset(out, (struct contents){SAMPLE_FLOAT64, {1, {count}}}, &field);
    add_text(&object, "units", placement_unit(placement));
    pack_number_at(out, field, out->buffer.length, 8);
    for (size_t index = 0; index < count; index++) {
        pack_bytes(out, &(double){coordinate(placement, axis, index)}, sizeof(double));
    }
    return object.address;
}

static size_t pack_tomogram(struct packer *out, const struct placement *placement,
                            const struct shape *shape, size_t *field)
{
    double pixel = placement->pixel_size;
    double step = placement->step != 0 ? fabs(placement->step) : NAN;
    struct object object = begin_dataset(out, (struct contents){SAMPLE_FLOAT32, *shape}, field);
    add_text(&object, "units", placement->is_metric ? "1/mm" : "1/pixel");
    add_numbers(&object, "spacing", (const double[]){step, pixel, pixel}, AXIS_COUNT);
    add_numbers(&object, "origin",
                (const double[]){placement->heights[0], placement->top, placement->left},
                AXIS_COUNT);
    if (placement->is_metric && !isnan(step)) {
        /* The name under which Fiji's HDF5 plugin looks for it. */
        add_numbers(&object, "element_size_um",
                    (const double[]){1000 * step, 1000 * pixel, 1000 * pixel}, AXIS_COUNT);
    }
    return object.address;
}

static struct object begin_root(struct packer *out, int rank)
{
    pack_number_at(out, ROOT_ADDRESS_FIELD, out->buffer.length, 8);
    struct object root = begin_object(out);
    begin_message(&root, MESSAGE_LINK_INFO);
    pack_zeros(out, 2);
    pack_bytes(out, (const uint64_t[]){no_address, no_address}, 16); /* no heap and no B-tree */
    end_message(&root);
    begin_message(&root, MESSAGE_GROUP_INFO);
    pack_zeros(out, 2);
    end_message(&root);
    add_text(&root, "NX_class", "NXdata");
    add_text(&root, "signal", "tomogram");
    add_attribute(&root, "axes", (struct contents){{'S', 2, false}, {1, {(size_t)rank}}},
                  &axis_names[AXIS_COUNT - rank]);
    return root;
}

bool hdf5_pack_header(struct packer *out, const struct placement *placement,
                      const struct shape *shape, struct problem *problem)
{
    size_t coordinates[AXIS_COUNT];
    size_t samples_field = 0;
    pack_superblock(out);
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        coordinates[axis] = pack_coordinates(
            out, placement, axis, axis == 0 ? shape_slice_count(shape) : placement->size);
    }
    size_t tomogram = pack_tomogram(out, placement, shape, &samples_field);
    struct object root = begin_root(out, shape->rank);
    add_link(&root, "tomogram", tomogram);
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        add_link(&root, axis_names[axis], coordinates[axis]);
    }
    size_t end = out->buffer.length;
    pack_number_at(out, samples_field, end, 8);
    pack_number_at(out, END_OF_FILE_FIELD, end + sizeof(float) * shape_count(shape), 8);
    return !out->has_failed || problem_no_memory(problem);
}

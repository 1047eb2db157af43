/* Raw samples without a header, whose type and shape the client states. */
#include "api/formats/raw/raw.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "api/formats/npy/npy.h"

struct sample_type raw_type_named(const char *name)
{
    size_t bits = strtoul(name + strcspn(name, "123456789"), NULL, 10);
    return (struct sample_type){name[0], bits / CHAR_BIT, strstr(name, "_be") != NULL};
}

/* Of the axes from `first` on. */
static double bytes_of(const struct array *raw, int first)
{
    double bytes = (double)raw->type.bytes;
    for (int axis = first; axis < raw->shape.rank; axis++) {
        bytes *= (double)raw->shape.extents[axis];
    }
    return bytes;
}

static bool is_exposure(const struct decoding *decoding)
{
    return upload_is_for(decoding, "flat") || upload_is_for(decoding, "dark");
}

static bool is_ascii(const unsigned char *start, size_t length)
{
    for (size_t index = 0; index < length; index++) {
        if (!isprint(start[index]) && !isspace(start[index])) {
            return false;
        }
    }
    return true;
}

/* Flats and darks are any number of the sinogram's views, unless they are plain text. */
bool raw_recognise(const struct decoding *decoding, const unsigned char *start, size_t length,
                   uint64_t size)
{
    if (!decoding->raw) {
        return false;
    }
    if (upload_is_for(decoding, "sinogram")) {
        return (double)size == bytes_of(decoding->raw, 0);
    }
    double view_bytes = bytes_of(decoding->raw, 1);
    return is_exposure(decoding) && view_bytes <= (double)size &&
           size % (uint64_t)view_bytes == 0 && !is_ascii(start, length);
}

bool raw_decode(const struct decoding *decoding, struct problem *problem)
{
    struct array array = *decoding->raw;
    if (!(array.source = upload_open(decoding, problem))) {
        return false;
    }
    if (is_exposure(decoding)) {
        array.shape.extents[0] = array.source->size / (uint64_t)bytes_of(&array, 1);
    }
    char shape[SHAPE_TEXT_SIZE];
    bool ok =
        (bytes_of(&array, 0) == (double)array.source->size ||
         problem_set(problem, PROBLEM_SHAPE_MISMATCH, "shape",
                     "%s has %" PRIu64 " bytes, but %s samples of %zu bytes are %.0f. Correct "
                     "shape or dtype, or leave both out for a file that has a header.",
                     decoding->field, array.source->size, shape_text(&array.shape, shape),
                     array.type.bytes, bytes_of(&array, 0))) &&
        npy_keep(decoding, decoding->field, &array, problem);
    array_close(&array);
    return ok;
}

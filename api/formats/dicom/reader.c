/* Data elements as DICOM's parts 5 and 10 lay them out, read as far as the pixels. */
#include "api/formats/dicom/reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/formats/npy/npy.h"

enum {
    PREAMBLE_SIZE = 128,
    START_SIZE = PREAMBLE_SIZE + 4,
    VALUE_SIZE = 72,
    META_GROUP = 0x0002,
    DELIMITER_GROUP = 0xfffe,
    PIXEL_DATA = 0x7fe00010,
};

static const uint32_t undefined_length = 0xffffffff;
static const uint32_t item_tag = 0xfffee000;

enum field {
    TRANSFER_SYNTAX,
    SAMPLES_PER_PIXEL,
    FRAME_COUNT,
    ROWS,
    COLUMNS,
    BITS_ALLOCATED,
    BITS_STORED,
    IS_SIGNED,
    INTERCEPT,
    SLOPE,
    RESCALE_TYPE,
    FIELD_COUNT
};

static const uint32_t tags[FIELD_COUNT] = {
    [TRANSFER_SYNTAX] = 0x00020010, [SAMPLES_PER_PIXEL] = 0x00280002,
    [FRAME_COUNT] = 0x00280008,     [ROWS] = 0x00280010,
    [COLUMNS] = 0x00280011,         [BITS_ALLOCATED] = 0x00280100,
    [BITS_STORED] = 0x00280101,     [IS_SIGNED] = 0x00280103,
    [INTERCEPT] = 0x00281052,       [SLOPE] = 0x00281053,
    [RESCALE_TYPE] = 0x00281054,
};

struct reader {
    const struct decoding *decoding;
    struct source *source;
    uint64_t offset;
    size_t depth;          /* within sequences and items of undefined length */
    size_t implicit_depth; /* if not 0, from here inwards types are implicit */
    char values[FIELD_COUNT][VALUE_SIZE];
};

struct element {
    uint32_t tag;
    uint32_t length;
    bool is_unknown; /* of the type UN, whose content has implicit types */
};

bool dicom_recognise(const unsigned char *start, size_t length)
{
    return length > START_SIZE + 1 && memcmp(start + PREAMBLE_SIZE, "DICM\x02", 6) == 0;
}

static bool check_room(const struct reader *reader, uint64_t length, struct problem *problem)
{
    return length <= reader->source->size - reader->offset ||
           upload_refuse_corrupt(reader->decoding, "its DICOM data end before the pixels do",
                                 problem);
}

static bool take(struct reader *reader, size_t length, void *bytes, struct problem *problem)
{
    bool ok = check_room(reader, length, problem) &&
              source_read(reader->source, reader->offset, length, bytes, problem);
    reader->offset += ok ? length : 0;
    return ok;
}

static bool has_long_length(const unsigned char *type)
{
    for (const char *at = "OBODOFOLOVOWSQSVUCUNURUTUV"; *at; at += 2) {
        if (memcmp(at, type, 2) == 0) {
            return true;
        }
    }
    return false;
}

static bool read_element(struct reader *reader, struct element *element, struct problem *problem)
{
    unsigned char bytes[8];
    if (!take(reader, sizeof bytes, bytes, problem)) {
        return false;
    }
    uint32_t group = samples_word(bytes, 2, false);
    *element = (struct element){.tag = group << 16 | samples_word(bytes + 2, 2, false),
                                .length = samples_word(bytes + 4, 4, false)};
    const char *syntax = reader->values[TRANSFER_SYNTAX];
    bool is_implicit = group != META_GROUP && strcmp(syntax, "1.2.840.10008.1.2") == 0;
    if (group != META_GROUP && !is_implicit && strcmp(syntax, "1.2.840.10008.1.2.1") != 0) {
        return refuse_file(
            problem, reader->decoding->field,
            "is DICOM in the transfer syntax \"%s\", and only uncompressed little-endian "
            "ones work. Convert it with gdcmconv --raw.",
            syntax);
    }
    if (is_implicit || reader->implicit_depth || group == DELIMITER_GROUP) {
        return true;
    }
    element->is_unknown = memcmp(bytes + 4, "UN", 2) == 0;
    bool is_long = has_long_length(bytes + 4);
    bool ok = !is_long || take(reader, 4, bytes, problem);
    element->length = is_long ? samples_word(bytes, 4, false) : samples_word(bytes + 6, 2, false);
    return ok;
}

static bool pass_element(struct reader *reader, const struct element *element,
                         struct problem *problem)
{
    if (element->length == undefined_length) {
        reader->depth++;
        reader->implicit_depth = element->is_unknown ? reader->depth : reader->implicit_depth;
        return true;
    }
    if (element->tag >> 16 == DELIMITER_GROUP && element->tag != item_tag && reader->depth > 0) {
        reader->implicit_depth =
            reader->implicit_depth == reader->depth ? 0 : reader->implicit_depth;
        reader->depth--;
    }
    for (enum field field = 0; reader->depth == 0 && field < FIELD_COUNT; field++) {
        if (tags[field] == element->tag && element->length < VALUE_SIZE) {
            memset(reader->values[field], 0, VALUE_SIZE);
            return take(reader, element->length, reader->values[field], problem);
        }
    }
    bool ok = check_room(reader, element->length, problem);
    reader->offset += ok ? element->length : 0;
    return ok;
}

/* Leaves the offset at the first pixel. An icon's pixels lie within a sequence. */
static bool find_pixels(struct reader *reader, uint32_t *length, struct problem *problem)
{
    struct element element;
    while (read_element(reader, &element, problem)) {
        if (element.tag == PIXEL_DATA && reader->depth == 0) {
            *length = element.length;
            return check_room(reader, element.length, problem);
        }
        if (!pass_element(reader, &element, problem)) {
            break;
        }
    }
    return false;
}

static size_t short_of(const struct reader *reader, enum field field)
{
    return samples_word((const unsigned char *)reader->values[field], 2, false);
}

static double decimal_of(const struct reader *reader, enum field field, double fallback)
{
    char *end = NULL;
    double value = strtod(reader->values[field], &end);
    return end == reader->values[field] ? fallback : value;
}

static bool describe_pixels(const struct reader *reader, uint32_t length, struct array *pixels,
                            struct problem *problem)
{
    size_t bits = short_of(reader, BITS_ALLOCATED);
    *pixels = (struct array){
        .source = reader->source,
        .offset = reader->offset,
        .type = {.kind = 'u', .bytes = bits / CHAR_BIT},
        .shape = {2, {short_of(reader, ROWS), short_of(reader, COLUMNS)}},
    };
    if (short_of(reader, SAMPLES_PER_PIXEL) != 1 || decimal_of(reader, FRAME_COUNT, 1) != 1 ||
        (bits != 8 && bits != 16 && bits != 32)) {
        return refuse_file(problem, reader->decoding->field,
                           "is DICOM, but not one gray frame of 8, 16 or 32 bits. Save one slice.");
    }
    size_t count = shape_count(&pixels->shape);
    size_t stored = short_of(reader, BITS_STORED);
    return (count > 0 && count * pixels->type.bytes <= length && stored > 0 && stored <= bits) ||
           upload_refuse_corrupt(reader->decoding, "its pixels do not fit their description",
                                 problem);
}

/* Bits above the stored ones may hold an overlay. A CT image is in HU unless it says otherwise. */
static void rescale(const struct reader *reader, double *values, size_t count)
{
    double range = ldexp(1, (int)short_of(reader, BITS_STORED));
    bool is_signed = short_of(reader, IS_SIGNED);
    double slope = decimal_of(reader, SLOPE, 1);
    double intercept = decimal_of(reader, INTERCEPT, 0);
    const char *unit = reader->values[RESCALE_TYPE];
    double water = !unit[0] || strncmp(unit, "HU", 2) == 0 ? reader->decoding->water : 0;
    for (size_t index = 0; index < count; index++) {
        double stored = fmod(values[index], range);
        double value =
            (is_signed && stored >= range / 2 ? stored - range : stored) * slope + intercept;
        values[index] = water > 0 ? water * (1 + value / 1000) : value;
    }
}

static bool keep_pixels(const struct reader *reader, const struct array *pixels,
                        struct problem *problem)
{
    size_t count = shape_count(&pixels->shape);
    double bytes = (double)count * sizeof(double);
    if (!upload_check_memory(reader->decoding, "its image", bytes, problem) ||
        !upload_check_decoded(reader->decoding, "its image", bytes, problem)) {
        return false;
    }
    struct numbers numbers = {calloc(count, sizeof(double)), count, count, pixels->shape};
    if (!numbers.values) {
        return problem_no_memory(problem);
    }
    bool ok = array_read_doubles(pixels, 0, count, numbers.values, problem);
    rescale(reader, numbers.values, count);
    ok = ok && npy_keep_numbers(reader->decoding, &numbers, problem);
    free(numbers.values);
    return ok;
}

bool dicom_decode(const struct decoding *decoding, struct problem *problem)
{
    if (!upload_is_for(decoding, "image") && !upload_is_for(decoding, "reference")) {
        return refuse_file(problem, decoding->field,
                           "is a DICOM file, which is read only as image or reference. To simulate "
                           "a scan of it, send it as image with kind=project.");
    }
    struct reader reader = {decoding, upload_open(decoding, problem), .offset = START_SIZE};
    uint32_t length = 0;
    struct array pixels;
    bool ok = reader.source && find_pixels(&reader, &length, problem) &&
              describe_pixels(&reader, length, &pixels, problem) &&
              keep_pixels(&reader, &pixels, problem);
    source_free(reader.source);
    return ok;
}

/*
 * The framing of a MAT file up to v7. Where it is wrong, matio makes values up without a word.
 *
 * An element is a type, a length and that many bytes, padded to a multiple of 8. A variable is an
 * element made of elements: its flags, its extents, its name, and then its values or variables.
 * One at the top may be wrapped in a compressed element.
 */
#include "api/formats/mat/mat.h"

#include <matio.h>
#include <zlib.h>

enum {
    BLOCK_SIZE = 64 * 1024,
    TAG_SIZE = 8,
    DEEPEST = 64,
};

enum part {
    PART_FLAGS,
    PART_EXTENTS,
    PART_NAME,
    PART_VALUES,
};

struct element {
    uint32_t type;
    uint32_t length;
    uint64_t end; /* with the padding */
};

struct walk {
    const struct decoding *decoding;
    struct source *source;
    bool is_big_endian;
    struct problem *problem;
    double decompressed_bytes;

    uint64_t position; /* in the file or, while `stream` is set, in what it unpacks */
    z_stream *stream;
    int status;
    uint64_t input_position;
    uint64_t input_end;
    unsigned char input[BLOCK_SIZE];
    unsigned char skipped[BLOCK_SIZE];
};

static bool refuse(const struct walk *walk, const char *cause)
{
    return upload_refuse_corrupt(walk->decoding, cause, walk->problem);
}

static uInt block_of(uint64_t length)
{
    return length < BLOCK_SIZE ? (uInt)length : BLOCK_SIZE;
}

/* Stops short once the status is no longer Z_OK. */
static bool decompress(struct walk *walk, void *bytes, uInt length)
{
    z_stream *stream = walk->stream;
    stream->next_out = bytes;
    stream->avail_out = length;
    while (walk->status == Z_OK && stream->avail_out > 0) {
        if (stream->avail_in == 0) {
            stream->next_in = walk->input;
            stream->avail_in = block_of(walk->input_end - walk->input_position);
            if (!source_read(walk->source, walk->input_position, stream->avail_in, walk->input,
                             walk->problem)) {
                return false;
            }
            walk->input_position += stream->avail_in;
        }
        walk->status = inflate(stream, Z_NO_FLUSH);
    }
    return true;
}

static bool take(struct walk *walk, void *bytes, uInt length)
{
    uint64_t start = walk->position;
    walk->position += length;
    if (walk->stream) {
        return decompress(walk, bytes, length) &&
               (walk->stream->avail_out == 0 || refuse(walk, "a compressed variable is damaged"));
    }
    return walk->position <= walk->source->size
               ? source_read(walk->source, start, length, bytes, walk->problem)
               : refuse(walk, "it is cut off within a variable");
}

static bool take_word(struct walk *walk, uint32_t *word)
{
    *word = 0;
    bool ok = take(walk, word, sizeof *word);
    *word = walk->is_big_endian ? __builtin_bswap32(*word) : *word;
    return ok;
}

static bool skip_to(struct walk *walk, uint64_t position)
{
    while (walk->stream && walk->position < position) {
        if (!take(walk, walk->skipped, block_of(position - walk->position))) {
            return false;
        }
    }
    walk->position = position;
    return true;
}

/* Up to four bytes may share the tag, whose first word then holds the length too. */
static bool take_tag(struct walk *walk, struct element *element)
{
    *element = (struct element){.end = walk->position + TAG_SIZE};
    if (!take_word(walk, &element->type)) {
        return false;
    }
    if (element->type > UINT16_MAX) {
        element->length = element->type >> 16;
        element->type &= UINT16_MAX;
        return element->length <= sizeof(uint32_t) || refuse(walk, "a tag is damaged");
    }
    bool ok = take_word(walk, &element->length);
    element->end += ((uint64_t)element->length + TAG_SIZE - 1) / TAG_SIZE * TAG_SIZE;
    return ok;
}

static bool count_values(struct walk *walk, const struct element *extents, double *count)
{
    *count = 1;
    for (size_t axis = 0; axis < extents->length / sizeof(uint32_t); axis++) {
        uint32_t extent;
        if (!take_word(walk, &extent)) {
            return false;
        }
        *count *= extent;
    }
    return true;
}

static bool is_dense(uint32_t class)
{
    return class >= MAT_C_DOUBLE && class <= MAT_C_UINT64;
}

static bool may_hold_numbers(uint32_t class)
{
    return is_dense(class) || class == MAT_C_SPARSE || class == MAT_C_STRUCT || class == MAT_C_CELL;
}

static bool check_values(const struct walk *walk, const struct element *values, double count)
{
    size_t width = values->type <= MAT_T_UINT64 ? Mat_SizeOf((enum matio_types)values->type) : 0;
    return count * (double)width == values->length ||
           refuse(walk, "a variable's values do not fit its shape");
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than DEEPEST */
static bool check_variable(struct walk *walk, const struct element *variable, int depth)
{
    uint32_t class = MAT_C_STRUCT; /* until the flags are read */
    double count = 0;
    size_t part = 0;
    bool ok = depth < DEEPEST || refuse(walk, "its structures are nested too deeply");
    for (; ok && walk->position < variable->end && may_hold_numbers(class); part++) {
        struct element element;
        ok = take_tag(walk, &element) &&
             (element.end <= variable->end || refuse(walk, "a variable overruns its length"));
        if (ok && part == PART_FLAGS) {
            ok = take_word(walk, &class);
            class &= UINT8_MAX;
        } else if (ok && part == PART_EXTENTS) {
            ok = count_values(walk, &element, &count);
        } else if (ok && part >= PART_VALUES && is_dense(class)) {
            ok = check_values(walk, &element, count);
        } else if (ok && element.type == MAT_T_MATRIX) {
            ok = check_variable(walk, &element, depth + 1);
        }
        ok = ok && skip_to(walk, element.end);
    }
    return ok && (!is_dense(class) || count == 0 || part > PART_VALUES ||
                  refuse(walk, "a variable's values are missing"));
}

/* zlib compares the checksum at the stream's end. */
static bool check_decompressed(struct walk *walk)
{
    struct element variable;
    if (!take_tag(walk, &variable)) {
        return false;
    }
    walk->decompressed_bytes += (double)variable.end;
    bool ok = upload_check_decoded(walk->decoding, "its variables", walk->decompressed_bytes,
                                   walk->problem) &&
              check_variable(walk, &variable, 0);
    while (ok && walk->status == Z_OK && walk->stream->total_out <= variable.end) {
        ok = decompress(walk, walk->skipped, BLOCK_SIZE);
    }
    return ok && (walk->status == Z_STREAM_END || refuse(walk, "a compressed variable is damaged"));
}

static bool check_compressed(struct walk *walk, uint64_t end)
{
    z_stream stream = {0};
    walk->status = inflateInit(&stream);
    if (walk->status != Z_OK) {
        return problem_no_memory(walk->problem);
    }
    walk->stream = &stream;
    walk->input_position = walk->position;
    walk->input_end = end;
    walk->position = 0;
    bool ok = check_decompressed(walk);
    inflateEnd(&stream);
    walk->stream = NULL;
    return ok;
}

bool mat5_check(const struct decoding *decoding, struct source *source, uint64_t offset,
                bool is_big_endian, struct problem *problem)
{
    struct walk walk = {
        .decoding = decoding,
        .source = source,
        .is_big_endian = is_big_endian,
        .problem = problem,
        .position = offset,
    };
    bool ok = true;
    while (ok && source->size - walk.position >= TAG_SIZE) {
        struct element element;
        ok = take_tag(&walk, &element);
        uint64_t end = walk.position + element.length; /* at the top, without padding */
        ok = ok && (end <= source->size || refuse(&walk, "it is cut off within a variable")) &&
             (element.type == MAT_T_COMPRESSED ? check_compressed(&walk, end)
                                               : check_variable(&walk, &element, 0));
        walk.position = end;
    }
    return ok;
}

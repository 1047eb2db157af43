/* The libraries unpack. This is the framing that each filter puts around their blocks. */
#include "api/formats/hdf5/filters.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include <blosc.h>
#include <hdf5.h>
#include <lz4.h>
#include <lzf.h>
#include <zstd.h>

#include "api/formats/array/array.h"

enum {
    WORD_SIZE = 4,
    CHUNK_SLACK = 64, /* for what an earlier filter adds, such as a checksum */
    /* Bitshuffle's settings, and its own choice of a block. */
    SETTING_SAMPLE_BYTES = 2,
    SETTING_BLOCK_SAMPLES = 3,
    SETTING_CODEC = 4,
    CODEC_NONE = 0,
    CODEC_LZ4 = 2,
    CODEC_ZSTD = 3,
    USUAL_BLOCK_BYTES = 8192,
    LEAST_USUAL_BLOCK_SAMPLES = 128,
};

static size_t setting(const struct packed_chunk *chunk, size_t index)
{
    return index < chunk->setting_count ? chunk->settings[index] : 0;
}

/* The next `size` bytes, or NULL. */
static const unsigned char *take(struct packed_chunk *chunk, size_t size)
{
    if (size > chunk->size) {
        return NULL;
    }
    chunk->bytes += size;
    chunk->size -= size;
    return chunk->bytes - size;
}

static bool take_word(struct packed_chunk *chunk, size_t *word)
{
    const unsigned char *bytes = take(chunk, WORD_SIZE);
    *word = bytes ? samples_word(bytes, WORD_SIZE, true) : 0;
    return bytes;
}

/* Eight bytes of the whole size, and four of a block's. */
static bool take_sizes(struct packed_chunk *chunk, size_t *total, size_t *block)
{
    size_t high = 0;
    return take_word(chunk, &high) && take_word(chunk, total) && take_word(chunk, block) &&
           high == 0;
}

/* The LZ4 filter stores a block that would not shrink as it is, which bitshuffle never does. */
static bool take_block(struct packed_chunk *chunk, size_t codec, bool may_be_stored,
                       unsigned char *out, size_t size)
{
    size_t packed_size = size;
    const void *packed =
        codec == CODEC_NONE || take_word(chunk, &packed_size) ? take(chunk, packed_size) : NULL;
    if (!packed || packed_size > INT_MAX || size > INT_MAX) {
        return false;
    }
    if (codec == CODEC_NONE || (may_be_stored && packed_size == size)) {
        memcpy(out, packed, size);
        return true;
    }
    if (codec == CODEC_ZSTD) {
        return ZSTD_decompress(out, size, packed, packed_size) == size;
    }
    return codec == CODEC_LZ4 &&
           LZ4_decompress_safe(packed, (char *)out, (int)packed_size, (int)size) == (int)size;
}

static size_t unpack_lz4(struct packed_chunk *chunk, unsigned char *out, size_t room)
{
    size_t total = 0;
    size_t block = 0;
    bool ok = take_sizes(chunk, &total, &block) && total <= room && block > 0;
    for (size_t done = 0; ok && done < total; done += block) {
        ok = take_block(chunk, CODEC_LZ4, true, out + done, smaller(block, total - done));
    }
    return ok ? total : 0;
}

/* Of a matrix of 8 × 8 bits, a byte to a row (Warren, Hacker's Delight). */
static uint64_t transpose_bits(uint64_t bits)
{
    uint64_t swapped = (bits ^ bits >> 7) & 0x00aa00aa00aa00aa;
    bits ^= swapped ^ swapped << 7;
    swapped = (bits ^ bits >> 14) & 0x0000cccc0000cccc;
    bits ^= swapped ^ swapped << 14;
    swapped = (bits ^ bits >> 28) & 0x00000000f0f0f0f0;
    return bits ^ swapped ^ swapped << 28;
}

/* A block holds its samples' lowest bits, then the next, and so on (Masui and others, 2015). */
static void unshuffle(const unsigned char *planes, size_t count, size_t width, unsigned char *out)
{
    size_t plane_size = count / CHAR_BIT;
    for (size_t byte = 0; byte < width; byte++) {
        for (size_t group = 0; group < plane_size; group++) {
            uint64_t bits = 0;
            for (size_t bit = 0; bit < CHAR_BIT; bit++) {
                bits |= (uint64_t)planes[(byte * CHAR_BIT + bit) * plane_size + group]
                        << bit * CHAR_BIT;
            }
            bits = transpose_bits(bits);
            for (size_t sample = 0; sample < CHAR_BIT; sample++) {
                out[(group * CHAR_BIT + sample) * width + byte] =
                    (unsigned char)(bits >> sample * CHAR_BIT);
            }
        }
    }
}

/* The last samples, fewer than eight, are stored as they are. */
static size_t unpack_bitshuffle(struct packed_chunk *chunk, unsigned char *out, size_t room)
{
    size_t width = setting(chunk, SETTING_SAMPLE_BYTES);
    size_t codec = setting(chunk, SETTING_CODEC);
    size_t total = chunk->size;
    size_t block = setting(chunk, SETTING_BLOCK_SAMPLES) * width;
    if (width == 0 || (codec != CODEC_NONE && !take_sizes(chunk, &total, &block)) || total > room) {
        return 0;
    }
    size_t group = CHAR_BIT * width;
    if (block == 0) {
        block = USUAL_BLOCK_BYTES / group * group;
        block =
            block > LEAST_USUAL_BLOCK_SAMPLES * width ? block : LEAST_USUAL_BLOCK_SAMPLES * width;
    }
    size_t shuffled = total - total % group;
    unsigned char *planes = malloc(smaller(block, shuffled) + 1);
    bool ok = planes && block % group == 0;
    for (size_t done = 0; ok && done < shuffled; done += block) {
        size_t size = smaller(block, shuffled - done);
        ok = take_block(chunk, codec, false, planes, size);
        if (ok) {
            unshuffle(planes, size / width, width, out + done);
        }
    }
    free(planes);
    return ok && take_block(chunk, CODEC_NONE, true, out + shuffled, total - shuffled) ? total : 0;
}

static size_t unpack_blosc(const struct packed_chunk *chunk, unsigned char *out, size_t room)
{
    size_t total = 0;
    return blosc_cbuffer_validate(chunk->bytes, chunk->size, &total) == 0 && total <= room &&
                   blosc_decompress_ctx(chunk->bytes, out, total, 1) == (int)total
               ? total
               : 0;
}

size_t hdf5_unpack(enum hdf5_filter filter, struct packed_chunk chunk, unsigned char *out,
                   size_t room)
{
    if (chunk.size == 0 || chunk.size > UINT_MAX) {
        return 0;
    }
    switch (filter) {
    case HDF5_FILTER_LZF:
        return lzf_decompress(chunk.bytes, (unsigned)chunk.size, out,
                              (unsigned)smaller(room, UINT_MAX));
    case HDF5_FILTER_BLOSC:
        return unpack_blosc(&chunk, out, room);
    case HDF5_FILTER_LZ4:
        return unpack_lz4(&chunk, out, room);
    default:
        return unpack_bitshuffle(&chunk, out, room);
    }
}

static size_t expected_bytes;

void hdf5_filters_expect(size_t chunk_bytes)
{
    expected_bytes = chunk_bytes;
}

/* The library reads a whole chunk from the buffer, however little a filter says that it holds. */
static size_t run_filter(enum hdf5_filter filter, unsigned flags, struct packed_chunk chunk,
                         size_t *buffer_size, void **buffer)
{
    size_t room = expected_bytes + CHUNK_SLACK;
    unsigned char *out = flags & H5Z_FLAG_REVERSE ? calloc(room, 1) : NULL;
    size_t size = out ? hdf5_unpack(filter, chunk, out, room) : 0;
    if (size == 0) {
        free(out);
        return 0;
    }
    H5free_memory(*buffer);
    *buffer = out;
    *buffer_size = room;
    return size;
}

/* The library does not tell a filter which one it is. */
#define DEFINE_FILTER(name, filter)                                                                \
    static size_t name(unsigned flags, size_t setting_count, const unsigned settings[],            \
                       size_t size, size_t *buffer_size, void **buffer)                            \
    {                                                                                              \
        struct packed_chunk chunk = {*buffer, size, settings, setting_count};                      \
        return run_filter(filter, flags, chunk, buffer_size, buffer);                              \
    }

DEFINE_FILTER(run_lzf, HDF5_FILTER_LZF)
DEFINE_FILTER(run_blosc, HDF5_FILTER_BLOSC)
DEFINE_FILTER(run_lz4, HDF5_FILTER_LZ4)
DEFINE_FILTER(run_bitshuffle, HDF5_FILTER_BITSHUFFLE)

bool hdf5_filters_register(void)
{
    static const struct {
        enum hdf5_filter id;
        const char *name;
        H5Z_func_t run;
    } filters[] = {
        {HDF5_FILTER_LZF, "lzf", run_lzf},
        {HDF5_FILTER_BLOSC, "blosc", run_blosc},
        {HDF5_FILTER_LZ4, "lz4", run_lz4},
        {HDF5_FILTER_BITSHUFFLE, "bitshuffle", run_bitshuffle},
    };
    bool ok = true;
    for (size_t row = 0; ok && row < sizeof filters / sizeof *filters; row++) {
        H5Z_class2_t class = {.version = H5Z_CLASS_T_VERS,
                              .id = (H5Z_filter_t)filters[row].id,
                              .decoder_present = 1,
                              .name = filters[row].name,
                              .filter = filters[row].run};
        ok = H5Zregister(&class) >= 0;
    }
    return ok;
}

#include "api/formats/tiff/page.h"

#include <stdlib.h>
#include <string.h>

#include "api/formats/array/array.h"

enum {
    MOST_PACKED_BITS = 16
};

/* Rows of whole pixels, put together from the blocks that cover them. */
struct band {
    size_t first_row;
    size_t row_count;
    unsigned char *pixels;
    unsigned char *block;
    size_t block_row_bytes;
};

bool tiff_refuse_corrupt(const struct tiff_file *file, struct problem *problem)
{
    return page_stack_refuse_corrupt(
        file->stack, file->fault[0] ? file->fault : "a part of it is cut off or damaged", problem);
}

static uint16_t short_tag(TIFF *tiff, uint32_t tag, uint16_t value)
{
    TIFFGetField(tiff, tag, &value);
    return value;
}

static uint32_t long_tag(TIFF *tiff, uint32_t tag, uint32_t value)
{
    TIFFGetField(tiff, tag, &value);
    return value;
}

static bool describe_samples(struct tiff_file *file, struct tiff_page *page,
                             struct problem *problem)
{
    static const char kinds[] = {[SAMPLEFORMAT_UINT] = 'u',
                                 [SAMPLEFORMAT_INT] = 'i',
                                 [SAMPLEFORMAT_IEEEFP] = 'f',
                                 [SAMPLEFORMAT_VOID] = 'u'};
    unsigned format = short_tag(file->tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
    page->bits = short_tag(file->tiff, TIFFTAG_BITSPERSAMPLE, 1);
    struct sample_type type = {.bytes = (page->bits + CHAR_BIT - 1) / CHAR_BIT};
    if (format < sizeof kinds) {
        type.kind = kinds[format];
    }
    page->page.type = type;
    page->layout.sample_bytes = type.bytes;
    bool is_small_count = type.kind == 'u' && page->bits <= MOST_PACKED_BITS;
    bool is_whole = page->bits % CHAR_BIT == 0 && type.bytes <= sizeof(double);
    return (samples_supported(type) && (is_small_count || (is_whole && !page->has_palette))) ||
           page_stack_refuse(file->stack, problem,
                             "has %zu-bit samples of the TIFF sample format %u. Save it with "
                             "integers or real floats of 8, 16, 32 or 64 bits.",
                             page->bits, format);
}

static bool describe_channels(struct tiff_file *file, struct tiff_page *page,
                              struct problem *problem)
{
    TIFF *tiff = file->tiff;
    size_t count = short_tag(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
    uint16_t extra_count = 0;
    const uint16_t *extras = NULL;
    TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extra_count, &extras);
    bool has_opacity =
        count > 1 && extra_count > 0 && extras[extra_count - 1] != EXTRASAMPLE_UNSPECIFIED;
    page->layout.channel_count = count;
    page->layout.colour_count = has_opacity ? count - 1 : count;
    bool is_planar = short_tag(tiff, TIFFTAG_PLANARCONFIG, 0) == PLANARCONFIG_SEPARATE;
    page->plane_count = is_planar ? count : 1;

    unsigned photometric = short_tag(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    page->has_palette = photometric == PHOTOMETRIC_PALETTE;
    if (photometric == PHOTOMETRIC_YCBCR && !is_planar &&
        short_tag(tiff, TIFFTAG_COMPRESSION, 0) == COMPRESSION_JPEG &&
        TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB)) {
        photometric = PHOTOMETRIC_RGB;
    }
    if (photometric == PHOTOMETRIC_RGB) {
        page->layout.colour_count = smaller(count, 3);
    }
    return photometric <= PHOTOMETRIC_PALETTE || page_stack_refuse_colour(file->stack, problem);
}

static bool describe_blocks(struct tiff_file *file, struct tiff_page *page, struct problem *problem)
{
    TIFF *tiff = file->tiff;
    if (TIFFIsTiled(tiff)) {
        page->block_rows = long_tag(tiff, TIFFTAG_TILELENGTH, 0);
        page->block_columns = long_tag(tiff, TIFFTAG_TILEWIDTH, 0);
    } else {
        page->block_rows =
            smaller(long_tag(tiff, TIFFTAG_ROWSPERSTRIP, UINT32_MAX), page->page.row_count);
        page->block_columns = page->page.column_count;
    }
    if (page->block_rows == 0 || page->block_columns == 0) {
        return tiff_refuse_corrupt(file, problem);
    }
    if (long_tag(tiff, TIFFTAG_IMAGEDEPTH, 1) != 1) {
        return page_stack_refuse(file->stack, problem,
                                 "holds a volume in one page. Save a page for each image.");
    }
    uint16_t compression = short_tag(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    page->is_compressed = compression != COMPRESSION_NONE;
    return TIFFIsCODECConfigured(compression) ||
           page_stack_refuse(file->stack, problem,
                             "has the TIFF compression %u, which cannot be read. Save it "
                             "uncompressed, or with LZW, Deflate or Zstandard.",
                             compression);
}

bool tiff_page_describe(struct tiff_file *file, struct tiff_page *page, struct problem *problem)
{
    *page = (struct tiff_page){
        .page.row_count = long_tag(file->tiff, TIFFTAG_IMAGELENGTH, 0),
        .page.column_count = long_tag(file->tiff, TIFFTAG_IMAGEWIDTH, 0),
    };
    return describe_channels(file, page, problem) && describe_samples(file, page, problem) &&
           describe_blocks(file, page, problem);
}

/* A colour map has 16 bits. The level of an index of up to 8 is in the upper byte, as a rule. */
static void fill_palette(TIFF *tiff, const struct tiff_page *page, int32_t *palette)
{
    const uint16_t *red = NULL;
    const uint16_t *green = NULL;
    const uint16_t *blue = NULL;
    bool has_map = TIFFGetField(tiff, TIFFTAG_COLORMAP, &red, &green, &blue);
    size_t count = (size_t)1 << page->bits;
    int shift = 0;
    for (size_t entry = 0; has_map && page->bits <= CHAR_BIT && entry < count; entry++) {
        shift = red[entry] > UINT8_MAX ? CHAR_BIT : shift;
    }
    for (size_t entry = 0; entry < count; entry++) {
        bool is_gray = has_map && red[entry] == green[entry] && red[entry] == blue[entry];
        palette[entry] = is_gray ? red[entry] >> shift : PAGE_NOT_GRAY;
    }
}

/* Packed samples have their highest bit first, in a file of either byte order. */
static uint16_t packed_sample(const unsigned char *row, size_t index, size_t bits)
{
    size_t end = (index + 1) * bits;
    uint32_t window = 0;
    for (size_t byte = index * bits / CHAR_BIT; byte * CHAR_BIT < end; byte++) {
        window = window << CHAR_BIT | row[byte];
    }
    return (uint16_t)(window >> (CHAR_BIT - end % CHAR_BIT) % CHAR_BIT & ((1U << bits) - 1));
}

static void unpack_row(const struct tiff_page *page, const unsigned char *row, size_t column_count,
                       unsigned char *pixels)
{
    size_t width = page->layout.sample_bytes;
    size_t count = column_count * page->layout.channel_count / page->plane_count;
    bool is_packed = page->bits % CHAR_BIT != 0;
    if (!is_packed && page->plane_count == 1) {
        memcpy(pixels, row, count * width);
        return;
    }
    for (size_t index = 0; index < count; index++) {
        unsigned char *sample = pixels + index * page->plane_count * width;
        if (is_packed) {
            uint16_t value = packed_sample(row, index, page->bits);
            memcpy(sample, &value, smaller(width, sizeof value));
        } else {
            memcpy(sample, row + index * width, width);
        }
    }
}

/* The library would make up an uncompressed block that is missing or short from other bytes. */
static bool read_block(struct tiff_file *file, const struct tiff_page *page,
                       const struct band *band, size_t column, size_t plane)
{
    TIFF *tiff = file->tiff;
    bool is_tiled = TIFFIsTiled(tiff);
    uint32_t row = (uint32_t)band->first_row;
    uint32_t block = is_tiled ? TIFFComputeTile(tiff, (uint32_t)column, row, 0, (uint16_t)plane)
                              : TIFFComputeStrip(tiff, row, (uint16_t)plane);
    size_t bytes = (is_tiled ? page->block_rows : band->row_count) * band->block_row_bytes;
    file->fault[0] = '\0';
    if (TIFFGetStrileOffset(tiff, block) == 0 ||
        TIFFGetStrileByteCount(tiff, block) < (page->is_compressed ? 1 : bytes)) {
        return false;
    }
    tmsize_t length = (is_tiled ? TIFFReadEncodedTile
                                : TIFFReadEncodedStrip)(tiff, block, band->block, (tmsize_t)bytes);
    return length == (tmsize_t)bytes && !file->fault[0];
}

static bool read_band(struct tiff_file *file, const struct tiff_page *page, const struct band *band)
{
    size_t column_count = page->page.column_count;
    size_t pixel_bytes = page->layout.channel_count * page->layout.sample_bytes;
    for (size_t plane = 0; plane < page->plane_count; plane++) {
        for (size_t column = 0; column < column_count; column += page->block_columns) {
            if (!read_block(file, page, band, column, plane)) {
                return false;
            }
            unsigned char *corner =
                band->pixels + column * pixel_bytes + plane * page->layout.sample_bytes;
            for (size_t row = 0; row < band->row_count; row++) {
                unpack_row(page, band->block + row * band->block_row_bytes,
                           smaller(page->block_columns, column_count - column),
                           corner + row * column_count * pixel_bytes);
            }
        }
    }
    return true;
}

static bool allocate_band(const struct tiff_file *file, const struct tiff_page *page,
                          struct band *band, struct problem *problem)
{
    size_t channel_count = page->layout.channel_count;
    size_t row_bytes = page->page.column_count * channel_count * page->layout.sample_bytes;
    size_t block_row_bits = page->block_columns * (channel_count / page->plane_count) * page->bits;
    band->block_row_bytes = (block_row_bits + CHAR_BIT - 1) / CHAR_BIT;
    double bytes = (double)page->block_rows * (double)(row_bytes + band->block_row_bytes);
    if (!upload_check_memory(file->stack->decoding, "a strip of the image", bytes, problem)) {
        return false;
    }
    band->pixels = calloc(page->block_rows, row_bytes);
    band->block = calloc(page->block_rows, band->block_row_bytes);
    if (!band->pixels || !band->block) {
        problem_no_memory(problem);
        return false;
    }
    return true;
}

bool tiff_page_read(struct tiff_file *file, const struct tiff_page *page, struct problem *problem)
{
    struct pixel_layout layout = page->layout;
    int32_t *palette = NULL;
    if (page->has_palette) {
        layout.palette = palette = malloc(sizeof *palette << page->bits);
        if (!palette) {
            return problem_no_memory(problem);
        }
        fill_palette(file->tiff, page, palette);
    }
    struct band band = {0};
    bool ok = allocate_band(file, page, &band, problem);
    for (; ok && band.first_row < page->page.row_count; band.first_row += page->block_rows) {
        band.row_count = smaller(page->block_rows, page->page.row_count - band.first_row);
        ok = (read_band(file, page, &band) || tiff_refuse_corrupt(file, problem)) &&
             page_stack_write(file->stack, &layout, band.pixels, band.row_count, problem);
    }
    free(band.block);
    free(band.pixels);
    free(palette);
    return ok;
}

/*
 * TIFF 6.0 and BigTIFF, laid out as ImageJ lays out a stack: each page is one strip, and the strips
 * follow each other without a gap. libtiff cannot write a file's directories ahead of its samples.
 */
#include "api/formats/tiff/tiff.h"

#include <math.h>
#include <stdio.h>

#include <tiff.h>

enum {
    DESCRIPTION_SIZE = 320,
    ENTRY_COUNT = 15,
    MOST_DIRECTORY_BYTES = 16 + 20 * ENTRY_COUNT,
};

struct layout {
    size_t word; /* the bytes of an offset: 4, or 8 in a BigTIFF */
    size_t size;
    uint64_t page_bytes;
    uint64_t description;
    uint64_t description_length;
    uint64_t resolution; /* an offset, or in a BigTIFF the rational itself */
};

/* ImageJ counts its origin in pixels, with y running down. It cannot give slices uneven steps. */
static size_t describe(char text[DESCRIPTION_SIZE], const struct placement *placement, size_t count)
{
    double pixel = placement->pixel_size;
    int length =
        snprintf(text, DESCRIPTION_SIZE,
                 "ImageJ=1.11a\nimages=%zu\n%s=%zu\nloop=false\nunit=%s\n"
                 "xorigin=%.15g\nyorigin=%.15g\n",
                 count, placement->is_study ? "frames" : "slices", count, placement_unit(placement),
                 -placement->left / pixel + 0.0, placement->top / pixel);
    size_t room = DESCRIPTION_SIZE - (size_t)length;
    length += placement->step == 0
                  ? snprintf(text + length, room, "zunit=slice\n")
                  : snprintf(text + length, room, "spacing=%.15g\nzorigin=%.15g\n",
                             fabs(placement->step), -placement->heights[0] / placement->step + 0.0);
    return (size_t)length + 1;
}

/* By continued fractions, so that a short decimal is exact. ImageJ reads both terms as signed. */
static uint64_t nearest_rational(double value)
{
    double above[2] = {0, 1};
    double below[2] = {1, 0};
    for (double rest = fmin(fmax(value, 2.0 / INT32_MAX), INT32_MAX);;) {
        double whole = floor(rest);
        double numerator = whole * above[1] + above[0];
        double denominator = whole * below[1] + below[0];
        if (!(numerator <= INT32_MAX && denominator <= INT32_MAX)) {
            return (uint64_t)above[1] | (uint64_t)below[1] << 32;
        }
        above[0] = above[1];
        above[1] = numerator;
        below[0] = below[1];
        below[1] = denominator;
        rest = rest > whole ? 1 / (rest - whole) : INT32_MAX + 1.0;
    }
}

static size_t directory_bytes(const struct layout *layout)
{
    return (layout->word == 8 ? 8 : 2) + ENTRY_COUNT * (4 + 2 * layout->word) + layout->word;
}

static void pack_directory(struct packer *out, const struct layout *layout, uint64_t strip,
                           bool is_last)
{
    TIFFDataType offset_type = layout->word == 8 ? TIFF_LONG8 : TIFF_LONG;
    const struct {
        unsigned tag;
        TIFFDataType type;
        uint64_t value;
    } entries[ENTRY_COUNT] = {
        {TIFFTAG_IMAGEWIDTH, TIFF_LONG, layout->size},
        {TIFFTAG_IMAGELENGTH, TIFF_LONG, layout->size},
        {TIFFTAG_BITSPERSAMPLE, TIFF_SHORT, 32},
        {TIFFTAG_COMPRESSION, TIFF_SHORT, COMPRESSION_NONE},
        {TIFFTAG_PHOTOMETRIC, TIFF_SHORT, PHOTOMETRIC_MINISBLACK},
        {TIFFTAG_IMAGEDESCRIPTION, TIFF_ASCII, layout->description},
        {TIFFTAG_STRIPOFFSETS, offset_type, strip},
        {TIFFTAG_SAMPLESPERPIXEL, TIFF_SHORT, 1},
        {TIFFTAG_ROWSPERSTRIP, TIFF_LONG, layout->size},
        {TIFFTAG_STRIPBYTECOUNTS, offset_type, layout->page_bytes},
        {TIFFTAG_XRESOLUTION, TIFF_RATIONAL, layout->resolution},
        {TIFFTAG_YRESOLUTION, TIFF_RATIONAL, layout->resolution},
        {TIFFTAG_PLANARCONFIG, TIFF_SHORT, PLANARCONFIG_CONTIG},
        {TIFFTAG_RESOLUTIONUNIT, TIFF_SHORT, RESUNIT_NONE},
        {TIFFTAG_SAMPLEFORMAT, TIFF_SHORT, SAMPLEFORMAT_IEEEFP},
    };
    uint64_t next = is_last ? 0 : out->buffer.length + directory_bytes(layout);
    pack_number(out, ENTRY_COUNT, layout->word == 8 ? 8 : 2);
    for (size_t index = 0; index < ENTRY_COUNT; index++) {
        bool is_text = entries[index].type == TIFF_ASCII;
        pack_number(out, entries[index].tag, 2);
        pack_number(out, entries[index].type, 2);
        pack_number(out, is_text ? layout->description_length : 1, layout->word);
        pack_number(out, entries[index].value, layout->word);
    }
    pack_number(out, next, layout->word);
}

bool tiff_pack_header(struct packer *out, const struct placement *placement,
                      const struct shape *shape, struct problem *problem)
{
    size_t count = shape_slice_count(shape);
    char description[DESCRIPTION_SIZE];
    struct layout layout = {
        .size = placement->size,
        .page_bytes = sizeof(float) * placement->size * placement->size,
        .description_length = describe(description, placement, count),
    };
    bool is_big = count * (layout.page_bytes + MOST_DIRECTORY_BYTES) + 512 > UINT32_MAX;
    uint64_t resolution = nearest_rational(1 / placement->pixel_size);
    layout.word = is_big ? 8 : 4;

    pack_bytes(out, is_big ? "II+\0\10\0\0\0" : "II*\0", layout.word);
    pack_zeros(out, layout.word);
    layout.resolution = is_big ? resolution : out->buffer.length;
    pack_number(out, resolution, 8);
    layout.description = out->buffer.length;
    pack_bytes(out, description, layout.description_length);
    pack_padding(out, 8);
    pack_number_at(out, layout.word, out->buffer.length, layout.word);

    uint64_t samples = (out->buffer.length + count * directory_bytes(&layout) + 7) / 8 * 8;
    for (size_t page = 0; page < count; page++) {
        pack_directory(out, &layout, samples + page * layout.page_bytes, page + 1 == count);
    }
    pack_padding(out, 8);
    return !out->has_failed || problem_no_memory(problem);
}

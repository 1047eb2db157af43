#include "api/formats/dicom/pixels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/formats/dicom/elements.h"

enum {
    BLOCK_VALUES = 8192
};

/* Whole units, alike in all slices, with room below air for noise and streaks. */
static const struct rescale hounsfield = {1, -8192};

struct pixels {
    struct source source;
    const struct array *tomogram;
    size_t first;
    double water;
    double scale;
    struct rescale rescale;
    float values[BLOCK_VALUES];
    uint16_t samples[BLOCK_VALUES];
};

/* Hounsfield units, or the value times the factor, or the value itself. */
static double in_units(double value, const struct pixels *pixels)
{
    double water = pixels->water;
    return water > 0           ? 1000 * (value - water) / water
           : pixels->scale > 0 ? value * pixels->scale
                               : value;
}

static bool read_block(struct pixels *pixels, size_t first, size_t count, struct problem *problem)
{
    struct plane block = {pixels->first + first, 1, count, count, 1};
    return array_read_plane(pixels->tomogram, &block, pixels->values, problem);
}

static bool choose_rescale(struct pixels *pixels, struct problem *problem)
{
    size_t total = pixels->source.size / 2;
    double least = INFINITY;
    double greatest = -INFINITY;
    for (size_t done = 0; done < total; done += BLOCK_VALUES) {
        size_t count = smaller(total - done, BLOCK_VALUES);
        if (!read_block(pixels, done, count, problem)) {
            return false;
        }
        struct window block = window_of_all(pixels->values, count);
        least = fmin(least, in_units(block.min, pixels));
        greatest = fmax(greatest, in_units(block.max, pixels));
    }
    bool fits_whole_units = pixels->water > 0 && least >= hounsfield.intercept &&
                            greatest <= hounsfield.intercept + UINT16_MAX;
    double slope = greatest > least ? (greatest - least) / UINT16_MAX : 1;
    pixels->rescale = fits_whole_units
                          ? hounsfield
                          : (struct rescale){decimal_as_read(slope), decimal_as_read(least)};
    return true;
}

static size_t read_piece(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    struct pixels *pixels = (struct pixels *)source;
    struct problem ignored;
    length = smaller(length, sizeof pixels->samples - offset % 2);
    size_t count = (offset % 2 + length + 1) / 2;
    if (!read_block(pixels, offset / 2, count, &ignored)) {
        return 0;
    }
    struct rescale rescale = pixels->rescale;
    for (size_t index = 0; index < count; index++) {
        double value = in_units(pixels->values[index], pixels);
        double level = (value - rescale.intercept) / rescale.slope + 0.5;
        pixels->samples[index] = (uint16_t)(level >= UINT16_MAX ? UINT16_MAX
                                            : level > 0         ? level
                                                                : 0);
    }
    memcpy(bytes, (const char *)pixels->samples + offset % 2, length);
    return length;
}

static bool pixels_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    return source_read_pieces(source, offset, length, bytes, read_piece);
}

static void pixels_free(struct source *source)
{
    free(source);
}

struct source *pixels_open(const struct volume *volume, const struct array *tomogram, size_t slice,
                           struct rescale *rescale, struct problem *problem)
{
    struct pixels *pixels = calloc(1, sizeof *pixels);
    if (!pixels) {
        problem_no_memory(problem);
        return NULL;
    }
    size_t count = shape_slice_values(&tomogram->shape);
    pixels->source = (struct source){2 * count, pixels_read, pixels_free};
    pixels->tomogram = tomogram;
    pixels->first = slice * count;
    pixels->water = volume->water;
    pixels->scale = volume->scale;
    if (!choose_rescale(pixels, problem)) {
        free(pixels);
        return NULL;
    }
    *rescale = pixels->rescale;
    return &pixels->source;
}

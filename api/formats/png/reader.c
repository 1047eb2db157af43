#include "api/formats/png/png.h"

#include <stdlib.h>
#include <string.h>

#include <png.h>

enum {
    RECOGNISED_BYTES = 4 /* the rest of the signature shows a transfer as text, which is damage */
};

struct png_reading {
    struct source *source;
    uint64_t position;
    struct page_stack *stack;
    struct problem *problem;
    png_structp png;
    png_infop info;
    unsigned char *pixels;
    int32_t palette[PNG_MAX_PALETTE_LENGTH];
};

bool png_recognise(const unsigned char *start, size_t length)
{
    return length >= RECOGNISED_BYTES && png_sig_cmp(start, 0, RECOGNISED_BYTES) == 0;
}

static void on_error(png_structp png, const char *message)
{
    struct png_reading *reading = png_get_error_ptr(png);
    page_stack_refuse_corrupt(reading->stack, message, reading->problem);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, const char *message)
{
    (void)png, (void)message;
}

static void read_bytes(png_structp png, unsigned char *bytes, size_t length)
{
    struct png_reading *reading = png_get_io_ptr(png);
    if (length > reading->source->size - reading->position) {
        png_error(png, "it is cut off");
    }
    if (!source_read(reading->source, reading->position, length, bytes, reading->problem)) {
        png_longjmp(png, 1);
    }
    reading->position += length;
}

/* The library would give an animation's first frame as if it were all. */
static int on_other_chunk(png_structp png, png_unknown_chunkp chunk)
{
    struct png_reading *reading = png_get_user_chunk_ptr(png);
    if (strcmp((const char *)chunk->name, "acTL") == 0) {
        page_stack_refuse(reading->stack, reading->problem,
                          "is an animated PNG. Send a stack as a TIFF, or as a zip of images.");
        png_longjmp(png, 1);
    }
    return 1;
}

static const int32_t *read_palette(struct png_reading *reading)
{
    png_colorp colours = NULL;
    int count = 0;
    png_get_PLTE(reading->png, reading->info, &colours, &count);
    for (int entry = 0; entry < PNG_MAX_PALETTE_LENGTH; entry++) {
        bool is_gray = entry < count && colours[entry].red == colours[entry].green &&
                       colours[entry].red == colours[entry].blue;
        reading->palette[entry] = is_gray ? colours[entry].red : PAGE_NOT_GRAY;
    }
    return reading->palette;
}

/* Each pass over an interlaced image adds to all of its rows, so that one is held whole. */
static bool read_rows(struct png_reading *reading, const struct pixel_layout *layout)
{
    struct page_stack *stack = reading->stack;
    size_t row_count = stack->page.row_count;
    int pass_count = png_set_interlace_handling(reading->png);
    size_t held_rows = pass_count > 1 ? row_count : 1;
    size_t row_bytes = stack->page.column_count * layout->channel_count * layout->sample_bytes;
    /* The library holds two rows of its own. */
    if (!upload_check_memory(stack->decoding, "the image",
                             (double)(held_rows + 2) * (double)row_bytes, reading->problem)) {
        return false;
    }
    png_set_packing(reading->png);
    png_set_swap(reading->png);
    png_read_update_info(reading->png, reading->info);
    reading->pixels = calloc(held_rows, row_bytes);
    bool ok = reading->pixels || problem_no_memory(reading->problem);
    for (int pass = 1; pass <= pass_count; pass++) {
        for (size_t row = 0; ok && row < row_count; row++) {
            unsigned char *pixels = reading->pixels + (pass_count > 1 ? row * row_bytes : 0);
            png_read_row(reading->png, pixels, NULL);
            ok = pass < pass_count || page_stack_write(stack, layout, pixels, 1, reading->problem);
        }
    }
    return ok;
}

static bool read_image(struct png_reading *reading)
{
    png_structp png = reading->png;
    png_set_read_fn(png, reading, read_bytes);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_set_read_user_chunk_fn(png, reading, on_other_chunk);
    png_read_info(png, reading->info);
    int colour_type = png_get_color_type(png, reading->info);
    size_t channel_count = png_get_channels(png, reading->info);
    struct pixel_layout layout = {
        .sample_bytes = png_get_bit_depth(png, reading->info) > CHAR_BIT ? 2 : 1,
        .channel_count = channel_count,
        .colour_count = colour_type & PNG_COLOR_MASK_ALPHA ? channel_count - 1 : channel_count,
        .palette = colour_type == PNG_COLOR_TYPE_PALETTE ? read_palette(reading) : NULL,
    };
    struct page page = {
        .row_count = png_get_image_height(png, reading->info),
        .column_count = png_get_image_width(png, reading->info),
        .type = {.kind = 'u', .bytes = layout.sample_bytes},
    };
    if (!page_stack_declare(reading->stack, &page, 1, 1, reading->problem) ||
        !read_rows(reading, &layout)) {
        return false;
    }
    png_read_end(png, NULL);
    return true;
}

/* Whatever jumps back here has set the problem. */
static bool read_or_jump(struct png_reading *reading)
{
    if (setjmp(png_jmpbuf(reading->png))) {
        return false;
    }
    return read_image(reading);
}

bool png_add_pages(struct source *source, struct page_stack *stack, struct problem *problem)
{
    struct png_reading reading = {.source = source, .stack = stack, .problem = problem};
    reading.png = png_create_read_struct(PNG_LIBPNG_VER_STRING, &reading, on_error, on_warning);
    reading.info = png_create_info_struct(reading.png);
    bool ok = reading.info ? read_or_jump(&reading) : problem_no_memory(problem);
    png_destroy_read_struct(&reading.png, &reading.info, NULL);
    free(reading.pixels);
    return ok;
}

bool png_decode(const struct decoding *decoding, struct problem *problem)
{
    return page_stack_decode(decoding, png_add_pages, problem);
}

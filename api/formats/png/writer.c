#include "api/formats/png/png.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include <png.h>
#include <zlib.h>

/* NaN gives 0. */
static double clamp_to_unit(double value)
{
    double above = value > 0 ? value : 0;
    return above < 1 ? above : 1;
}

/*
 * Halving keeps the widest window finite. An empty one divides by zero, which leaves what is above
 * it white and the rest black.
 */
static double brightness(struct window window, float value)
{
    return clamp_to_unit((value / 2.0 - window.min / 2) / fabs(window.max / 2 - window.min / 2));
}

static unsigned char *put_sample(unsigned char *at, double level, int depth)
{
    long sample = lrint(level * ((1 << depth) - 1));
    if (depth == 16) {
        *at++ = (unsigned char)(sample >> 8);
    }
    *at++ = (unsigned char)sample;
    return at;
}

/* Bone is seven parts gray and one part tint, in which blue rises first, then green, then red. */
static unsigned char *put_bone(unsigned char *at, double level, int depth)
{
    const double tints[] = {4 * level - 3, (8 * level - 3) / 3, 8 * level / 3};
    for (size_t channel = 0; channel < 3; channel++) {
        at = put_sample(at, (7 * level + clamp_to_unit(tints[channel])) / 8, depth);
    }
    return at;
}

static const struct {
    int color_type;
    size_t channel_count;
    unsigned char *(*put)(unsigned char *at, double level, int depth);
} colormaps[] = {
    [COLORMAP_GRAY] = {PNG_COLOR_TYPE_GRAY, 1, put_sample},
    [COLORMAP_BONE] = {PNG_COLOR_TYPE_RGB, 3, put_bone},
};

struct output {
    FILE *file;
    struct problem *problem;
};

static void on_error(png_structp png, png_const_charp message)
{
    struct output *output = png_get_error_ptr(png);
    if (ferror(output->file) || errno == ENOMEM) {
        problem_storage(output->problem, "write a picture");
    } else {
        problem_set(output->problem, PROBLEM_INTERNAL, NULL, "Could not encode the picture: %s.",
                    message);
    }
    png_longjmp(png, 1);
}

/* Without this, libpng prints to the standard error. */
static void on_warning(png_structp png, png_const_charp message)
{
    (void)png, (void)message;
}

static void record_number(png_structp png, png_infop info, const char *name, double number)
{
    char key[8];
    char text[32];
    snprintf(key, sizeof key, "%s", name);
    snprintf(text, sizeof text, "%.17g", number);
    png_text chunk = {.compression = PNG_TEXT_COMPRESSION_NONE, .key = key, .text = text};
    png_set_text(png, info, &chunk, 1);
}

static void encode(png_structp png, png_infop info, const struct picture *picture,
                   unsigned char *line)
{
    const struct output *output = png_get_error_ptr(png);
    png_init_io(png, output->file);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_IHDR(png, info, (png_uint_32)picture->width, (png_uint_32)picture->height,
                 picture->depth, colormaps[picture->colormap].color_type, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    record_number(png, info, "min", picture->window.min);
    record_number(png, info, "max", picture->window.max);
    /* Scans are noisy, so that a search for repeats or for the best filter buys little. */
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_SUB);
    png_set_compression_level(png, Z_BEST_SPEED);
    png_set_compression_strategy(png, Z_RLE);
    png_write_info(png, info);
    for (size_t row = 0; row < picture->height; row++) {
        const float *values = picture->values + row * picture->width;
        unsigned char *at = line;
        for (size_t column = 0; column < picture->width; column++) {
            at = colormaps[picture->colormap].put(at, brightness(picture->window, values[column]),
                                                  picture->depth);
        }
        png_write_row(png, line);
    }
    png_write_end(png, NULL);
}

/* libpng jumps back here on any error. Nothing in between owns memory. */
static bool try_encode(png_structp png, png_infop info, const struct picture *picture,
                       unsigned char *line)
{
    if (setjmp(png_jmpbuf(png))) {
        return false;
    }
    errno = 0;
    encode(png, info, picture, line);
    return true;
}

bool picture_write_png(FILE *out, const struct picture *picture, struct problem *problem)
{
    if (picture->width == 0 || picture->width > PNG_UINT_31_MAX ||
        picture->height > PNG_UINT_31_MAX || (picture->depth != 8 && picture->depth != 16)) {
        return problem_set(problem, PROBLEM_INTERNAL, NULL,
                           "A PNG cannot be %zu × %zu pixels at %d bits.", picture->width,
                           picture->height, picture->depth);
    }
    struct output output = {out, problem};
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, &output, on_error, on_warning);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    unsigned char *line =
        malloc(picture->width * colormaps[picture->colormap].channel_count * (picture->depth / 8));
    bool ok = info && line ? try_encode(png, info, picture, line) : problem_no_memory(problem);
    ok = ok && (fflush(out) == 0 || problem_storage(problem, "write a picture"));
    free(line);
    png_destroy_write_struct(&png, &info);
    return ok;
}

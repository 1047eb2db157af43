/* Several square images side by side, each over a caption. */
#include "api/formats/png/png.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <stb/stb_easy_font.h>

enum {
    SMALLEST_SIDE = 320,
    LARGEST_SIDE = 768,
    MOST_COLUMNS = 4,
    MARGIN = 8,
    TEXT_SCALE = 2,
    CAPTION_HEIGHT = MARGIN + 2 * 12 * TEXT_SCALE,
};

static size_t divide_up(size_t dividend, size_t divisor)
{
    return (dividend + divisor - 1) / divisor;
}

struct sheet sheet_layout(size_t image_count, size_t image_size)
{
    size_t row_count = divide_up(image_count, MOST_COLUMNS);
    struct sheet sheet = {
        .column_count = divide_up(image_count, row_count),
        .image_size = image_size,
        .side = image_size < SMALLEST_SIDE ? image_size * divide_up(SMALLEST_SIDE, image_size)
                                           : image_size / divide_up(image_size, LARGEST_SIDE),
    };
    sheet.width = MARGIN + sheet.column_count * (sheet.side + MARGIN);
    sheet.height = MARGIN + row_count * (sheet.side + CAPTION_HEIGHT + MARGIN);
    return sheet;
}

bool sheet_begin(struct sheet *sheet, size_t image_count, size_t image_size,
                 struct problem *problem)
{
    *sheet = sheet_layout(image_count, image_size);
    sheet->values = malloc(sheet->width * sheet->height * sizeof(float));
    if (!sheet->values) {
        return problem_no_memory(problem);
    }
    for (size_t index = 0; index < sheet->width * sheet->height; index++) {
        sheet->values[index] = -INFINITY;
    }
    return true;
}

/* The mean of the image's pixels under a pixel of the sheet, or one of them if it is enlarged. */
static float sample(const struct sheet *sheet, const float *image, size_t row, size_t column)
{
    size_t size = sheet->image_size;
    size_t count = size > sheet->side ? size / sheet->side : 1;
    const float *corner = image + row * size / sheet->side * size + column * size / sheet->side;
    double sum = 0;
    for (size_t down = 0; down < count; down++) {
        for (size_t across = 0; across < count; across++) {
            sum += corner[down * size + across];
        }
    }
    return (float)(sum / (double)(count * count));
}

/* The font draws each stroke as a rectangle, of which these are the corners. */
struct stroke {
    struct {
        float x, y, z;
        unsigned char colour[4];
    } corners[4];
};

static void draw_stroke(const struct sheet *sheet, float *origin, const struct stroke *stroke)
{
    size_t right = (size_t)fminf(stroke->corners[2].x * TEXT_SCALE, (float)sheet->side);
    size_t bottom = (size_t)fminf(stroke->corners[2].y * TEXT_SCALE, CAPTION_HEIGHT - MARGIN);
    for (size_t row = (size_t)(stroke->corners[0].y * TEXT_SCALE); row < bottom; row++) {
        for (size_t column = (size_t)(stroke->corners[0].x * TEXT_SCALE); column < right;
             column++) {
            origin[row * sheet->width + column] = INFINITY;
        }
    }
}

static void draw_caption(const struct sheet *sheet, float *origin, const char *caption)
{
    struct stroke strokes[512];
    char text[96];
    snprintf(text, sizeof text, "%s", caption);
    int count = stb_easy_font_print(0, 0, text, NULL, strokes, sizeof strokes);
    for (int index = 0; index < count; index++) {
        draw_stroke(sheet, origin, &strokes[index]);
    }
}

void sheet_place(const struct sheet *sheet, size_t index, const float *image, const char *caption)
{
    size_t top = MARGIN + index / sheet->column_count * (sheet->side + CAPTION_HEIGHT + MARGIN);
    size_t left = MARGIN + index % sheet->column_count * (sheet->side + MARGIN);
    float *origin = sheet->values + top * sheet->width + left;
    for (size_t row = 0; row < sheet->side; row++) {
        for (size_t column = 0; column < sheet->side; column++) {
            origin[row * sheet->width + column] = sample(sheet, image, row, column);
        }
    }
    draw_caption(sheet, origin + (sheet->side + MARGIN) * sheet->width, caption);
}

/* What ImageJ and tifffile say of a whole stack in the description of its first page. */
#include "api/formats/tiff/page.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static size_t to_count(double number)
{
    return number >= 1 ? (size_t)fmin(number, UINT32_MAX) : 0;
}

static size_t imagej_count(const char *text, const char *key)
{
    const char *line = strstr(text, key);
    return line ? to_count(strtod(line + strlen(key), NULL)) : 0;
}

static struct tiff_description read_imagej(const char *text)
{
    static const char *const axes[] = {"\nchannels=", "\nslices=", "\nframes="};
    struct tiff_description description = {.image_count = imagej_count(text, "\nimages=")};
    for (size_t axis = 0; axis < sizeof axes / sizeof *axes; axis++) {
        description.axis_count += imagej_count(text, axes[axis]) > 1;
    }
    return description;
}

/* The last axes of the array's shape make up a page. */
static struct tiff_description read_tifffile(const char *text, const struct tiff_page *page)
{
    cJSON *document = json_parse(text);
    const cJSON *shape = json_member(document, "shape");
    const cJSON *first = cJSON_IsArray(shape) ? shape->child : NULL;
    double pages = 1;
    for (const cJSON *extent = first; extent; extent = extent->next) {
        pages *= cJSON_GetNumberValue(extent);
    }
    pages /= (double)page->page.row_count * (double)page->page.column_count *
             (double)page->layout.channel_count;
    struct tiff_description description = {0};
    double counted = 1;
    for (const cJSON *extent = first; extent && counted < pages; extent = extent->next) {
        counted *= cJSON_GetNumberValue(extent);
        description.axis_count += cJSON_GetNumberValue(extent) > 1;
    }
    description.image_count = to_count(pages);
    cJSON_Delete(document);
    return counted == pages ? description : (struct tiff_description){0};
}

struct tiff_description tiff_description_read(TIFF *tiff, const struct tiff_page *page)
{
    const char *text = "";
    TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &text);
    return strstr(text, "ImageJ=") == text ? read_imagej(text) : read_tifffile(text, page);
}

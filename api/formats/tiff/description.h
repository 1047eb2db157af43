/* What ImageJ and tifffile say of a whole stack in the description of its first page. */
#ifndef API_FORMATS_TIFF_DESCRIPTION_H
#define API_FORMATS_TIFF_DESCRIPTION_H

#include "api/formats/tiff/page.h"

struct tiff_description {
    size_t image_count; /* 0 if it does not say */
    int axis_count;     /* longer than 1, besides a page's own */
};

struct tiff_description tiff_description_read(TIFF *tiff, const struct tiff_page *page);

#endif

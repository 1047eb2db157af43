/* Which series of images are the projections, and which their flats and darks. */
#ifndef API_FORMATS_SERIES_CHOICE_H
#define API_FORMATS_SERIES_CHOICE_H

#include "api/formats/series/series.h"

/* Sets the `input` of each series that is taken: to the field, or for a sinogram to flat or dark.
 */
bool series_choose(struct series_list *list, struct problem *problem);

#endif

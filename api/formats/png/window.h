/* Windows that are chosen by name. */
#ifndef API_FORMATS_PNG_WINDOW_H
#define API_FORMATS_PNG_WINDOW_H

#include "api/formats/array/array.h"

/* All but the first are presets in Hounsfield units. */
enum named_window {
    WINDOW_AUTO,
    WINDOW_BRAIN,
    WINDOW_SOFT_TISSUE,
    WINDOW_LIVER,
    WINDOW_LUNG,
    WINDOW_BONE,
    WINDOW_COUNT,
};

/* Ended by NULL. */
extern const char *const window_names[];

/* Of a preset, in attenuation, for a tomogram in which water has that value. */
struct window window_of_preset(enum named_window preset, double water);

/* What window_choose costs for this array, roughly. */
double window_seconds(const struct shape *shape);

/* From a sample of all slices of an array in C order. Outliers do not stretch it. */
bool window_choose(const struct array *array, struct window *window, struct problem *problem);

#endif

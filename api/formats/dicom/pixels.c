/* A slice's values as 16-bit unsigned samples, with the line that leads back. */
#include "api/formats/dicom/elements.h"

#include <math.h>
#include <stdint.h>

#include "api/formats/png/png.h"

/* Whole units, alike in all slices, with room below air for noise and streaks. */
static const struct rescale hounsfield = {1, -8192};

static double in_units(double value, double water)
{
    return water > 0 ? 1000 * (value - water) / water : value;
}

static struct rescale choose_rescale(const float *values, size_t count, double water)
{
    struct window all = window_of_all(values, count);
    double least = in_units(all.min, water);
    double greatest = in_units(all.max, water);
    if (water > 0 && least >= hounsfield.intercept &&
        greatest <= hounsfield.intercept + UINT16_MAX) {
        return hounsfield;
    }
    double slope = greatest > least ? (greatest - least) / UINT16_MAX : 1;
    return (struct rescale){decimal_as_read(slope), decimal_as_read(least)};
}

struct rescale pixels_quantise(float *values, size_t count, double water)
{
    struct rescale rescale = choose_rescale(values, count, water);
    unsigned char *bytes = (unsigned char *)values;
    for (size_t index = 0; index < count; index++) {
        double level = (in_units(values[index], water) - rescale.intercept) / rescale.slope + 0.5;
        unsigned sample = level >= UINT16_MAX ? UINT16_MAX : level > 0 ? (unsigned)level : 0;
        bytes[2 * index] = (unsigned char)sample;
        bytes[2 * index + 1] = (unsigned char)(sample >> 8);
    }
    return rescale;
}

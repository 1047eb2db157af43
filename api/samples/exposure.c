#include "api/samples/exposure.h"

#include <math.h>
#include <string.h>

#include <tomo.h>

struct line {
    double start[3];
    double direction[3];
};

/* In the view at the angle 0, where the rays run along +y. */
static struct line line_to(const struct setup *setup, size_t row, size_t bin)
{
    double across = ((double)bin - setup->center) * setup->bin_size;
    double up = ((double)row - (double)(setup->rows - 1) / 2) * setup->bin_size;
    double distance = setup->source_detector;
    if (setup->source_origin == 0) {
        return (struct line){{across, 0, up}, {0, 1, 0}};
    }
    double x = setup->is_curved ? distance * sin(across / distance) : across;
    double y = setup->is_curved ? distance * cos(across / distance) : distance;
    double length = sqrt(x * x + y * y + up * up);
    return (struct line){{0, -setup->source_origin, 0}, {x / length, y / length, up / length}};
}

static void turn(double *vector, double cosine, double sine)
{
    double x = vector[0];
    vector[0] = x * cosine - vector[1] * sine;
    vector[1] = x * sine + vector[1] * cosine;
}

/* Scaled along its axes, an ellipsoid is the unit ball. */
static double chord(const struct ellipsoid *ellipsoid, const struct line *line)
{
    double steps = 0;
    double mixed = 0;
    double starts = 0;
    for (int axis = 0; axis < 3; axis++) {
        double start = (line->start[axis] - ellipsoid->middle[axis]) / ellipsoid->half_axes[axis];
        double step = line->direction[axis] / ellipsoid->half_axes[axis];
        steps += step * step;
        mixed += start * step;
        starts += start * start;
    }
    double discriminant = mixed * mixed - steps * (starts - 1);
    return discriminant > 0 ? 2 * sqrt(discriminant) / steps : 0;
}

/* The counts are high enough for their Poisson noise to be Gaussian. */
void expose(const struct setup *setup, size_t view, float *transmission)
{
    size_t count = setup->rows * setup->bins;
    double cosine = cos(setup_angle(setup, view) * M_PI / 180);
    double sine = sin(setup_angle(setup, view) * M_PI / 180);
    memset(transmission, 0, count * sizeof *transmission);
    tomo_add_noise(transmission, count, 1, view);
    for (size_t index = 0; index < count; index++) {
        struct line line = line_to(setup, index / setup->bins, index % setup->bins);
        turn(line.start, cosine, sine);
        turn(line.direction, cosine, sine);
        double integral = 0;
        for (size_t part = 0; part < setup->ellipsoid_count; part++) {
            integral += setup->object[part].attenuation * chord(&setup->object[part], &line);
        }
        double mean = exp(-integral);
        transmission[index] = (float)(mean + sqrt(mean / setup->photons) * transmission[index]);
    }
}

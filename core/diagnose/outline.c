/*
 * The outline as the simplest shape that has the measured tangents; the method is our own. An
 * ellipse's tangent with the normal θ has the offset
 *
 *     x·cos θ + y·sin θ + √(a + b·cos 2θ + c·sin 2θ)
 *
 * which is fitted to the measured offsets by the Gauss–Newton method. A circle has b = c = 0.
 */
#include "core/diagnose/outline.h"

#include <math.h>
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/prepare/sinogram.h"

/* In pixels: one whose middle lies this far outside may still be touched. */
#define PIXEL_REACH 0.75

/* Beside noise, an edge is off by a part of a bin, and a real object is not quite round. */
#define SAMPLING_ERROR 0.15
#define ROUNDNESS_ERROR 0.0015
#define NOISE_ALLOWANCE 1.5

/* With a tolerance above this part of the radius, a fit would prove nothing. */
#define LARGEST_TOLERANCE 0.05

/* The largest standard error of a side that no view touches, as a part of the radius. */
#define LARGEST_UNCERTAINTY 0.02

/* Two corners have the tangents of a very flat ellipse. */
#define FLATTEST 0.25

enum parameter {
    X,
    Y,
    MEAN_SQUARE,
    COSINE_SQUARE,
    SINE_SQUARE,
    ELLIPSE_PARAMETERS,
    CIRCLE_PARAMETERS = COSINE_SQUARE,
};

enum {
    FIT_STEPS = 12,
    FEWEST_TANGENTS = 10,
};

struct fit {
    int count;
    double values[ELLIPSE_PARAMETERS];
    double inverse[ELLIPSE_PARAMETERS][ELLIPSE_PARAMETERS]; /* of the normal equations' matrix */
    double misfit;                                          /* root mean square */
};

/* NaN where the parameters are no ellipse's. */
static double offset_at(const struct fit *fit, double angle, double derivatives[ELLIPSE_PARAMETERS])
{
    const double *values = fit->values;
    double reach = sqrt(values[MEAN_SQUARE] + values[COSINE_SQUARE] * cos(2 * angle) +
                        values[SINE_SQUARE] * sin(2 * angle));
    derivatives[X] = cos(angle);
    derivatives[Y] = sin(angle);
    derivatives[MEAN_SQUARE] = 0.5 / reach;
    derivatives[COSINE_SQUARE] = 0.5 / reach * cos(2 * angle);
    derivatives[SINE_SQUARE] = 0.5 / reach * sin(2 * angle);
    return values[X] * derivatives[X] + values[Y] * derivatives[Y] + reach;
}

/* In place, of a positive definite matrix. A singular one gives values that are huge or NaN. */
static void invert(int count, double matrix[][ELLIPSE_PARAMETERS])
{
    for (int pivot = 0; pivot < count; pivot++) {
        double scale = matrix[pivot][pivot] > 0 ? 1 / matrix[pivot][pivot] : NAN;
        matrix[pivot][pivot] = 1;
        for (int column = 0; column < count; column++) {
            matrix[pivot][column] *= scale;
        }
        for (int row = 0; row < count; row++) {
            double factor = row == pivot ? 0 : matrix[row][pivot];
            matrix[row][pivot] -= factor;
            for (int column = 0; column < count; column++) {
                matrix[row][column] -= factor * matrix[pivot][column];
            }
        }
    }
}

static struct fit gauss_newton_step(const struct fit *fit, const struct tangents *tangents)
{
    struct fit next = {.count = fit->count};
    double gradient[ELLIPSE_PARAMETERS] = {0};
    for (size_t index = 0; index < tangents->count; index++) {
        struct ray ray = tangents->items[index].touching;
        double derivatives[ELLIPSE_PARAMETERS];
        double residual = ray.offset - offset_at(fit, ray.angle, derivatives);
        next.misfit += residual * residual / (double)tangents->count;
        for (int row = 0; row < fit->count; row++) {
            gradient[row] += derivatives[row] * residual;
            for (int column = 0; column < fit->count; column++) {
                next.inverse[row][column] += derivatives[row] * derivatives[column];
            }
        }
    }
    next.misfit = sqrt(next.misfit);
    invert(fit->count, next.inverse);
    for (int row = 0; row < fit->count; row++) {
        next.values[row] = fit->values[row];
        for (int column = 0; column < fit->count; column++) {
            next.values[row] += next.inverse[row][column] * gradient[column];
        }
    }
    return next;
}

/* The largest standard error of a tangent's offset, for measured ones that are off by 1. */
static double largest_uncertainty(const struct fit *fit)
{
    double most = 0;
    for (int step = 0; step < 24; step++) {
        double derivatives[ELLIPSE_PARAMETERS];
        offset_at(fit, step * M_PI / 12, derivatives);
        double variance = 0;
        for (int row = 0; row < fit->count; row++) {
            for (int column = 0; column < fit->count; column++) {
                variance += derivatives[row] * fit->inverse[row][column] * derivatives[column];
            }
        }
        most = fmax(most, variance);
    }
    return sqrt(most);
}

static tomo_outline outline_of(const struct fit *fit)
{
    const double *values = fit->values;
    double amplitude = hypot(values[COSINE_SQUARE], values[SINE_SQUARE]);
    return (tomo_outline){
        .shape = fit->count == CIRCLE_PARAMETERS ? TOMO_OUTLINE_CIRCLE : TOMO_OUTLINE_ELLIPSE,
        .x = values[X],
        .y = values[Y],
        .half_width = sqrt(values[MEAN_SQUARE] + amplitude),
        .half_height = sqrt(values[MEAN_SQUARE] - amplitude),
        .rotation = atan2(values[SINE_SQUARE], values[COSINE_SQUARE]) / 2,
    };
}

/* False if anything is NaN. */
static bool is_convincing(const struct fit *fit, double edge_error)
{
    tomo_outline outline = outline_of(fit);
    double radius = sqrt(fit->values[MEAN_SQUARE]);
    double tolerance = hypot(edge_error, ROUNDNESS_ERROR * radius);
    return outline.half_height > FLATTEST * outline.half_width && fit->misfit <= tolerance &&
           tolerance <= LARGEST_TOLERANCE * radius &&
           tolerance * largest_uncertainty(fit) <= LARGEST_UNCERTAINTY * radius;
}

tomo_outline outline_fit(const struct tangents *tangents, double ray_spacing)
{
    double radius = 0;
    double variance = 0;
    for (size_t index = 0; index < tangents->count; index++) {
        radius += tangents->items[index].touching.offset / (double)tangents->count;
        variance += pow(tangents->items[index].error, 2) / (double)tangents->count;
    }
    double edge_error = hypot(NOISE_ALLOWANCE * sqrt(variance), SAMPLING_ERROR * ray_spacing);
    struct fit fit = {.count = CIRCLE_PARAMETERS, .values[MEAN_SQUARE] = radius * radius};
    for (; tangents->count >= FEWEST_TANGENTS && fit.count <= ELLIPSE_PARAMETERS; fit.count += 2) {
        for (int step = 0; step < FIT_STEPS; step++) {
            fit = gauss_newton_step(&fit, tangents);
        }
        if (is_convincing(&fit, edge_error)) {
            return outline_of(&fit);
        }
    }
    return (tomo_outline){.shape = tangents->count > 0 ? TOMO_OUTLINE_HULL : TOMO_OUTLINE_NONE};
}

double ellipse_chord(const tomo_outline *outline, struct ray ray)
{
    double turned = ray.angle - outline->rotation;
    double square =
        pow(outline->half_width * cos(turned), 2) + pow(outline->half_height * sin(turned), 2);
    double distance = ray.offset - outline->x * cos(ray.angle) - outline->y * sin(ray.angle);
    return 2 * outline->half_width * outline->half_height *
           sqrt(fmax(0, square - distance * distance)) / square;
}

/* Inline, so that a loop over pixels takes the sine and the cosine once. */
static inline double depth_of_pixel(const tomo_outline *outline, const struct grid *grid,
                                    size_t pixel)
{
    double x = grid_x(grid, pixel % grid->extent[AXIS_X]);
    double y = grid_y(grid, pixel / grid->extent[AXIS_X]);
    double cosine = cos(outline->rotation);
    double sine = sin(outline->rotation);
    double along = ((x - outline->x) * cosine + (y - outline->y) * sine) / outline->half_width;
    double across = ((y - outline->y) * cosine - (x - outline->x) * sine) / outline->half_height;
    double radius = hypot(along, across);
    double slope = hypot(along / outline->half_width, across / outline->half_height);
    return (radius > 0 ? (1 - radius) * radius / slope : outline->half_height) /
           grid->spacing[AXIS_X];
}

double ellipse_depth(const tomo_outline *outline, const struct grid *grid, size_t pixel)
{
    return depth_of_pixel(outline, grid, pixel);
}

static void mark_hull_row(const struct tangents *tangents, const struct grid *grid, size_t row,
                          bool *support)
{
    double y = grid_y(grid, row);
    double left = -INFINITY;
    double right = INFINITY;
    for (size_t index = 0; index < tangents->count; index++) {
        struct ray ray = tangents->items[index].clear;
        double cosine = cos(ray.angle); /* never quite 0 */
        double x = (ray.offset + PIXEL_REACH * grid->spacing[AXIS_X] - y * sin(ray.angle)) / cosine;
        left = cosine < 0 ? fmax(left, x) : left;
        right = cosine > 0 ? fmin(right, x) : right;
    }
    for (size_t column = 0; column < grid->extent[AXIS_X]; column++) {
        double x = grid_x(grid, column);
        support[row * grid->extent[AXIS_X] + column] = x >= left && x <= right;
    }
}

void outline_mark(const tomo_outline *outline, const struct tangents *tangents,
                  const struct grid *grid, double margin, bool *support)
{
    if (is_elliptic(outline)) {
        for (size_t pixel = 0; pixel < grid_count(grid); pixel++) {
            support[pixel] = depth_of_pixel(outline, grid, pixel) > -margin;
        }
        return;
    }
    for (size_t row = 0; row < grid->extent[AXIS_Y]; row++) {
        mark_hull_row(tangents, grid, row, support);
    }
}

tomo_status find_outline(const struct geometry *geometry, const float *sinogram,
                         tomo_outline *outline, bool *support)
{
    const struct tomo_scan *scan = &geometry->scan;
    *outline = (tomo_outline){.shape = TOMO_OUTLINE_NONE};
    if (!sinogram_is_finite(scan, sinogram)) {
        return TOMO_INVALID;
    }
    struct tangents *tangents = tangents_new(scan, sinogram);
    if (!tangents) {
        return TOMO_NO_MEMORY;
    }
    *outline = outline_fit(tangents, scan_ray_spacing(scan));
    if (support) {
        outline_mark(outline, tangents, &geometry->grid, 2 * PIXEL_REACH, support);
    }
    free(tangents);
    return TOMO_OK;
}

const char *tomo_outline_shape_name(tomo_outline_shape shape)
{
    static const char *const names[] = {
        [TOMO_OUTLINE_NONE] = "none",
        [TOMO_OUTLINE_HULL] = "hull",
        [TOMO_OUTLINE_ELLIPSE] = "ellipse",
        [TOMO_OUTLINE_CIRCLE] = "circle",
    };
    return (unsigned)shape <= TOMO_OUTLINE_CIRCLE ? names[shape] : "unknown";
}

/*
 * An ellipse's tangent with the normal θ has the offset
 *
 *     x·cos θ + y·sin θ + √(a + b·cos 2θ + c·sin 2θ)
 *
 * which Gauss and Newton's method fits to the shadow's. A circle has b = c = 0.
 */
#include "core/diagnose/ellipse.h"

#include <math.h>

/* Beside noise, an edge is off by a part of a bin, and a made thing is not quite round. */
#define SAMPLING_ERROR 0.15
#define ROUNDNESS_ERROR 0.0015
#define NOISE_ALLOWANCE 1.5

/* No fit means much that is further off than this part of the radius. */
#define LARGEST_TOLERANCE 0.05

/* The most doubt about the side that no view touches, as a part of the radius. */
#define LARGEST_DOUBT 0.02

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
static double offset_at(const struct fit *fit, double angle, double slopes[ELLIPSE_PARAMETERS])
{
    const double *values = fit->values;
    double reach = sqrt(values[MEAN_SQUARE] + values[COSINE_SQUARE] * cos(2 * angle) +
                        values[SINE_SQUARE] * sin(2 * angle));
    slopes[X] = cos(angle);
    slopes[Y] = sin(angle);
    slopes[MEAN_SQUARE] = 0.5 / reach;
    slopes[COSINE_SQUARE] = 0.5 / reach * cos(2 * angle);
    slopes[SINE_SQUARE] = 0.5 / reach * sin(2 * angle);
    return values[X] * slopes[X] + values[Y] * slopes[Y] + reach;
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

static struct fit improved(const struct fit *fit, const struct shadow *shadow)
{
    struct fit next = {.count = fit->count};
    double gradient[ELLIPSE_PARAMETERS] = {0};
    for (size_t index = 0; index < shadow->count; index++) {
        struct line line = shadow->tangents[index].touching;
        double slopes[ELLIPSE_PARAMETERS];
        double residual = line.offset - offset_at(fit, line.angle, slopes);
        next.misfit += residual * residual / (double)shadow->count;
        for (int row = 0; row < fit->count; row++) {
            gradient[row] += slopes[row] * residual;
            for (int column = 0; column < fit->count; column++) {
                next.inverse[row][column] += slopes[row] * slopes[column];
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
static double largest_doubt(const struct fit *fit)
{
    double most = 0;
    for (int step = 0; step < 24; step++) {
        double slopes[ELLIPSE_PARAMETERS];
        offset_at(fit, step * M_PI / 12, slopes);
        double variance = 0;
        for (int row = 0; row < fit->count; row++) {
            for (int column = 0; column < fit->count; column++) {
                variance += slopes[row] * fit->inverse[row][column] * slopes[column];
            }
        }
        most = fmax(most, variance);
    }
    return sqrt(most);
}

static tomo_outline outline_of(const struct fit *fit)
{
    const double *values = fit->values;
    double swing = hypot(values[COSINE_SQUARE], values[SINE_SQUARE]);
    return (tomo_outline){
        .shape = fit->count == CIRCLE_PARAMETERS ? TOMO_OUTLINE_CIRCLE : TOMO_OUTLINE_ELLIPSE,
        .x = values[X],
        .y = values[Y],
        .half_width = sqrt(values[MEAN_SQUARE] + swing),
        .half_height = sqrt(values[MEAN_SQUARE] - swing),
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
           tolerance * largest_doubt(fit) <= LARGEST_DOUBT * radius;
}

tomo_outline ellipse_fit(const struct shadow *shadow, double spacing)
{
    double radius = 0;
    double variance = 0;
    for (size_t index = 0; index < shadow->count; index++) {
        radius += shadow->tangents[index].touching.offset / (double)shadow->count;
        variance += pow(shadow->tangents[index].error, 2) / (double)shadow->count;
    }
    double edge_error = hypot(NOISE_ALLOWANCE * sqrt(variance), SAMPLING_ERROR * spacing);
    struct fit fit = {.count = CIRCLE_PARAMETERS, .values[MEAN_SQUARE] = radius * radius};
    for (; shadow->count >= FEWEST_TANGENTS && fit.count <= ELLIPSE_PARAMETERS; fit.count += 2) {
        for (int step = 0; step < FIT_STEPS; step++) {
            fit = improved(&fit, shadow);
        }
        if (is_convincing(&fit, edge_error)) {
            return outline_of(&fit);
        }
    }
    return (tomo_outline){.shape = shadow->count > 0 ? TOMO_OUTLINE_HULL : TOMO_OUTLINE_NONE};
}

double ellipse_chord(const tomo_outline *outline, struct line line)
{
    double turned = line.angle - outline->rotation;
    double square =
        pow(outline->half_width * cos(turned), 2) + pow(outline->half_height * sin(turned), 2);
    double distance = line.offset - outline->x * cos(line.angle) - outline->y * sin(line.angle);
    return 2 * outline->half_width * outline->half_height *
           sqrt(fmax(0, square - distance * distance)) / square;
}

double ellipse_depth(const tomo_outline *outline, double x, double y)
{
    double cosine = cos(outline->rotation);
    double sine = sin(outline->rotation);
    double along = ((x - outline->x) * cosine + (y - outline->y) * sine) / outline->half_width;
    double across = ((y - outline->y) * cosine - (x - outline->x) * sine) / outline->half_height;
    double radius = hypot(along, across);
    double slope = hypot(along / outline->half_width, across / outline->half_height);
    return radius > 0 ? (1 - radius) * radius / slope : outline->half_height;
}

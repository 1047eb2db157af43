#include "tests/unit/support/naive.h"

#include <check.h>
#include <math.h>
#include <stdlib.h>

#include "core/operators/projector.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"

/* Every pixel meets every ray, so what depends on only one of the two is worked out before. */
struct naive_ray {
    double x; /* its direction */
    double y;
    double from_centre;
    double narrowing; /* of the tent, by the model */
};

/* A pixel in a view. */
struct sight {
    double x;
    double y;
    double
        depth; /* from a fan's source: along the central ray, or for a curved detector straight */
    double bin_width;
    double width; /* of a pixel or of a bin at the pixel, whichever is more */
    double gain;
};

static struct naive_ray ray_of(const struct geometry *geometry, size_t view, size_t bin)
{
    double cosine = cos(geometry->scan.angles[view]);
    double sine = sin(geometry->scan.angles[view]);
    double position = ((double)bin - geometry->scan.center) * geometry->scan.bin_size;
    struct naive_ray ray = {.x = -sine, .y = cosine, .from_centre = position};
    if (scan_diverges(&geometry->scan)) {
        double forward = geometry->scan.source_detector;
        if (geometry->scan.methods == &curved_fan_scan) {
            double angle = position / forward;
            position = sin(angle);
            forward = cos(angle);
        }
        double length = hypot(position, forward);
        ray.x = (position * cosine - forward * sine) / length;
        ray.y = (position * sine + forward * cosine) / length;
        ray.from_centre = geometry->scan.source_origin * (position / length);
    }
    ray.narrowing = geometry->model == TOMO_MODEL_JOSEPH ? fmax(fabs(ray.x), fabs(ray.y)) : 1;
    return ray;
}

static struct sight sight_of(const struct geometry *geometry, size_t view, size_t pixel)
{
    size_t row = pixel / image_size(geometry);
    size_t column = pixel % image_size(geometry);
    double middle = ((double)image_size(geometry) - 1) / 2;
    double x = ((double)column - middle) * image_pixel_size(geometry);
    double y = (middle - (double)row) * image_pixel_size(geometry);
    x += geometry->grid.origin[AXIS_X];
    y += geometry->grid.origin[AXIS_Y];
    double along = y * cos(geometry->scan.angles[view]) - x * sin(geometry->scan.angles[view]);
    double depth = geometry->scan.source_origin + along;
    double bin_width = scan_diverges(&geometry->scan)
                           ? geometry->scan.bin_size * depth / geometry->scan.source_detector
                           : geometry->scan.bin_size;
    if (geometry->scan.methods == &curved_fan_scan) {
        double angle = geometry->scan.angles[view];
        depth = hypot(depth, x * cos(angle) + y * sin(angle));
        bin_width = depth * sin(geometry->scan.bin_size / geometry->scan.source_detector);
    }
    double gain = geometry->model == TOMO_MODEL_DEPTH_WEIGHTED
                      ? (double)image_size(geometry) - fabs(along) / image_pixel_size(geometry)
                      : 1;
    return (struct sight){x,   y, depth, bin_width, fmax(image_pixel_size(geometry), bin_width),
                          gain};
}

static inline double weight_of(const struct geometry *geometry, const struct sight *sight,
                               const struct naive_ray *ray)
{
    double distance = fabs(sight->x * ray->y - sight->y * ray->x - ray->from_centre);
    double half_width = sight->width * ray->narrowing;
    if (distance >= half_width) {
        return 0;
    }
    double share = 1 - distance / half_width;
    /* A parallel beam's least weight is that of a tent whose area is one bin. */
    double judged =
        scan_diverges(&geometry->scan) ? share : share * geometry->scan.bin_size / half_width;
    return judged < TOMO_SMALLEST_WEIGHT
               ? 0
               : sight->gain * share * pow(image_pixel_size(geometry), 2) / half_width;
}

double naive_weight(const tomo_geometry *released, size_t measurement, size_t pixel)
{
    const struct geometry *geometry = CONVERTED(released);
    size_t view = measurement / geometry->scan.bin_count;
    struct sight sight = sight_of(geometry, view, pixel);
    struct naive_ray ray = ray_of(geometry, view, measurement % geometry->scan.bin_count);
    return weight_of(geometry, &sight, &ray);
}

static struct naive_ray *rays_new(const struct geometry *geometry, size_t view)
{
    struct naive_ray *rays = calloc(geometry->scan.bin_count, sizeof *rays);
    ck_assert_ptr_nonnull(rays);
    for (size_t bin = 0; bin < geometry->scan.bin_count; bin++) {
        rays[bin] = ray_of(geometry, view, bin);
    }
    return rays;
}

double *naive_project_new(const struct geometry *geometry, const float *image)
{
    double *data = calloc(geometry->scan.view_count * geometry->scan.bin_count, sizeof *data);
    ck_assert_ptr_nonnull(data);
    for (size_t view = 0; view < geometry->scan.view_count; view++) {
        struct naive_ray *rays = rays_new(geometry, view);
        double *sums = data + view * geometry->scan.bin_count;
        for (size_t pixel = 0; pixel < grid_count(&geometry->grid); pixel++) {
            struct sight sight = sight_of(geometry, view, pixel);
            for (size_t bin = 0; bin < geometry->scan.bin_count; bin++) {
                sums[bin] += weight_of(geometry, &sight, &rays[bin]) * image[pixel];
            }
        }
        free(rays);
    }
    return data;
}

/* What a pixel gets from one view's rays and values. */
typedef double gathering(const struct geometry *geometry, const struct sight *sight,
                         const struct naive_ray *rays, const float *values);

static double *gathered_new(const struct geometry *geometry, const float *data, gathering *gather)
{
    double *image = calloc(grid_count(&geometry->grid), sizeof *image);
    ck_assert_ptr_nonnull(image);
    for (size_t view = 0; view < geometry->scan.view_count; view++) {
        struct naive_ray *rays = rays_new(geometry, view);
        for (size_t pixel = 0; pixel < grid_count(&geometry->grid); pixel++) {
            struct sight sight = sight_of(geometry, view, pixel);
            image[pixel] += gather(geometry, &sight, rays, data + view * geometry->scan.bin_count);
        }
        free(rays);
    }
    return image;
}

static double weighted_sum(const struct geometry *geometry, const struct sight *sight,
                           const struct naive_ray *rays, const float *values)
{
    double sum = 0;
    for (size_t bin = 0; bin < geometry->scan.bin_count; bin++) {
        sum += weight_of(geometry, sight, &rays[bin]) * values[bin];
    }
    return sum;
}

double *naive_backproject_new(const struct geometry *geometry, const float *data)
{
    return gathered_new(geometry, data, weighted_sum);
}

double *naive_forward_new(const tomo_geometry *geometry, const float *image)
{
    return naive_project_new(CONVERTED(geometry), image);
}

double *naive_adjoint_new(const tomo_geometry *geometry, const float *data)
{
    return naive_backproject_new(CONVERTED(geometry), data);
}

/* A footprint with less than three quarters of its nominal sum is scaled as if it had that. */
static double weighted_mean(const struct geometry *geometry, const struct sight *sight,
                            const struct naive_ray *rays, const float *values)
{
    double sum = 0;
    double total = 0;
    for (size_t bin = 0; bin < geometry->scan.bin_count; bin++) {
        double weight = weight_of(geometry, sight, &rays[bin]);
        sum += weight * values[bin];
        total += weight;
    }
    double area = pow(image_pixel_size(geometry), 2) / sight->bin_width;
    return pow(geometry->scan.source_origin / sight->depth, 2) * sum / fmax(total, 0.75 * area);
}

double *naive_fan_backprojection_new(const struct geometry *geometry, const float *data)
{
    struct geometry linear = *geometry;
    linear.model = TOMO_MODEL_LINEAR;
    return gathered_new(&linear, data, weighted_mean);
}

double relative_error(const float *found, const double *expected, size_t count)
{
    double error = 0;
    double norm = 0;
    for (size_t index = 0; index < count; index++) {
        error += (found[index] - expected[index]) * (found[index] - expected[index]);
        norm += expected[index] * expected[index];
    }
    return sqrt(norm > 0 ? error / norm : error);
}

static double dot(const float *left, const float *right, size_t count)
{
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        sum += (double)left[index] * right[index];
    }
    return sum;
}

static float *nans_new(size_t count)
{
    float *values = malloc(count * sizeof *values);
    ck_assert_ptr_nonnull(values);
    for (size_t index = 0; index < count; index++) {
        values[index] = NAN;
    }
    return values;
}

void assert_adjoint_identity(tomo_operator *projector, int seed, double tolerance)
{
    struct random random = {(uint64_t)seed};
    size_t rows = tomo_operator_row_count(projector);
    size_t columns = tomo_operator_column_count(projector);
    float *image = random_floats_new(&random, columns);
    float *data = random_floats_new(&random, rows);
    float *forward = nans_new(rows);
    float *adjoint = nans_new(columns);
    tomo_operator_forward(projector, image, forward);
    tomo_operator_adjoint(projector, data, adjoint);

    double left = dot(forward, data, rows);
    double right = dot(image, adjoint, columns);
    double scale = sqrt(dot(forward, forward, rows) * dot(data, data, rows)) +
                   sqrt(dot(image, image, columns) * dot(adjoint, adjoint, columns));
    free(image);
    free(data);
    free(forward);
    free(adjoint);
    ck_assert_msg(fabs(left - right) <= tolerance * scale,
                  "seed %d: <X·image, data> = %.9g but <image, Xᵀ·data> = %.9g, at a scale of %g",
                  seed, left, right, scale);
}

/* Ellipses as exact areas and chords. The head is Shepp and Logan's (1974), with Toft's values. */
#include "tomo/phantom.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "core/geometry/scan.h"
#include "core/runtime/loops.h"

/* Rays that are found once, and then serve every view. */
#define RAYS_AT_ONCE 256

tomo_phantom tomo_phantom_shepp_logan(void)
{
    static const tomo_ellipse ellipses[] = {
        {1.0, 0, 0, 0.69, 0.92, 0},
        {-0.8, 0, -0.0184, 0.6624, 0.874, 0},
        {-0.2, 0.22, 0, 0.11, 0.31, -M_PI / 10},
        {-0.2, -0.22, 0, 0.16, 0.41, M_PI / 10},
        {0.1, 0, 0.35, 0.21, 0.25, 0},
        {0.1, 0, 0.1, 0.046, 0.046, 0},
        {0.1, 0, -0.1, 0.046, 0.046, 0},
        {0.1, -0.08, -0.605, 0.046, 0.023, 0},
        {0.1, 0, -0.606, 0.023, 0.023, 0},
        {0.1, 0.06, -0.605, 0.023, 0.046, 0},
    };
    return (tomo_phantom){ellipses, sizeof ellipses / sizeof *ellipses};
}

struct point {
    double x;
    double y;
};

static double dot(struct point one, struct point other)
{
    return one.x * other.x + one.y * other.y;
}

static double cross(struct point one, struct point other)
{
    return one.x * other.y - one.y * other.x;
}

static struct point moved(struct point start, double distance, struct point direction)
{
    return (struct point){start.x + distance * direction.x, start.y + distance * direction.y};
}

static double sector_area(struct point from, struct point to)
{
    return atan2(cross(from, to), dot(from, to)) / 2;
}

/* The signed area of the unit disc within the triangle that an edge makes with the origin. */
static double area_under_edge(struct point start, struct point edge)
{
    double nearest = -dot(start, edge) / dot(edge, edge);
    struct point foot = moved(start, nearest, edge);
    double half_chord = sqrt(fmax(0, 1 - dot(foot, foot)) / dot(edge, edge));
    struct point entry = moved(start, fmin(1, fmax(0, nearest - half_chord)), edge);
    struct point leaving = moved(start, fmin(1, fmax(0, nearest + half_chord)), edge);
    return sector_area(start, entry) + cross(entry, leaving) / 2 +
           sector_area(leaving, moved(start, 1, edge));
}

/* How much of the parallelogram with this corner and these sides lies in the unit disc. */
static double covered_fraction(struct point corner, struct point right, struct point up)
{
    double distance = sqrt(dot(corner, corner));
    double extent = sqrt(dot(right, right)) + sqrt(dot(up, up));
    if (fabs(distance - 1) >= extent) {
        return distance < 1 ? 1 : 0;
    }
    double area = area_under_edge(corner, right) + area_under_edge(moved(corner, 1, right), up) -
                  area_under_edge(moved(corner, 1, up), right) - area_under_edge(corner, up);
    return area / cross(right, up);
}

/* The vector (x, y) on the axes that make the ellipse a unit disc. */
static struct point on_axes_of(const tomo_ellipse *ellipse, double x, double y)
{
    double cosine = cos(ellipse->rotation);
    double sine = sin(ellipse->rotation);
    return (struct point){(x * cosine + y * sine) / ellipse->half_width,
                          (y * cosine - x * sine) / ellipse->half_height};
}

static void draw_ellipse(const tomo_ellipse *ellipse, size_t size, float *image)
{
    struct point right = on_axes_of(ellipse, 2 / (double)size, 0);
    struct point up = on_axes_of(ellipse, 0, 2 / (double)size);
    struct point top_left = on_axes_of(ellipse, -1 - ellipse->x, 1 - ellipse->y);
    for (size_t row = 0; row < size; row++) {
        struct point row_start = moved(top_left, -(double)(row + 1), up);
        for (size_t column = 0; column < size; column++) {
            struct point corner = moved(row_start, (double)column, right);
            *image++ += (float)(ellipse->value * covered_fraction(corner, right, up));
        }
    }
}

static bool has_area(const tomo_ellipse *ellipse)
{
    return ellipse->half_width > 0 && ellipse->half_height > 0;
}

void tomo_phantom_draw(const tomo_phantom *phantom, size_t size, float *image)
{
    memset(image, 0, size * size * sizeof *image);
    for (size_t index = 0; index < phantom->ellipse_count; index++) {
        if (has_area(&phantom->ellipses[index])) {
            draw_ellipse(&phantom->ellipses[index], size, image);
        }
    }
}

/* The points whose product with the unit vector `normal` is `offset`, in the phantom's lengths. */
struct line {
    struct point normal;
    double offset;
};

static struct point direction_of(double angle)
{
    return (struct point){cos(angle), sin(angle)};
}

/* The lines are those of the view at the angle 0, so the ellipse is turned back instead. */
static void add_chords(const tomo_ellipse *ellipse, double angle, double unit,
                       const struct line *lines, size_t count, float *bins)
{
    struct point across = direction_of(angle);
    struct point axis = direction_of(ellipse->rotation);
    struct point middle = {ellipse->x, ellipse->y};
    axis = (struct point){dot(across, axis), cross(across, axis)};
    middle = (struct point){dot(across, middle), cross(across, middle)};
    double scale = 2 * ellipse->value * unit * ellipse->half_width * ellipse->half_height;
    for (size_t bin = 0; bin < count; bin++) {
        struct point shadow = {ellipse->half_width * dot(axis, lines[bin].normal),
                               ellipse->half_height * cross(axis, lines[bin].normal)};
        double distance = lines[bin].offset - dot(middle, lines[bin].normal);
        double inside = dot(shadow, shadow) - distance * distance;
        bins[bin] += (float)(inside > 0 ? scale * sqrt(inside) / dot(shadow, shadow) : 0);
    }
}

void phantom_project(const tomo_phantom *phantom, const struct geometry *geometry, float *sinogram)
{
    const struct tomo_scan *scan = &geometry->scan;
    double unit = (double)image_size(geometry) * image_pixel_size(geometry) / 2;
    memset(sinogram, 0, scan->view_count * scan->bin_count * sizeof *sinogram);
    for (size_t first = 0; first < scan->bin_count; first += RAYS_AT_ONCE) {
        struct line lines[RAYS_AT_ONCE];
        size_t count = smaller_size(RAYS_AT_ONCE, scan->bin_count - first);
        for (size_t bin = 0; bin < count; bin++) {
            struct ray ray = scan->methods->ray(scan, (double)(first + bin));
            lines[bin] = (struct line){direction_of(ray.angle), ray.offset / unit};
        }
        for (size_t view = 0; view < scan->view_count; view++) {
            for (size_t index = 0; index < phantom->ellipse_count; index++) {
                if (has_area(&phantom->ellipses[index])) {
                    add_chords(&phantom->ellipses[index], scan->angles[view], unit, lines, count,
                               sinogram + view * scan->bin_count + first);
                }
            }
        }
    }
}

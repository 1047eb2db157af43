#include "core/operators/adrt/splines.h"

#include <math.h>
#include <stdlib.h>

#define TURN (2 * M_PI)

enum {
    MARGIN = 2,  /* coefficients beyond each end, which mirror those within */
    PIVOTS = 16, /* by then they have reached their limit, 2 + √3 */
};

struct profiles {
    size_t view_count;
    size_t bin_count;
    double center;
    const float *sinogram;
    double pivots[PIVOTS];
    float coefficients[]; /* a sixth of the usual ones */
};

static size_t first_coefficient(const struct profiles *profiles, size_t view)
{
    return view * (profiles->bin_count + 2 * MARGIN) + MARGIN;
}

/* The mirror adds 1 to the diagonal at either end. */
static double pivot_of(const struct profiles *profiles, size_t bin)
{
    return profiles->pivots[bin < PIVOTS ? bin : PIVOTS - 1] + (bin + 1 == profiles->bin_count);
}

/* Solves c[k − 1] + 4·c[k] + c[k + 1] = sample[k] by elimination. */
static void fit_view(void *context, size_t view, int thread)
{
    (void)thread;
    struct profiles *profiles = context;
    size_t count = profiles->bin_count;
    const float *samples = profiles->sinogram + view * count;
    float *coefficients = profiles->coefficients + first_coefficient(profiles, view);
    double carried = 0;
    for (size_t bin = 0; bin < count; bin++) {
        carried = (samples[bin] - carried) / pivot_of(profiles, bin);
        coefficients[bin] = (float)carried;
    }
    for (size_t bin = count - 1; bin-- > 0;) {
        carried = coefficients[bin] - carried / pivot_of(profiles, bin);
        coefficients[bin] = (float)carried;
    }
    float *last = coefficients + count - 1;
    for (ptrdiff_t beyond = 1; beyond <= MARGIN; beyond++) {
        coefficients[-beyond] = coefficients[beyond - 1];
        last[beyond] = last[1 - beyond];
    }
}

struct profiles *profiles_new(const struct tomo_scan *scan, const float *sinogram, tomo_team *team)
{
    size_t count = scan->view_count * (scan->bin_count + 2 * MARGIN);
    struct profiles *profiles = malloc(sizeof *profiles + count * sizeof(float));
    if (!profiles) {
        return NULL;
    }
    profiles->view_count = scan->view_count;
    profiles->bin_count = scan->bin_count;
    profiles->center = scan->center;
    profiles->sinogram = sinogram;
    profiles->pivots[0] = 5;
    for (size_t bin = 1; bin < PIVOTS; bin++) {
        profiles->pivots[bin] = 4 - 1 / profiles->pivots[bin - 1];
    }
    tomo_team_run(team, scan->view_count, fit_view, profiles);
    return profiles;
}

bool profiles_reach(const struct profiles *profiles, double position)
{
    double bin = position + profiles->center;
    return bin >= -0.5 && bin <= (double)profiles->bin_count - 0.5;
}

/* The views of a second side are mirrored. */
static double profiles_value(const struct profiles *profiles, size_t view, double position)
{
    if (view >= profiles->view_count) {
        view -= profiles->view_count;
        position = -position;
    }
    if (!profiles_reach(profiles, position)) {
        return 0;
    }
    double shifted = position + profiles->center + 1; /* positive, so that the cast rounds down */
    ptrdiff_t above = (ptrdiff_t)shifted;
    const float *near = profiles->coefficients + first_coefficient(profiles, view) + above;
    double past = shifted - (double)above;
    double rest = 1 - past;
    return near[-2] * (rest * rest * rest) + near[-1] * (4 + past * past * (3 * past - 6)) +
           near[0] * (4 + rest * rest * (3 * rest - 6)) + near[1] * (past * past * past);
}

/* Sorts the views to begin after the widest gap, so that no knot is cut in two at angle 0. */
static void begin_after_gap(struct ordered_view *views, size_t count)
{
    double gap = 0;
    size_t first = find_widest_gap(views, count, TURN, &gap);
    for (size_t index = 0; index < first; index++) {
        views[index].angle += TURN;
    }
    qsort(views, count, sizeof *views, compare_ordered_views);
}

static void tie_knots(struct circle *circle, size_t count, double tolerance)
{
    for (size_t first = 0; first < count;) {
        const struct ordered_view *members = circle->views + first;
        size_t taken = 1;
        double excess = 0;
        while (first + taken < count && members[taken].angle - members->angle <= tolerance) {
            excess += members[taken++].angle - members->angle;
        }
        double mean = members->angle + excess / (double)taken;
        circle->knots[circle->knot_count++] = (struct knot){mean, members, taken};
        first += taken;
    }
}

bool circle_prepare(struct circle *circle, const struct tomo_scan *scan, size_t side_count,
                    double tolerance)
{
    size_t count = side_count * scan->view_count;
    *circle = (struct circle){
        .views = calloc(count, sizeof *circle->views),
        .knots = calloc(count, sizeof *circle->knots),
    };
    if (!circle->views || !circle->knots) {
        return false;
    }
    order_sides(scan, side_count, circle->views);
    begin_after_gap(circle->views, count);
    tie_knots(circle, count, tolerance);
    return true;
}

void circle_release(struct circle *circle)
{
    free(circle->views);
    free(circle->knots);
}

/* The last knot at or before an angle, which is not before the first. */
static size_t knot_before(const struct circle *circle, double angle)
{
    size_t low = 0;
    size_t high = circle->knot_count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (circle->knots[middle].angle <= angle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

/*
 * A Hermite spline whose tangent at a knot is the secant through its two neighbours. No weight
 * passes 1 however unevenly the knots lie, where a spline with continuous curvature would turn the
 * noise between two close views into an overshoot across the next gap.
 */
struct stencil circle_stencil(const struct circle *circle, double angle)
{
    size_t count = circle->knot_count;
    angle = circle->knots->angle + angle_wrap(angle - circle->knots->angle, TURN);
    size_t first = knot_before(circle, angle) + count - 1; /* counted from a turn earlier */
    struct stencil stencil;
    double angles[STENCIL_KNOTS];
    for (size_t index = 0; index < STENCIL_KNOTS; index++) {
        size_t turns = (first + index) / count;
        stencil.knots[index] = &circle->knots[(first + index) % count];
        angles[index] = stencil.knots[index]->angle + TURN * ((double)turns - 1);
    }
    stencil.gap = angles[2] - angles[1];
    double past = (angle - angles[1]) / stencil.gap;
    double rest = 1 - past;
    double blend = past * past * (3 - 2 * past);
    double leaving = past * rest * rest * stencil.gap / (angles[2] - angles[0]);
    double arriving = past * past * rest * stencil.gap / (angles[3] - angles[1]);
    stencil.weights[0] = -leaving;
    stencil.weights[1] = 1 - blend + arriving;
    stencil.weights[2] = blend + leaving;
    stencil.weights[3] = -arriving;
    return stencil;
}

double stencil_value(const struct profiles *profiles, const struct stencil *stencil,
                     double position)
{
    double value = 0;
    for (size_t index = 0; index < STENCIL_KNOTS; index++) {
        const struct knot *knot = stencil->knots[index];
        double sum = 0;
        for (size_t member = 0; member < knot->count; member++) {
            sum += profiles_value(profiles, knot->views[member].view, position);
        }
        value += stencil->weights[index] / (double)knot->count * sum;
    }
    return value;
}

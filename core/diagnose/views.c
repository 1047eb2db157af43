/* Interpolates a parallel view in any direction, linearly between clusters of views. */
#include "core/diagnose/views.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/order.h"

#define DEGREE (M_PI / 180)

/* Within a cluster, a point at the rim of the field moves by no more than this many bins. */
#define CLUSTER_BLUR 2.0
#define WIDEST_CLUSTER (2 * DEGREE)

/* Golden-ratio angles leave gaps that differ by a factor of up to 2.62. */
#define STEPS_BRIDGED 3.5
#define ALWAYS_BRIDGED (6 * DEGREE)
#define NEVER_BRIDGED (35 * DEGREE)

/* Covers the rounding of sums of angles. */
#define SLACK 1e-9

/* `order` holds two turns. Returns the one that begins after the widest gap. */
static const struct ordered_view *sort_views(const struct tomo_scan *scan,
                                             struct ordered_view *order)
{
    size_t count = scan->view_count;
    order_views(scan->angles, count, order);
    const struct ordered_view *first = order + 1;
    for (size_t index = 0; index < count; index++) {
        order[count + index] = order[index];
        order[count + index].angle += 2 * M_PI;
        if (order[index + 1].angle - order[index].angle > first->angle - first[-1].angle) {
            first = order + index + 1;
        }
    }
    return first;
}

static void form_clusters(struct views *views, const struct ordered_view *sorted)
{
    size_t count = views->scan.view_count;
    double width = fmin(WIDEST_CLUSTER, 2 * CLUSTER_BLUR / (double)views->scan.bin_count);
    double origin = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        double sum = 0;
        for (; end < count && sorted[end].angle - sorted[first].angle < width; end++) {
            sum += sorted[end].angle;
        }
        double angle = sum / (double)(end - first);
        origin = first == 0 ? angle : origin;
        views->arc = angle - origin;
        views->clusters[views->cluster_count++] =
            (struct cluster){views->arc, sorted + first, end - first};
    }
}

static void measure_gaps(struct views *views, double *gaps)
{
    size_t gap_count = views->cluster_count - 1;
    for (size_t index = 0; index < gap_count; index++) {
        gaps[index] = views->clusters[index + 1].angle - views->clusters[index].angle;
    }
    sort_doubles(gaps, gap_count);
    views->step = gap_count > 0 ? gaps[gap_count / 2] : M_PI;
    views->widest_step = fmin(NEVER_BRIDGED, fmax(ALWAYS_BRIDGED, STEPS_BRIDGED * views->step));
    if (2 * M_PI - views->arc <= views->widest_step) {
        views->arc = 2 * M_PI;
        views->clusters[views->cluster_count] = views->clusters[0];
        views->clusters[views->cluster_count++].angle = views->arc;
    } else if (views->arc < M_PI && M_PI - views->arc <= views->widest_step) {
        views->extrapolated = (M_PI - views->arc) / 2;
    }
}

tomo_status views_init(struct views *views, const struct tomo_scan *scan, const float *sinogram)
{
    *views = (struct views){
        .scan = *scan,
        .sinogram = sinogram,
        .order = calloc(2 * scan->view_count, sizeof *views->order),
        .clusters = calloc(scan->view_count + 1, sizeof *views->clusters),
        .fan_angles = calloc(scan->bin_count, sizeof *views->fan_angles),
    };
    double *gaps = calloc(scan->view_count, sizeof *gaps);
    bool has_memory = views->order && views->clusters && views->fan_angles && gaps;
    if (has_memory) {
        form_clusters(views, sort_views(scan, views->order));
        measure_gaps(views, gaps);
    }
    free(gaps);
    return has_memory ? TOMO_OK : TOMO_NO_MEMORY;
}

void views_free(struct views *views)
{
    free(views->order);
    free(views->clusters);
    free(views->fan_angles);
}

void views_guess_center(struct views *views, double center)
{
    views->scan.center = center;
    for (size_t bin = 0; bin < views->scan.bin_count; bin++) {
        views->fan_angles[bin] = scan_fan_angle(&views->scan, (double)bin);
    }
}

/* The two clusters through which a line is drawn, for the angles up to `until`. */
struct bracket {
    const struct cluster *near; /* NULL where the scan has seen nothing */
    const struct cluster *far;
    double until;
};

/* The last cluster at or before the angle, or else the first. */
static const struct cluster *cluster_before(const struct views *views, double angle)
{
    size_t low = 0;
    for (size_t high = views->cluster_count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(views->clusters[middle].angle <= angle ? &low : &high) = middle;
    }
    return &views->clusters[low];
}

/* A line is extended by no more than its own length, or it would amplify the noise. */
static struct bracket bracket_at(const struct views *views, double angle)
{
    const struct cluster *first = views->clusters;
    const struct cluster *last = first + views->cluster_count - 1;
    double reach = views->extrapolated + SLACK;
    if (angle < -reach || angle > views->arc + reach) {
        return (struct bracket){.until = angle < 0 ? -reach : 2 * M_PI - reach};
    }
    if (angle < 0) {
        const struct cluster *far = cluster_before(views, reach);
        return (struct bracket){first, far < last ? far + 1 : last, 0};
    }
    if (angle >= views->arc) {
        return (struct bracket){last, cluster_before(views, views->arc - reach),
                                views->arc + reach};
    }
    const struct cluster *near = cluster_before(views, angle);
    const struct cluster *far = near + 1;
    if (far->angle - near->angle <= views->widest_step) {
        return (struct bracket){near, far, far->angle};
    }
    if (angle - near->angle <= SLACK) {
        return (struct bracket){near, near, near->angle + SLACK};
    }
    return (struct bracket){.until = far->angle};
}

/* Adds the cluster's mean, with a weight that falls from 1 at its angle to 0 at the other's. */
static void add_cluster(const struct views *views, const struct cluster *cluster,
                        const struct cluster *other, double direction, struct bin_range span,
                        double *row)
{
    double share = 1 / (double)cluster->member_count;
    double slope = cluster == other ? 0 : share / (cluster->angle - other->angle);
    double weight = share + slope * (direction - cluster->angle);
    for (size_t member = 0; member < cluster->member_count; member++) {
        const float *view = views->sinogram + cluster->members[member].view * views->scan.bin_count;
        for (size_t bin = span.begin; bin < span.end; bin++) {
            row[bin] += (weight + slope * views->fan_angles[bin]) * view[bin];
        }
    }
}

struct bin_range views_read(const struct views *views, double direction, double *row)
{
    size_t count = views->scan.bin_count;
    const double *fan_angles = views->fan_angles;
    memset(row, 0, count * sizeof *row);
    struct bin_range longest = {0, 0};
    size_t seen_from = 0;
    for (struct bin_range run = {0, 0}; run.begin < count; run.begin = run.end) {
        double turns =
            floor((direction + fan_angles[run.begin] + views->extrapolated + SLACK) / (2 * M_PI));
        double wrapped = direction - 2 * M_PI * turns;
        struct bracket bracket = bracket_at(views, wrapped + fan_angles[run.begin]);
        run.end = wrapped + fan_angles[count - 1] < bracket.until ? count : run.begin + 1;
        while (run.end < count && wrapped + fan_angles[run.end] < bracket.until) {
            run.end++;
        }
        if (!bracket.near) {
            seen_from = run.end;
            continue;
        }
        add_cluster(views, bracket.near, bracket.far, wrapped, run, row);
        if (bracket.far != bracket.near) {
            add_cluster(views, bracket.far, bracket.near, wrapped, run, row);
        }
        if (run.end - seen_from > longest.end - longest.begin) {
            longest = (struct bin_range){seen_from, run.end};
        }
    }
    return longest;
}

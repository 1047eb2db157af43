#include "core/operators/fan/strips.h"

#include <math.h>
#include <stdbool.h>

#define ONE ((int64_t)1 << FAN_FRACTION_BITS)

/* Lines that share their guides. Those are a whole vector apart on the first line. */
struct band {
    const struct fan_view *view;
    int lanes;
    int first_line;
    int line_count;
    double source_pixel;
    double convergence; /* 1 / (first_line − the source's line) */
};

static struct band band_of(const struct fan_view *view, int lanes, int first_line, int end_line)
{
    return (struct band){
        .view = view,
        .lanes = lanes,
        .first_line = first_line,
        .line_count = end_line - first_line,
        .source_pixel = view->source[FAN_COLUMN],
        .convergence = 1 / (first_line - view->source[FAN_ROW]),
    };
}

/* The slope never falls, or never rises, with the index. So no strip is wider than a vector. */
static struct fan_edge edge_of(const struct band *band, int64_t index)
{
    int64_t guide = index * band->lanes;
    int64_t slope = (int64_t)(((double)guide - band->source_pixel) * band->convergence * ONE);
    return (struct fan_edge){(guide - band->lanes / 2 + 1) * ONE, slope};
}

/* The strips that hold the band's pixels, and at most a few more. */
static struct span strips_of(const struct band *band)
{
    double narrowest = 1 - (band->line_count - 1) * fabs(band->convergence);
    double widening = (band->line_count - 1) * fabs(band->convergence) / narrowest;
    double left = -band->lanes;
    double right = band->view->size + band->lanes;
    left += fmin(0, (left - band->source_pixel) * widening);
    right += fmax(0, (right - band->source_pixel) * widening);
    return (struct span){(int64_t)floor(left / band->lanes), (int64_t)ceil(right / band->lanes)};
}

static struct fan_edge moved_on(struct fan_edge edge, int64_t lines)
{
    return (struct fan_edge){edge.start + lines * edge.slope, edge.slope};
}

static struct fan_local_plane local_plane(const struct fan_plane *plane, int line, double guide,
                                          double slope)
{
    return (struct fan_local_plane){
        .origin = (float)fan_plane_at(plane, line, guide),
        .per_line = (float)(plane->step[FAN_ROW] + plane->step[FAN_COLUMN] * slope),
        .per_pixel = (float)plane->step[FAN_COLUMN],
    };
}

static double guide_of(const struct band *band, const struct fan_strip *strip)
{
    return (double)strip->edge.start / ONE + (band->lanes / 2.0 - 1);
}

static int bin_near_guide(const struct band *band, const struct fan_strip *strip)
{
    const struct fan_view *view = band->view;
    int line = strip->first_line;
    double guide = guide_of(band, strip);
    double spacing = fan_larger(fan_plane_at(&view->spacing, line, guide), view->least_spacing);
    double position = view->is_curved
                          ? curved_position(view, line, guide)
                          : view->center + fan_plane_at(&view->across, line, guide) / spacing;
    return (int)fan_clamp(position + 0.5, 0, view->bin_count - 1);
}

static void place_planes(const struct band *band, struct fan_strip *strip)
{
    const struct fan_view *view = band->view;
    double guide = guide_of(band, strip);
    double slope = (double)strip->edge.slope / ONE;
    struct fan_ray_planes planes = fan_ray_planes_of(view, strip->bin);
    strip->miss = local_plane(&planes.miss, strip->first_line, guide, slope);
    strip->spacing = local_plane(&planes.spacing, strip->first_line, guide, slope);
}

/* Each stage is a chain of dependent steps. Done for many strips in a row, they overlap. */
static void aim_strips(const struct band *band, struct fan_strip *restrict strips, int count)
{
    for (int index = 0; index < count; index++) {
        strips[index].bin = bin_near_guide(band, &strips[index]);
    }
    for (int index = 0; index < count; index++) {
        place_planes(band, &strips[index]);
    }
}

/* Returns whether the strip meets the image. */
static bool place_strip(const struct band *band, struct fan_edge edge, struct fan_edge next_edge,
                        struct fan_strip *strip)
{
    struct lattice starts = {band->line_count, edge.start, 0, edge.slope};
    int64_t low = (1 - band->lanes) * ONE;
    int64_t high = band->view->size * ONE - 1;
    int64_t last = moved_on(edge, band->line_count - 1).start;
    struct span lines = edge.start >= low && edge.start <= high && last >= low && last <= high
                            ? (struct span){0, band->line_count}
                            : lattice_columns_between(&starts, 0, low, high);
    if (lines.end <= lines.first) {
        return false;
    }
    strip->first_line = band->first_line + (int)lines.first;
    strip->line_count = (int)(lines.end - lines.first);
    strip->edge = moved_on(edge, lines.first);
    strip->next_edge = moved_on(next_edge, lines.first);
    return true;
}

static void run_band(const struct fan_work *work, const struct band *band, struct fan_block block,
                     fan_kernel *kernel)
{
    struct fan_strip strips[FAN_MOST_STRIPS];
    struct span all = strips_of(band);
    struct span indices = {all.first + (all.end - all.first) * block.number / block.count,
                           all.first + (all.end - all.first) * (block.number + 1) / block.count};
    struct fan_edge edge = edge_of(band, indices.first);
    int count = 0;
    for (int64_t index = indices.first; index < indices.end; index++) {
        struct fan_edge next_edge = edge_of(band, index + 1);
        count += place_strip(band, edge, next_edge, &strips[count]);
        edge = next_edge;
        if (count == FAN_MOST_STRIPS || index + 1 == indices.end) {
            aim_strips(band, strips, count);
            kernel(work, strips, count);
            count = 0;
        }
    }
}

/*
 * Near the source, bands are cut lower, so that neighbouring guides converge by less than a pixel,
 * and no lane strays over half a pixel from its ray.
 */
void fan_run_strips(const struct fan_work *work, struct fan_block block, fan_kernel *kernel,
                    int lanes)
{
    struct span lines = block.lines;
    double nearest = work->view.source[FAN_ROW] - (double)(lines.end - 1);
    int64_t height = lines.end - lines.first;
    int64_t parts = (height - 1) / (int64_t)fan_clamp(nearest / lanes, 1, FAN_MOST_LINES) + 1;
    for (int64_t part = 0; part < parts; part++) {
        struct band band = band_of(&work->view, lanes, (int)(lines.first + height * part / parts),
                                   (int)(lines.first + height * (part + 1) / parts));
        run_band(work, &band, block, kernel);
    }
}

static void count_for_order(const struct fan_work *work, int order, int line, int pixel,
                            struct span bins)
{
    const struct geometry *geometry = work->geometry;
    struct fan_view view = fan_view_of(geometry, geometry->scan.angles[work->group->views[order]]);
    int across = order & LINES_REVERSED ? view.size - 1 - line : line;
    int along = order & LINES_PIXELS_REVERSED ? view.size - 1 - pixel : pixel;
    int row = order & LINES_ARE_COLUMNS ? along : across;
    int column = order & LINES_ARE_COLUMNS ? across : along;
    ptrdiff_t place = line * work->stride + pixel;
    for (int bin = (int)bins.first; bin < bins.end; bin++) {
        struct fan_ray ray = fan_ray_of(&view, fan_bin_in_order(order, bin, view.bin_count));
        double weight;
        if (fan_entry(&view, &ray, row, column, &weight)) {
            work->bins[work->is_interleaved ? bin * FAN_GROUP_SIZE + order : bin * FAN_TAPS]++;
            work->pixels[work->is_interleaved ? place * FAN_GROUP_SIZE + order : place]++;
        }
    }
}

void fan_count_exactly(const struct fan_work *work, int line, int pixel, int first_bin,
                       int bin_count)
{
    for (int order = 0; order < FAN_GROUP_SIZE; order++) {
        if (work->group->views[order] != FAN_NO_VIEW) {
            count_for_order(work, order, line, pixel,
                            (struct span){first_bin, first_bin + bin_count});
        }
    }
}

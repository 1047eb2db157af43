#include "core/operators/parallel/footprint.h"

#include <stdlib.h>

/* In bins, before the model's factor. */
static double widest_half_width(const struct geometry *geometry)
{
    return fmax(1, size_ratio(geometry));
}

static double model_factor(tomo_model model, double cosine, double sine)
{
    switch (model) {
    case TOMO_MODEL_JOSEPH:
        return fmax(fabs(cosine), fabs(sine));
    case TOMO_MODEL_LINEAR:
    case TOMO_MODEL_DEPTH_WEIGHTED:
        break;
    }
    return 1;
}

static int64_t to_fixed_point(double bins, int fraction_bits)
{
    return llround(ldexp(bins, fraction_bits));
}

static struct view view_of(const struct geometry *geometry, double angle)
{
    double cosine = cos(angle);
    double sine = sin(angle);
    double ratio = size_ratio(geometry);
    double half_width = widest_half_width(geometry) * model_factor(geometry->model, cosine, sine);
    double height = image_pixel_size(geometry) * ratio / half_width;

    /* With the middle this far off the detector there are no entries, and none farther either. */
    double margin = (double)image_size(geometry) * ratio + half_width + 1;
    double center = fmin(fmax(middle_bin(geometry, cosine, sine), -margin),
                         (double)geometry->scan.bin_count + margin);
    int bits = LATTICE_BITS - 1 - ilogb((double)geometry->scan.bin_count + 2 * margin);

    /* Half steps keep the image's middle exactly in its place for even sizes too. */
    int64_t half_across = to_fixed_point(ratio * cosine / 2, bits);
    int64_t half_down = to_fixed_point(-ratio * sine / 2, bits);
    int64_t size = (int64_t)image_size(geometry);
    struct lattice lattice = {
        .size = size,
        .origin = to_fixed_point(center, bits) - (size - 1) * (half_across + half_down),
        .row_step = 2 * half_down,
        .column_step = 2 * half_across,
    };
    return (struct view){
        .lattice = lattice,
        .fraction_bits = bits,
        .resolution = ldexp(1, -bits),
        .reach = to_fixed_point(half_width * (1 - TOMO_SMALLEST_WEIGHT * half_width), bits),
        .height = height,
        .slope = height / half_width,
        .depth_weighted = geometry->model == TOMO_MODEL_DEPTH_WEIGHTED,
        .cosine = cosine,
        .sine = sine,
    };
}

struct parallel_views *parallel_views_new(const struct geometry *geometry, tomo_team *team)
{
    const struct tomo_scan *scan = &geometry->scan;
    struct parallel_views *views = malloc(sizeof *views + scan->view_count * sizeof *views->list);
    if (views) {
        *views = (struct parallel_views){team, image_size(geometry), grid_count(&geometry->grid),
                                         scan->bin_count, scan->view_count};
        for (size_t view = 0; view < scan->view_count; view++) {
            views->list[view] = view_of(geometry, scan->angles[view]);
        }
    }
    return views;
}

size_t footprint_most_bins(const struct geometry *geometry)
{
    return (size_t)fmin(ceil(2 * widest_half_width(geometry)), (double)geometry->scan.bin_count);
}

struct interval footprint_half_widths(const struct geometry *geometry)
{
    double widest = widest_half_width(geometry);
    return (struct interval){widest * model_factor(geometry->model, M_SQRT1_2, M_SQRT1_2), widest};
}

static int64_t bin_position(const struct view *view, int64_t bin)
{
    return bin * ((int64_t)1 << view->fraction_bits);
}

struct span view_columns_interpolated(const struct view *view, int64_t row, int64_t bin_count)
{
    if (view->depth_weighted || view->slope != view->height) {
        return (struct span){0};
    }
    return lattice_columns_between(&view->lattice, row, 0, bin_position(view, bin_count - 1) - 1);
}

struct span view_columns_reaching(const struct view *view, int64_t row, struct span bins)
{
    return lattice_columns_between(&view->lattice, row,
                                   bin_position(view, bins.first) - view->reach,
                                   bin_position(view, bins.end - 1) + view->reach);
}

struct span view_shadow(const struct view *view, double distance, int64_t bin_count)
{
    struct span positions = lattice_range(&view->lattice);
    double first = ceil((double)positions.first * view->resolution - distance);
    double end = floor((double)positions.end * view->resolution + distance) + 1;
    return (struct span){(int64_t)fmin(fmax(first, 0), (double)bin_count),
                         (int64_t)fmin(fmax(end, 0), (double)bin_count)};
}

size_t view_count_pixels(const struct view *view, int64_t bin)
{
    int64_t position = bin_position(view, bin);
    return (size_t)(lattice_count_up_to(&view->lattice, position + view->reach) -
                    lattice_count_up_to(&view->lattice, position - view->reach - 1));
}

void view_count_all_pixels(const struct view *view, size_t bin_count, struct sweep *sweep,
                           size_t *counts)
{
    sweep_start(sweep, &view->lattice);
    int64_t begun = 0;
    for (int64_t bin = 0; bin < (int64_t)bin_count; bin++) {
        int64_t last = bin_position(view, bin) + view->reach;
        for (; begun < (int64_t)bin_count && bin_position(view, begun) - view->reach <= last;
             begun++) {
            counts[begun] =
                (size_t)sweep_count_up_to(sweep, bin_position(view, begun) - view->reach - 1);
        }
        counts[bin] = (size_t)sweep_count_up_to(sweep, last) - counts[bin];
    }
}

bool view_is_symmetric(const struct view *view, size_t bin_count)
{
    const struct lattice *lattice = &view->lattice;
    int64_t opposite_corner = lattice_position(lattice, lattice->size - 1, lattice->size - 1);
    return lattice->origin + opposite_corner == bin_position(view, (int64_t)bin_count - 1);
}

size_t view_most_bins(const struct view *view)
{
    return (size_t)(2 * view->reach >> view->fraction_bits) + 1;
}

static void count_cut_footprints(const struct view *view, int64_t row, struct span columns,
                                 struct span bins, size_t *counts)
{
    for (int64_t column = columns.first; column < columns.end; column++) {
        struct span covered = view_footprint(view, row, column, bins).bins;
        counts[column] += (size_t)(covered.end - covered.first);
    }
}

/* With nothing to clip and no negative number to shift, any CPU's vector unit can do this. */
static void count_whole_footprints(const struct view *view, int64_t row, struct span columns,
                                   size_t *counts)
{
    int bits = view->fraction_bits;
    uint64_t step = (uint64_t)view->lattice.column_step;
    int64_t raised = lattice_position(&view->lattice, row, columns.first) + bin_position(view, 1);
    uint64_t first = (uint64_t)(raised - view->reach - 1);
    uint64_t end = (uint64_t)(raised + view->reach);
    for (int64_t column = columns.first; column < columns.end; column++) {
        counts[column] += (size_t)((end >> bits) - (first >> bits));
        first += step;
        end += step;
    }
}

void view_count_bins(const struct view *view, int64_t row, struct span bins, size_t *counts)
{
    struct span reaching = view_columns_reaching(view, row, bins);
    struct span whole = lattice_columns_between(
        &view->lattice, row, bin_position(view, bins.first - 1) + view->reach + 1,
        bin_position(view, bins.end) - view->reach - 1);
    if (whole.end <= whole.first) {
        whole = (struct span){reaching.end, reaching.end};
    }
    count_cut_footprints(view, row, (struct span){reaching.first, whole.first}, bins, counts);
    count_whole_footprints(view, row, whole, counts);
    count_cut_footprints(view, row, (struct span){whole.end, reaching.end}, bins, counts);
}

/* The positions of the pixels whose full footprint has its bin number `tap` on the detector. */
static struct span positions_with_tap(const struct view *view, int64_t tap, int64_t bin_count)
{
    return (struct span){bin_position(view, -1 - tap) + view->reach + 1,
                         bin_position(view, bin_count - 1 - tap) + view->reach + 1};
}

uint64_t view_count_if_full(const struct view *view, int64_t bin_count)
{
    int64_t total = 0;
    for (int64_t tap = 0; tap < (int64_t)view_most_bins(view); tap++) {
        struct span positions = positions_with_tap(view, tap, bin_count);
        total += lattice_count_up_to(&view->lattice, positions.end - 1) -
                 lattice_count_up_to(&view->lattice, positions.first - 1);
    }
    return (uint64_t)total;
}

void view_count_changes(const struct view *view, int64_t row, int64_t bin_count, size_t *changes)
{
    for (int64_t tap = 0; tap < (int64_t)view_most_bins(view); tap++) {
        struct span positions = positions_with_tap(view, tap, bin_count);
        struct span columns =
            lattice_columns_between(&view->lattice, row, positions.first, positions.end - 1);
        if (columns.first < columns.end) {
            changes[columns.first]++;
            if (columns.end < view->lattice.size) {
                changes[columns.end]--;
            }
        }
    }
}

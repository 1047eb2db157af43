#include "core/operators/parallel/shear.h"

#include <math.h>
#include <string.h>

#include "core/operators/parallel/footprint.h"
#include "core/operators/parallel/kinks.h"
#include "core/runtime/lines.h"

static int clamp(double value, int low, int high)
{
    return (int)fmin(fmax(value, low), high);
}

/* With a whole half-width, the corners of different tents coincide and share their kinks. */
static int kinks_for(int64_t step, bool corners_coincide)
{
    return (int)round_up(step) * (corners_coincide ? 1 : CORNER_COUNT);
}

/* The farthest from the detector that a tent which touches a kept cell can have its bin, and room
 * for quads of cells and of bins. */
static int margin_of(const struct geometry *geometry)
{
    return 3 * (int)ceil(size_ratio(geometry)) + 8;
}

static size_t table_floats(int cell_count, int kink_count)
{
    size_t stride = lines_stride((size_t)cell_count + SHEAR_PADDING);
    return (size_t)(SHEAR_BENDS + 2 * kink_count) * stride;
}

size_t shear_table_floats(const struct geometry *geometry)
{
    double ratio = size_ratio(geometry);
    double widest = fmax(1, ratio);
    double cells_on_detector =
        ((double)geometry->scan.bin_count + 2 * widest) * M_SQRT2 / ratio + 4;
    bool corners_coincide = geometry->model == TOMO_MODEL_LINEAR && to_fixed(widest) % ONE == 0;
    return table_floats(clamp(cells_on_detector, 0, 2 * (int)image_size(geometry)),
                        kinks_for(to_fixed(ratio), corners_coincide));
}

size_t shear_bytes(const struct geometry *geometry)
{
    size_t detector = geometry->scan.bin_count + 2 * (size_t)margin_of(geometry);
    size_t floats = shear_table_floats(geometry) + detector + image_size(geometry);
    return lines_stride(floats + image_size(geometry)) * sizeof(float);
}

/* `middle` is where the image's centre falls on the mirrored detector. */
static void keep_visible_cells(struct shear *shear, double middle, double step, double half_width)
{
    double span = (shear->size - 1) * (1 + fabs(shear->slant));
    double origin = middle - step * span / 2;
    double reach = step * span / 2 + half_width * (1 - TOMO_SMALLEST_WEIGHT);
    shear->first_bin = clamp(ceil(middle - reach), 0, shear->bin_count);
    shear->end_bin = clamp(floor(middle + reach) + 1, 0, shear->bin_count);
    if (shear->first_bin == shear->end_bin) {
        return;
    }
    int all = shear->size + (int)((shear->size - 1) * fabs(shear->slant));
    int end = clamp(ceil((shear->bin_count - 1 + half_width - origin) / step), 0, all);
    shear->skipped_cells = clamp(floor((-half_width - origin) / step), 0, end);
    shear->cell_count = end - shear->skipped_cells;
    shear->origin = to_fixed(origin + step * shear->skipped_cells);
}

struct shear shear_of_view(const struct geometry *geometry, size_t view)
{
    double per_column = cos(geometry->scan.angles[view]);
    double per_row = -sin(geometry->scan.angles[view]);
    bool rows = fabs(per_column) >= fabs(per_row);
    double along = rows ? per_column : per_row;
    double ratio = size_ratio(geometry);
    double step = ratio * fabs(along);
    double half_width = fmax(1, ratio) * (geometry->model == TOMO_MODEL_JOSEPH ? fabs(along) : 1);
    struct shear shear = {
        .view = view,
        .lines = rows ? SHEAR_ROWS : SHEAR_COLUMNS,
        .size = (int)image_size(geometry),
        .slant = (rows ? per_row : per_column) / along,
        .step = to_fixed(step),
        .half_width = to_fixed(half_width),
        .mirrored = along < 0,
        .scale = (float)(image_pixel_size(geometry) * ratio / (half_width * half_width)),
        .bin_count = (int)geometry->scan.bin_count,
        .margin = margin_of(geometry),
    };
    double middle = middle_bin(geometry, per_column, -per_row);
    middle = shear.mirrored ? shear.bin_count - 1 - middle : middle;
    keep_visible_cells(&shear, middle, step, half_width);
    shear.kink_count = kinks_for(shear.step, shear.half_width % ONE == 0);
    shear.stride = (ptrdiff_t)lines_stride((size_t)shear.cell_count + SHEAR_PADDING);
    return shear;
}

static void place_thresholds(const struct shear *shear)
{
    float per_bin = (float)(1 / (double)shear->step);
    int index_step = corners_in_cell(shear) / shear->kink_count;
    for (int index = 0; index < corners_in_cell(shear); index += index_step) {
        struct kink kink = kink_of_corner(shear, index);
        int64_t later = index / CORNER_COUNT * ONE;
        for (int cell = 0; cell < shear->cell_count; cell++, kink.position += shear->step) {
            kink.thresholds[cell] = (float)((-kink.position & (ONE - 1)) + later) * per_bin;
        }
    }
}

void shear_place(struct shear *shear, void *memory)
{
    size_t floats = table_floats(shear->cell_count, shear->kink_count);
    memset(memory, 0, floats * sizeof(float));
    shear->tables = memory;
    shear->detector = (float *)memory + floats + shear->margin;
    shear->phases = shear->detector + shear->bin_count + shear->margin;
    shear->shifts = (void *)(shear->phases + shear->size);
    int unmoved_line = shear->slant < 0 ? shear->size - 1 : 0;
    for (int line = 0; line < shear->size; line++) {
        double cells = fabs((line - unmoved_line) * shear->slant);
        shear->shifts[line] = (int32_t)cells - shear->skipped_cells;
        shear->phases[line] = (float)(cells - (int32_t)cells);
    }
    place_thresholds(shear);
}

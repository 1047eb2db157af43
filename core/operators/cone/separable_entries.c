/* The entries of separable footprints, one by one: the plain statement of what the kernels sum. */
#include "core/operators/cone/entries.h"
#include "core/operators/cone/kernels.h"

struct source {
    const struct cone *cone;
    const struct cone_kernels *kernels;
};

/* A part of a row of the detector. */
struct line {
    struct sparse_rows *rows;
    size_t start; /* the ray of its bin 0 */
    int row;
    struct index_range bins;
};

static void list_column(const struct meeting *meeting, const struct strip *strip, int column,
                        const struct line *line)
{
    size_t size = image_size(&meeting->cone->geometry);
    size_t pixel = meeting->image_row * size + meeting->first_column + column;
    struct index_range slices = strip_slices_of(strip, column, line->row);
    for (int tap = 0; tap < strip->tap_count[column]; tap++) {
        int bin = strip->first_bin[column] + tap;
        if (bin < line->bins.first || bin >= line->bins.end) {
            continue;
        }
        float path = strip_weight(strip, column, tap);
        upright_lengthen(meeting->cone, meeting->view, bin,
                         (struct index_range){line->row, line->row + 1}, &path);
        for (int slice = slices.first; slice < slices.end; slice++) {
            double bottom = strip->bottom[column] + slice * strip->slice_height[column] - line->row;
            double overlap =
                cone_clamp(bottom + strip->slice_height[column], 0, 1) - cone_clamp(bottom, 0, 1);
            size_t voxel = (size_t)(strip->first_slice[column] + slice) * size * size + pixel;
            entries_add(line->rows, line->start + bin, voxel, path * overlap);
        }
    }
}

static void list_line(const void *context, size_t first, size_t end, struct sparse_rows *rows)
{
    const struct source *source = context;
    const struct tomo_scan *scan = &source->cone->geometry.scan;
    size_t size = image_size(&source->cone->geometry);
    size_t number = first / scan->bin_count;
    size_t start = number * scan->bin_count;
    struct upright_view view = upright_view_of(source->cone, number / scan->row_count);
    int row = upright_row(source->cone, &view, (int)(number % scan->row_count));
    struct line line = {rows, start, row, {(int)(first - start), (int)(end - start)}};
    for (size_t image_row = 0; image_row < size; image_row++) {
        for (size_t left = 0; left < size; left += STRIP_COLUMNS) {
            struct meeting meeting = {source->cone, &view, image_row, .first_column = left};
            struct strip strip;
            source->kernels->find_footprints(&meeting, &strip);
            for (int column = 0; column < STRIP_COLUMNS && left + column < size; column++) {
                if (row >= strip.first_row[column] && row < strip.end_row[column]) {
                    list_column(&meeting, &strip, column, &line);
                }
            }
        }
    }
}

tomo_status separable_copy_rows(const struct cone *cone, const struct cone_kernels *kernels,
                                size_t first, size_t count, tomo_sparse **rows)
{
    return cone_copy_rows(cone, list_line, &(struct source){cone, kernels}, first, count, rows);
}

/* The transform as an operator, which also knows its entries; and its method table. */
#include "tomo/adrt.h"

#include <stdlib.h>

#include "core/operators/adrt/transform.h"
#include "core/operators/projector.h"
#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

enum {
    ROWS_PER_TASK = 256
};

/* Counts the pixels of a row's line, and lists them strip by strip unless `pixels` is NULL. */
static size_t walk(const struct layout *layout, ptrdiff_t row, uint32_t *pixels)
{
    const struct quadrant quadrant = layout->quadrants[row / layout->side / layout->offset_count];
    ptrdiff_t slope = row % layout->side;
    ptrdiff_t cell = row / layout->side % layout->offset_count;
    if (cell - slope >= quadrant.cells.image.end) {
        return 0;
    }
    size_t count = 0;
    for (ptrdiff_t strip = 0; strip < quadrant.strips.image.end; strip++) {
        cell -= strip > 0 ? layout_step(layout, slope, strip) : 0;
        if (cell < quadrant.cells.image.first) {
            break;
        }
        bool inside =
            span_holds(quadrant.strips.image, strip) && span_holds(quadrant.cells.image, cell);
        if (inside && pixels) {
            pixels[count] = (uint32_t)(quadrant.origin + strip * quadrant.strips.step +
                                       cell * quadrant.cells.step);
        }
        count += inside;
    }
    return count;
}

static void reverse(uint32_t *pixels, size_t first, size_t end)
{
    for (; first + 1 < end; first++, end--) {
        uint32_t pixel = pixels[first];
        pixels[first] = pixels[end - 1];
        pixels[end - 1] = pixel;
    }
}

/* A line runs one way through the image's rows, and one way within each. */
static void put_in_order(uint32_t *pixels, size_t count)
{
    if (count > 1 && pixels[0] > pixels[count - 1]) {
        reverse(pixels, 0, count);
    }
    size_t first = 0;
    for (size_t end = 1; end <= count; end++) {
        if (end == count || pixels[end] > pixels[end - 1]) {
            reverse(pixels, first, end);
            first = end;
        }
    }
}

static void fill_row(const struct sparse_rows *rows, size_t row)
{
    const struct transform *transform = rows->source;
    size_t start = rows->matrix->row_starts[row];
    uint32_t *pixels = rows->matrix->columns + start;
    size_t count = walk(&transform->layout, (ptrdiff_t)(rows->first + row), pixels);
    put_in_order(pixels, count);
    for (size_t entry = start; entry < start + count; entry++) {
        rows->matrix->values[entry] = transform->weight;
    }
}

static void visit_rows(void *context, size_t task, int thread)
{
    (void)thread;
    const struct sparse_rows *rows = context;
    const struct transform *transform = rows->source;
    size_t end = smaller_size((task + 1) * ROWS_PER_TASK, rows->count);
    for (size_t row = task * ROWS_PER_TASK; row < end; row++) {
        if (rows->matrix) {
            fill_row(rows, row);
        } else {
            rows->lengths[row] = walk(&transform->layout, (ptrdiff_t)(rows->first + row), NULL);
        }
    }
}

static tomo_status copy_rows(void *state, size_t first, size_t count, tomo_sparse **matrix)
{
    const struct transform *transform = state;
    struct sparse_rows rows = {transform, first, count,
                               .column_count = transform->layout.pixel_count};
    return sparse_build(rows, transform->team, parts_of(count, ROWS_PER_TASK), visit_rows, matrix);
}

/*
 * A pixel lies on one line of each slope in each quadrant. The lines' lengths are the transform of
 * ones, and are small enough to be exact as floats.
 */
static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    struct transform unweighted = *(const struct transform *)state;
    unweighted.weight = 1;
    size_t row_count = layout_line_count(&unweighted.layout);
    size_t column_count = unweighted.layout.pixel_count;
    float *ones = malloc((column_count + row_count) * sizeof *ones);
    if (!ones) {
        return TOMO_NO_MEMORY;
    }
    for (size_t column = 0; column < column_count; column++) {
        per_column[column] = (size_t)(QUADRANT_COUNT * unweighted.layout.side);
        ones[column] = 1;
    }
    float *lengths = ones + column_count;
    transform_forward(&unweighted, ones, lengths);
    tomo_status status = team_status(unweighted.team);
    for (size_t row = 0; status == TOMO_OK && row < row_count; row++) {
        per_row[row] = (size_t)(int)lengths[row];
    }
    free(ones);
    return status;
}

static tomo_status adrt_new(const struct geometry *geometry, const tomo_projector_options *options,
                            tomo_operator **projector)
{
    static const tomo_operator_methods methods = {
        .forward = transform_forward,
        .adjoint = transform_adjoint,
        .copy_rows = copy_rows,
        .count_entries = count_entries,
        .free = transform_free,
    };
    struct transform *transform =
        transform_new(image_size(geometry), (float)image_pixel_size(geometry), options->team);
    return transform ? projector_wrap(geometry, &methods, transform, options->team, projector)
                     : TOMO_NO_MEMORY;
}

static struct fault adrt_fault(const struct geometry *geometry)
{
    return tomo_adrt_side(image_size(geometry)) > 0
               ? square_slice_fault(&geometry->grid)
               : (struct fault){"size", "size must be at most 16384 with geometry=adrt."};
}

static struct extents adrt_extents(const struct geometry *geometry)
{
    size_t side = tomo_adrt_side(image_size(geometry));
    return (struct extents){3, {QUADRANT_COUNT, 2 * side - 1, side}};
}

static double adrt_bytes(const struct geometry *geometry, tomo_form form)
{
    (void)form;
    return (double)tomo_adrt_bytes(image_size(geometry));
}

const struct scan_methods adrt_scan = {
    .fault = adrt_fault,
    .data_extents = adrt_extents,
    .rows_for = rows_of_stack,
    .operator_bytes = adrt_bytes,
    .operator_new = adrt_new,
};

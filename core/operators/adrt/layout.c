#include "core/operators/adrt/layout.h"

#include "tomo/adrt.h"

size_t tomo_adrt_side(size_t size)
{
    if (size == 0 || size > TOMO_ADRT_LARGEST_SIZE) {
        return 0;
    }
    size_t side = 1;
    while (side < size) {
        side *= 2;
    }
    return side;
}

static struct numbering axis_of(const struct layout *layout, int x, int y)
{
    ptrdiff_t padding = layout->side - layout->size;
    bool from_top_left = x > 0 || y < 0;
    ptrdiff_t first = from_top_left ? padding / 2 : padding - padding / 2;
    return (struct numbering){x, y, {first, first + layout->size}, x - y * layout->size};
}

/* What the axis adds to the index of a pixel whose number on it is 0. */
static ptrdiff_t origin_of(const struct numbering *axis)
{
    return -axis->step * (axis->step > 0 ? axis->image.first : axis->image.end - 1);
}

struct layout layout_of(size_t size)
{
    static const struct {
        int strip_x, strip_y, cell_x, cell_y;
    } directions[QUADRANT_COUNT] = {{0, -1, -1, 0}, {1, 0, 0, 1}, {1, 0, 0, -1}, {0, 1, -1, 0}};

    struct layout layout = {.size = (ptrdiff_t)size, .side = (ptrdiff_t)tomo_adrt_side(size)};
    layout.pixel_count = size * size;
    layout.levels = __builtin_ctz((unsigned)layout.side);
    layout.offset_count = 2 * layout.side - 1;
    for (int index = 0; index < QUADRANT_COUNT; index++) {
        struct quadrant *quadrant = &layout.quadrants[index];
        quadrant->strips = axis_of(&layout, directions[index].strip_x, directions[index].strip_y);
        quadrant->cells = axis_of(&layout, directions[index].cell_x, directions[index].cell_y);
        quadrant->origin = origin_of(&quadrant->strips) + origin_of(&quadrant->cells);
    }
    return layout;
}

size_t layout_line_count(const struct layout *layout)
{
    return (size_t)(QUADRANT_COUNT * layout->offset_count * layout->side);
}

/* Each bit of a strip's number adds a fixed amount to the rise, and the bits are uncorrelated. */
double layout_gradient(const struct layout *layout, ptrdiff_t slope)
{
    ptrdiff_t covariance = 0;
    ptrdiff_t variance = 0;
    for (ptrdiff_t bit = layout->side / 2; bit > 0; bit /= 2, slope /= 2) {
        covariance += bit * ((slope + 1) / 2);
        variance += bit * bit;
    }
    return variance > 0 ? (double)covariance / (double)variance : 0;
}

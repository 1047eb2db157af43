#include "core/geometry/lattice.h"

#include <inttypes.h>

/* How many of 0, step, … (count − 1)·step are at most `limit`. The step is not negative. */
static int64_t multiples_up_to(int64_t step, int64_t count, int64_t limit)
{
    if (limit < 0) {
        return 0;
    }
    return limit >= (count - 1) * step ? count : limit / step + 1;
}

struct span progression_between(int64_t start, int64_t step, int64_t count, int64_t low,
                                int64_t high)
{
    int64_t near = step < 0 ? start - high : low - start;
    return (struct span){
        .first = multiples_up_to(imaxabs(step), count, near - 1),
        .end = multiples_up_to(imaxabs(step), count, near + (high - low)),
    };
}

struct span lattice_columns_between(const struct lattice *lattice, int64_t row, int64_t low,
                                    int64_t high)
{
    return progression_between(lattice_position(lattice, row, 0), lattice->column_step,
                               lattice->size, low, high);
}

/*
 * Σ ⌊(offset + index·step) / divisor⌋ over index < count, for arguments that are not negative: the
 * grid points under a line. Once whole multiples of the divisor are taken out, counting the same
 * points along the other axis swaps step and divisor, as in Euclid's algorithm.
 */
static int64_t sum_of_floors(uint64_t count, uint64_t offset, uint64_t step, uint64_t divisor)
{
    uint64_t sum = 0;
    while (count > 0) {
        sum += count * (offset / divisor) + count * (count - 1) / 2 * (step / divisor);
        uint64_t remaining_step = step % divisor;
        uint64_t top = offset % divisor + count * remaining_step;
        count = top / divisor;
        offset = top % divisor;
        step = divisor;
        divisor = remaining_step;
    }
    return (int64_t)sum;
}

struct span lattice_range(const struct lattice *lattice)
{
    int64_t last = lattice->size - 1;
    int64_t least = lattice_position(lattice, lattice->row_step < 0 ? last : 0,
                                     lattice->column_step < 0 ? last : 0);
    int64_t width = last * (imaxabs(lattice->row_step) + imaxabs(lattice->column_step));
    return (struct span){least, least + width + 1};
}

int64_t lattice_count_up_to(const struct lattice *lattice, int64_t limit)
{
    /* Measured from the lowest corner, the square is `size` lines that start `minor` apart, each
     * of `size` positions that lie `major` apart. */
    int64_t size = lattice->size;
    int64_t down = imaxabs(lattice->row_step);
    int64_t across = imaxabs(lattice->column_step);
    int64_t major = down > across ? down : across;
    int64_t minor = down > across ? across : down;
    limit -= lattice_range(lattice).first;

    int64_t begun = multiples_up_to(minor, size, limit);
    int64_t whole = multiples_up_to(minor, size, limit - (size - 1) * major);
    int64_t cut = begun - whole;
    return whole * size + cut + sum_of_floors(cut, limit - (begun - 1) * minor, minor, major);
}

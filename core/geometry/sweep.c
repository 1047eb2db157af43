/*
 * The method is our own. From its lowest corner, a lattice is `size` lines that start `minor`
 * apart, each of `size` positions that lie `major` apart. Divide both a line's start and the limit
 * by `major`. A line that the limit cuts then has as many positions up to it as the quotients
 * differ, and one more if its remainder is no greater than the limit's.
 *
 * So it takes a running sum of the cut lines' quotients, and a count of their remainders below a
 * value. Remainders are put in buckets by their three highest hexadecimal digits.
 */
#include "core/geometry/sweep.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    DIGIT_BITS = 4,
    DIGITS = 1 << DIGIT_BITS,
    BUCKET_BITS = 3 * DIGIT_BITS,
    BUCKETS = 1 << BUCKET_BITS,
};

struct line {
    int64_t remainder;
    int32_t quotient;
    int32_t earlier; /* the line before it in its bucket, or −1 */
};

struct sweep {
    /* The cut lines that share the digits before one, and have less in that one. */
    uint16_t below_first[DIGITS];
    uint16_t below_second[DIGITS * DIGITS];
    uint16_t below_third[BUCKETS];
    int32_t latest[BUCKETS]; /* the last line in each bucket, or −1 */

    int64_t size;
    int64_t corner;
    int64_t major;
    int64_t minor;
    int shift;     /* from a remainder to its bucket */
    int64_t whole; /* the lines from this one to before `begun` are cut */
    int64_t begun;
    int64_t quotient_sum;
    struct line lines[];
};

size_t sweep_bytes(size_t size)
{
    return sizeof(struct sweep) + size * sizeof(struct line);
}

struct sweep *sweep_new(size_t size)
{
    return malloc(sweep_bytes(size));
}

void sweep_start(struct sweep *sweep, const struct lattice *lattice)
{
    int64_t down = imaxabs(lattice->row_step);
    int64_t across = imaxabs(lattice->column_step);
    memset(sweep, 0, sizeof *sweep);
    memset(sweep->latest, -1, sizeof sweep->latest);
    sweep->size = lattice->size;
    sweep->corner = lattice_range(lattice).first;
    sweep->major = down > across ? down : across;
    sweep->minor = down > across ? across : down;
    while (sweep->major >> sweep->shift >= BUCKETS) {
        sweep->shift++;
    }
    struct line line = {0};
    for (int64_t index = 0; index < sweep->size; index++) {
        sweep->lines[index] = line;
        line.remainder += sweep->minor;
        int carry = line.remainder >= sweep->major;
        line.remainder -= carry * sweep->major;
        line.quotient += carry;
    }
}

typedef uint16_t eight_counts __attribute__((vector_size(8 * sizeof(uint16_t))));

static inline void add_above(uint16_t *counts, size_t index, bool is_added)
{
    static const uint16_t step[2 * DIGITS] = {
        [DIGITS] = 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    counts += index / DIGITS * DIGITS;
    for (size_t digit = 0; digit < DIGITS; digit += 8) {
        eight_counts is_above;
        eight_counts sums;
        memcpy(&is_above, step + DIGITS - 1 - index % DIGITS + digit, sizeof is_above);
        memcpy(&sums, counts + digit, sizeof sums);
        sums = is_added ? sums + is_above : sums - is_above;
        memcpy(counts + digit, &sums, sizeof sums);
    }
}

static inline void tally(struct sweep *sweep, const struct line *line, bool is_added)
{
    size_t bucket = (size_t)(line->remainder >> sweep->shift);
    add_above(sweep->below_first, bucket >> 2 * DIGIT_BITS, is_added);
    add_above(sweep->below_second, bucket >> DIGIT_BITS, is_added);
    add_above(sweep->below_third, bucket, is_added);
    sweep->quotient_sum += is_added ? line->quotient : -line->quotient;
}

int64_t sweep_count_up_to(struct sweep *sweep, int64_t limit)
{
    int64_t size = sweep->size;
    limit -= sweep->corner;
    for (; sweep->begun < size && sweep->begun * sweep->minor <= limit; sweep->begun++) {
        struct line *line = &sweep->lines[sweep->begun];
        int32_t *latest = &sweep->latest[line->remainder >> sweep->shift];
        line->earlier = *latest;
        *latest = (int32_t)sweep->begun;
        tally(sweep, line, true);
    }
    int64_t last_start = limit - (size - 1) * sweep->major;
    for (; sweep->whole < size && sweep->whole * sweep->minor <= last_start; sweep->whole++) {
        tally(sweep, &sweep->lines[sweep->whole], false);
    }
    int64_t cut = sweep->begun - sweep->whole;
    if (cut == 0) {
        return sweep->whole * size;
    }
    int64_t remainder = limit % sweep->major;
    size_t bucket = (size_t)(remainder >> sweep->shift);
    int64_t count = sweep->whole * size + cut * (limit / sweep->major) - sweep->quotient_sum +
                    sweep->below_first[bucket >> 2 * DIGIT_BITS] +
                    sweep->below_second[bucket >> DIGIT_BITS] + sweep->below_third[bucket];
    for (int32_t index = sweep->latest[bucket]; index >= sweep->whole;
         index = sweep->lines[index].earlier) {
        count += sweep->lines[index].remainder <= remainder;
    }
    return count;
}

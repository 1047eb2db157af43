/* Vectors of LANES floats, which the including file defines first. C's operators work on them. */
#ifndef CORE_OPERATORS_FAN_LANES_H
#define CORE_OPERATORS_FAN_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/quad.h"

typedef float vector __attribute__((vector_size(LANES * sizeof(float))));

/* A comparison gives −1 where it holds, and 0 elsewhere. */
typedef int32_t integers __attribute__((vector_size(sizeof(vector))));
typedef uint32_t fractions __attribute__((vector_size(sizeof(vector))));

/* Each instruction set defines these. */
UNROLLED vector multiply_add(vector a, vector b, vector c);      /* c + a·b */
UNROLLED vector multiply_subtract(vector a, vector b, vector c); /* c − a·b */
UNROLLED vector larger(vector a, vector b);
UNROLLED vector smaller(vector a, vector b);
UNROLLED vector at_least(vector value, vector bound); /* `larger` where the bound is not negative */
UNROLLED bool any(integers mask);
UNROLLED vector join(const quad *quads);
/* One of the eight vectors that come of repeating each lane eight times. */
UNROLLED vector spread(const vector *lanes, int part);
/* Within each quad: a0 b0 a1 b1, and a2 b2 a3 b3. */
UNROLLED vector interleave_low(vector a, vector b);
UNROLLED vector interleave_high(vector a, vector b);

UNROLLED vector load(const float *values)
{
    vector loaded;
    memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

UNROLLED void store(float *values, vector value)
{
    memcpy(values, &value, sizeof value);
}

UNROLLED void add_to(float *values, vector addend)
{
    store(values, load(values) + addend);
}

UNROLLED vector broadcast(float value)
{
    return value - (vector){0};
}

UNROLLED vector masked(vector value, integers mask)
{
    return (vector)((integers)value & mask);
}

UNROLLED vector magnitude(vector value)
{
    return (vector)((integers)value & INT32_MAX);
}

/* The compiler turns the loop into one instruction. */
UNROLLED vector square_root(vector value)
{
    for (int lane = 0; lane < LANES; lane++) {
        value[lane] = sqrtf(value[lane]);
    }
    return value;
}

UNROLLED vector to_floats(integers value)
{
    return __builtin_convertvector(value, vector);
}

UNROLLED integers rounded_down(vector value)
{
    integers whole = __builtin_convertvector(value, integers);
    return whole + (to_floats(whole) > value);
}

UNROLLED vector lane_numbers(void)
{
    static const float numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load(numbers);
}

/* The mask of the first `count` lanes, from none to all. */
UNROLLED integers first_lanes(int64_t count)
{
    static const int32_t masks[32] = {-1, -1, -1, -1, -1, -1, -1, -1,
                                      -1, -1, -1, -1, -1, -1, -1, -1};
    integers mask;
    memcpy(&mask, masks + 16 - count, sizeof mask);
    return mask;
}

/* Transposes the 4 × 4 floats that the vectors have in each quad. */
UNROLLED void transpose(vector *rows)
{
    vector even_low = interleave_low(rows[0], rows[2]);
    vector even_high = interleave_high(rows[0], rows[2]);
    vector odd_low = interleave_low(rows[1], rows[3]);
    vector odd_high = interleave_high(rows[1], rows[3]);
    rows[0] = interleave_low(even_low, odd_low);
    rows[1] = interleave_high(even_low, odd_low);
    rows[2] = interleave_low(even_high, odd_high);
    rows[3] = interleave_high(even_high, odd_high);
}

/* rows[row][lane] = table[places[lane] + row], for four rows. */
UNROLLED void gather_rows(vector *rows, const float *table, const int32_t *places)
{
    for (int row = 0; row < 4; row++) {
        quad quads[LANES / 4];
        for (int part = 0; part < LANES / 4; part++) {
            quads[part] = quad_load(table + places[4 * part + row]);
        }
        rows[row] = join(quads);
    }
    transpose(rows);
}

/* table[4·places[lane] + row] += rows[row][lane], for four rows, which it spoils. */
UNROLLED void scatter_rows(vector *rows, float *table, const int32_t *places)
{
    transpose(rows);
    for (int row = 0; row < 4; row++) {
        quad quads[LANES / 4];
        memcpy(quads, &rows[row], sizeof quads);
        for (int part = 0; part < LANES / 4; part++) {
            quad_add_to(table + 4 * places[4 * part + row], quads[part]);
        }
    }
}

#endif

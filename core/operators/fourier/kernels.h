/* The inner loops of gridding, once for each instruction set. */
#ifndef CORE_OPERATORS_FOURIER_KERNELS_H
#define CORE_OPERATORS_FOURIER_KERNELS_H

#include <complex.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>

/* glibc leaves these out for clang. */
#ifndef CMPLX
#define CMPLX(real, imaginary) __builtin_complex((double)(real), (double)(imaginary))
#define CMPLXF(real, imaginary) __builtin_complex((float)(real), (float)(imaginary))
#endif

enum {
    TAPS = 5,          /* the cells that a sample touches, along each axis */
    MARGIN = TAPS / 2, /* the grid's rows before the frequency 0, and after a half */

    /*
     * Along a row the taps lie within WINDOW cells that begin on a multiple of ALIGNMENT.
     * Successive samples thus load exactly the vectors that were stored, which a CPU forwards
     * without a stall.
     */
    ALIGNMENT = 4,
    WINDOW = 8,

    /* A position is the cell of the first tap, and a fraction whose high bits are the step. */
    FRACTION_BITS = 32,
    STEP_BITS = 6,
    STEPS = 1 << STEP_BITS,
    REST_BITS = FRACTION_BITS - STEP_BITS,

    PAIRS_START = 2 * (ALIGNMENT - 1),
    TURN_BLOCK = 32,
};

struct taps {
    float single[WINDOW];
    float pairs[3 * WINDOW]; /* each twice, from PAIRS_START and between zeros */
};

/* The weights are start + rest·slope, where the rest is the fraction's low bits as an integer. */
struct tap_step {
    struct taps start;
    struct taps slope;
};

/* Some rows of the grid. Each begins on a cache line, and has WINDOW cells beyond its period. */
struct band {
    float complex *cells;
    size_t stride;
    int64_t period; /* of a row, as a position */
    const struct tap_step *steps;
};

/* Evenly spaced samples, all of whose taps lie in the band. */
struct run {
    float complex *samples;
    size_t count;
    int64_t row;
    int64_t row_step;
    int64_t column; /* this and its step are from 0 to below the period */
    int64_t column_step;
    float imaginary_sign; /* −1 where the grid holds their conjugates */
};

/* The factors gains[m]·turns[m mod TURN_BLOCK]·block_turn^⌊m / TURN_BLOCK⌋. */
struct modulation {
    const float *gains;
    const float complex *turns;
    double complex block_turn;
};

typedef void gridding_kernel(const struct band *band, const struct run *run);

struct gridding_kernels {
    gridding_kernel *spread; /* adds to the cells */
    gridding_kernel *gather; /* its transpose */

    /* Multiplies whole blocks of values by their factors. */
    void (*modulate)(const struct modulation *modulation, size_t block_count,
                     float complex *values);
};

static inline int64_t position_of(double cells)
{
    return llround(ldexp(cells, FRACTION_BITS));
}

static inline const struct tap_step *step_at(const struct band *band, int64_t position)
{
    return &band->steps[(uint32_t)position >> REST_BITS];
}

static inline float rest_at(int64_t position)
{
    return (float)(int32_t)(position & ((1 << REST_BITS) - 1));
}

/* Where a window's weights begin among the pairs. */
static inline size_t pairs_at(int64_t column)
{
    return PAIRS_START - 2 * ((size_t)(column >> FRACTION_BITS) % ALIGNMENT);
}

static inline float *window_at(const struct band *band, int64_t row, int64_t column)
{
    size_t cell = (size_t)(column >> FRACTION_BITS) / ALIGNMENT * ALIGNMENT;
    return (float *)(band->cells + (size_t)(row >> FRACTION_BITS) * band->stride + cell);
}

static inline void advance(const struct band *band, struct run *run)
{
    run->samples++;
    run->row += run->row_step;
    run->column += run->column_step;
    run->column -= run->column >= band->period ? band->period : 0;
}

/* C's own product tests for infinities. */
static inline double complex turn_by(double complex value, double complex turn)
{
    return CMPLX(creal(value) * creal(turn) - cimag(value) * cimag(turn),
                 creal(value) * cimag(turn) + cimag(value) * creal(turn));
}

extern const struct gridding_kernels gridding_kernels_portable;
extern const struct gridding_kernels gridding_kernels_avx2;

#endif

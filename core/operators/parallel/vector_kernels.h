/*
 * The kernels for any width of vector. The including file first defines `vector`, LANES and
 * load, store, broadcast, add, multiply_add and larger. No access needs alignment, and `larger`
 * is given no negative number.
 */
#ifndef CORE_OPERATORS_PARALLEL_VECTOR_KERNELS_H
#define CORE_OPERATORS_PARALLEL_VECTOR_KERNELS_H

#include "core/operators/parallel/kernels.h"
#include "core/runtime/loops.h"

/* A strip is this many vectors of cells, whose four tables fill most of sixteen registers. */
#define PARTS 3
#define STRIP (PARTS * LANES)
#define KINKS_AT_ONCE 2

_Static_assert(KERNEL_WIDTH % STRIP == 0, "strips must not run further than a kernel may");

/* One pass down the lines: for some kinks of a strip, and with kink 0 for its straight part. */
struct pass {
    int cell;
    bool straight;
    int first_kink;
    int kink_count;
};

UNROLLED void load_strip(vector *strip, const float *cells)
{
    for (int part = 0; part < PARTS; part++) {
        strip[part] = load(cells + part * LANES);
    }
}

UNROLLED void load_kinks(vector (*strips)[PARTS], const struct shear *shear, int table,
                         struct pass pass)
{
    for (int kink = 0; kink < pass.kink_count; kink++) {
        load_strip(strips[kink], shear_table(shear, table, pass.first_kink + kink) + pass.cell);
    }
}

UNROLLED void add_strip(float *sums, const vector *strip)
{
    for (int part = 0; part < PARTS; part++) {
        store(sums + part * LANES, add(load(sums + part * LANES), strip[part]));
    }
}

UNROLLED void project_pass(const struct shear *shear, const struct lines *image, struct range lines,
                           struct pass pass)
{
    vector constants[PARTS] = {0};
    vector slopes[PARTS] = {0};
    vector bends[KINKS_AT_ONCE][PARTS] = {0};
    vector thresholds[KINKS_AT_ONCE][PARTS];
    load_kinks(thresholds, shear, SHEAR_THRESHOLDS, pass);
#pragma GCC unroll 4
    for (int line = lines.first; line < lines.end; line++) {
        const float *pixels = pixels_at(shear, image, line, pass.cell);
        vector phase = broadcast(shear->phases[line]);
        for (int part = 0; part < PARTS; part++) {
            vector value = load(pixels + part * LANES);
            constants[part] = add(constants[part], value);
            slopes[part] = multiply_add(value, phase, slopes[part]);
            for (int kink = 0; kink < pass.kink_count; kink++) {
                vector bent = larger(phase, thresholds[kink][part]);
                bends[kink][part] = multiply_add(value, bent, bends[kink][part]);
            }
        }
    }
    if (pass.straight) {
        add_strip(shear_table(shear, SHEAR_CONSTANTS, 0) + pass.cell, constants);
        add_strip(shear_table(shear, SHEAR_SLOPES, 0) + pass.cell, slopes);
    }
    for (int kink = 0; kink < pass.kink_count; kink++) {
        add_strip(shear_table(shear, SHEAR_BENDS, pass.first_kink + kink) + pass.cell, bends[kink]);
    }
}

UNROLLED void backproject_pass(const struct shear *shear, const struct lines *image,
                               struct range lines, struct pass pass)
{
    vector constants[PARTS];
    vector slopes[PARTS];
    vector bends[KINKS_AT_ONCE][PARTS];
    vector thresholds[KINKS_AT_ONCE][PARTS];
    load_strip(constants, shear_table(shear, SHEAR_CONSTANTS, 0) + pass.cell);
    load_strip(slopes, shear_table(shear, SHEAR_SLOPES, 0) + pass.cell);
    load_kinks(bends, shear, SHEAR_BENDS, pass);
    load_kinks(thresholds, shear, SHEAR_THRESHOLDS, pass);
#pragma GCC unroll 4
    for (int line = lines.first; line < lines.end; line++) {
        float *pixels = pixels_at(shear, image, line, pass.cell);
        vector phase = broadcast(shear->phases[line]);
        for (int part = 0; part < PARTS; part++) {
            vector sum = load(pixels + part * LANES);
            if (pass.straight) {
                sum = multiply_add(slopes[part], phase, add(sum, constants[part]));
            }
            for (int kink = 0; kink < pass.kink_count; kink++) {
                sum = multiply_add(bends[kink][part], larger(phase, thresholds[kink][part]), sum);
            }
            store(pixels + part * LANES, sum);
        }
    }
}

typedef void pass_function(const struct shear *shear, const struct lines *image, struct range lines,
                           struct pass pass);

/* The copies let the compiler see that no store changes the pointers and strides. */
UNROLLED void run_passes(struct shear shear, struct lines image, struct range lines,
                         struct range cells, pass_function *run)
{
    for (int cell = cells.first; cell < cells.end; cell += STRIP) {
        run(&shear, &image, lines, (struct pass){cell, true, 0, 1});
    }
    int kink = 1;
    for (; kink + KINKS_AT_ONCE <= shear.kink_count; kink += KINKS_AT_ONCE) {
        for (int cell = cells.first; cell < cells.end; cell += STRIP) {
            run(&shear, &image, lines, (struct pass){cell, false, kink, KINKS_AT_ONCE});
        }
    }
    for (; kink < shear.kink_count; kink++) {
        for (int cell = cells.first; cell < cells.end; cell += STRIP) {
            run(&shear, &image, lines, (struct pass){cell, false, kink, 1});
        }
    }
}

static void project(const struct shear *shear, const struct lines *image, struct range lines,
                    struct range cells)
{
    run_passes(*shear, *image, lines, cells, project_pass);
}

static void backproject(const struct shear *shear, const struct lines *image, struct range lines,
                        struct range cells)
{
    run_passes(*shear, *image, lines, cells, backproject_pass);
}

#endif

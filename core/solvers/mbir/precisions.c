/*
 * How far each datum can be trusted. Beside its noise, it differs from X·image because an object
 * has detail finer than pixels, and most where the ray grazes an edge. Without that part, the few
 * bright rays along the skin would outweigh all others. The model is our own.
 */
#include <stdlib.h>

#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"
#include "core/solvers/mbir/mbir.h"

/*
 * X's error, over the data's second difference from the bins two away.
 * `make bench BENCH=mbir_fit` fits it.
 */
#define ERROR_PER_CURVATURE 0.0375

/*
 * A view is distrusted once it is this many times rougher than those around it.
 * tests/bench/tuning.py fits it.
 */
#define ROUGH_VIEW 1.3

enum {
    MOST_SAMPLES = 16384,
    REACH = 2, /* of a difference, in bins */
    VIEW_REACH = 5,
};

static float weight_at(const struct inverse_problem *problem, size_t row)
{
    return problem->weights ? problem->weights[row] : 1;
}

/* The deviation at weight 1 that a fourth difference shows. 0 for a run of zeros, as in a mask. */
static float noise_at(const struct inverse_problem *problem, size_t first)
{
    static const double taps[] = {1, -4, 6, -4, 1};
    double sum = 0;
    double variance = 0;
    for (size_t tap = 0; tap <= 2 * (size_t)REACH; tap++) {
        float weight = weight_at(problem, first + tap);
        sum += taps[tap] * problem->data[first + tap];
        variance += weight > 0 ? taps[tap] * taps[tap] / weight : INFINITY;
    }
    return (float)fmin(fabs(sum) / sqrt(variance), FLT_MAX);
}

static double level_at(const struct inverse_problem *problem, size_t first)
{
    double sum = 0;
    for (size_t row = first; row <= first + 2 * (size_t)REACH; row++) {
        sum += weight_at(problem, row) > 0 ? problem->data[row] : 0;
    }
    return fabs(sum);
}

/*
 * From the median size of the finest differences, as in D. Donoho and I. Johnstone, 1994. Only the
 * darker rays are looked at: they are the noisier, and too little smoothing costs more than too
 * much.
 */
tomo_status find_noise_level(const struct inverse_problem *problem, double *noise)
{
    *noise = problem->noise_level;
    if (*noise > 0) {
        return TOMO_OK;
    }
    float *sizes = malloc(MOST_SAMPLES * sizeof *sizes);
    if (!sizes) {
        return TOMO_NO_MEMORY;
    }
    size_t length = tomo_operator_row_count(problem->projector);
    size_t places = length - smaller_size(length, 2 * (size_t)REACH);
    size_t wanted = smaller_size(places, MOST_SAMPLES);
    double least = 0;
    for (size_t sample = 0; sample < wanted; sample++) {
        least += level_at(problem, scattered_index(sample, wanted, places)) / (double)wanted;
    }
    size_t count = 0;
    for (size_t sample = 0; sample < wanted; sample++) {
        size_t first = scattered_index(sample, wanted, places);
        sizes[count] = noise_at(problem, first);
        count += sizes[count] > 0 && level_at(problem, first) >= least;
    }
    sort_floats(sizes, count);
    *noise = count > 0 ? sizes[count / 2] / MEDIAN_SIZE : 0;
    free(sizes);
    return TOMO_OK;
}

struct weighing {
    const struct inverse_problem *problem;
    const float *data;
    size_t bin_count;
    double noise;
    double least_error;
    float *precisions;
    float *roughness; /* of each line of the detector */
};

/* 0 where it would need a bin that is not there, or was not measured. */
static double curvature_square(const struct weighing *weighing, size_t start, size_t bin)
{
    const struct inverse_problem *problem = weighing->problem;
    size_t row = start + bin;
    if (bin < REACH || bin + REACH >= weighing->bin_count || weight_at(problem, row - REACH) == 0 ||
        weight_at(problem, row) == 0 || weight_at(problem, row + REACH) == 0) {
        return 0;
    }
    const float *data = weighing->data;
    double curvature = data[row - REACH] - 2.0 * data[row] + data[row + REACH];
    return curvature * curvature;
}

static double weigh_segment(const void *context, size_t first, size_t count)
{
    const struct weighing *weighing = context;
    size_t bins = weighing->bin_count;
    size_t bin = first % bins;
    for (size_t row = first; row < first + count; row++) {
        size_t start = row - bin;
        double curvature =
            (curvature_square(weighing, start, bin - (bin > 0)) +
             curvature_square(weighing, start, bin) + curvature_square(weighing, start, bin + 1)) /
            3;
        double error = weighing->least_error * weighing->least_error +
                       ERROR_PER_CURVATURE * ERROR_PER_CURVATURE * curvature;
        double weight = weight_at(weighing->problem, row);
        double variance = weighing->noise * weighing->noise + weight * error;
        weighing->precisions[row] = weight > 0 ? (float)(weight / variance) : 0;
        bin = bin + 1 < bins ? bin + 1 : 0;
    }
    return 0;
}

/* The mean size of each line's fourth differences, at weight 1. */
static void measure_line(void *context, size_t line, int thread)
{
    (void)thread;
    const struct weighing *weighing = context;
    double sum = 0;
    for (size_t bin = 0; bin + 2 * (size_t)REACH < weighing->bin_count; bin++) {
        sum += noise_at(weighing->problem, line * weighing->bin_count + bin);
    }
    weighing->roughness[line] = (float)fmin(sum / (double)weighing->bin_count, FLT_MAX);
}

/*
 * A view that is far rougher than those around it holds something that no object explains, such as
 * the ripple of the linear model at 45°.
 */
static tomo_status distrust_rough_views(struct weighing *weighing, struct vector_space rows,
                                        size_t view_stride)
{
    size_t line_count = rows.length / weighing->bin_count;
    weighing->roughness = calloc(line_count, sizeof(float));
    if (!weighing->roughness) {
        return TOMO_NO_MEMORY;
    }
    tomo_team_run(rows.team, line_count, measure_line, weighing);
    for (size_t line = 0; line < line_count; line++) {
        float near[2 * VIEW_REACH + 1];
        size_t count = 0;
        size_t first = line - smaller_size(line / view_stride, VIEW_REACH) * view_stride;
        for (size_t other = first; other < line_count && count <= 2 * (size_t)VIEW_REACH;
             other += view_stride) {
            near[count++] = weighing->roughness[other];
        }
        double usual = ROUGH_VIEW * median_of_few(near, count);
        if (usual > 0 && weighing->roughness[line] > usual) {
            float *precisions = weighing->precisions + line * weighing->bin_count;
            vector_scale((struct vector_space){weighing->bin_count, NULL},
                         pow(usual / weighing->roughness[line], 4), precisions, precisions);
        }
    }
    free(weighing->roughness);
    return TOMO_OK;
}

tomo_status find_precisions(const struct inverse_problem *problem,
                            const struct scaled_problem *scaled, double least_error,
                            size_t view_stride, float *precisions)
{
    for (size_t row = 0; problem->weights && row < scaled->data_space.length; row++) {
        if (!is_magnitude(problem->weights[row])) {
            return TOMO_INVALID;
        }
    }
    struct extents shape = problem->projector->data;
    struct weighing weighing = {
        .problem = problem,
        .data = scaled->data,
        .bin_count = shape.rank > 1 ? shape.lengths[shape.rank - 1] : 1,
        .least_error = least_error,
    };
    weighing.precisions = precisions;
    tomo_status status = find_noise_level(problem, &weighing.noise);
    weighing.noise /= scaled->data_unit;
    vector_pass(scaled->data_space, weigh_segment, &weighing);
    return status == TOMO_OK && weighing.bin_count > 1
               ? distrust_rough_views(&weighing, scaled->data_space, view_stride)
               : status;
}

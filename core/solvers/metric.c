#include "core/solvers/metric.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/runtime/even_filter.h"

struct metric {
    struct even_filter *filter;
    size_t frequency_count;
    float *curved_shape; /* along one axis: the two axes add */
    float *scan_shape;

    float *table; /* of `response`, or of its inverse */
    struct response response;
    bool is_inverse;
};

static void draw_shapes(struct metric *metric, size_t size)
{
    size_t count = metric->frequency_count;
    double period = (double)even_filter_period(metric->filter);
    double knee = period / (double)size / 2; /* half a cycle across the image */
    for (size_t across = 0; across < count; across++) {
        metric->curved_shape[across] = (float)(2 - 2 * cos(2 * M_PI * (double)across / period));
        for (size_t down = 0; down < count; down++) {
            double square = (double)(across * across + down * down);
            metric->scan_shape[across * count + down] = (float)(knee / sqrt(knee * knee + square));
        }
    }
}

static tomo_status allocate(struct metric *metric, size_t size, tomo_team *team)
{
    tomo_status status = even_filter_new(size, team, &metric->filter);
    if (status != TOMO_OK) {
        return status;
    }
    size_t count = even_filter_frequency_count(metric->filter);
    metric->frequency_count = count;
    metric->curved_shape = calloc(count, sizeof(float));
    metric->scan_shape = calloc(count * count, sizeof(float));
    metric->table = calloc(count * count, sizeof(float));
    return metric->curved_shape && metric->scan_shape && metric->table ? TOMO_OK : TOMO_NO_MEMORY;
}

tomo_status metric_new(size_t size, tomo_team *team, struct metric **metric)
{
    *metric = calloc(1, sizeof **metric);
    tomo_status status = *metric ? allocate(*metric, size, team) : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        draw_shapes(*metric, size);
    } else {
        metric_free(*metric);
        *metric = NULL;
    }
    return status;
}

void metric_free(struct metric *metric)
{
    if (metric) {
        even_filter_free(metric->filter);
        free(metric->curved_shape);
        free(metric->scan_shape);
        free(metric->table);
        free(metric);
    }
}

static const float *table_of(struct metric *metric, struct response response, bool is_inverse)
{
    struct response known = metric->response;
    if (is_inverse == metric->is_inverse && response.flat == known.flat &&
        response.curved == known.curved && response.scan == known.scan) {
        return metric->table;
    }
    size_t count = metric->frequency_count;
    const float *curved = metric->curved_shape;
    for (size_t across = 0; across < count; across++) {
        for (size_t down = 0; down < count; down++) {
            size_t index = across * count + down;
            double value = response.flat + response.curved * (curved[across] + curved[down]) +
                           response.scan * metric->scan_shape[index];
            metric->table[index] = (float)(is_inverse ? 1 / value : value);
        }
    }
    metric->response = response;
    metric->is_inverse = is_inverse;
    return metric->table;
}

void metric_multiply(struct metric *metric, struct response response, const float *source,
                     float *target)
{
    even_filter_apply(metric->filter, table_of(metric, response, false), source, target);
}

void metric_divide(struct metric *metric, struct response response, const float *source,
                   float *target)
{
    even_filter_apply(metric->filter, table_of(metric, response, true), source, target);
}

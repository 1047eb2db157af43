/* The kernels for any width of vector. The including file supplies what lanes.h asks for. */
#ifndef CORE_OPERATORS_FAN_VECTOR_KERNELS_H
#define CORE_OPERATORS_FAN_VECTOR_KERNELS_H

#include "core/operators/fan/kernels.h"
#include "core/operators/fan/vector_count.h"
#include "core/operators/fan/vector_lone.h"
#include "core/operators/fan/vector_woven.h"

static void project(const struct fan_work *work, const struct fan_strip *strips, int count)
{
    run_strips(work, strips, count, work->is_woven ? project_woven : project_lone);
}

static void backproject(const struct fan_work *work, const struct fan_strip *strips, int count)
{
    run_strips(work, strips, count, work->is_woven ? backproject_woven : backproject_lone);
}

static void average(const struct fan_work *work, const struct fan_strip *strips, int count)
{
    run_strips(work, strips, count, work->is_woven ? average_woven : average_lone);
}

static void count_entries(const struct fan_work *work, const struct fan_strip *strips, int count)
{
    run_strips(work, strips, count, count_strip);
}

#endif

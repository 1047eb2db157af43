/* Helpers for loops, and for cutting them into tasks. */
#ifndef CORE_RUNTIME_LOOPS_H
#define CORE_RUNTIME_LOOPS_H

#include <stddef.h>

#include "tomo/team.h"

/* Each caller gets a copy, in which its constant arguments unroll or vectorise the loops. */
#define UNROLLED static inline __attribute__((always_inline))

static inline size_t smaller_size(size_t one, size_t other)
{
    return one < other ? one : other;
}

static inline size_t larger_size(size_t one, size_t other)
{
    return one > other ? one : other;
}

/* How many parts of that length cover the whole. */
static inline size_t parts_of(size_t whole, size_t part)
{
    return (whole + part - 1) / part;
}

/* A loop's scratch memory is for each thread or for each task, whichever are fewer. */
static inline size_t scratch_count(const tomo_team *team, size_t task_count)
{
    return smaller_size((size_t)tomo_team_thread_count(team), task_count);
}

static inline size_t scratch_index(const tomo_team *team, size_t task_count, size_t task,
                                   int thread)
{
    return (size_t)tomo_team_thread_count(team) <= task_count ? (size_t)thread : task;
}

/* TOMO_OK means that no task of the team has been skipped so far. */
static inline tomo_status team_status(const tomo_team *team)
{
    return tomo_team_is_cancelled(team) ? TOMO_CANCELLED : TOMO_OK;
}

#endif

/*
 * Fourier filters of square images, on a team, for responses that are real and even along both
 * axes. The image is padded with zeros to a period that is quick to transform.
 */
#ifndef CORE_RUNTIME_EVEN_FILTER_H
#define CORE_RUNTIME_EVEN_FILTER_H

#include <stddef.h>

#include "tomo/team.h"

struct even_filter;

tomo_status even_filter_new(size_t size, tomo_team *team, struct even_filter **filter);
void even_filter_free(struct even_filter *filter);

size_t even_filter_period(const struct even_filter *filter);

/* period / 2 + 1: the frequencies of one axis are 0, 1, … cycles in a period. */
size_t even_filter_frequency_count(const struct even_filter *filter);

/* `response` has a row for each horizontal frequency. The images may be the same. */
void even_filter_apply(struct even_filter *filter, const float *response, const float *source,
                       float *target);

#endif

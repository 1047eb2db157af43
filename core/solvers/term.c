#include "core/solvers/term.h"

#include <math.h>
#include <stdlib.h>

#include "core/priors/constraints.h"
#include "core/solvers/strips.h"

void term_proximal_square(const struct term *term, size_t first, size_t count)
{
    float factor = (float)(1 / (1 + term->step));
    float *values = term->change + first;
    for (size_t index = 0; index < count; index++) {
        values[index] *= factor;
    }
}

/* What brings a pair into a disc. */
static inline float shrinkage(float across, float down, float radius)
{
    /* The larger of length and radius, without a test, which would not be vectorised. */
    float excess = sqrtf(across * across + down * down) - radius;
    return radius / (radius + (excess + fabsf(excess)) / 2);
}

void term_proximal_pair_norms(const struct term *term, size_t first, size_t count)
{
    float radius = (float)term->weight;
    float *across = term->change + first;
    float *down = across + term->space.length / 2;
    for (size_t index = 0; index < count; index++) {
        float factor = shrinkage(across[index], down[index], radius);
        across[index] *= factor;
        down[index] *= factor;
    }
}

/* The dual of a sum lies in the sum of their sets: a disc that slides along a line segment. */
void term_proximal_directed_pair_norms(const struct term *term, size_t first, size_t count)
{
    float radius = (float)term->weight;
    float reach = (float)term->directional_weight;
    float unit_across = (float)term->direction[0];
    float unit_down = (float)term->direction[1];
    float *across = term->change + first;
    float *down = across + term->space.length / 2;
    for (size_t index = 0; index < count; index++) {
        float along = unit_across * across[index] + unit_down * down[index];
        float slide = copysignf(fabsf(along) < reach ? fabsf(along) : reach, along);
        float rest_across = across[index] - slide * unit_across;
        float rest_down = down[index] - slide * unit_down;
        float factor = shrinkage(rest_across, rest_down, radius);
        across[index] = slide * unit_across + factor * rest_across;
        down[index] = slide * unit_down + factor * rest_down;
    }
}

void term_proximal_constraints(const struct term *term, size_t first, size_t count)
{
    constraints_keep_excess(constraints_scaled(term->constraints, term->step), first, count,
                            term->change);
}

tomo_status term_allocate(struct term *term)
{
    term->space =
        (struct vector_space){tomo_operator_row_count(term->map), tomo_operator_team(term->map)};
    term->value = vector_new(term->space);
    term->change = vector_new(term->space);
    term->dual = vector_new(term->space);
    term->marked_dual = vector_new(term->space);
    bool allocated = term->value && term->change && term->dual && term->marked_dual;
    return allocated ? TOMO_OK : TOMO_NO_MEMORY;
}

void term_release(struct term *term)
{
    free(term->value);
    free(term->change);
    free(term->dual);
    free(term->marked_dual);
}

struct advance {
    const struct term *term;
    float relaxation;
    size_t component_length;
};

/* Moves the value, and leaves dual + step·K·(image + 2·update) in `change`. */
static void look_ahead(const struct advance *advance, size_t first, size_t count)
{
    float *restrict value = advance->term->value + first;
    float *restrict change = advance->term->change + first;
    const float *dual = advance->term->dual + first;
    float step = (float)advance->term->step;
    float relaxation = advance->relaxation;
    for (size_t index = 0; index < count; index++) {
        float ahead = value[index] + 2 * change[index];
        value[index] += relaxation * change[index];
        change[index] = dual[index] + step * ahead;
    }
}

/* Moves the dual towards what is in `change`, and leaves the difference there. */
static void move_dual(const struct advance *advance, size_t first, size_t count)
{
    float *restrict change = advance->term->change + first;
    float *restrict dual = advance->term->dual + first;
    float relaxation = advance->relaxation;
    for (size_t index = 0; index < count; index++) {
        change[index] -= dual[index];
        dual[index] += relaxation * change[index];
    }
}

static void advance_strip(const void *context, size_t first, size_t count)
{
    const struct advance *advance = context;
    const struct term *term = advance->term;
    for (size_t component = 0; component < term->component_count; component++) {
        look_ahead(advance, component * advance->component_length + first, count);
    }
    term->proximal(term, first, count);
    for (size_t component = 0; component < term->component_count; component++) {
        move_dual(advance, component * advance->component_length + first, count);
    }
}

void term_advance(struct term *term, double relaxation)
{
    struct advance advance = {term, (float)relaxation, term->space.length / term->component_count};
    strips_run((struct vector_space){advance.component_length, term->space.team}, advance_strip,
               &advance);
}

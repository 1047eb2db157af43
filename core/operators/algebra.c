/* Operators that are made of others. */
#include "core/operators/operator.h"

#include <stdlib.h>
#include <string.h>

struct composite {
    float *scratch;
    const float *weights;
    double factor;
    size_t count;
    tomo_operator *parts[];
};

bool extents_agree(struct extents one, struct extents other)
{
    return one.rank == other.rank
               ? memcmp(one.lengths, other.lengths, (size_t)one.rank * sizeof *one.lengths) == 0
               : extents_count(one) == extents_count(other);
}

/* It takes the last part's images, and has its scratch memory behind its parts. */
static tomo_status compose(const tomo_operator_methods *methods, const struct composite *composite,
                           tomo_operator *const *parts, struct extents data, size_t scratch_length,
                           tomo_operator **result)
{
    *result = NULL;
    size_t part_bytes = composite->count * sizeof(tomo_operator *);
    struct composite *state = malloc(sizeof *state + part_bytes + scratch_length * sizeof(float));
    if (!state) {
        return TOMO_NO_MEMORY;
    }
    *state = *composite;
    memcpy(state->parts, parts, part_bytes);
    state->scratch = (float *)(state->parts + composite->count);
    const tomo_operator *last = parts[composite->count - 1];
    struct operator_definition definition = {methods, state, last->image, data,
                                             tomo_operator_team(last)};
    return operator_new(&definition, result);
}

static void chain_forward(void *state, const float *image, float *data)
{
    const struct composite *chain = state;
    tomo_operator_forward(chain->parts[1], image, chain->scratch);
    tomo_operator_forward(chain->parts[0], chain->scratch, data);
}

static void chain_adjoint(void *state, const float *data, float *image)
{
    const struct composite *chain = state;
    tomo_operator_adjoint(chain->parts[0], data, chain->scratch);
    tomo_operator_adjoint(chain->parts[1], chain->scratch, image);
}

tomo_status operator_chain(tomo_operator *outer, tomo_operator *inner, tomo_operator **result)
{
    static const tomo_operator_methods methods = {chain_forward, chain_adjoint, .free = free};
    *result = NULL;
    if (!extents_agree(outer->image, inner->data)) {
        return TOMO_INVALID;
    }
    return compose(&methods, &(struct composite){.count = 2}, (tomo_operator *[]){outer, inner},
                   outer->data, extents_count(inner->data), result);
}

static void stack_forward(void *state, const float *image, float *data)
{
    const struct composite *stack = state;
    for (size_t index = 0; index < stack->count; index++) {
        tomo_operator_forward(stack->parts[index], image, data);
        data += extents_count(stack->parts[index]->data);
    }
}

static void stack_adjoint(void *state, const float *data, float *image)
{
    const struct composite *stack = state;
    tomo_operator_adjoint(stack->parts[0], data, image);
    for (size_t index = 1; index < stack->count; index++) {
        data += extents_count(stack->parts[index - 1]->data);
        tomo_operator_adjoint(stack->parts[index], data, stack->scratch);
        vector_add_multiple(operator_image_space(stack->parts[0]), 1, stack->scratch, image);
    }
}

tomo_status operator_stack(tomo_operator *const *parts, size_t count, tomo_operator **result)
{
    static const tomo_operator_methods methods = {stack_forward, stack_adjoint, .free = free};
    *result = NULL;
    struct extents data = {.rank = 1};
    for (size_t index = 0; index < count; index++) {
        if (!extents_agree(parts[index]->image, parts[0]->image)) {
            return TOMO_INVALID;
        }
        data.lengths[0] += extents_count(parts[index]->data);
    }
    return compose(&methods, &(struct composite){.count = count}, parts, data,
                   count > 1 ? extents_count(parts[0]->image) : 0, result);
}

static void weighted_forward(void *state, const float *image, float *data)
{
    const struct composite *weighted = state;
    tomo_operator_forward(weighted->parts[0], image, data);
    vector_multiply(operator_data_space(weighted->parts[0]), weighted->weights, data, data);
}

static void weighted_adjoint(void *state, const float *data, float *image)
{
    const struct composite *weighted = state;
    vector_multiply(operator_data_space(weighted->parts[0]), weighted->weights, data,
                    weighted->scratch);
    tomo_operator_adjoint(weighted->parts[0], weighted->scratch, image);
}

tomo_status operator_weight(tomo_operator *part, const float *weights, tomo_operator **result)
{
    static const tomo_operator_methods methods = {weighted_forward, weighted_adjoint, .free = free};
    return compose(&methods, &(struct composite){.weights = weights, .count = 1}, &part, part->data,
                   extents_count(part->data), result);
}

static void scaled_forward(void *state, const float *image, float *data)
{
    const struct composite *scaled = state;
    tomo_operator_forward(scaled->parts[0], image, data);
    vector_scale(operator_data_space(scaled->parts[0]), scaled->factor, data, data);
}

static void scaled_adjoint(void *state, const float *data, float *image)
{
    const struct composite *scaled = state;
    tomo_operator_adjoint(scaled->parts[0], data, image);
    vector_scale(operator_image_space(scaled->parts[0]), scaled->factor, image, image);
}

tomo_status operator_scale(tomo_operator *part, double factor, tomo_operator **result)
{
    static const tomo_operator_methods methods = {scaled_forward, scaled_adjoint, .free = free};
    return compose(&methods, &(struct composite){.factor = factor, .count = 1}, &part, part->data,
                   0, result);
}

#include "core/solvers/term.h"

#include <math.h>

#include "core/operators/differences.h"

/* Below this a weight has no effect on a float image, and its square would not fit. */
#define SMALLEST_WEIGHT 1e-15

/* Keeps the preconditioner invertible where X is zero. */
#define SMALLEST_GAIN 1e-6

/* f is ½‖·‖². */
static void misfit_proximal(const struct term *term, size_t first, size_t count)
{
    float factor = (float)(1 / (1 + term->step));
    float *values = term->change + first;
    for (size_t index = 0; index < count; index++) {
        values[index] *= factor;
    }
}

static void prior_proximal(const struct term *term, size_t first, size_t count)
{
    size_t stride = term->space.length / term->component_count;
    prior_methods(term->function)
        ->project_dual(term->function, term->component_count, stride, count, term->change + first);
}

/* f is 0 within the constraints, and infinite outside. */
static void constraints_proximal(const struct term *term, size_t first, size_t count)
{
    const tomo_constraints *constraints = term->function;
    constraints_keep_excess(constraints_scaled(*constraints, term->step), first, count,
                            term->change);
}

/*
 * The first steps, the balances and the guess at XᵀX took the fewest iterations on phantoms with
 * many views, few views and a limited arc. They do not change the minimum.
 */
static tomo_status list_terms(struct terms *terms, const struct scaled_problem *problem)
{
    tomo_team *team = problem->image_space.team;
    struct response guess = {.identity = fmax(0.75 * problem->detail_gain, SMALLEST_GAIN),
                             .scan = 1.5 * problem->constant_gain};
    terms->list[0] = (struct term){guess, .step = 0.5, .balance = 0.8, misfit_proximal};
    terms->maps[terms->count++] = problem->projector;
    tomo_status status = TOMO_OK;
    for (size_t index = 0; status == TOMO_OK && index < problem->prior_count; index++) {
        const struct prior *prior = &problem->priors[index];
        if (prior_methods(prior)->differentiate) {
            status = TOMO_UNSUPPORTED;
        } else if (prior_methods(prior)->project_dual && prior->weight >= SMALLEST_WEIGHT) {
            terms->list[terms->count] = (struct term){{.laplacian = 1},
                                                      .step = fmin(3 * prior->weight, 1),
                                                      .balance = 1,
                                                      prior_proximal,
                                                      prior};
            status = prior_operator_new(prior, &problem->grid, team, &terms->maps[terms->count++]);
        }
    }
    if (status == TOMO_OK && !constraints_allow_all(problem->constraints)) {
        terms->list[terms->count] = (struct term){{.identity = 1},
                                                  .step = 0.2 * problem->detail_gain,
                                                  .balance = 1,
                                                  constraints_proximal,
                                                  &problem->constraints};
        status = identity_new(&problem->grid, team, &terms->maps[terms->count++]);
    }
    return status;
}

tomo_status terms_prepare(struct terms *terms, const struct scaled_problem *problem,
                          struct arena *arena)
{
    *terms = (struct terms){0};
    tomo_status status = list_terms(terms, problem);
    if (status == TOMO_OK) {
        status = operator_stack(terms->maps, terms->count, &terms->stack);
    }
    if (status != TOMO_OK) {
        return status;
    }
    size_t length = tomo_operator_row_count(terms->stack);
    float *next = arena_take(arena, length, 4 * sizeof *next);
    if (!next) {
        return TOMO_NO_MEMORY;
    }
    for (size_t index = 0; index < terms->count; index++) {
        struct term *term = &terms->list[index];
        term->space = operator_data_space(terms->maps[index]);
        term->component_count = index == 0 ? 1 : terms->maps[index]->data.lengths[0];
        term->value = next;
        term->change = next + length;
        term->dual = next + 2 * length;
        term->marked_dual = next + 3 * length;
        next += term->space.length;
    }
    return TOMO_OK;
}

void terms_release(struct terms *terms)
{
    tomo_operator_free(terms->stack);
    for (size_t index = 1; index < terms->count; index++) {
        tomo_operator_free(terms->maps[index]);
    }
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

static double advance_segment(const void *context, size_t first, size_t count)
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
    return 0;
}

void term_advance(struct term *term, double relaxation)
{
    struct advance advance = {term, (float)relaxation, term->space.length / term->component_count};
    vector_pass((struct vector_space){advance.component_length, term->space.team}, advance_segment,
                &advance);
}

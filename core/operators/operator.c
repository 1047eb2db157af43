#include "core/operators/operator.h"

#include <math.h>
#include <stdlib.h>

#include "tomo/solver.h"

tomo_status operator_new(const struct operator_definition *definition, tomo_operator **result)
{
    const tomo_operator_methods *methods = definition->methods;
    size_t row_count = extents_count(definition->data);
    size_t column_count = extents_count(definition->image);
    bool complete =
        methods && methods->forward && methods->adjoint && row_count > 0 && column_count > 0;
    *result = complete ? malloc(sizeof **result) : NULL;
    if (!*result) {
        if (methods && methods->free) {
            methods->free(definition->state);
        }
        return complete ? TOMO_NO_MEMORY : TOMO_INVALID;
    }
    **result = (tomo_operator){
        .definition = {methods, definition->state, row_count, column_count, definition->team},
        .image = definition->image,
        .data = definition->data,
    };
    return TOMO_OK;
}

tomo_status tomo_operator_new(const tomo_operator_definition *definition, tomo_operator **result)
{
    struct operator_definition flat = {
        .methods = definition->methods,
        .state = definition->state,
        .image = {1, {definition->column_count}},
        .data = {1, {definition->row_count}},
        .team = definition->team,
    };
    return operator_new(&flat, result);
}

void tomo_operator_free(tomo_operator *projector)
{
    if (projector && projector->definition.methods->free) {
        projector->definition.methods->free(projector->definition.state);
    }
    free(projector);
}

size_t tomo_operator_row_count(const tomo_operator *projector)
{
    return projector->definition.row_count;
}

size_t tomo_operator_column_count(const tomo_operator *projector)
{
    return projector->definition.column_count;
}

tomo_team *tomo_operator_team(const tomo_operator *projector)
{
    return projector->definition.team;
}

void tomo_operator_forward(tomo_operator *projector, const float *image, float *data)
{
    projector->definition.methods->forward(projector->definition.state, image, data);
}

void tomo_operator_adjoint(tomo_operator *projector, const float *data, float *image)
{
    projector->definition.methods->adjoint(projector->definition.state, data, image);
}

struct vector_space operator_image_space(const tomo_operator *projector)
{
    return (struct vector_space){projector->definition.column_count, projector->definition.team};
}

struct vector_space operator_data_space(const tomo_operator *projector)
{
    return (struct vector_space){projector->definition.row_count, projector->definition.team};
}

tomo_status tomo_measure_residual(tomo_operator *projector, const float *data, const float *image,
                                  tomo_outcome *outcome)
{
    struct vector_space rows = operator_data_space(projector);
    struct vector_space columns = operator_image_space(projector);
    float *scaled = vector_new(rows.length > columns.length ? rows : columns);
    float *product = vector_new(rows);
    tomo_status status = TOMO_NO_MEMORY;
    if (scaled && product) {
        /* In units of the data, the product stays within a float's range. */
        double data_norm = vector_norm(rows, data);
        double unit = data_norm > 0 ? data_norm : 1;
        vector_scale(columns, 1 / unit, image, scaled);
        tomo_operator_forward(projector, scaled, product);
        vector_scale(rows, 1 / unit, data, scaled);
        double misfit = vector_add_to_scaled(rows, product, -1, scaled);
        outcome->residual_norm = unit * misfit;
        outcome->relative_residual = data_norm > 0 ? misfit : 0;
        bool finite = isfinite(outcome->residual_norm + vector_norm(columns, image));
        status = finite ? TOMO_OK : TOMO_DIVERGED;
    }
    free(scaled);
    free(product);
    return tomo_team_is_cancelled(rows.team) ? TOMO_CANCELLED : status;
}

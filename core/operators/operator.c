#include "core/operators/operator.h"

#include <stdlib.h>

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
        .owner_count = 1,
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
    if (!projector || --projector->owner_count > 0) {
        return;
    }
    if (projector->definition.methods->free) {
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

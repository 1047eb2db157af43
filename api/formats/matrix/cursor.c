#include "api/formats/matrix/cursor.h"

bool cursor_read(struct cursor *cursor, size_t index, double *value, struct problem *problem)
{
    if (index < cursor->first || index - cursor->first >= cursor->count) {
        size_t total = shape_count(&cursor->array->shape);
        size_t remaining = index < total ? total - index : 1;
        cursor->first = index;
        cursor->count = remaining < CURSOR_VALUES ? remaining : CURSOR_VALUES;
        if (!array_read_doubles(cursor->array, index, cursor->count, cursor->values, problem)) {
            return false;
        }
    }
    *value = cursor->values[index - cursor->first];
    return true;
}

#include "api/formats/json/json.h"

#include "api/base/json.h"

struct reader {
    const char *field;
    struct shape shape;
    struct shape position; /* the current value's indices, as many as it is deep */
    struct numbers *numbers;
    struct problem *problem;
};

static bool check_value(const struct reader *reader, const cJSON *value)
{
    int depth = reader->position.rank;
    bool is_leaf = depth == reader->shape.rank;
    bool has_type = is_leaf ? cJSON_IsNumber(value) : cJSON_IsArray(value);
    size_t length = is_leaf ? 0 : (size_t)cJSON_GetArraySize(value);
    if (has_type && (is_leaf || (length > 0 && length == reader->shape.extents[depth]))) {
        return true;
    }
    char indices[SHAPE_TEXT_SIZE];
    char name[sizeof reader->problem->field + SHAPE_TEXT_SIZE + 2];
    snprintf(name, sizeof name, depth > 0 ? "%s[%s]" : "%s%s", reader->field,
             shape_join(&reader->position, "][", indices));
    if (!has_type) {
        return problem_set(reader->problem, PROBLEM_INVALID_VALUES, reader->field,
                           "%s is %s, where %s is needed. Send an array of numbers, or an array "
                           "of equally long such arrays.",
                           name, json_type_name(value), is_leaf ? "a number" : "an array");
    }
    if (length == 0) {
        return problem_set(reader->problem, PROBLEM_INVALID_VALUES, reader->field,
                           "%s is an empty array. It needs at least one number.", name);
    }
    return problem_set(reader->problem, PROBLEM_INVALID_VALUES, reader->field,
                       "%s has length %zu, where the first array at that depth has length %zu. "
                       "All must be equally long.",
                       name, length, reader->shape.extents[depth]);
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than the shape's rank */
static bool read_value(struct reader *reader, const cJSON *value, int depth)
{
    reader->position.rank = depth;
    bool ok = check_value(reader, value);
    if (depth == ARRAY_MAX_RANK || depth == reader->shape.rank) {
        return ok && numbers_append(reader->numbers, value->valuedouble, reader->problem);
    }
    size_t index = 0;
    for (const cJSON *item = value->child; ok && item; item = item->next) {
        reader->position.extents[depth] = index++;
        ok = read_value(reader, item, depth + 1);
    }
    return ok;
}

/* The first array at each depth sets the length that the others must have. */
bool json_numbers_read(const cJSON *value, const char *field, struct numbers *numbers,
                       struct problem *problem)
{
    struct reader reader = {.field = field, .numbers = numbers, .problem = problem};
    for (const cJSON *first = value; cJSON_IsArray(first); first = first->child) {
        if (reader.shape.rank == ARRAY_MAX_RANK) {
            return problem_set(problem, PROBLEM_INVALID_VALUES, field,
                               "%s nests its arrays too deeply: at most %d levels work.", field,
                               ARRAY_MAX_RANK);
        }
        reader.shape.extents[reader.shape.rank++] = (size_t)cJSON_GetArraySize(first);
    }
    numbers->shape = reader.shape.rank > 0 ? reader.shape : (struct shape){1, {1}};
    return read_value(&reader, value, 0);
}

/* Printed directly, since cJSON would take 64 bytes for each value. */
bool json_image_write(FILE *out, const struct shape *shape, const float *values,
                      struct problem *problem)
{
    size_t height = shape->extents[0];
    size_t width = shape->extents[1];
    fprintf(out, "{\"shape\":[%zu,%zu],\"values\":[", height, width);
    for (size_t row = 0; row < height && !ferror(out); row++) {
        fputs(row ? ",\n[" : "\n[", out);
        for (size_t column = 0; column < width; column++) {
            fprintf(out, column ? ",%.9g" : "%.9g", (double)values[row * width + column]);
        }
        fputc(']', out);
    }
    fputs("]}\n", out);
    return !ferror(out) || problem_storage(problem, "write a file");
}

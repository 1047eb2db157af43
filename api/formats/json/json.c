#include "api/formats/json/json.h"

#include <stdio.h>

#include "api/base/json.h"

/* Where a depth-first walk is: nodes[0] is the whole, and nodes[depth] the current value. */
struct walk {
    const cJSON *nodes[ARRAY_MAX_RANK + 1];
    size_t indices[ARRAY_MAX_RANK + 1]; /* of each node within its parent */
    int depth;
};

static bool advance(struct walk *walk)
{
    const cJSON *child = walk->nodes[walk->depth]->child;
    if (child) {
        walk->depth++;
        walk->nodes[walk->depth] = child;
        walk->indices[walk->depth] = 0;
        return true;
    }
    while (walk->depth > 0 && !walk->nodes[walk->depth]->next) {
        walk->depth--;
    }
    if (walk->depth == 0) {
        return false;
    }
    walk->nodes[walk->depth] = walk->nodes[walk->depth]->next;
    walk->indices[walk->depth]++;
    return true;
}

/* Such as "[2][0]"; empty for the whole. */
static const char *position_text(const struct walk *walk, char text[SHAPE_TEXT_SIZE])
{
    size_t length = 0;
    text[0] = '\0';
    for (int depth = 1; depth <= walk->depth; depth++) {
        length += (size_t)snprintf(text + length, SHAPE_TEXT_SIZE - length, "[%zu]",
                                   walk->indices[depth]);
    }
    return text;
}

/* The first array at each depth sets the length that the others must have. */
static bool find_shape(const cJSON *value, const char *field, struct shape *shape,
                       struct problem *problem)
{
    *shape = (struct shape){0};
    for (; cJSON_IsArray(value); value = value->child) {
        if (shape->rank == ARRAY_MAX_RANK) {
            return problem_set(problem, PROBLEM_INVALID_VALUES, field,
                               "%s nests its arrays too deeply: at most %d levels work.", field,
                               ARRAY_MAX_RANK);
        }
        shape->extents[shape->rank++] = (size_t)cJSON_GetArraySize(value);
    }
    return true;
}

static bool check_node(const struct walk *walk, const struct shape *shape, const char *field,
                       struct problem *problem)
{
    const cJSON *node = walk->nodes[walk->depth];
    char position[SHAPE_TEXT_SIZE];
    bool is_leaf = walk->depth == shape->rank;
    if (is_leaf ? !cJSON_IsNumber(node) : !cJSON_IsArray(node)) {
        return problem_set(problem, PROBLEM_INVALID_VALUES, field,
                           "%s%s is %s, where %s is needed. Send an array of numbers, or an array "
                           "of equally long such arrays.",
                           field, position_text(walk, position), json_type_name(node),
                           is_leaf ? "a number" : "an array");
    }
    if (is_leaf) {
        return true;
    }
    size_t length = (size_t)cJSON_GetArraySize(node);
    if (length == 0) {
        return problem_set(problem, PROBLEM_INVALID_VALUES, field,
                           "%s%s is an empty array. It needs at least one number.", field,
                           position_text(walk, position));
    }
    return length == shape->extents[walk->depth] ||
           problem_set(problem, PROBLEM_INVALID_VALUES, field,
                       "%s%s has length %zu, where the first array at that depth has length %zu. "
                       "All must be equally long.",
                       field, position_text(walk, position), length, shape->extents[walk->depth]);
}

bool json_numbers_read(const cJSON *value, const char *field, struct numbers *numbers,
                       struct problem *problem)
{
    struct shape shape;
    if (!find_shape(value, field, &shape, problem)) {
        return false;
    }
    struct walk walk = {.nodes = {value}};
    do {
        if (!check_node(&walk, &shape, field, problem)) {
            return false;
        }
        if (walk.depth == shape.rank &&
            !numbers_append(numbers, walk.nodes[walk.depth]->valuedouble, problem)) {
            return false;
        }
    } while (advance(&walk));
    numbers->shape = shape.rank > 0 ? shape : (struct shape){1, {1}};
    return true;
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

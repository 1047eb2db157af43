#include "api/formats/json/json.h"

#include <ctype.h>
#include <stdlib.h>

#include "api/base/json_scan.h"

struct reader {
    const char *field;
    struct shape shape;
    struct shape position; /* the current value's indices, as many as it is deep */
    struct numbers *numbers;
    struct problem *problem;
};

static size_t count_items(const char *array)
{
    size_t count = 0;
    for (const char *item = json_first_item(array); item; item = json_next_item(item)) {
        count++;
    }
    return count;
}

static bool check_value(const struct reader *reader, const char *value)
{
    int depth = reader->position.rank;
    bool is_leaf = depth == reader->shape.rank;
    bool has_type = is_leaf ? *value == '-' || isdigit((unsigned char)*value) : *value == '[';
    size_t length = has_type && !is_leaf ? count_items(value) : 0;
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
                           name, json_value_type_name(value), is_leaf ? "a number" : "an array");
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
static bool read_value(struct reader *reader, const char *value, int depth)
{
    reader->position.rank = depth;
    bool ok = check_value(reader, value);
    if (depth == ARRAY_MAX_RANK || depth == reader->shape.rank) {
        return ok && numbers_append(reader->numbers, strtod(value, NULL), reader->problem);
    }
    size_t index = 0;
    for (const char *item = ok ? json_first_item(value) : NULL; ok && item;
         item = json_next_item(item)) {
        reader->position.extents[depth] = index++;
        ok = read_value(reader, item, depth + 1);
    }
    return ok;
}

/* The first array at each depth sets the length that the others must have. */
bool json_numbers_read(const char *value, const char *field, struct numbers *numbers,
                       struct problem *problem)
{
    struct reader reader = {.field = field, .numbers = numbers, .problem = problem};
    for (const char *first = value; *first == '[';) {
        if (reader.shape.rank == ARRAY_MAX_RANK) {
            return problem_set(problem, PROBLEM_INVALID_VALUES, field,
                               "%s nests its arrays too deeply: at most %d levels work.", field,
                               ARRAY_MAX_RANK);
        }
        reader.shape.extents[reader.shape.rank++] = count_items(first);
        first = json_first_item(first);
        if (!first) {
            break;
        }
    }
    numbers->shape = reader.shape.rank > 0 ? reader.shape : (struct shape){1, {1}};
    return read_value(&reader, value, 0);
}

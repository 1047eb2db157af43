#include "api/formats/json/json.h"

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

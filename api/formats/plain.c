#include "api/formats/plain.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"
#include "api/formats/json/reader.h"
#include "api/formats/matrix/builder.h"
#include "api/formats/npy/npy.h"
#include "api/formats/text/text.h"

static bool rename_upload(const struct decoding *decoding, struct problem *problem)
{
    char path[PATH_MAX];
    char kept_path[PATH_MAX];
    path_join(kept_path, decoding->folder, decoding->field, ".npy");
    return rename(upload_path(decoding, path), kept_path) == 0 ||
           problem_storage(problem, "rename a file");
}

bool plain_decode_npy(const struct decoding *decoding, struct json_builder *carried,
                      struct problem *problem)
{
    (void)carried;
    char path[PATH_MAX];
    struct array array;
    bool ok = npy_open(source_from_path(upload_path(decoding, path), problem), decoding->field,
                       &array, problem) &&
              (upload_is_for(decoding, "matrix") ? matrix_keep_dense(decoding, &array, problem)
                                                 : rename_upload(decoding, problem));
    array_close(&array);
    return ok;
}

/* May take over the values. */
static bool keep_numbers(const struct decoding *decoding, struct numbers *numbers,
                         struct problem *problem)
{
    if (!upload_is_for(decoding, "matrix")) {
        FILE *out = file_create(decoding->folder, decoding->field, ".npy", problem);
        return file_close(
            out, out && npy_write(out, SAMPLE_FLOAT64, &numbers->shape, numbers->values, problem),
            problem);
    }
    struct array array = {
        .source = source_from_memory(numbers->values, numbers->count * sizeof(double), problem),
        .type = SAMPLE_FLOAT64,
        .shape = numbers->shape,
    };
    numbers->values = NULL;
    bool ok = array.source && matrix_keep_dense(decoding, &array, problem);
    array_close(&array);
    return ok;
}

bool plain_decode_text(const struct decoding *decoding, struct json_builder *carried,
                       struct problem *problem)
{
    (void)carried;
    char path[PATH_MAX];
    struct source *source = source_from_path(upload_path(decoding, path), problem);
    char *text = source && text_check_length(source->size, decoding->field, problem)
                     ? source_read_all(source, problem)
                     : NULL;
    struct numbers numbers = {0};
    bool ok = text && text_read(text, source->size, decoding->field, &numbers, problem) &&
              keep_numbers(decoding, &numbers, problem);
    free(numbers.values);
    free(text);
    source_free(source);
    return ok;
}

bool plain_decode_json(const struct decoding *decoding, const cJSON *value, struct problem *problem)
{
    const char *text = cJSON_GetStringValue(value);
    struct numbers numbers = {0};
    bool ok = (text ? text_read(text, strlen(text), decoding->field, &numbers, problem)
                    : json_numbers_read(value, decoding->field, &numbers, problem)) &&
              keep_numbers(decoding, &numbers, problem);
    free(numbers.values);
    return ok;
}

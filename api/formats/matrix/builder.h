/* From a matrix's entries, in any order, to the file that is kept. */
#ifndef API_FORMATS_MATRIX_BUILDER_H
#define API_FORMATS_MATRIX_BUILDER_H

#include "api/formats/array/array.h"
#include "api/formats/array/upload.h"

/* The caller sets the first members, and leaves the others zero. */
struct matrix_builder {
    const struct decoding *decoding;
    const char *place;   /* what positions in messages count, such as "line" */
    size_t first_index;  /* of rows and columns in the file: 0 or 1 */
    double bytes_in_use; /* what the caller holds in memory meanwhile */

    size_t row_count;
    size_t column_count;
    size_t capacity;
    size_t count;
    struct matrix_entry *entries;
};

/* Numbers come as the file declares them, and are judged here. */
bool matrix_builder_begin(struct matrix_builder *builder, double row_count, double column_count,
                          double most_entries, struct problem *problem);
bool matrix_builder_add(struct matrix_builder *builder, size_t position, double row, double column,
                        double value, struct problem *problem);

/* Sums repeated entries, drops zeros and writes the file. */
bool matrix_builder_keep(struct matrix_builder *builder, struct problem *problem);

void matrix_builder_clear(struct matrix_builder *builder);

/* All of the above, for a dense array. */
bool matrix_keep_dense(const struct decoding *decoding, const struct array *array,
                       struct problem *problem);

#endif

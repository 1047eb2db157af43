/* Parts of the volume and of the data, transposed so that z is innermost. */
#ifndef CORE_OPERATORS_CONE_COLUMNS_H
#define CORE_OPERATORS_CONE_COLUMNS_H

#include <stddef.h>
#include <stdint.h>

/* Every column of voxels or of the detector has this many floats of its own before and after it. */
#define COLUMN_BEFORE 8
#define COLUMN_AFTER 24

/* Floats, or while entries are counted, uint32_t. Each column begins at a multiple of 32 bytes. */
struct columns {
    void *values;
    ptrdiff_t stride;
};

/* Where the columns' values lie in the volume or the data: side by side at each height. */
struct levels {
    ptrdiff_t start;
    ptrdiff_t stride; /* to the level above */
    ptrdiff_t count;
    ptrdiff_t width; /* the number of columns */
};

void columns_load(struct columns columns, const float *array, struct levels levels);
void columns_store(struct columns columns, float *array, struct levels levels);
void columns_add(struct columns columns, float *array, struct levels levels);
void columns_add_counts(struct columns columns, size_t *array, struct levels levels);

#endif

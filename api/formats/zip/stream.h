/* A zip archive that is never stored: any part of it is made when it is read. */
#ifndef API_FORMATS_ZIP_STREAM_H
#define API_FORMATS_ZIP_STREAM_H

#include "api/base/source.h"

/* Files of nearly one size, named 0000.ENDING, 0001.ENDING and so on. */
struct zip_series {
    size_t count;
    const char *ending; /* with its dot; it outlives the archive */
    /* Gives the same bytes each time. NULL on failure. */
    struct source *(*open)(void *context, size_t index, struct problem *problem);
    void (*free)(void *context);
    void *context;
};

/*
 * No file may differ in size from the first by more than `leeway`. It takes over the context, on
 * failure too. Reading the archive's directory opens each file that has not been read before.
 */
struct source *zip_stream_new(const struct zip_series *series, size_t leeway,
                              struct problem *problem);

#endif

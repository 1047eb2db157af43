#include "api/formats/tiff/tiff.h"

#include <errno.h>
#include <stdlib.h>

#include <tiffio.h>

enum {
    STRIP_SAMPLES = 64 * 1024,
    DIRECTORY_BYTES = 512, /* more than the tags of a page take */
    STRIP_ENTRY_BYTES = 8,
};

/* The library reports a failed write while errno holds its cause. Warnings have no context. */
static int note_errno(TIFF *tiff, void *context, const char *module, const char *format,
                      va_list arguments)
{
    (void)tiff, (void)module, (void)format, (void)arguments;
    int *error = context;
    if (error && !*error) {
        *error = errno;
    }
    return 1;
}

static TIFF *open_tiff(FILE *out, bool is_big, int *error)
{
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options) {
        return NULL;
    }
    TIFFOpenOptionsSetErrorHandlerExtR(options, note_errno, error);
    TIFFOpenOptionsSetWarningHandlerExtR(options, note_errno, NULL);
    TIFF *tiff = TIFFFdOpenExt(fileno(out), "", is_big ? "w8" : "w", options);
    TIFFOpenOptionsFree(options);
    return tiff;
}

static bool describe_page(TIFF *tiff, const struct plane *page, size_t strip_rows)
{
    return TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, (uint32_t)page->column_count) &&
           TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, (uint32_t)page->row_count) &&
           TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, (uint32_t)strip_rows) &&
           TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1) &&
           TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 32) &&
           TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP) &&
           TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK) &&
           TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
}

/* Where no call of the system failed, it was memory that the library lacked. */
static bool refuse_failure(int error, struct problem *problem)
{
    errno = error ? error : ENOMEM;
    return problem_storage(problem, "write a TIFF image");
}

static bool write_page(TIFF *tiff, const struct array *array, const struct plane *page,
                       size_t strip_rows, float *values, const int *error, struct problem *problem)
{
    if (!describe_page(tiff, page, strip_rows)) {
        return refuse_failure(*error, problem);
    }
    for (size_t row = 0; row < page->row_count; row += strip_rows) {
        struct plane strip = *page;
        strip.first += row * page->row_stride;
        strip.row_count = smaller(page->row_count - row, strip_rows);
        tmsize_t bytes = (tmsize_t)(strip.row_count * strip.column_count * sizeof *values);
        if (!array_read_plane(array, &strip, values, problem)) {
            return false;
        }
        if (TIFFWriteEncodedStrip(tiff, (uint32_t)(row / strip_rows), values, bytes) != bytes) {
            return refuse_failure(*error, problem);
        }
    }
    return TIFFWriteDirectory(tiff) || refuse_failure(*error, problem);
}

/* The offsets of a classic TIFF have 32 bits. */
static bool needs_big_tiff(const struct plane *page, size_t count)
{
    double row_bytes = (double)page->column_count * sizeof(float) + STRIP_ENTRY_BYTES;
    return (double)count * ((double)page->row_count * row_bytes + DIRECTORY_BYTES) >= UINT32_MAX;
}

bool tiff_write(FILE *out, const struct array *array, size_t first, size_t count,
                struct problem *problem)
{
    int row_axis = array->shape.rank - 2;
    struct plane page = {
        .row_count = array->shape.extents[row_axis],
        .row_stride = array_stride(array, row_axis),
        .column_count = array->shape.extents[row_axis + 1],
        .column_stride = array_stride(array, row_axis + 1),
    };
    size_t strip_rows = (STRIP_SAMPLES + page.column_count - 1) / page.column_count;
    int error = errno = 0;
    float *values = malloc(strip_rows * page.column_count * sizeof *values);
    TIFF *tiff = values ? open_tiff(out, needs_big_tiff(&page, count), &error) : NULL;
    bool ok = tiff || refuse_failure(error, problem);
    for (size_t slice = first; ok && slice < first + count; slice++) {
        page.first = slice * array_stride(array, 0);
        ok = write_page(tiff, array, &page, strip_rows, values, &error, problem);
    }
    if (tiff) {
        TIFFCleanup(tiff); /* which leaves the descriptor open */
    }
    free(values);
    return ok && (!error || refuse_failure(error, problem));
}

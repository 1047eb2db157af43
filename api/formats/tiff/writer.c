#include "api/formats/tiff/tiff.h"

#include <errno.h>
#include <stdlib.h>

#include <tiffio.h>

enum {
    STRIP_SAMPLES = 64 * 1024,
    DIRECTORY_BYTES = 512, /* more than the tags of a page take */
    STRIP_ENTRY_BYTES = 8,
};

struct output {
    FILE *file;
    int error; /* of the first write that failed */
};

static tmsize_t read_bytes(thandle_t handle, void *bytes, tmsize_t length)
{
    struct output *output = handle;
    return (tmsize_t)fread(bytes, 1, (size_t)length, output->file);
}

static void note_failure(struct output *output)
{
    output->error = output->error ? output->error : errno;
}

/* A stream needs a seek between a read and a write. */
static tmsize_t write_bytes(thandle_t handle, void *bytes, tmsize_t length)
{
    struct output *output = handle;
    if (fseeko(output->file, 0, SEEK_CUR) != 0 ||
        fwrite(bytes, 1, (size_t)length, output->file) != (size_t)length) {
        note_failure(output);
        return -1;
    }
    return length;
}

static toff_t seek_bytes(thandle_t handle, toff_t offset, int whence)
{
    struct output *output = handle;
    if (fseeko(output->file, (off_t)offset, whence) != 0) {
        note_failure(output);
        return (toff_t)-1;
    }
    return (toff_t)ftello(output->file);
}

static toff_t count_bytes(thandle_t handle)
{
    toff_t position = seek_bytes(handle, 0, SEEK_CUR);
    toff_t size = seek_bytes(handle, 0, SEEK_END);
    seek_bytes(handle, position, SEEK_SET);
    return size;
}

static int leave_open(thandle_t handle)
{
    (void)handle;
    return 0;
}

static int keep_quiet(TIFF *tiff, void *context, const char *module, const char *format,
                      va_list arguments)
{
    (void)tiff, (void)context, (void)module, (void)format, (void)arguments;
    return 1;
}

static TIFF *open_tiff(struct output *output, bool is_big)
{
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options) {
        return NULL;
    }
    TIFFOpenOptionsSetErrorHandlerExtR(options, keep_quiet, NULL);
    TIFFOpenOptionsSetWarningHandlerExtR(options, keep_quiet, NULL);
    TIFF *tiff = TIFFClientOpenExt("", is_big ? "w8" : "w", output, read_bytes, write_bytes,
                                   seek_bytes, leave_open, count_bytes, NULL, NULL, options);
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

/* Where the file took every byte, it was memory that the library lacked. */
static bool refuse_failure(const struct output *output, struct problem *problem)
{
    errno = output->error;
    return output->error ? problem_storage(problem, "write a TIFF image")
                         : problem_no_memory(problem);
}

static bool write_page(TIFF *tiff, const struct array *array, const struct plane *page,
                       size_t strip_rows, float *values, struct problem *problem)
{
    const struct output *output = TIFFClientdata(tiff);
    if (!describe_page(tiff, page, strip_rows)) {
        return refuse_failure(output, problem);
    }
    for (size_t row = 0; row < page->row_count; row += strip_rows) {
        struct plane strip = *page;
        strip.first += row * page->row_stride;
        strip.row_count = page->row_count - row < strip_rows ? page->row_count - row : strip_rows;
        tmsize_t bytes = (tmsize_t)(strip.row_count * strip.column_count * sizeof *values);
        if (!array_read_plane(array, &strip, values, problem)) {
            return false;
        }
        if (TIFFWriteEncodedStrip(tiff, (uint32_t)(row / strip_rows), values, bytes) != bytes) {
            return refuse_failure(output, problem);
        }
    }
    return TIFFWriteDirectory(tiff) || refuse_failure(output, problem);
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
    struct output output = {.file = out};
    float *values = malloc(strip_rows * page.column_count * sizeof *values);
    TIFF *tiff = values ? open_tiff(&output, needs_big_tiff(&page, count)) : NULL;
    bool ok = tiff || refuse_failure(&output, problem);
    for (size_t slice = first; ok && slice < first + count; slice++) {
        page.first = slice * array_stride(array, 0);
        ok = write_page(tiff, array, &page, strip_rows, values, problem);
    }
    if (tiff) {
        TIFFClose(tiff);
    }
    free(values);
    if (fflush(out) != 0) {
        note_failure(&output);
    }
    return ok && (!output.error || refuse_failure(&output, problem));
}

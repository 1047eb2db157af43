/* The table of the formats that an upload may have. */
#include "api/formats/formats.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/formats/hdf5/hdf5.h"
#include "api/formats/json/json.h"
#include "api/formats/mat/mat.h"
#include "api/formats/matrix_market/matrix_market.h"
#include "api/formats/npy/npy.h"
#include "api/formats/png/png.h"
#include "api/formats/series/series.h"
#include "api/formats/text/text.h"
#include "api/formats/tiff/tiff.h"

enum {
    /* The bytes by which a format is recognised: HDF5's signature may follow a user block. */
    START_SIZE = 4096 + 8
};

/* The first row that matches is taken. One without `decode` is known only to be named. */
static const struct format {
    const char *name;
    const char *signature; /* what such a file starts with; where NULL, `recognise` decides */
    bool (*recognise)(const unsigned char *start, size_t length);
    decoder *decode;
    bool is_isolated; /* a library parses it, which a damaged file may crash or stall */
    bool has_datasets;
    double seconds_per_byte; /* of the upload, where its decoder does not work that out */
} formats[] = {
    {"an .npy file", .signature = NPY_MAGIC, .decode = npy_decode,
     .seconds_per_byte = SECONDS_PER_KEPT_BYTE},
    {"a zip or .npz archive", .signature = "PK\x03\x04", .decode = series_decode,
     .seconds_per_byte = 3e-8, .is_isolated = true, .has_datasets = true},
    {"a MATLAB file", .recognise = mat_recognise, .decode = mat_decode, .seconds_per_byte = 3e-8,
     .is_isolated = true, .has_datasets = true},
    {"a Matrix Market file", .recognise = matrix_market_recognise, .decode = matrix_market_decode,
     .seconds_per_byte = 5e-8},
    {"in Octave's text format (save -v7 writes a MAT file)", .signature = "# Created by Octave"},
    {"an HDF5 file", .recognise = hdf5_recognise, .decode = hdf5_decode, .seconds_per_byte = 2e-8,
     .is_isolated = true, .has_datasets = true},
    {"a TIFF image", .recognise = tiff_recognise, .decode = tiff_decode, .seconds_per_byte = 2e-8,
     .is_isolated = true},
    {"a PNG image", .recognise = png_recognise, .decode = png_decode, .seconds_per_byte = 3e-8,
     .is_isolated = true},
    {"a JPEG image", .signature = "\xff\xd8\xff"},
    {"a gzip file", .signature = "\x1f\x8b"},
    {"text", .recognise = text_recognise, .decode = text_decode},
};

const char *const carried_inputs[] = {"angles", "matrix", "flat", "dark", NULL};
const char *const carried_options[] = {
    "geometry",   "source_origin", "source_detector", "bin_size", "pixel_size",
    "angle_unit", "matrix_order",  "layout",          NULL,
};

static bool matches(const struct format *format, const unsigned char *start, size_t length)
{
    if (!format->signature) {
        return format->recognise(start, length);
    }
    size_t needed = strlen(format->signature);
    return length >= needed && memcmp(start, format->signature, needed) == 0;
}

static const char *what_works(const struct decoding *decoding)
{
    return upload_is_for(decoding, "matrix")
               ? "Send a SciPy .npz file, a MAT file of v5 or later, Matrix Market as UTF-8 text, "
                 "or a dense array."
               : "Send a NumPy .npy or .npz file, a MAT file of v5 or later, HDF5, TIFF, PNG, a "
                 "zip of TIFF or PNG images, or numbers as text or a JSON array.";
}

/* One that can be read within the allowance, or NULL. */
static const struct format *find_format(const struct decoding *decoding, struct problem *problem)
{
    const char *field = decoding->field;
    unsigned char start[START_SIZE];
    size_t length = sizeof start;
    struct source *source = upload_open(decoding, problem);
    bool is_read = source && source_read_start(source, start, &length, problem);
    double size = source ? (double)source->size : 0;
    source_free(source);
    if (!is_read) {
        return NULL;
    }
    const struct format *format = formats;
    const struct format *end = formats + sizeof formats / sizeof *formats;
    while (format < end && !matches(format, start, length)) {
        format++;
    }
    if (format == end) {
        refuse_file(problem, field, "is a binary file of no known format. %s",
                    what_works(decoding));
    } else if (!format->decode) {
        refuse_file(problem, field, "is %s, which cannot be read. %s", format->name,
                    what_works(decoding));
    } else if (decoding->dataset && !format->has_datasets) {
        problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, "dataset",
                    "dataset picks from a MAT, HDF5, .npz or zip file, but %s is %s. Leave it out.",
                    field, format->name);
    } else if (allowance_covers(decoding->allowance, field,
                                (struct cost){.seconds = size * format->seconds_per_byte},
                                problem)) {
        return format;
    }
    return NULL;
}

bool decode_upload(const struct decoding *decoding, decoder *isolate, cJSON **carried,
                   struct problem *problem)
{
    struct decoding own = *decoding;
    own.dataset = upload_is_for(decoding, "sinogram") ? decoding->dataset : NULL;
    struct json_builder found = json_object();
    own.carried = &found;
    const struct format *format = find_format(&own, problem);
    char path[PATH_MAX];
    bool ok = format && (format->is_isolated ? isolate : format->decode)(&own, problem) &&
              (unlink(upload_path(decoding, path)) == 0 || errno == ENOENT ||
               problem_storage(problem, "remove a file"));
    *carried = json_finish(&found);
    ok = ok && (*carried || problem_no_memory(problem));
    if (!ok || !*carried || !(*carried)->child) {
        cJSON_Delete(*carried);
        *carried = NULL;
    }
    return ok;
}

bool decode_json(const struct decoding *decoding, const char *value, struct problem *problem)
{
    struct numbers numbers = {0};
    bool ok = false;
    if (*value == '"') {
        cJSON *string = json_value_parse(value, problem);
        size_t length = string ? strlen(string->valuestring) : 0;
        ok = string && text_affords(decoding, length, problem) &&
             text_read(string->valuestring, length, decoding->field, &numbers, problem);
        cJSON_Delete(string);
    } else {
        ok = json_numbers_read(value, decoding->field, &numbers, problem);
    }
    ok = ok && npy_keep_numbers(decoding, &numbers, problem);
    free(numbers.values);
    return ok;
}

bool decode_in_process(const struct decoding *decoding, struct problem *problem)
{
    const struct format *format = find_format(decoding, problem);
    return format && format->decode(decoding, problem);
}

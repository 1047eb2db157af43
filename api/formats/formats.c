/* The table of the formats that an upload may have. */
#include "api/formats/formats.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/base/json_scan.h"
#include "api/formats/dicom/reader.h"
#include "api/formats/hdf5/hdf5.h"
#include "api/formats/json/json.h"
#include "api/formats/mat/mat.h"
#include "api/formats/matrix_market/matrix_market.h"
#include "api/formats/npy/npy.h"
#include "api/formats/png/png.h"
#include "api/formats/raw/raw.h"
#include "api/formats/scanner/scanner.h"
#include "api/formats/series/series.h"
#include "api/formats/text/text.h"
#include "api/formats/tiff/tiff.h"

static bool has_mark(const unsigned char *start, size_t length, size_t offset, const char *mark)
{
    return length >= offset + strlen(mark) && memcmp(start + offset, mark, strlen(mark)) == 0;
}

static bool is_tar(const unsigned char *start, size_t length)
{
    return has_mark(start, length, 257, "ustar");
}

static bool is_nifti(const unsigned char *start, size_t length)
{
    return has_mark(start, length, 344, "n+1") || has_mark(start, length, 4, "n+2");
}

/* The first row that matches is taken. One without `decode` is known only to be named. */
static const struct format {
    const char *name;
    const char *signature; /* what such a file starts with; where NULL, `recognise` decides */
    bool (*recognise)(const unsigned char *start, size_t length);
    decoder *decode;
    const char *advice; /* how to convert one that is not read */
    bool is_isolated;   /* a library parses it, which a damaged file may crash or stall */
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
    {"a MATLAB file", .recognise = mat4_recognise, .decode = mat_decode, .seconds_per_byte = 3e-8,
     .is_isolated = true, .has_datasets = true},
    {"a DICOM file", .recognise = dicom_recognise, .decode = dicom_decode,
     .seconds_per_byte = 1e-7},
    {"an MRC file", .recognise = mrc_recognise, .decode = mrc_decode},
    {"an EDF file", .recognise = edf_recognise, .decode = edf_decode, .seconds_per_byte = 2e-8},
    {"text", .recognise = text_recognise, .decode = text_decode},
    {"an OLE file, such as Zeiss's .txrm and .xrm or Excel's .xls", .signature = "\xd0\xcf\x11\xe0",
     .advice = "Read a Zeiss file with Python's dxchange.read_txrm and save it with numpy.save, or "
               "export its projections as TIFF. Save a sheet as CSV."},
    {"a bzip2 file", .signature = "BZh", .advice = "Unpack it with bunzip2. gzip and zip work."},
    {"an xz file", .signature = "\3757zXZ", .advice = "Unpack it with unxz. gzip and zip work."},
    {"a Zstandard file", .signature = "\x28\xb5\x2f\xfd",
     .advice = "Unpack it with unzstd. gzip and zip work."},
    {"a 7z archive", .signature = "7z\xbc\xaf", .advice = "Pack its files as a zip."},
    {"a RAR archive", .signature = "Rar!\x1a", .advice = "Pack its files as a zip."},
    {"a tar archive", .recognise = is_tar, .advice = "Pack its files as a zip."},
    {"a NIfTI file", .recognise = is_nifti,
     .advice = "Read it with Python's nibabel, and save it with numpy.save."},
    {"a classic netCDF file", .signature = "CDF", .advice = "nccopy -k nc4 turns it into HDF5."},
};

static const struct format raw_format = {"raw binary", .decode = raw_decode,
                                         .seconds_per_byte = SECONDS_PER_KEPT_BYTE};

static const struct format scanner_format = {"a description", .decode = scanner_decode,
                                             .seconds_per_byte = 2e-7};

const char *const carried_inputs[] = {"angles", "matrix", "flat", "dark", "scanner", NULL};
const char *const carried_options[] = {
    "geometry",     "source_origin", "source_detector", "bin_size",   "pixel_size", "angle_unit",
    "matrix_order", "layout",        STATED_BIN_SIZE,   ANGLES_FAULT, NULL,
};

static const char *what_works(const struct decoding *decoding)
{
    return upload_is_for(decoding, "matrix")
               ? "Send a SciPy .npz file, a MAT file, Matrix Market as UTF-8 text, or a dense "
                 "array."
               : "Send a NumPy .npy or .npz file, a MAT file, HDF5, TIFF, PNG, MRC, EDF, a zip of "
                 "images, or numbers as text or a JSON array. A sinogram of raw binary needs dtype "
                 "and shape.";
}

struct start {
    unsigned char bytes[SIGNATURE_BYTES];
    size_t length;
    uint64_t file_size;
};

static bool read_start(const struct decoding *decoding, struct start *start,
                       struct problem *problem)
{
    start->length = sizeof start->bytes;
    struct source *source = upload_open(decoding, problem);
    bool is_read = source && source_read_start(source, start->bytes, &start->length, problem);
    start->file_size = source ? source->size : 0;
    source_free(source);
    return is_read;
}

static bool is_raw(const struct decoding *decoding, const struct start *start)
{
    return raw_recognise(decoding, start->bytes, start->length, start->file_size);
}

/* Raw samples may begin with any signature, so a sinogram of the stated size is not unpacked. */
static bool unwrap(const struct decoding *decoding, struct problem *problem)
{
    struct start start;
    return read_start(decoding, &start, problem) &&
           (!gzip_recognise(start.bytes, start.length) ||
            (upload_is_for(decoding, "sinogram") && is_raw(decoding, &start)) ||
            gzip_unwrap(decoding, problem));
}

static const struct format *match_format(const struct decoding *decoding, const struct start *start)
{
    if (decoding->raw && upload_is_for(decoding, "sinogram")) {
        return &raw_format;
    }
    if (upload_is_for(decoding, "scanner")) {
        return &scanner_format;
    }
    const struct format *found = NULL;
    for (size_t row = 0; !found && row < sizeof formats / sizeof *formats; row++) {
        const struct format *format = &formats[row];
        if (format->signature ? has_mark(start->bytes, start->length, 0, format->signature)
                              : format->recognise(start->bytes, start->length)) {
            found = format;
        }
    }
    bool is_certain = found && found->decode && found->decode != text_decode;
    return !is_certain && is_raw(decoding, start) ? &raw_format : found;
}

/* One that can be read within the allowance, or NULL. */
static const struct format *find_format(const struct decoding *decoding, struct problem *problem)
{
    const char *field = decoding->field;
    struct start start;
    if (!read_start(decoding, &start, problem)) {
        return NULL;
    }
    double size = (double)start.file_size;
    const struct format *format = match_format(decoding, &start);
    if (start.file_size == 0) {
        refuse_file(problem, field, "is an empty file.");
    } else if (!format) {
        refuse_file(problem, field, "is a binary file of no known format. %s",
                    what_works(decoding));
    } else if (!format->decode) {
        refuse_file(problem, field, "is %s, which cannot be read. %s", format->name,
                    format->advice ? format->advice : what_works(decoding));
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
    const struct format *format = unwrap(&own, problem) ? find_format(&own, problem) : NULL;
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

static bool keep_json_scanner(const struct decoding *decoding, const char *value,
                              struct problem *problem)
{
    if (*value != '"') {
        return refuse_file(problem, decoding->field,
                           "must be the description's text, as a string.");
    }
    cJSON *string = json_value_parse(value, problem);
    bool ok =
        string && scanner_keep(decoding, string->valuestring, strlen(string->valuestring), problem);
    cJSON_Delete(string);
    return ok;
}

bool decode_json(const struct decoding *decoding, const char *value, struct problem *problem)
{
    if (upload_is_for(decoding, "scanner")) {
        return keep_json_scanner(decoding, value, problem);
    }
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

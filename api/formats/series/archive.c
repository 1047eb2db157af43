/* A zip archive of numbered images, of HDF5 files, or of arrays. */
#include "api/formats/series/series.h"

#include <string.h>

#include "api/base/buffer.h"
#include "api/base/words.h"
#include "api/formats/hdf5/hdf5.h"
#include "api/formats/npz/npz.h"
#include "api/formats/png/png.h"
#include "api/formats/raw/raw.h"
#include "api/formats/tiff/tiff.h"
#include "api/formats/zip/zip.h"

enum {
    MOST_FILES = 100000
};

struct archive {
    struct zip_reader zip;
    struct buffer images; /* of struct named_file */
    size_t image_count;
    struct buffer hdf5_files;   /* likewise */
    struct buffer other_images; /* likewise: MRC and EDF files, taken if nothing else is there */
    const char *array_name;     /* of an .npy file in it, or NULL */
};

static bool has_ending(const char *name, const char *const *endings)
{
    const char *dot = strrchr(name, '.');
    return dot && find_word(endings, dot) >= 0;
}

/* `read` is NULL for a file that is no image. */
struct kind {
    page_reader *read;
    bool is_tiff_or_png;
    bool is_hdf5;
};

static bool find_kind(struct source *source, struct kind *kind, struct problem *problem)
{
    unsigned char start[SIGNATURE_BYTES];
    size_t length = sizeof start;
    if (!source_read_start(source, start, &length, problem)) {
        return false;
    }
    kind->is_tiff_or_png = tiff_recognise(start, length) || png_recognise(start, length);
    kind->read = tiff_recognise(start, length)  ? tiff_add_pages
                 : png_recognise(start, length) ? png_add_pages
                 : mrc_recognise(start, length) ? mrc_add_pages
                 : edf_recognise(start, length) ? edf_add_pages
                                                : NULL;
    kind->is_hdf5 = hdf5_recognise(start, length);
    return true;
}

/* A damaged image is not passed over: at either end of a series it would leave no gap. */
static bool list_file(struct archive *archive, const struct named_file *file,
                      struct problem *problem)
{
    static const char *const image_endings[] = {".tif", ".tiff", ".png", NULL};
    static const char *const edf_endings[] = {".edf", NULL};
    struct source *source = zip_reader_source(&archive->zip, file->index, problem);
    struct kind kind = {0};
    bool ok = source && find_kind(source, &kind, problem);
    source_free(source);
    if (!ok || (!kind.is_tiff_or_png && !has_ending(file->name, image_endings))) {
        struct buffer *list = kind.is_hdf5 ? &archive->hdf5_files : &archive->other_images;
        bool is_listed = kind.is_hdf5 || kind.read || has_ending(file->name, edf_endings);
        return ok && (!is_listed || buffer_append(list, file, sizeof *file) ||
                      problem_no_memory(problem));
    }
    const char *field = archive->zip.decoding->field;
    if (!kind.is_tiff_or_png) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%.200s in %s is neither a TIFF nor a PNG image. Save it again, or "
                           "leave it out.",
                           file->name, field);
    }
    archive->image_count++;
    return buffer_append(&archive->images, file, sizeof *file) || problem_no_memory(problem);
}

static bool list_files(struct archive *archive, struct problem *problem)
{
    static const char *const array_endings[] = {".npy", NULL};
    const char *field = archive->zip.decoding->field;
    size_t count = (size_t)zip_get_num_entries(archive->zip.archive, 0);
    bool ok = count <= MOST_FILES ||
              problem_set(problem, PROBLEM_LIMIT_EXCEEDED, field,
                          "%s holds %zu files, and the limit is %d. Send only those of the scan.",
                          field, count, MOST_FILES);
    for (size_t index = 0; ok && index < count; index++) {
        struct named_file file = {zip_get_name(archive->zip.archive, index, 0), index};
        if (!file.name) {
            ok = upload_refuse_corrupt(archive->zip.decoding, "a file has no name", problem);
        } else if (zip_is_system_file(file.name)) {
            continue;
        } else if (has_ending(file.name, array_endings)) {
            archive->array_name = file.name;
        } else {
            ok = list_file(archive, &file, problem);
        }
    }
    return ok;
}

static bool add_series(struct zip_reader *zip, const struct series *series,
                       struct page_stack *stack, struct problem *problem)
{
    bool ok = true;
    for (size_t index = 0; ok && index < series->count; index++) {
        stack->member = series->files[index].name;
        stack->files_to_come = series->count - 1 - index;
        struct source *source = zip_reader_unpack(zip, series->files[index].index, problem);
        struct kind kind = {0};
        ok = source && find_kind(source, &kind, problem) &&
             (kind.read ? kind.read(source, stack, problem)
                        : page_stack_refuse_corrupt(stack, "its header is damaged", problem));
        source_free(source);
    }
    return ok;
}

static bool is_taken_as(const struct series *series, const char *input)
{
    return series->input && strcmp(series->input, input) == 0;
}

static bool keep_input(struct zip_reader *zip, const struct series_list *list, const char *input,
                       struct problem *problem)
{
    struct page_stack stack;
    bool ok = page_stack_open(&stack, zip->decoding, input, problem);
    for (size_t index = 0; ok && index < list->count; index++) {
        ok = !is_taken_as(&list->series[index], input) ||
             add_series(zip, &list->series[index], &stack, problem);
    }
    return page_stack_close(&stack, ok, problem);
}

static bool carry_input(struct zip_reader *zip, const struct series_list *list, const char *input,
                        struct problem *problem)
{
    for (size_t index = 0; index < list->count; index++) {
        if (is_taken_as(&list->series[index], input) && !upload_is_for(zip->decoding, input)) {
            json_put(zip->decoding->carried, input, cJSON_CreateTrue());
            return keep_input(zip, list, input, problem);
        }
    }
    return true;
}

static bool carry_neighbours(struct zip_reader *zip, const struct series_list *list,
                             struct problem *problem)
{
    for (size_t index = 0; index < list->count; index++) {
        if (is_taken_as(&list->series[index], "sinogram")) {
            return series_carry_angles(zip, &list->series[index], problem) &&
                   series_carry_arrays(zip, &list->series[index], problem);
        }
    }
    return true;
}

static bool check_declared_size(struct zip_reader *zip, const struct series_list *list,
                                struct problem *problem)
{
    double bytes = 0;
    for (const struct series *series = list->series; series < list->series + list->count;
         series++) {
        for (size_t index = 0; series->input && index < series->count; index++) {
            zip_stat_t status;
            if (zip_stat_index(zip->archive, series->files[index].index, 0, &status) == 0) {
                bytes += (double)status.size;
            }
        }
    }
    return upload_check_decoded(zip->decoding, "the images", bytes, problem);
}

static bool keep_images(struct archive *archive, struct problem *problem)
{
    struct zip_reader *zip = &archive->zip;
    const char *field = zip->decoding->field;
    struct named_file *images = (struct named_file *)archive->images.bytes;
    if (archive->array_name && archive->image_count == 1) {
        return refuse_file(
            problem, field,
            "holds both %.200s and %.200s, and either could be meant. Send that file by itself.",
            archive->array_name, images->name);
    }
    struct series_list list = {.decoding = zip->decoding};
    struct description description = {0};
    bool ok = !upload_is_for(zip->decoding, "sinogram") ||
              series_find_description(zip, images, archive->image_count, &description, problem);
    size_t named = description.projection_count;
    ok = ok && series_find(&list, images, named, problem);
    list.named_count = list.count;
    ok = ok && series_find(&list, images + named, archive->image_count - named, problem) &&
         series_choose(&list, problem) && check_declared_size(zip, &list, problem) &&
         keep_input(zip, &list, field, problem) && carry_input(zip, &list, "flat", problem) &&
         carry_input(zip, &list, "dark", problem) && carry_neighbours(zip, &list, problem) &&
         series_carry_description(zip, &description, problem);
    buffer_clear(&description.text);
    return ok;
}

static bool keep_content(struct archive *archive, struct problem *problem)
{
    struct zip_reader *zip = &archive->zip;
    const struct named_file *files = (const struct named_file *)archive->hdf5_files.bytes;
    size_t count = archive->hdf5_files.length / sizeof *files;
    bool has_others = archive->image_count > 0 || archive->array_name;
    if (count > 0 && (!has_others || hdf5_archive_named(zip->decoding->dataset, files, count))) {
        return hdf5_archive_decode(zip, files, count, problem);
    }
    if (!has_others) {
        struct buffer none = archive->images;
        archive->images = archive->other_images;
        archive->other_images = none;
        archive->image_count = archive->images.length / sizeof *files;
    }
    if (archive->image_count == 0 && zip_name_locate(zip->archive, "xl/workbook.xml", 0) >= 0) {
        return refuse_file(
            problem, zip->decoding->field,
            "is an Excel workbook (.xlsx), which cannot be read. Save the sheet as CSV.");
    }
    return archive->image_count > 0 ? keep_images(archive, problem) : npz_decode(zip, problem);
}

bool series_decode(const struct decoding *decoding, struct problem *problem)
{
    struct archive archive = {0};
    if (!zip_reader_open(&archive.zip, decoding, problem)) {
        return false;
    }
    bool ok = list_files(&archive, problem) && keep_content(&archive, problem);
    buffer_clear(&archive.hdf5_files);
    buffer_clear(&archive.other_images);
    buffer_clear(&archive.images);
    return zip_reader_close(&archive.zip, ok, problem);
}

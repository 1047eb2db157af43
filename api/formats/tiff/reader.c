#include <stdlib.h>
#include <string.h>

#include "api/formats/tiff/page.h"
#include "api/formats/tiff/tiff.h"

enum {
    SIGNATURE_BYTES = 4
};

/* What the first pass over a file finds. */
struct survey {
    size_t page_count;
    struct tiff_page first;
    struct tiff_description description;
};

bool tiff_recognise(const unsigned char *start, size_t length)
{
    static const char *const signatures[] = {"II*\0", "MM\0*", "II+\0", "MM\0+"};
    for (size_t row = 0; row < sizeof signatures / sizeof *signatures; row++) {
        if (length >= SIGNATURE_BYTES && memcmp(start, signatures[row], SIGNATURE_BYTES) == 0) {
            return true;
        }
    }
    return false;
}

static tmsize_t read_bytes(thandle_t handle, void *bytes, tmsize_t length)
{
    struct tiff_file *file = handle;
    if (file->position >= file->source->size) {
        return 0;
    }
    uint64_t left = file->source->size - file->position;
    size_t count = (uint64_t)length < left ? (size_t)length : left;
    if (!file->source->read(file->source, file->position, count, bytes)) {
        return -1;
    }
    file->position += count;
    return (tmsize_t)count;
}

static tmsize_t write_nothing(thandle_t handle, void *bytes, tmsize_t length)
{
    (void)handle, (void)bytes, (void)length;
    return -1;
}

static toff_t count_bytes(thandle_t handle)
{
    const struct tiff_file *file = handle;
    return file->source->size;
}

static toff_t seek_bytes(thandle_t handle, toff_t offset, int whence)
{
    struct tiff_file *file = handle;
    uint64_t base = whence == SEEK_CUR ? file->position : 0;
    file->position = offset + (whence == SEEK_END ? file->source->size : base);
    return file->position;
}

static int close_nothing(thandle_t handle)
{
    (void)handle;
    return 0;
}

__attribute__((format(printf, 4, 0))) static int
on_error(TIFF *tiff, void *context, const char *module, const char *format, va_list arguments)
{
    (void)tiff, (void)module;
    struct tiff_file *file = context;
    if (!file->fault[0]) {
        vsnprintf(file->fault, sizeof file->fault, format, arguments);
    }
    return 1;
}

/* These codecs only warn of damaged data, and make up the pixels. */
__attribute__((format(printf, 4, 0))) static int
on_warning(TIFF *tiff, void *context, const char *module, const char *format, va_list arguments)
{
    bool is_damage = module && (strcmp(module, "JPEGLib") == 0 || strstr(module, "Fax") == module ||
                                strcmp(module, "PackBitsDecode") == 0);
    return is_damage ? on_error(tiff, context, module, format, arguments) : 1;
}

static bool open_file(struct tiff_file *file, struct problem *problem)
{
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options) {
        return problem_no_memory(problem);
    }
    TIFFOpenOptionsSetErrorHandlerExtR(options, on_error, file);
    TIFFOpenOptionsSetWarningHandlerExtR(options, on_warning, file);
    file->tiff = TIFFClientOpenExt("TIFF", "rm", file, read_bytes, write_nothing, seek_bytes,
                                   close_nothing, count_bytes, NULL, NULL, options);
    TIFFOpenOptionsFree(options);
    return file->tiff || tiff_refuse_corrupt(file, problem);
}

static bool is_passed_over(TIFF *tiff)
{
    uint32_t type = 0;
    TIFFGetField(tiff, TIFFTAG_SUBFILETYPE, &type);
    return type & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK);
}

static bool declare_page(struct tiff_file *file, const struct tiff_page *page, size_t number,
                         struct survey *survey, struct problem *problem)
{
    if (survey->page_count++ == 0) {
        survey->first = *page;
        survey->description = tiff_description_read(file->tiff, page);
    }
    return page_stack_declare(file->stack, &page->page, number, 1, problem);
}

/* Declares the pages and fills `survey` or, if that is NULL, reads them. */
static bool visit_pages(struct tiff_file *file, struct survey *survey, struct problem *problem)
{
    for (size_t number = 1;; number++) {
        struct tiff_page page;
        if (!is_passed_over(file->tiff) &&
            !(tiff_page_describe(file, &page, problem) &&
              (survey ? declare_page(file, &page, number, survey, problem)
                      : tiff_page_read(file, &page, problem)))) {
            return false;
        }
        if (TIFFLastDirectory(file->tiff)) {
            return true;
        }
        file->fault[0] = '\0';
        if (!TIFFReadDirectory(file->tiff)) {
            return tiff_refuse_corrupt(file, problem);
        }
    }
}

static bool check_survey(const struct tiff_file *file, const struct survey *survey,
                         struct problem *problem)
{
    if (survey->page_count == 0) {
        return page_stack_refuse(file->stack, problem,
                                 "has only pages that are marked as thumbnails or masks. Save the "
                                 "full image as a plain TIFF.");
    }
    return survey->description.axis_count <= 1 ||
           page_stack_refuse(file->stack, problem,
                             "is a hyperstack, whose pages run along %d axes. Save one channel or "
                             "time point, with a page for each view.",
                             survey->description.axis_count);
}

static void swap_bytes(void *samples, size_t width, tmsize_t count)
{
    if (width == sizeof(uint16_t)) {
        TIFFSwabArrayOfShort(samples, count);
    } else if (width == sizeof(uint32_t)) {
        TIFFSwabArrayOfLong(samples, count);
    } else if (width == sizeof(uint64_t)) {
        TIFFSwabArrayOfLong8(samples, count);
    }
}

static bool copy_rows(struct tiff_file *file, const struct tiff_page *page, uint64_t offset,
                      size_t row_count, struct problem *problem)
{
    size_t width = page->layout.sample_bytes;
    size_t count = page->page.column_count * page->layout.channel_count;
    unsigned char *row = malloc(count * width);
    if (!row) {
        return problem_no_memory(problem);
    }
    bool ok = true;
    for (size_t index = 0; ok && index < row_count; index++) {
        ok = source_read(file->source, offset + index * count * width, count * width, row, problem);
        if (ok && TIFFIsByteSwapped(file->tiff)) {
            swap_bytes(row, width, (tmsize_t)count);
        }
        ok = ok && page_stack_write(file->stack, &page->layout, row, 1, problem);
    }
    free(row);
    return ok;
}

/* Beyond 4 GiB, ImageJ describes only the first page, and the others' samples follow its own. */
static bool read_contiguous(struct tiff_file *file, const struct survey *survey,
                            struct problem *problem)
{
    const struct tiff_page *page = &survey->first;
    size_t count = survey->description.image_count;
    uint64_t offset = TIFFGetStrileOffset(file->tiff, 0);
    double bytes = (double)count * (double)page->page.row_count * (double)page->page.column_count *
                   (double)(page->layout.channel_count * page->layout.sample_bytes);
    bool is_plain = !page->is_compressed && !page->has_palette && !TIFFIsTiled(file->tiff) &&
                    page->plane_count == 1 && page->bits % CHAR_BIT == 0;
    if (!is_plain || !TIFFLastDirectory(file->tiff) ||
        (double)offset + bytes > (double)file->source->size) {
        return page_stack_refuse(file->stack, problem,
                                 "is cut off: its description counts %zu images, and it has pages "
                                 "for %zu. Save it again, and send the whole file.",
                                 count, survey->page_count);
    }
    return page_stack_declare(file->stack, &page->page, 2, count - 1, problem) &&
           copy_rows(file, page, offset, count * page->page.row_count, problem);
}

bool tiff_add_pages(struct source *source, struct page_stack *stack, struct problem *problem)
{
    struct tiff_file file = {.source = source, .stack = stack};
    if (!open_file(&file, problem)) {
        return false;
    }
    struct survey survey = {0};
    bool ok = visit_pages(&file, &survey, problem) && check_survey(&file, &survey, problem) &&
              (TIFFSetDirectory(file.tiff, 0) || tiff_refuse_corrupt(&file, problem)) &&
              (survey.description.image_count > survey.page_count
                   ? read_contiguous(&file, &survey, problem)
                   : visit_pages(&file, NULL, problem));
    TIFFClose(file.tiff);
    return ok;
}

bool tiff_decode(const struct decoding *decoding, struct problem *problem)
{
    return page_stack_decode(decoding, tiff_add_pages, problem);
}

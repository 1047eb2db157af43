/* A TIFF file's pages as one stack. A first pass checks them all, and a second reads them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/formats/tiff/page.h"
#include "api/formats/tiff/tiff.h"

/* What ImageJ and tifffile say of a whole stack in the description of its first page. */
struct description {
    size_t image_count; /* 0 if it does not say */
    int axis_count;     /* longer than 1, besides a page's own */
};

static size_t to_count(double number)
{
    return number >= 1 ? (size_t)fmin(number, UINT32_MAX) : 0;
}

static size_t imagej_count(const char *text, const char *key)
{
    const char *line = strstr(text, key);
    return line ? to_count(strtod(line + strlen(key), NULL)) : 0;
}

static struct description read_imagej(const char *text)
{
    static const char *const axes[] = {"\nchannels=", "\nslices=", "\nframes="};
    struct description description = {.image_count = imagej_count(text, "\nimages=")};
    for (size_t axis = 0; axis < sizeof axes / sizeof *axes; axis++) {
        description.axis_count += imagej_count(text, axes[axis]) > 1;
    }
    return description;
}

/* The last axes of the array's shape make up a page. */
static struct description read_tifffile(const char *text, const struct tiff_page *page)
{
    cJSON *document = json_parse(text);
    const cJSON *shape = json_member(document, "shape");
    const cJSON *first = cJSON_IsArray(shape) ? shape->child : NULL;
    double pages = 1;
    for (const cJSON *extent = first; extent; extent = extent->next) {
        pages *= cJSON_GetNumberValue(extent);
    }
    pages /= (double)page->page.row_count * (double)page->page.column_count *
             (double)page->layout.channel_count;
    struct description description = {0};
    double counted = 1;
    for (const cJSON *extent = first; extent && counted < pages; extent = extent->next) {
        counted *= cJSON_GetNumberValue(extent);
        description.axis_count += cJSON_GetNumberValue(extent) > 1;
    }
    description.image_count = to_count(pages);
    cJSON_Delete(document);
    return counted == pages ? description : (struct description){0};
}

static struct description read_description(TIFF *tiff, const struct tiff_page *page)
{
    const char *text = "";
    TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &text);
    return strstr(text, "ImageJ=") == text ? read_imagej(text) : read_tifffile(text, page);
}

/* What the first pass over a file finds. */
struct contents {
    size_t page_count;
    struct tiff_page first;
    struct description description;
};

bool tiff_recognise(const unsigned char *start, size_t length)
{
    static const char signatures[][4] = {"II*\0", "MM\0*", "II+\0", "MM\0+"};
    for (size_t row = 0; row < sizeof signatures / sizeof *signatures; row++) {
        if (length >= sizeof *signatures &&
            memcmp(start, signatures[row], sizeof *signatures) == 0) {
            return true;
        }
    }
    return false;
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
    file->tiff = TIFFFdOpenExt(source_descriptor(file->source), "TIFF", "rm", options);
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
                         struct contents *contents, struct problem *problem)
{
    if (contents->page_count++ == 0) {
        contents->first = *page;
        contents->description = read_description(file->tiff, page);
    }
    return page_stack_declare(file->stack, &page->page, number, 1, problem);
}

/* Declares the pages and fills `contents` or, if that is NULL, reads them. */
static bool visit_pages(struct tiff_file *file, struct contents *contents, struct problem *problem)
{
    for (size_t number = 1;; number++) {
        struct tiff_page page;
        if (!is_passed_over(file->tiff) &&
            !(tiff_page_describe(file, &page, problem) &&
              (contents ? declare_page(file, &page, number, contents, problem)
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

static bool check_contents(const struct tiff_file *file, const struct contents *contents,
                           struct problem *problem)
{
    if (contents->page_count == 0) {
        return page_stack_refuse(file->stack, problem,
                                 "has only pages that are marked as thumbnails or masks. Save the "
                                 "full image as a plain TIFF.");
    }
    return contents->description.axis_count <= 1 ||
           page_stack_refuse(file->stack, problem,
                             "is a hyperstack, whose pages run along %d axes. Save one channel or "
                             "time point, with a page for each view.",
                             contents->description.axis_count);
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
            samples_swap_bytes(row, width, count);
        }
        ok = ok && page_stack_write(file->stack, &page->layout, row, 1, problem);
    }
    free(row);
    return ok;
}

/* Beyond 4 GiB, ImageJ describes only the first page, and the others' samples follow its own. */
static bool read_contiguous(struct tiff_file *file, const struct contents *contents,
                            struct problem *problem)
{
    const struct tiff_page *page = &contents->first;
    size_t count = contents->description.image_count;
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
                                 count, contents->page_count);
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
    struct contents contents = {0};
    bool ok = visit_pages(&file, &contents, problem) && check_contents(&file, &contents, problem) &&
              (TIFFSetDirectory(file.tiff, 0) || tiff_refuse_corrupt(&file, problem)) &&
              (contents.description.image_count > contents.page_count
                   ? read_contiguous(&file, &contents, problem)
                   : visit_pages(&file, NULL, problem));
    TIFFCleanup(file.tiff); /* which leaves the descriptor open */
    return ok;
}

bool tiff_decode(const struct decoding *decoding, struct problem *problem)
{
    return page_stack_decode(decoding, tiff_add_pages, problem);
}

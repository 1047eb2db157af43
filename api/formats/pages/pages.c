#include "api/formats/pages/pages.h"

#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "api/formats/matrix/matrix.h"
#include "api/formats/npy/npy.h"

enum {
    /* What npy_header makes of two or three axes, for any array that a file can hold. */
    HEADER_BYTES = 128,
};

bool page_stack_refuse(const struct page_stack *stack, struct problem *problem, const char *format,
                       ...)
{
    char rest[sizeof problem->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(rest, sizeof rest, format, arguments);
    va_end(arguments);
    const char *field = stack->decoding->field;
    return problem_set(problem, PROBLEM_INVALID_FILE, field, "%.200s%s%s %s",
                       stack->member ? stack->member : "", stack->member ? " in " : "", field,
                       rest);
}

bool page_stack_refuse_corrupt(const struct page_stack *stack, const char *cause,
                               struct problem *problem)
{
    return page_stack_refuse(stack, problem,
                             "is corrupt: %s. Save it again, and send the whole file.", cause);
}

bool page_stack_refuse_colour(const struct page_stack *stack, struct problem *problem)
{
    return page_stack_refuse(stack, problem,
                             "is a colour image, but a pixel must have one value. Save it as "
                             "grayscale (in tifffile, with photometric=\"minisblack\").");
}

bool page_stack_open(struct page_stack *stack, const struct decoding *decoding, const char *input,
                     struct problem *problem)
{
    *stack = (struct page_stack){
        .decoding = decoding,
        .input = input,
        .out = file_create(decoding->folder, input, ".npy", problem),
    };
    return stack->out && (fseeko(stack->out, HEADER_BYTES, SEEK_SET) == 0 ||
                          problem_storage(problem, "write an array"));
}

static bool write_header(const struct page_stack *stack, struct problem *problem)
{
    const struct page *page = &stack->page;
    struct shape shape = {3, {stack->page_count, page->row_count, page->column_count}};
    if (stack->page_count == 1) {
        shape = (struct shape){2, {page->row_count, page->column_count}};
    }
    char header[NPY_HEADER_SIZE];
    size_t length = npy_header(page->type, &shape, false, header);
    return (fseeko(stack->out, 0, SEEK_SET) == 0 &&
            fwrite(header, 1, length, stack->out) == HEADER_BYTES) ||
           problem_storage(problem, "write an array");
}

static bool turn_into_matrix(const struct decoding *decoding, struct problem *problem)
{
    char path[PATH_MAX];
    path_join(path, decoding->folder, decoding->field, ".npy");
    struct array array;
    bool ok = npy_open(source_from_path(path, problem), decoding->field, &array, problem) &&
              matrix_keep_dense(decoding, &array, problem) &&
              (unlink(path) == 0 || problem_storage(problem, "remove a file"));
    array_close(&array);
    return ok;
}

bool page_stack_close(struct page_stack *stack, bool ok, struct problem *problem)
{
    return file_close(stack->out, ok && write_header(stack, problem), problem) &&
           (!upload_is_for(stack->decoding, "matrix") ||
            turn_into_matrix(stack->decoding, problem));
}

bool page_stack_decode(const struct decoding *decoding, page_reader *read, struct problem *problem)
{
    struct source *source = upload_open(decoding, problem);
    if (!source) {
        return false;
    }
    struct page_stack stack;
    bool ok = page_stack_open(&stack, decoding, decoding->field, problem) &&
              read(source, &stack, problem);
    source_free(source);
    return page_stack_close(&stack, ok, problem);
}

/* Such as "30 × 35 uint16". Returns `text`. */
static const char *page_text(const struct page *page, char text[SHAPE_TEXT_SIZE])
{
    const char *whole = page->type.kind == 'u' ? "uint" : "int";
    snprintf(text, SHAPE_TEXT_SIZE, "%zu × %zu %s%zu", page->row_count, page->column_count,
             page->type.kind == 'f' ? "float" : whole, page->type.bytes * CHAR_BIT);
    return text;
}

static const char *page_name(const struct page_stack *stack, size_t number,
                             char name[PAGE_NAME_SIZE])
{
    if (!stack->member) {
        snprintf(name, PAGE_NAME_SIZE, "page %zu", number);
    } else if (number == 1) {
        snprintf(name, PAGE_NAME_SIZE, "%.200s", stack->member);
    } else {
        snprintf(name, PAGE_NAME_SIZE, "page %zu of %.200s", number, stack->member);
    }
    return name;
}

static bool check_alike(const struct page_stack *stack, const struct page *page, size_t number,
                        struct problem *problem)
{
    char found[SHAPE_TEXT_SIZE];
    char expected[SHAPE_TEXT_SIZE];
    char name[PAGE_NAME_SIZE];
    const char *field = stack->decoding->field;
    return strcmp(page_text(page, found), page_text(&stack->page, expected)) == 0 ||
           problem_set(problem, PROBLEM_SHAPE_MISMATCH, field,
                       "%s: %s is %s, but %s is %s. The images of a stack must have one size and "
                       "one sample type.",
                       field, page_name(stack, number, name), found, stack->first_name, expected);
}

bool page_stack_declare(struct page_stack *stack, const struct page *page, size_t number,
                        size_t count, struct problem *problem)
{
    if (page->row_count == 0 || page->column_count == 0) {
        return page_stack_refuse_corrupt(stack, "it declares an image without pixels", problem);
    }
    if (stack->page_count == 0) {
        stack->page = *page;
        page_name(stack, number, stack->first_name);
    }
    stack->page_count += count;
    double least_count = (double)stack->page_count + (double)stack->files_to_come;
    char text[SHAPE_TEXT_SIZE];
    char what[2 * SHAPE_TEXT_SIZE];
    snprintf(what, sizeof what, "%.0f image%s of %s", least_count, least_count > 1 ? "s" : "",
             page_text(page, text));
    double bytes = (double)page->row_count * (double)page->column_count * (double)page->type.bytes;
    return check_alike(stack, page, number, problem) &&
           upload_check_decoded(stack->decoding, what, least_count * bytes, problem);
}

/* Leaves one sample of each pixel at the start. False if a pixel's colours differ. */
static bool drop_channels(const struct pixel_layout *layout, unsigned char *pixels, size_t count)
{
    size_t width = layout->sample_bytes;
    for (size_t index = 0; index < count; index++) {
        const unsigned char *pixel = pixels + index * layout->channel_count * width;
        if (memcmp(pixel, pixel + width, (layout->colour_count - 1) * width) != 0) {
            return false;
        }
        memmove(pixels + index * width, pixel, width);
    }
    return true;
}

/* False at an entry that is not gray. A level takes as many bytes as its index. */
static bool apply_palette(const struct pixel_layout *layout, unsigned char *samples, size_t count)
{
    size_t width = layout->sample_bytes;
    for (size_t index = 0; index < count; index++) {
        uint16_t entry = 0;
        memcpy(&entry, samples + index * width, width);
        if (layout->palette[entry] == PAGE_NOT_GRAY) {
            return false;
        }
        memcpy(samples + index * width, &layout->palette[entry], width);
    }
    return true;
}

bool page_stack_write(struct page_stack *stack, const struct pixel_layout *layout,
                      unsigned char *pixels, size_t row_count, struct problem *problem)
{
    size_t count = row_count * stack->page.column_count;
    if ((layout->channel_count > 1 && !drop_channels(layout, pixels, count)) ||
        (layout->palette && !apply_palette(layout, pixels, count))) {
        return page_stack_refuse_colour(stack, problem);
    }
    return fwrite(pixels, layout->sample_bytes, count, stack->out) == count ||
           problem_storage(problem, "write an array");
}

bool page_stack_copy(struct page_stack *stack, const struct page *page, size_t number, size_t count,
                     struct source *source, uint64_t offset, struct problem *problem)
{
    size_t width = page->type.bytes;
    double needed = (double)offset + (double)count * (double)page->row_count *
                                         (double)page->column_count * (double)width;
    if (needed > (double)source->size) {
        char cause[128];
        snprintf(cause, sizeof cause, "it declares %.0f bytes, but is cut off after %.0f", needed,
                 (double)source->size);
        return page_stack_refuse_corrupt(stack, cause, problem);
    }
    struct page native = *page;
    native.type.big_endian = false;
    bool ok = page_stack_declare(stack, &native, number, count, problem);
    unsigned char bytes[1 << 16];
    for (uint64_t end = (uint64_t)needed; ok && offset < end; offset += sizeof bytes) {
        size_t length = smaller(end - offset, sizeof bytes);
        ok = source_read(source, offset, length, bytes, problem);
        if (ok && page->type.big_endian) {
            samples_swap_bytes(bytes, width, length / width);
        }
        ok = ok && (fwrite(bytes, 1, length, stack->out) == length ||
                    problem_storage(problem, "write an array"));
    }
    return ok;
}

void page_stack_carry_bin_size(const struct page_stack *stack, double millimetres)
{
    if (upload_is_for(stack->decoding, stack->input)) {
        upload_carry_bin_size(stack->decoding, millimetres);
    }
}

/* Downloads of over 4 GiB, read back by libtiff and libzip without ever being held. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <tiffio.h>
#include <zip.h>

#include "api/formats/tiff/tiff.h"
#include "api/formats/zip/stream.h"
#include "tests/unit/support/suite.h"

enum {
    SIDE = 1024,
    PAGE_BYTES = SIDE * SIDE * sizeof(float),
};

/* The most pages of a classic TIFF, and one more. */
static const size_t page_counts[] = {1023, 1024};

START_TEST(the_last_page_of_a_large_tiff_ends_the_file)
{
    size_t count = page_counts[_i];
    struct placement placement = {
        .size = SIDE, .pixel_size = 0.125, .heights = &(double){0}, .step = 2};
    struct packer header = {0};
    struct problem problem;
    ck_assert(
        tiff_pack_header(&header, &placement, &(struct shape){3, {count, SIDE, SIDE}}, &problem));
    int file = memfd_create("tiff", 0);
    off_t end = (off_t)(header.buffer.length + count * PAGE_BYTES);
    ck_assert_int_eq(pwrite(file, header.buffer.bytes, header.buffer.length, 0),
                     header.buffer.length);
    ck_assert_int_eq(pwrite(file, &(float){7}, sizeof(float), end - (off_t)sizeof(float)), 4);

    TIFF *tiff = TIFFFdOpen(file, "tiff", "rm");
    ck_assert_int_eq(TIFFIsBigTIFF(tiff) != 0, _i);
    ck_assert_uint_eq(TIFFNumberOfDirectories(tiff), count);
    ck_assert(TIFFSetDirectory(tiff, (tdir_t)(count - 1)));
    float resolution = 0;
    float row[SIDE];
    ck_assert(TIFFGetField(tiff, TIFFTAG_YRESOLUTION, &resolution));
    ck_assert_int_eq(TIFFReadScanline(tiff, row, SIDE - 1, 0), 1);
    ck_assert(resolution == 8 && row[SIDE - 2] == 0 && row[SIDE - 1] == 7);
    TIFFClose(tiff);
    buffer_clear(&header.buffer);
}

/* A file is its number, as text. */
static struct source *open_number(void *context, size_t index, struct problem *problem)
{
    (void)context;
    char text[24];
    int length = snprintf(text, sizeof text, "%zu", index);
    return source_from_memory(strdup(text), (size_t)length, problem);
}

static void copy_part(struct source *source, uint64_t offset, size_t length, int file)
{
    struct problem problem;
    char *bytes = malloc(length);
    ck_assert(source_read(source, offset, length, bytes, &problem));
    ck_assert_int_eq(pwrite(file, bytes, length, (off_t)offset), length);
    free(bytes);
}

/* The leeway makes the slots large. Only the last of them and the directory are read. */
START_TEST(a_zip_of_many_files_and_over_4_gib_opens)
{
    enum {
        COUNT = 70000,
        LEEWAY = 63000,
        TAIL_BYTES = 68 * COUNT + 2 * LEEWAY
    };
    struct problem problem;
    struct zip_series series = {COUNT, ".txt", open_number, free, NULL};
    struct source *source = zip_stream_new(&series, LEEWAY, &problem);
    ck_assert_uint_gt(source->size - TAIL_BYTES, UINT32_MAX);
    int file = memfd_create("zip", 0);
    copy_part(source, source->size - TAIL_BYTES, TAIL_BYTES, file);
    source_free(source);

    zip_t *archive = zip_fdopen(file, 0, NULL);
    ck_assert_ptr_nonnull(archive);
    ck_assert_int_eq(zip_get_num_entries(archive, 0), COUNT);
    zip_file_t *last = zip_fopen(archive, "69999.txt", 0);
    char text[8] = "";
    ck_assert_int_eq(zip_fread(last, text, sizeof text), 5);
    ck_assert_str_eq(text, "69999");
    ck_assert_int_eq(zip_fclose(last), 0);
    zip_discard(archive);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("large_volumes", &tests);
    tcase_add_loop_test(tests, the_last_page_of_a_large_tiff_ends_the_file, 0, 2);
    tcase_add_test(tests, a_zip_of_many_files_and_over_4_gib_opens);
    return suite;
}
